"""A small network's exact risk in each hour, with no store: over every state of all its zones but the last.

Given those, unserved power is max(a, b - G), where a is the largest deficit of any set of zones without the last, b
that of any set with it before its capacity G, and G has its COPT.
"""

from typing import NamedTuple

from ..arrays import DUST, Copts, Floats, Int32s, Ints
from ..exact.loss_of_load import copt_at, short, unserved
from ..jit import kernel


class States(NamedTuple):
    """The capacities that COPT k can have are `first[k]:first[k + 1]`."""

    capacity_mw: Floats
    chance: Floats
    first: Ints


@kernel
def hourly_risk(
    worker: int,
    workers: int,
    copts: Copts,
    states: States,
    copt: Int32s,
    need_mw: Floats,
    places: Ints,
    sums_mw: Floats,
    out: Floats,
) -> None:
    """`out[t]` gets LOLP and unserved energy. `copt` is [hour, zone]; `places` and `sums_mw` are scratch by worker.

    `need_mw` is [hour, set]: load less what lines can bring in. Bit z of a set's number says whether it has zone z.
    """
    others, place, sum_mw = copt.shape[1] - 1, places[worker], sums_mw[worker]
    for t in range(worker, len(out), workers):
        last, need, lolp, unserved_mwh, z = copt_at(copts, copt[t, others]), need_mw[t], 0.0, 0.0, 0
        place[:], sum_mw[0] = 0, 0.0
        while z < others:
            chance, without_mw, with_mw = 1.0, 0.0, need[1 << others]
            for z in range(others):
                state = states.first[copt[t, z]] + place[z]
                chance *= states.chance[state]
                for s in range(1 << z, 2 << z):
                    sum_mw[s] = sum_mw[s - (1 << z)] + states.capacity_mw[state]
                    without_mw = max(without_mw, need[s] - sum_mw[s])
                    with_mw = max(with_mw, need[s + (1 << others)] - sum_mw[s])
            without_mw = without_mw if without_mw > DUST else 0.0
            lolp += chance * (1.0 if without_mw else short(last, with_mw))
            unserved_mwh += chance * (without_mw + unserved(last, with_mw - without_mw))
            z = 0
            while z < others and place[z] + 1 == states.first[copt[t, z] + 1] - states.first[copt[t, z]]:
                place[z], z = 0, z + 1
            place[z] += 1
        out[t, 0], out[t, 1] = lolp, unserved_mwh
