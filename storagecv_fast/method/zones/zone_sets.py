"""The connected sets of a network's zones, and about how likely each is to be short in each hour.

Load is lost only when some connected set is short. The chances here only place samples, so their errors cost time and
add no bias.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...kernels.arrays import Floats, Int32s, Ints
from ...kernels.zones import tilting
from .network import Network

MOST_SETS = 1000
MOST_SET_HOURS = 50_000_000
MOST_CUMULANTS = 20_000_000  # zones and arcs x periods x tilts
TILT_RATIO, MOST_TILTS = 1.35, 48


def _bits(number: int) -> Iterator[int]:
    while number:
        yield (lowest := number & -number).bit_length() - 1
        number ^= lowest


def _connected_sets(neighbours: list[int], most: int) -> tuple[list[int], bool]:
    """As bits, and whether that is all of them. If there are too many: each zone, and each island of zones."""

    def beside(members: int) -> int:
        found = 0
        for z in _bits(members):
            found |= neighbours[z]
        return found & ~members

    found = dict.fromkeys(1 << z for z in range(len(neighbours)))
    single, latest = list(found), list(found)
    while latest and len(found) <= most:
        latest = list(dict.fromkeys(members | 1 << z for members in latest for z in _bits(beside(members))))
        found |= dict.fromkeys(latest)
    if not latest:
        return list(found), True
    islands: list[int] = []
    for members in single:
        while not any(members & island for island in islands) and (more := beside(members)):
            members |= more
        islands += [] if any(members & island for island in islands) else [members]
    return list(dict.fromkeys(single + islands)), False


class ZoneSets:
    """`members` is [set, zone]. Unless it `is_complete`, it has only single zones and whole islands."""

    def __init__(self, network: Network) -> None:
        self.network, neighbours = network, [0] * len(network)
        for tail, head in network.links[network.limit_mw.any(axis=0).reshape(-1, 2).any(axis=1)].tolist():
            neighbours[tail], neighbours[head] = neighbours[tail] | 1 << head, neighbours[head] | 1 << tail
        most = min(MOST_SETS, MOST_SET_HOURS // network.load_mw.shape[1])
        sets, self.is_complete = _connected_sets(neighbours, most)
        self.members = np.array([[bool(each >> z & 1) for z in range(len(network))] for each in sets])
        self.inward = self.members[:, network.heads] & ~self.members[:, network.tails]  # [set, arc]
        self.spreads_mw = np.sqrt(self.members @ np.square(network.spreads_mw))
        self.first_hours, self.period = self._periods()
        self.can_tilt = (len(network) + len(network.tails)) * len(self.first_hours) * len(self.thetas) < MOST_CUMULANTS

    def _periods(self) -> tuple[Ints, Int32s]:
        """Hours with the same units and lines: one hour of each period, and each hour's period."""
        rows = np.vstack([self.network.copt, self.network.layout.rating])
        changes = np.flatnonzero(np.append(True, (rows[:, 1:] != rows[:, :-1]).any(axis=0)))
        _, first, place = np.unique(rows[:, changes], axis=1, return_index=True, return_inverse=True)
        return changes[first], np.repeat(place.ravel(), np.diff(changes, append=rows.shape[1])).astype(np.int32)

    @cached_property
    def thetas(self) -> Floats:
        """Per MW: none, and then from what tilts a line as large as the load to what tilts the steadiest zone."""
        network, spreads_mw = self.network, self.network.spreads_mw
        least = min(0.1 / network.spread_mw, 0.3 / max(network.bus.peak_load_mw, 1e-6))
        most = 12 / max(spreads_mw[spreads_mw > 0].min(initial=network.spread_mw), 1e-4 * network.spread_mw)
        count = min(math.ceil(math.log(most / least) / math.log(TILT_RATIO)) + 1, MOST_TILTS)
        return np.append(0.0, np.geomspace(least, most, count))

    @cached_property
    def tilted_mw(self) -> Floats:
        """See `tilting.Mixture`."""
        network = self.network
        total_mw = network.arc_mw(network.layout.line_mw)
        share = np.divide(network.limit_mw, total_mw, out=np.ones_like(total_mw), where=total_mw > 0)
        return network.layout.line_mw * share.reshape(len(share), -1, 2)[:, network.layout.lines.arc // 2]

    @cached_property
    def _cumulants(self) -> tuple[Floats, Floats]:
        """log E[exp(-theta * MW)] of each row of the layout's units, and of each [rating, arc]; theta is the last
        axis."""
        network, units, efor = self.network, self.network.layout.units, self.network.layout.lines.efor[:, None]
        step_mw = np.zeros(len(units.total))
        step_mw[network.copt[:, self.first_hours]] = network.layout.step_mw[:, None]
        of_units, of_arcs = [], []
        with np.errstate(divide="ignore"):
            log_out, log_up = np.log(units.chance), np.log(np.maximum(1 - units.chance.sum(axis=2), 0))
            for theta in self.thetas:
                tilted = np.logaddexp.reduce(log_out + units.loss * (theta * step_mw[:, None, None]), axis=2)
                of_units.append(np.logaddexp(log_up, tilted).sum(axis=1) - theta * step_mw * units.total)
                of_arcs.append(network.arc_mw(np.logaddexp(np.log(efor), np.log1p(-efor) - theta * self.tilted_mw)))
        return np.stack(of_units, axis=-1), np.stack(of_arcs, axis=-1)

    def cumulants(self, s: int) -> Floats:
        """[period, theta] of set s's supply."""
        (of_units, of_arcs), network, hours = self._cumulants, self.network, self.first_hours
        found = of_arcs[:, self.inward[s]].sum(axis=1)[network.layout.rating[hours]]
        for z in np.flatnonzero(self.members[s]):
            found += of_units[network.copt[z, hours]]
        return found

    def mean_supply_mw(self, s: int) -> Floats:
        network = self.network
        mean_mw = network.arc_mw(self.tilted_mw * (1 - network.layout.lines.efor[:, None]))[:, self.inward[s]].sum(
            axis=1
        )
        return network.mean_capacity_mw[self.members[s]].sum(axis=0) + mean_mw[network.layout.rating]

    def tilts(self, cumulants: Floats, load_mw: Floats) -> tuple[Ints, Floats]:
        """For each hour of a set with this load: the place of its best theta, and its part of the set's yearly risk."""
        best, chance = np.empty(len(load_mw), np.int64), np.empty(len(load_mw))
        tilting.best_tilts(self.thetas, cumulants, self.period, load_mw, best, chance)
        return best, chance * self.network.layout.counted

    def tightest(self, net_load_mw: Floats, z: int) -> np.ndarray:
        """The members of the set that is likeliest to be short, among those that hold zone z; or else its island."""
        holding = np.flatnonzero(self.members[:, z])[::-1]
        if not self.can_tilt:
            return self.members[holding[0]]
        risks = [self.tilts(self.cumulants(s), net_load_mw[self.members[s]].sum(axis=0))[1].sum() for s in holding]
        return self.members[holding[np.argmax(risks)]]
