"""The xi recursion of equations 21 to 24 on a continuous level, for a device that gives all it can in a shortage.

The level's distribution is a sorted list of *atoms*, each a level and its probability, and in most hours there is one.
The plan, a shortage and the device's own outage each move all atoms and keep their order, so an hour merges those
lists. Thresholds bring atoms together again. Mass is moved, never rescaled.
"""

from ..arrays import Copts, Floats, Hours, Records, as_int
from ..jit import inline, kernel
from .concave_program import SAME_LEVEL, Trader, limits_in, next_level
from .loss_of_load import copt_at, risk_at
from .low_levels import LowLevels, risk_of_part_offers

NEGLIGIBLE = 1e-15  # mass x level steps: an atom joins a heavier neighbour if that moves no more than this
MOST_ATOMS = 256  # past which the closest become one, at their mean
MOST_LOW_ATOMS = 16  # the same, for those that an hour keeps in `LowLevels`
WORK_SHAPE = (4, 3 * MOST_ATOMS)


@kernel
def _merge(one: Records, other: Records, out: Records) -> int:
    """Returns the count of atoms in `out`."""
    i = j = count = as_int(0)
    while i < len(one) or j < len(other):
        is_from_one = j == len(other) or (i < len(one) and one[i].level <= other[j].level)
        atom, last = one[i] if is_from_one else other[j], out[max(count - 1, 0)]
        i, j, gap = i + is_from_one, j + (not is_from_one), atom.level - last.level
        if count and (gap <= SAME_LEVEL or gap * min(atom.mass, last.mass) <= NEGLIGIBLE):
            last.level = atom.level if atom.mass > last.mass else last.level
            last.mass += atom.mass
        else:
            out[count].level, out[count].mass = atom.level, atom.mass
            count += 1
    return count


@kernel
def _thin(atoms: Records, most: int, allowed: float) -> tuple[int, float]:
    """Join the neighbours whose joining loses least variance, until at most `most` are left.

    Returns their count, and the loss that had to be `allowed`, which is the best first try for the next hour.
    """
    count, allowed = len(atoms), max(allowed / 4.0, NEGLIGIBLE)
    while count > most:
        kept, allowed = 1, 2.0 * allowed
        for i in range(1, count):
            atom, last = atoms[i], atoms[kept - 1]
            gap, share = atom.level - last.level, atom.mass / (atom.mass + last.mass)
            if last.mass * share * gap * gap <= allowed:
                last.level, last.mass = last.level + share * gap, last.mass + atom.mass
            else:
                atoms[kept].level, atoms[kept].mass = atom.level, atom.mass
                kept += 1
        count = kept
    return count, allowed


@inline
def _record(atoms: Records, max_discharge: float, t: int, spare: Records, allowed: float, out: LowLevels) -> float:
    empty, count = 0.0, as_int(0)
    for atom in atoms:
        if atom.level <= SAME_LEVEL:
            empty += atom.mass
        elif atom.level < max_discharge - SAME_LEVEL:
            spare[count].level, spare[count].mass = atom.level, atom.mass
            count += 1
        else:
            break
    if count > MOST_LOW_ATOMS:
        count, allowed = _thin(spare[:count], as_int(MOST_LOW_ATOMS), allowed)
    for k in range(count):
        kept = out.atoms[out.first[t] + k]
        kept.level, kept.mass = spare[k].level, spare[k].mass
    out.empty[t], out.first[t + 1] = empty, out.first[t] + count
    return allowed


@kernel
def evolve(trader: Trader, policy: Records, lolp: Floats, work: Records, out: LowLevels) -> int:
    """Run one trace, writing atoms from `out.first[0]` on; there must be room for MOST_LOW_ATOMS an hour.

    `work` has WORK_SHAPE. Its first row ends as the distribution after the last hour, whose count is returned.
    """
    now, planned, drained, working = work[0], work[1], work[2], work[3]
    now[0].level, now[0].mass = trader.initial, 1.0
    count, efor, allowed, allowed_low = as_int(1), trader.efor, 0.0, 0.0
    for t in range(len(lolp)):
        limits, thresholds, p = limits_in(trader, t), policy[t], lolp[t]
        allowed_low = _record(now[:count], limits.max_discharge, t, working, allowed_low, out)
        if count == 1 and p <= NEGLIGIBLE and efor == 0.0:
            now[0].level = next_level(trader, thresholds, limits, now[0].level)
            continue
        for i in range(count):
            level, mass = now[i].level, now[i].mass - efor * now[i].mass
            planned[i].level, planned[i].mass = next_level(trader, thresholds, limits, level), mass - p * mass
            left = min(max(level - limits.max_discharge, 0.0) + limits.clipped, trader.full)
            drained[i].level, drained[i].mass = left * trader.retention, mass - planned[i].mass
        if efor == 0.0:
            count = _merge(planned[:count], drained[:count], now)
        else:
            in_service = _merge(planned[:count], drained[:count], working)
            for i in range(count):  # while it is out, it holds its level
                planned[i].level, planned[i].mass = now[i].level * trader.retention, efor * now[i].mass
            count = _merge(working[:in_service], planned[:count], now)
        if count > MOST_ATOMS:
            count, allowed = _thin(now[:count], as_int(MOST_ATOMS), allowed)
    return count


@kernel
def hourly_risk(
    copts: Copts,
    hours: Hours,
    trader: Trader,
    low: LowLevels,
    step_mw: float,
    added_mw: float,
    energy: bool,
    out: Floats,
) -> None:
    """F or U in each hour of a system, with the device. One level step delivers `step_mw`."""
    t = 0
    while t < len(out):
        copt, end = copt_at(copts, hours.copt[t]), t + hours.run_h[t]
        while t < end:
            load_mw = hours.net_load_mw[t] + added_mw
            out[t] = alone = risk_at(copt, load_mw, energy)
            if alone > 0.0:
                full = risk_at(copt, load_mw - limits_in(trader, t).max_discharge * step_mw, energy)
                beyond = low.empty[t] * (alone - full)
                beyond += risk_of_part_offers(low, t, copt, load_mw, step_mw, full, energy)
                out[t] = trader.efor * alone + (1.0 - trader.efor) * (full + beyond)
            t += 1
