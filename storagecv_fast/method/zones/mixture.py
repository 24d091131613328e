"""Where the network's rare-event sampler draws its anchors: which sets of zones, in which hours, at what tilt."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Floats, Records, records
from ...kernels.zones.tilting import CELL, Mixture
from ..sampled.bands import at_steady_capacity, first_loss_mw, largest_outage_mw
from .resources import NetworkWithStores
from .zone_sets import ZoneSets

LARGE_SPREADS = 1.0  # stores of more power than so many standard deviations of a set's capacity get a cover
LEVELS_OF_LOAD = np.linspace(-1, 6, 8)  # in standard deviations, at which the cover is tried
# Large stores also lose load short of their cover, when earlier hours were worse: how far short, and what share of
# draws.
SHORT_OF_COVER = ((0.0, 0.5), (1.0, 0.3), (2.5, 0.2))
UNTILTED, UNTILTED_IN_LARGE = 0.02, 0.5  # of the draws, which bounds every weight
FLATTER = 0.7  # a set's share of the draws goes as its risk to this power
NEGLIGIBLE_SET, NEGLIGIBLE_HOURS = 1e-6, 1e-3  # shares of risk that get no tilted draws
MOST_GUIDES = 32  # sets whose stores are tried for a first guess
MOST_STORE_HOURS = 10_000_000  # sets x stores x hours of trial runs


class View(NamedTuple):
    """A load at which risk is to be read, and its share of the draws."""

    subject: NetworkWithStores
    added_mw: Floats | float  # by zone and hour
    share: float = 1.0


class Component(NamedTuple):
    cells: Records  # whose chances sum to 1
    share: float
    is_in_focus: bool


def is_affordable(sets: ZoneSets, subject: NetworkWithStores) -> bool:
    return sets.members[:, subject.zones].sum() * subject.net_load_mw.shape[1] <= MOST_STORE_HOURS


def _loads_beyond_cover(sets: ZoneSets, s: int, view: View, net_load_mw: Floats) -> list[tuple[Floats, float]]:
    """Set s's load less what its stores are likely to give, each way that this is guessed, with shares that sum to
    1."""
    members = sets.members[s]
    load_mw = net_load_mw[members].sum(axis=0)
    if not members[view.subject.zones].any():
        return [(load_mw, 1.0)]
    devices, spread_mw = view.subject.within(members), max(sets.spreads_mw[s], 1e-3 * sets.network.spread_mw)
    if devices.net_mw < LARGE_SPREADS * spread_mw:
        return [(load_mw - devices.planned_offer_mw / 2, 1.0)]
    margin_mw = sets.mean_supply_mw(s) - load_mw
    missing_mw = at_steady_capacity(devices, margin_mw, spread_mw * (1 if sets.network.outages == "persistent" else 3))
    cover_mw = np.clip(first_loss_mw(missing_mw, spread_mw * LEVELS_OF_LOAD) - margin_mw, 0.0, devices.net_mw)
    fading_mw = max(spread_mw, largest_outage_mw(devices) / 2)
    return [(load_mw - np.maximum(cover_mw - short * fading_mw, 0.0), share) for short, share in SHORT_OF_COVER]


def rough_risk(sets: ZoneSets, view: View, focus: np.ndarray | None = None) -> float:
    """About the hours a year in which sets are short, summed over those that hold any zone in `focus`."""
    net_load_mw, total = view.subject.net_load_mw + view.added_mw, 0.0
    chosen = np.flatnonzero(sets.members[:, slice(None) if focus is None else focus].any(axis=1))
    if len(view.subject.zones) and len(chosen) > MOST_GUIDES:  # single zones come first, and the largest sets last
        chosen = np.append(chosen[: MOST_GUIDES - 1], chosen[-1])
    for s in chosen.tolist():
        total += sets.tilts(sets.cumulants(s), _loads_beyond_cover(sets, s, view, net_load_mw)[0][0])[1].sum()
    return total


def _cells(sets: ZoneSets, s: int, cumulants: Floats, load_mw: Floats) -> tuple[Records, float]:
    """And the set's risk."""
    best, risk = sets.tilts(cumulants, load_mw)
    hours = np.flatnonzero(risk > NEGLIGIBLE_HOURS * risk.mean())
    cells = records(CELL, len(hours))
    cells.hour, cells.set, cells.theta = hours, s, sets.thetas[best[hours]]
    cells.cumulant, cells.chance = cumulants[sets.period[hours], best[hours]], risk[hours] / risk[hours].sum()
    return cells, float(risk.sum())


def _of_view(sets: ZoneSets, view: View, in_focus: np.ndarray) -> Iterator[Component]:
    """Sets in focus get at least half of the view's share, however rare their loss is."""
    net_load_mw, found, risks = view.subject.net_load_mw + view.added_mw, [], np.zeros(len(sets.members))
    for s in range(len(sets.members)):
        cumulants = sets.cumulants(s)
        own = [
            (*_cells(sets, s, cumulants, load), part) for load, part in _loads_beyond_cover(sets, s, view, net_load_mw)
        ]
        risks[s] = sum(risk * part / 10**place for place, (_, risk, part) in enumerate(own))
        matters = risks[s] > NEGLIGIBLE_SET * (risks[in_focus] if in_focus[s] else risks).max()
        found += [(s, cells, part) for cells, _, part in own if matters and len(cells)]
    shares = np.zeros(len(risks))
    for among in (np.ones(len(risks), bool), in_focus):
        own_shares = np.where(among & (risks > NEGLIGIBLE_SET * risks[among].max(initial=0.0)), risks**FLATTER, 0.0)
        shares += own_shares / max(own_shares.sum(), 1e-300) / 2
    return (Component(cells, view.share * shares[s] * part, in_focus[s]) for s, cells, part in found if shares[s])


def _untilted(sets: ZoneSets, tilted: Sequence[Component]) -> Component:
    """Every hour as it is. Where sets are missing, it takes half the draws, and gives most to the tighter hours."""
    counted = sets.network.layout.counted
    chance = UNTILTED * counted / max(counted.sum(), 1e-300)
    if not sets.is_complete and tilted:
        risk = sum(np.bincount(each.cells.hour, each.share * each.cells.chance, len(counted)) for each in tilted)
        chance += (UNTILTED_IN_LARGE - UNTILTED) * np.sqrt(risk) / np.sqrt(risk).sum()
    cells = records(CELL, int(np.count_nonzero(chance)))
    cells.hour, cells.chance = np.flatnonzero(chance), chance[chance > 0] / chance.sum()
    return Component(cells, float(chance.sum()), False)


def components_of(sets: ZoneSets, views: Sequence[View], focus: np.ndarray) -> list[Component]:
    """The first has no tilt. `focus` marks the zones whose load or resources will be changed."""
    in_focus = sets.members[:, focus].sum(axis=1) > 0
    tilted = [component for view in views for component in _of_view(sets, view, in_focus)]
    return [_untilted(sets, tilted), *tilted]


def mixture_of(
    sets: ZoneSets, components: Sequence[Component], shares: Floats, most_load_mw: Floats
) -> tuple[Mixture, np.ndarray]:
    """With these shares of the tilted draws; and each cell's component."""
    untilted = components[0].share or 1.0
    shares = np.append(untilted, (1 - untilted) * shares[1:] / max(shares[1:].sum(), 1e-300))
    source = np.repeat(np.arange(len(components)), [len(each.cells) for each in components])
    cells: Records = np.concatenate([each.cells for each in components]).astype(CELL).view(np.recarray)
    cells.chance *= shares[source] / shares.sum()
    order = np.argsort(cells.hour * len(sets.members) + cells.set, kind="stable")
    cells, first = cells[order], np.searchsorted(cells.hour[order], np.arange(most_load_mw.shape[1] + 1))
    return Mixture(cells, np.cumsum(cells.chance), first, sets.members, sets.tilted_mw, most_load_mw), source[order]
