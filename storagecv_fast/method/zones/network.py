"""A network's zones and lines, laid out for the kernels.

Beside it stands the same system as one bus, which gives the traces, the hourly series and a first guess at the scale.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ... import limits
from ...kernels.arrays import Floats, Hours, Int32s, records
from ...kernels.parallel import workers
from ...kernels.sampled.levelling import BID
from ...kernels.zones.flows import ARC, ZONE, Flows
from ...kernels.zones.histories import LINE, Layout
from ...model import Case, Fleet, Lines
from ...settings import Settings
from ..grid import Epochs, on_grid, too_varied
from ..sampled.unit_chains import chains_of
from ..system import System, build, label_of, run_lengths


def _finest_step_mw(cases: Sequence[Case]) -> float:
    """No COPT is built, so a zone's grid is as fine as the limit allows, and its rounding does not show."""
    most_mw = max(max(case.fleet.most_mw for case in cases), 1e-3)
    return max(10.0 ** math.ceil(math.log10(most_mw / limits.GRID_STEPS) + 1e-9), limits.FINEST_STEP_MW)


def _line_records(lines: Lines, link: np.ndarray, outages: str) -> np.ndarray:
    each = records(LINE, len(link))
    repair = 1 - lines.efor if outages == "independent" else 1 / np.where(lines.efor > 0, lines.mttr_h, 1.0)
    each.arc, each.efor = 2 * link, lines.efor
    with np.errstate(divide="ignore"):
        each.fail_scale = 1 / np.log1p(-np.minimum(repair * lines.efor / (1 - lines.efor), 1.0))
        each.repair_scale = 1 / np.log1p(-np.minimum(repair, 1.0))
    return each


class Network:
    """Arrays by zone and hour have every trace of `bus`, whose load scale means nothing here."""

    def __init__(self, bus: System, settings: Settings, outages: str) -> None:
        self.bus, self.settings, self.outages, self.label = bus, settings, outages, label_of(bus.cases)
        self.cases = [list(own) for own in zip(*(case.zones for case in bus.cases))]  # [zone][year]
        self.names = [own[0].zone for own in self.cases]
        steps_mw = [settings.step or _finest_step_mw(own) for own in self.cases]
        self.fleets = [
            [on_grid(c, step, settings.summer_months) for c in own] for own, step in zip(self.cases, steps_mw)
        ]
        self.load_mw = np.array([replace(bus, cases=own).unscaled_load(settings) for own in self.cases])
        self.supply_mw = np.array(
            [self._by_trace(list(map(_supply_mw, *each))) for each in zip(self.cases, self.fleets)]
        )
        lines = [case.lines for case in bus.cases if case.lines is not None]
        self.links, link = np.unique(lines[0].ends, axis=0, return_inverse=True)
        self.layout = self._layout(lines, link.ravel(), steps_mw)

    def __len__(self) -> int:
        return len(self.names)

    def _by_trace(self, by_case: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([each for each in by_case for _ in self.settings.load_uncertainty])

    def _ratings(self, lines: Sequence[Lines], link: np.ndarray) -> tuple[Floats, Floats, Int32s]:
        """The distinct limits of lines and of arcs, and each hour's."""
        rows = np.concatenate([np.concatenate([each.limit_mw, each.interface_mw], axis=1) for each in lines])
        distinct, place = np.unique(rows, axis=0, return_inverse=True) if len(link) else (rows[:1], np.zeros(len(rows)))
        places = np.split(place.ravel(), np.cumsum([len(each.limit_mw) for each in lines])[:-1])
        rating = self._by_trace([np.broadcast_to(own, case.hours) for own, case in zip(places, self.bus.cases)])
        interface_mw = np.full((len(distinct), len(self.links), 2), np.inf)
        np.minimum.at(interface_mw.swapaxes(0, 1), link, distinct[:, len(link) :].swapaxes(0, 1))
        return distinct[:, : len(link)].copy(), interface_mw.reshape(len(distinct), -1), rating.astype(np.int32)

    def _layout(self, lines: Sequence[Lines], link: np.ndarray, steps_mw: Sequence[float]) -> Layout:
        every, hours = [fleet for own in self.fleets for fleet in own], self.bus.hours
        epochs = np.cumsum([0, *(len(fleet.loss) for fleet in every)])
        if epochs[-1] * max(fleet.loss[0].size for fleet in every) > limits.TABLE_CELLS // 8:
            raise too_varied(self.label, int(epochs[-1]))
        copt = self._by_trace([fleet.of_hour + np.int32(first) for fleet, first in zip(every, epochs)])
        run_h = self._by_trace([run_lengths(fleet.of_hour) for fleet in every])
        line_mw, interface_mw, rating = self._ratings(lines, link)
        return Layout(
            hours=Hours(hours.net_load_mw, copt, run_h, hours.hour_of_day, hours.trace_start, hours.weight),
            units=chains_of(every, self.outages, self.label),
            unit_count=np.array([max(fleet.loss.shape[1] for fleet in own) for own in self.fleets]),
            step_mw=np.array(steps_mw, float),
            lines=_line_records(lines[0], link, self.outages),
            line_mw=line_mw,
            interface_mw=interface_mw,
            rating=rating,
            counted=self.bus.hour_weight,
        )

    @property
    def whole_year(self) -> "Network":
        return self if self.bus.in_season is None else self._without_season

    @cached_property
    def _without_season(self) -> "Network":
        return Network(self.bus.whole_year, self.settings, self.outages)

    def net_load_mw(self, scale: float) -> Floats:
        return scale * self.load_mw - self.supply_mw

    def bus_at(self, scale: float, scale_se: float = 0.0) -> System:
        moved = self.bus.hours.net_load_mw + (scale - self.bus.load_scale) * self.load_mw.sum(axis=0)
        return replace(self.bus.with_net_load(moved), load_scale=scale, load_scale_se=scale_se)

    @property
    def copt(self) -> Int32s:
        """[zone, hour]: the row of `layout.units` that holds."""
        return self.layout.hours.copt.reshape(len(self), -1)

    @property
    def tails(self) -> np.ndarray:
        """The zone that each arc leaves; it enters the one that its partner leaves."""
        return self.links.ravel()

    @property
    def heads(self) -> np.ndarray:
        return self.links[:, ::-1].ravel()

    def arc_mw(self, line_mw: Floats) -> Floats:
        """[rating, arc]: the sum over each link of something that is [rating, line, way]."""
        total = np.zeros((len(line_mw), len(self.links), 2))
        np.add.at(total.swapaxes(0, 1), self.layout.lines.arc // 2, line_mw.swapaxes(0, 1))
        return total.reshape(len(line_mw), -1)

    @cached_property
    def limit_mw(self) -> Floats:
        """[rating, arc], with every line in service."""
        return np.minimum(self.arc_mw(self.layout.line_mw), self.layout.interface_mw)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance of each row of `layout.units`, in grid steps."""
        lost, chance = self.layout.units.loss.astype(float), self.layout.units.chance
        mean = (lost * chance).sum(axis=2)
        variance = np.maximum((lost**2 * chance).sum(axis=2) - mean**2, 0)
        return self.layout.units.total - mean.sum(axis=1), variance.sum(axis=1)

    @cached_property
    def mean_capacity_mw(self) -> Floats:
        return self._moments[0][self.copt] * self.layout.step_mw[:, None]

    @cached_property
    def spreads_mw(self) -> Floats:
        """The largest standard deviation of each zone's capacity."""
        return np.sqrt(self._moments[1][self.copt].max(axis=1)) * self.layout.step_mw

    @cached_property
    def spread_mw(self) -> float:
        """Of the whole network's capacity; for a fleet that hardly fails, a share of the peak."""
        return max(float(np.linalg.norm(self.spreads_mw)), 1e-3 * self.bus.peak_load_mw, 1e-6)

    @property
    def is_certain(self) -> bool:
        return not self.spreads_mw.any() and not self.layout.lines.efor.any()

    def flows(self, bids: int) -> Flows:
        """For every worker."""
        zones, arcs = records(ZONE, workers(), len(self)), records(ARC, workers(), len(self.tails))
        zones.first_arc, arcs.tail = -1, self.tails
        for arc, head in enumerate(self.heads):
            arcs.next[:, arc], zones.first_arc[:, head] = zones.first_arc[0, head], arc
        return Flows(zones, arcs, np.zeros((workers(), bids), np.int64), records(BID, workers(), bids))

    def as_one_bus(self, members: np.ndarray, net_load_mw: Floats, scale: float) -> System:
        """These zones, with the mean of what lines can bring them as firm supply. It has every zone's own series."""
        cases = []
        for case in self.bus.cases:
            joined = Case.joined([zone for zone, is_member in zip(case.zones, members) if is_member])
            fleet = with_a_unit(joined).fleet
            cases.append(replace(joined, columns={**case.columns, **joined.columns}, fleet=fleet, season=case.season))
        mean_mw = self.arc_mw(self.layout.line_mw * (1 - self.layout.lines.efor[:, None]))
        inward_mw = np.minimum(mean_mw, self.layout.interface_mw)[:, members[self.heads] & ~members[self.tails]].sum(
            axis=1
        )
        system = build([cases], self.settings, np.array([scale]), True)[0]
        return system.with_net_load(net_load_mw[members].sum(axis=0) - inward_mw[self.layout.rating])


def _supply_mw(case: Case, fleet: Epochs) -> Floats:
    return sum((case.columns[name] for name in case.supplies), np.zeros(case.hours)) + fleet.firm_mw


def with_a_unit(case: Case) -> Case:
    """A COPT needs one, if only of 0 MW."""
    if len(case.fleet.efor):
        return case
    none, no_states = np.zeros(1), np.zeros((1, case.fleet.derate_mw.shape[1]))
    return replace(case, fleet=Fleet(none, none, none, none + 1, no_states, no_states))
