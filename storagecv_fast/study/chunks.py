"""A chunk is the unit of work, of resuming and of distribution: some systems, some devices, and their data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

import numpy as np

from .. import activity, limits
from ..errors import InputError
from ..method.exact import paper_sweep
from ..model import Case, Floats, Resource
from ..settings import RUN_OPTIONS, TABLE_OPTIONS, Settings
from .inputs import Inputs, storage_of
from .size_checks import check_sizes

# A chunk should take well under a second on the paper's path, and a few seconds off it.
ROWS = 50_000
LEVEL_HOURS = 4e8
SYSTEM_HOURS = 600_000
SLOW_ROWS = 40
PORTFOLIO_ROWS = 10


@dataclass(frozen=True, eq=False)
class Chunk:
    settings: Settings
    groups: Sequence[Sequence[Case]]
    devices: range  # of the settings' grid; named devices are in `resources`
    resources: Sequence[Resource]
    existing: Sequence[Resource]
    sampled: bool  # whether any row of the study can be, which adds columns to all
    zones: Sequence[str] = ()  # in which devices are valued, if the result has a zone column
    # Work that the next chunk of the same systems may find still there. It only ever saves time.
    kept: dict[str, Any] = field(default_factory=dict)

    @property
    def existing_stores(self) -> list[Resource]:
        """Whatever else exists is already in the cases."""
        return [resource for resource in self.existing if resource.storage]

    def sizes(self) -> list[Floats]:
        """Each device's power, duration and efficiency."""
        if self.resources:
            stores = [resource.storage for resource in self.resources if resource.storage]
            return list(np.array([(each.power_mw, each.duration_h, each.efficiency) for each in stores]).T)
        axes = (self.settings.power, self.settings.duration, self.settings.efficiency)
        in_grid = np.arange(self.devices.start, self.devices.stop) % self._grid_size
        places = np.unravel_index(in_grid, [len(axis) for axis in axes])
        return [np.array(axis, float)[place] for axis, place in zip(axes, places)]

    @property
    def _grid_size(self) -> int:
        return prod(map(len, (self.settings.power, self.settings.duration, self.settings.efficiency)))

    def zone_of(self, d: int) -> str:
        """The grid is repeated for each zone."""
        if self.resources:
            return self.resources[d].zone
        return self.zones[self.devices[d] // self._grid_size] if self.zones else ""

    def device(self, sizes: Sequence[Floats], d: int) -> Resource:
        if self.resources:
            return self.resources[d]
        return Resource(storage=storage_of(self.settings, *(axis[d] for axis in sizes)), zone=self.zone_of(d))

    @property
    def is_network(self) -> bool:
        return bool(self.groups[0][0].zones)


class Plan:
    """The chunks of a study, in the order of its rows. It does not depend on the machine or the thread count."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, s = inputs, inputs.settings
        # Workers get no paths and no client, only what was read.
        local: dict[str, Any] = dict.fromkeys((*TABLE_OPTIONS, *RUN_OPTIONS))
        self.settings = replace(s, **local)
        models = len(s.outages) if s.command == "adequacy" else len(s.dispatch) * len(s.outages) * len(s.metric)
        zones = max(len(inputs.zoning.chosen), 1)
        sizes = zones * len(s.duration) * len(s.efficiency)
        self.devices, rows = 1, len(inputs.groups) * models
        if s.command == "sweep":
            self.devices = len(inputs.resources) or sizes * len(s.power)
            rows *= self.devices
        elif s.command == "saturation":
            rows *= sizes * (len(s.power or ()) or s.points)
        elif s.command == "portfolio":  # each of a system's rows counts as a device
            self.devices = models * (len(inputs.resources) + 1)
            rows *= len(inputs.resources) + 1
        if rows > limits.RESULT_ROWS:
            raise InputError(
                f"The study has {rows:,} rows, past the limit of {limits.RESULT_ROWS:,}; give fewer sizes, or split it."
            )
        # The other commands find all the rows of a system together, and how many there are only then.
        self.rows = rows if s.command in ("sweep", "saturation", "portfolio") else None
        check_sizes(inputs)
        stores = [each.storage for each in inputs.resources if each.storage] or [storage_of(s, 1, 1, 1)]
        self.sampled = (
            "persistent" in s.outages
            or "reliability" in s.dispatch
            or "loss-days" in s.metric
            or s.shortage_discharge == "needed"
            or bool(inputs.existing)
            or s.lines is not None
            or any(each.efor and each.mttr_h for each in stores)
        )
        quick = not self.sampled and not inputs.varies
        if s.command == "sweep":
            quick &= (
                s.dispatch == ("arbitrage",)
                and not inputs.resources
                and bool(paper_sweep.covers(np.array(s.duration), s).all())
            )
        else:
            quick &= s.command == "adequacy" and not s.events
        self.ranges = list(self._cut(quick, models))

    def _cut(self, quick: bool, models: int) -> Iterator[tuple[range, range]]:
        s, first, load = self.settings, 0, 0.0
        for g, group in enumerate(self.inputs.groups):
            hours = len(s.load_uncertainty) * sum(self.inputs.hours[key] for key in group.keys)
            passes, levels = 3 if s.tie_range else 1, float(np.mean(s.duration)) + 8
            # Searches that rerun xi, or go day by day, cost about what a policy does for every row.
            each = hours * passes * models * (10 * levels if s.feedback else 30 if "days" in s.metric else 1.2)
            policies = hours * passes * levels * (s.command == "sweep")
            shared = len(s.duration) * len(s.efficiency) * (len(s.power) if s.charge_power else 1)
            if s.command == "portfolio":
                fits = PORTFOLIO_ROWS
            elif not quick:
                fits = max(SLOW_ROWS // models, 1)
            elif policies * shared < LEVEL_HOURS:
                fits = max(min(ROWS // models, int(LEVEL_HOURS / each)), 1)
            else:
                fits = max(int(LEVEL_HOURS / (each + policies)), 1)
            share = max(self.devices / fits, hours / SYSTEM_HOURS, policies * shared / LEVEL_HOURS) if quick else 1.0
            if load and (load + share > 1 or group.step_mw != self.inputs.groups[first].step_mw):
                yield range(first, g), range(self.devices)
                first, load = g, 0.0
            if self.devices > fits:
                pieces = -(-self.devices // fits)
                yield from (
                    (range(g, g + 1), range(self.devices * i // pieces, self.devices * (i + 1) // pieces))
                    for i in range(pieces)
                )
                first = g + 1
            else:
                load += share
        if load:
            yield range(first, len(self.inputs.groups)), range(self.devices)

    @property
    def extent(self) -> tuple[int, str]:
        """How much there is to do, and of what."""
        if self.rows is not None:
            return self.rows, activity.ROWS
        return len(self.inputs.groups), "systems" if self.settings.pool_years else "cases"

    def extent_of(self, number: int) -> float:
        """One chunk's part of the `extent`."""
        groups, devices = self.ranges[number]
        return self.extent[0] * len(groups) * len(devices) / (len(self.inputs.groups) * self.devices)

    def __len__(self) -> int:
        return len(self.ranges)

    def __getitem__(self, number: int) -> Chunk:
        groups, devices = self.ranges[number]
        resources = self.inputs.resources
        if self.settings.command == "sweep":
            resources = resources[devices.start : devices.stop]
        cases = [self.inputs.cases(self.inputs.groups[g]) for g in groups]
        return Chunk(
            self.settings, cases, devices, resources, self.inputs.existing, self.sampled, self.inputs.zoning.chosen
        )
