"""Run a study: read its inputs, work through its chunks, and return or write the result."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from .. import activity
from ..errors import InputError, log
from ..io.formats.find_table import in_memory
from ..io.results import output, provenance
from ..kernels.parallel import using_threads
from ..parsers import source
from ..settings import TABLE_OPTIONS, Settings
from .checkpoint import Checkpoint
from .chunks import Plan
from .described import existing_in_record, resources_in_record, systems_in_record
from .inputs import Inputs

Progress = Callable[[int, int], None]  # chunks done, and chunks in all
Watcher = Callable[[pa.Table], None]  # sees every part of the result, in order


def read_inputs(tables: Mapping[str, Any], settings: Settings) -> tuple[Inputs, dict[str, Any]]:
    """The checked inputs, and the record of the run for the result's metadata."""
    given = dict(tables) | {
        name: getattr(settings, name) for name in TABLE_OPTIONS if getattr(settings, name) is not None
    }
    paths = {name: source(each) for name, each in given.items()}
    sources = {
        name: each if isinstance(each, str) else in_memory(each, f"the {name} table") for name, each in paths.items()
    }
    if settings.out not in (None, "-"):
        output.check_destination(str(settings.out), output.TABLE_SUFFIXES, sources.values())
    with activity.stage("reading the inputs", activity.ROWS_READ), ThreadPoolExecutor(1) as pool:  # which hashes them
        hashes = pool.map(provenance.describe_input, sources.values(), sources)
        inputs = Inputs(sources, settings)
        record = provenance.record_of(settings.command, settings.recorded(), dict(zip(sources, hashes)))
    systems = systems_in_record(inputs.groups, inputs.sizes, settings.pool_years)
    record |= {"systems": systems} | existing_in_record(inputs.existing)
    return inputs, record | ({"resources": resources_in_record(inputs.resources)} if inputs.resources else {})


class Study:
    def __init__(self, tables: Mapping[str, Any], settings: Settings, progress: Progress | None = None) -> None:
        self.settings, self.progress = settings, progress or (lambda done, total: None)
        self.inputs, self.record = read_inputs(tables, settings)
        self.plan = Plan(self.inputs)
        if settings.out is not None and self.plan.rows is not None:
            output.check_rows(settings.out, self.plan.rows)

    def close(self) -> None:
        self.inputs.hourly.close()

    def _results(self, numbers: Sequence[int]) -> Iterator[tuple[int, pa.Table]]:
        run = import_module(f".{self.settings.command}", __package__).run
        if self.settings.scheduler is not None:
            from .cluster import run_chunks

            yield from run_chunks(self.settings.scheduler, run, self.plan, numbers)
            return
        for _, of_same_systems in groupby(numbers, lambda number: self.plan.ranges[number][0]):
            kept: dict[str, Any] = {}
            for number in of_same_systems:
                with using_threads(self.settings.threads):
                    table = run(replace(self.plan[number], kept=kept))
                yield number, table

    def _work(self, numbers: Sequence[int], keep: Callable[[int, pa.Table], None]) -> None:
        chunks_done, (total, unit) = len(self.plan) - len(numbers), self.plan.extent
        done = total - sum(map(self.plan.extent_of, numbers))
        if chunks_done:
            log.info(f"Resuming: {int(done + 1e-6):,} of {total:,} {unit} are already done.")
        self.progress(chunks_done, len(self.plan))
        with (
            activity.stage("computing", unit, total, done) as stage,
            closing(self._results(numbers)) as results,  # type: ignore[type-var]
        ):
            for count, (number, table) in enumerate(results, chunks_done + 1):
                keep(number, table)
                stage.done = done = done + self.plan.extent_of(number)  # in place of any count within the chunk
                self.progress(count, len(self.plan))

    def watch(self, watch: Watcher) -> None:
        """Hand over the result's parts in order, keeping none."""
        early: dict[int, pa.Table] = {}
        following = 0

        def keep(number: int, table: pa.Table) -> None:
            nonlocal following
            early[number] = table
            while following in early:
                watch(early.pop(following))
                following += 1

        self._work(range(len(self.plan)), keep)

    def table(self) -> pa.Table:
        """The whole result, which is also written to any `out`."""
        parts: list[pa.Table] = []
        if self.settings.out is None:
            self.watch(parts.append)
        else:
            self.write(Path(self.settings.out), parts.append)
        return pa.concat_tables(parts).replace_schema_metadata(provenance.metadata_of(self.record))

    @contextmanager
    def as_csv(self, watch: Watcher) -> Iterator[IO[bytes]]:
        """A temporary file of the whole result, so that a stream's reader never takes a part for the whole."""
        with tempfile.TemporaryFile() as spool:

            def keep(table: pa.Table) -> None:
                watch(table)
                output.write_tables(spool, [table], ".csv", header=not spool.tell())

            self.watch(keep)
            spool.seek(0)
            yield spool

    def write(self, out: Path, watch: Watcher = lambda table: None) -> None:
        """Keep chunks beside `out` until all are done, then stream them into it."""

        def parts() -> Iterator[pa.Table]:
            for table in checkpoint.tables(len(self.plan)):
                watch(table)
                yield table

        with closing(Checkpoint(out, self.record, self.settings.resume)) as checkpoint:
            missing = [number for number in range(len(self.plan)) if not checkpoint.has(number)]
            try:
                self._work(missing, checkpoint.save)
            except InputError:
                # The cure changes the inputs, so nothing could be resumed, unless the fault was a cluster's.
                if self.settings.scheduler is None or not any(map(checkpoint.has, range(len(self.plan)))):
                    checkpoint.discard()
                raise
            with (
                activity.stage("writing", activity.ROWS_WRITTEN, self.plan.rows),
                output.atomic(out, checkpoint.folder) as file,
            ):
                output.write_tables(
                    file, parts(), out.suffix, provenance.metadata_of(self.record), scratch=checkpoint.folder
                )
            checkpoint.discard()
