"""One chunk of a sweep. Rows by the paper's rules go through one parallel call; every other row goes to a `Valuer`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa

from .. import activity
from ..io.formats import arrow
from ..kernels.arrays import HOURS, NO_RISK
from ..kernels.exact import sweep_values as kernel
from ..method import cautions
from ..method.elcc_ecp import Values
from ..method.exact import approximation, paper_sweep
from ..method.models import Model, models_of
from ..method.system import System
from ..method.valuer import Valuer
from ..model import Resource
from .chunks import Chunk
from .columns import AnyValuer, bases_of, columns_of, note_text
from .threads import spread

NO_PROFIT = "no profit: reliability dispatch does not trade"
NO_TOP_RISK = "no approximation: the top hours carry no risk"
NO_APPROXIMATION = "no approximation: the paper's is for one bus"
ROUGH_BENCHMARKS = "ECP and EFC rest on few sampled losses: see their standard errors"
# The notes that the paper's path can give, each as one bit.
FLAGS = (
    cautions.NO_BASE_RISK,
    cautions.NO_ECP,
    cautions.STEPPED,
    cautions.CHARGING,
    cautions.NEVER_TRADES,
    cautions.EARLY_RISK,
    cautions.LATE_RISK,
    cautions.LARGE_TRADER,
    NO_TOP_RISK,
)
ESTIMATES = ("lole_base", "lole_with", "elcc", "ecp", "efc")
VALUES = (*ESTIMATES, *(f"{name}_se" for name in ESTIMATES), "samples")
TIE_RANGE = ("low", "high", "low_se", "high_se")


class Rows:
    """The chunk's results as arrays [system, device, model]."""

    def __init__(self, chunk: Chunk) -> None:
        self.chunk, self.settings = chunk, chunk.settings
        self.sizes, self.models = chunk.sizes(), models_of(chunk.settings)
        self.bases = bases_of(chunk, energy=bool(chunk.existing))
        self.maxgen = [f"maxgen_top{count}_mw" for count in self.settings.top_hours]
        self.shape = (len(chunk.groups), len(self.sizes[0]), len(self.models))
        self.values = {name: np.full(self.shape, np.nan) for name in (*VALUES, *TIE_RANGE, "profit", *self.maxgen)}
        self.flags = np.zeros(self.shape, np.int64)  # bits for FLAGS
        self.notes: dict[tuple[int, int, int], list[str]] = {}
        self.done = np.zeros(self.shape[1:], bool)

    def fill_paper(self) -> None:
        settings, chunk = self.settings, self.chunk
        devices = np.flatnonzero(paper_sweep.covers(self.sizes[1], settings))
        wanted = [("arbitrage", "independent", metric) for metric in paper_sweep.EXACT_METRICS]
        models = [m for m, (names, _) in enumerate(self.models) if names in wanted]
        if chunk.resources or chunk.existing or chunk.zones or not len(devices) or not models:
            return
        sizes = [axis[devices] for axis in self.sizes]
        sweep = paper_sweep.Sweep(self.bases.by_outages["independent"], sizes, settings)
        out, lole, net_mw = sweep.results("stay"), sweep.bases.risk[:, HOURS, None, None], sweep.net_mw
        found: dict[str, Any] = {
            "lole_base": lole,
            "lole_with": out[..., kernel.LOLE_WITH],
            "profit": out[..., kernel.PROFIT],
            **dict.fromkeys(("lole_base_se", "lole_with_se", "samples"), 0),
        }
        for name, column in (("elcc", kernel.ELCC), ("ecp", kernel.ECP), ("efc", kernel.EFC)):
            found[name], found[f"{name}_se"] = out[..., column], 0.0 * out[..., column]
        found |= {name: out[..., kernel.MAXGEN + n] for n, name in enumerate(self.maxgen)}
        for ties in ("low", "high") if settings.tie_range else ():
            found[ties], found[f"{ties}_se"] = sweep.results(ties)[..., kernel.ELCC], found["elcc_se"]
        cells = (slice(None), devices[:, None], np.array(models))
        risky = np.broadcast_to(lole >= NO_RISK, out.shape[:3])
        for name, values in found.items():
            self.values[name][cells] = np.where(risky, values, np.nan) if name in self.maxgen else values
        systems = [self.bases.system(s, "independent") for s in range(len(out))]
        peak_mw = np.array([system.peak_load_mw for system in systems])[:, None, None]
        applies = {
            cautions.NO_ECP: np.isnan(found["ecp"]),
            cautions.STEPPED: _stepped(systems, net_mw, [self.models[m][1].metric for m in models]),
            cautions.CHARGING: out[..., kernel.CHARGING_RISK] > cautions.CHARGING_SHARE * lole,
            cautions.NEVER_TRADES: out[..., kernel.CHARGES_EVER] == 0,
            cautions.EARLY_RISK: out[..., kernel.EARLY_RISK] > cautions.ENDS_SHARE * lole,
            cautions.LATE_RISK: out[..., kernel.LATE_RISK] > cautions.ENDS_SHARE * lole,
            cautions.LARGE_TRADER: net_mw[:, None] > cautions.LARGE_SHARE * peak_mw,
            NO_TOP_RISK: np.isnan(out[..., kernel.MAXGEN :]).any(axis=-1),
        }
        flags = sum(holds * (1 << FLAGS.index(note)) for note, holds in applies.items())
        self.flags[cells] = np.where(risky, flags, 1 << FLAGS.index(cautions.NO_BASE_RISK))
        self.done[cells[1:]] = True

    def fill_others(self) -> None:
        """Rows that share a policy stay together. Exact ones run side by side; sampled ones are parallel within."""
        _, duration, efficiency = self.sizes
        batches: dict[tuple, list[tuple[int, int]]] = {}
        for d, m in zip(*np.nonzero(~self.done)):
            (rule, outages, metric), _ = self.models[m]
            exact = outages == "independent" and rule != "reliability" and metric != "loss-days"
            exact &= (
                not self.chunk.existing and self.settings.shortage_discharge == "full" and not self.chunk.is_network
            )
            batches.setdefault((duration[d], efficiency[d], rule) if exact else (outages,), []).append((d, m))
        sampled = {outages: batches.pop((outages,), []) for outages in self.settings.outages}
        for s in range(self.shape[0]):
            spread(partial(self._fill_exact, s), list(batches.values()))
            for outages, cells in sampled.items():
                if cells:
                    self._fill(
                        s, self.bases.valuer(s, outages, self.settings.feedback or bool(self.chunk.existing)), cells
                    )

    def _fill_exact(self, s: int, cells: Sequence[tuple[int, int]]) -> None:
        self._fill(s, Valuer(self.bases.system(s, "independent"), self.settings, (), self.settings.feedback), cells)

    def _fill(self, s: int, valuer: AnyValuer, cells: Sequence[tuple[int, int]]) -> None:
        system = valuer.system
        ranks = approximation.peak_ranks(
            np.where(system.hour_weight > 0, system.hours.net_load_mw, -np.inf), system.hours.trace_start
        )
        weight = system.hourly_risk() * system.hour_weight
        for d, m in cells:
            resource, model = self.chunk.device(self.sizes, d), self.models[m][1]
            values, device = valuer.value([resource], model), valuer.device(resource, model.dispatch)
            found = {name: getattr(values, name) for name in VALUES} | {"profit": device.profit * device.net_mw}
            notes = values.notes + ([NO_PROFIT] if model.dispatch.rule == "reliability" else [])
            has_values = not np.isnan(values.elcc) if self.chunk.is_network else system.lole >= NO_RISK
            if self.chunk.is_network:
                notes.append(NO_APPROXIMATION)
            elif has_values:
                offer = device.offer_mw(device.stores.limits.plan) * (1 - device.storage.efor)
                for name, count in zip(self.maxgen, self.settings.top_hours):
                    found[name] = approximation.weighted_offer(offer, weight, ranks, count)
                notes += [NO_TOP_RISK] if np.isnan([found[name] for name in self.maxgen]).any() else []
            if has_values:
                notes += [ROUGH_BENCHMARKS] if values.efc_se > 5 * self.settings.precision * device.net_mw else []
                if self.settings.tie_range:
                    for end, own in zip(("low", "high"), _tie_range(valuer, resource, model, values)):
                        found[end], found[f"{end}_se"] = own.elcc, own.elcc_se
            self.notes[s, d, m] = notes
            for name, value in found.items():
                self.values[name][s, d, m] = value
            activity.advance(activity.ROWS)

    def _note_column(self, system: np.ndarray, model: np.ndarray) -> pa.Array:
        @cache
        def shared(s: int, m: int) -> list[str]:
            return self.bases.notes(s, *self.models[m][0][1:])

        shape = (self.shape[0], self.shape[2], 1 << len(FLAGS))
        kinds, codes = np.unique(np.ravel_multi_index((system, model, self.flags.ravel()), shape), return_inverse=True)
        texts = [
            note_text(shared(s, m) + [text for bit, text in enumerate(FLAGS) if flags >> bit & 1])
            for s, m, flags in zip(*np.unravel_index(kinds, shape))
        ]
        for (s, d, m), notes in self.notes.items():
            codes[np.ravel_multi_index((s, d, m), self.shape)] = len(texts)
            texts.append(note_text(shared(s, m) + notes))
        return arrow.strings(texts, codes)

    def table(self) -> pa.Table:
        settings, values, named = self.settings, self.values, self.chunk.resources
        system, device, model = (axis.ravel() for axis in np.indices(self.shape))
        power, _, efficiency = self.sizes
        net = power * efficiency if settings.losses == "discharge" else power
        if named:
            net = np.array([resource.storage.net_mw for resource in named if resource.storage])
        columns = self.bases.case_columns(system)
        if self.chunk.zones:
            columns["zone"] = arrow.strings([self.chunk.zone_of(d) for d in range(self.shape[1])], device)
        if named:
            columns["name"] = arrow.strings([resource.name for resource in named], device)
        columns |= {
            name: arrow.floats(axis[device]) for name, axis in zip(("power_mw", "duration_h", "efficiency"), self.sizes)
        }
        for axis, name in enumerate(("dispatch", "outages", "metric")):
            columns[name] = arrow.strings([names[axis] for names, _ in self.models], model)
        scale, scale_se = np.array([self.bases.scales(each.outages) for _, each in self.models])[model, :, system].T
        numbers = {"net_mw": net[device], "load_scale": scale}
        numbers |= {"lole_base_h": values["lole_base"], "lole_with_storage_h": values["lole_with"]}
        numbers |= {f"{name}_mw": values[name] for name in ("elcc", "ecp", "efc")}
        numbers |= {f"{name}_pct": values[name] / net[:, None] * 100 for name in ("elcc", "ecp", "efc")}
        numbers |= {"elcc_se_mw": values["elcc_se"]} | {name: values[name] for name in self.maxgen}
        numbers["arbitrage_profit"] = values["profit"]
        if settings.tie_range:
            numbers |= {"elcc_low_mw": values["low"], "elcc_high_mw": values["high"]}
        columns |= {name: arrow.floats(column) for name, column in numbers.items()}
        if self.chunk.sampled:
            columns |= {f"{name}_mw": arrow.floats(values[name]) for name in ("ecp_se", "efc_se")}
            columns["samples"] = arrow.integers(values["samples"])
            errors = {f"{name}_se_pct": values[f"{name}_se"] / net[:, None] * 100 for name in ("elcc", "ecp", "efc")}
            errors |= {"lole_base_h_se": values["lole_base_se"], "lole_with_storage_h_se": values["lole_with_se"]}
            if settings.tie_range:
                errors |= {"elcc_low_se_mw": values["low_se"], "elcc_high_se_mw": values["high_se"]}
            if self.bases.scale_is_sampled:
                errors["load_scale_se"] = scale_se
            columns |= {name: arrow.floats(column) for name, column in errors.items()}
        if self.chunk.is_network:
            first, zone_of = self.chunk.devices.start == 0, self.chunk.zone_of
            cells = zip(system.tolist(), device.tolist(), model.tolist())
            rows = [self.bases.zone_columns(s, self.models[m][1], zone_of(d), first and not d) for s, d, m in cells]
            columns |= columns_of(rows)
        columns["note"] = self._note_column(system, model)
        return arrow.table(columns)


def _stepped(systems: Sequence[System], net_mw: np.ndarray, metrics: Sequence[int]) -> np.ndarray:
    """`cautions.is_stepped` for [system, device, metric], asked once for each class of sizes."""
    sizes, of_device = np.unique(np.exp2(np.ceil(np.log2(net_mw))), return_inverse=True)
    found = [
        [[cautions.is_stepped(system, metric, size) for metric in metrics] for size in sizes] for system in systems
    ]
    return np.array(found)[:, of_device]


def _tie_range(valuer: AnyValuer, resource: Resource, model: Model, usual: Values) -> tuple[Values, Values]:
    """The true range holds the ELCC, so sampling noise is not allowed to put it outside."""
    if model.dispatch.rule == "reliability":
        return usual, usual
    models = (model._replace(dispatch=replace(model.dispatch, ties=ties)) for ties in ("low", "high"))
    found = [usual, *(valuer.value([resource], each, elcc_only=True) for each in models)]
    return min(found, key=lambda values: values.elcc), max(found, key=lambda values: values.elcc)


def run(chunk: Chunk) -> pa.Table:
    rows = Rows(chunk)
    rows.fill_paper()
    rows.fill_others()
    return rows.table()
