"""Slow, obvious twins of the kernels. Nothing here imports the package."""

from collections import defaultdict
from datetime import timedelta
from fractions import Fraction
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

DUST = 1e-6


def on_grid(capacity, efor, step=1):
    rounded, running, given = [0.0] * len(capacity), Fraction(0), 0
    for i in sorted(range(len(capacity)), key=lambda i: (round(capacity[i] * 1000), efor[i])):
        running += Fraction(round(capacity[i] * 1000), round(step * 1000))
        steps = int(running + Fraction(1, 2)) - given
        rounded[i], given = steps * step, given + steps
    return rounded


def two_state(capacity, efor):
    return [[(size, 1 - rate), (0, rate)] for size, rate in zip(capacity, efor)]


def enumerate_fleet(units):
    """Each unit is a list of (MW, probability). Returns capacities and their probabilities, from every combination."""
    found = defaultdict(float)
    for states in product(*units):
        found[round(sum(size for size, _ in states), 6)] += np.prod([chance for _, chance in states])
    capacity = np.array(sorted(found))
    return capacity, np.array([found[each] for each in capacity])


def fleet_by_hour(hourly, fleet):
    """For tables like `small_system`'s: each hour's enumerated fleet."""
    summer = np.isin(hourly["timestamp"].astype("datetime64[M]").astype(int) % 12 + 1, [6, 7, 8, 9])
    ratings = (fleet.get("winter_mw", fleet["capacity_mw"]), fleet["capacity_mw"])
    tables = [enumerate_fleet(two_state(on_grid(rating, fleet["efor"]), fleet["efor"])) for rating in ratings]
    return [tables[int(season)] for season in summer]


def hourly_risk(tables, load, metric="hours"):
    if metric == "energy":
        return np.array([(np.maximum(z - capacity, 0) * chance).sum() for (capacity, chance), z in zip(tables, load)])
    return np.array([chance[capacity < z - DUST].sum() for (capacity, chance), z in zip(tables, load)])


def total(values, metric="hours"):
    return sum(max(values[day : day + 24]) for day in range(0, len(values), 24)) if metric == "days" else sum(values)


def largest(risk, level, low, high, tolerance=1e-3):
    if risk(high) <= level * (1 + 1e-11):
        return high
    while high - low > tolerance:
        middle = (low + high) / 2
        low, high = (middle, high) if risk(middle) <= level * (1 + 1e-11) else (low, middle)
    return low


def policy(price, duration, efficiency, payment=None, lolp=None, voll=0.0):
    """The paper's DP as a table, per MW of power, with its capacity payment and shortage-aware forms."""
    value, moves = np.zeros(duration + 1), np.zeros((len(price), duration + 1), int)
    for t in reversed(range(len(price))):
        later, p = value.copy(), 0.0 if lolp is None else lolp[t]
        for level in range(duration + 1):
            best = max(0, (efficiency - 1) * price[t]) + later[level]
            for move, earned in ((1, -price[t]), (-1, efficiency * price[t])):
                if 0 <= level + move <= duration and earned + later[level + move] > best + 1e-7:
                    best, moves[t, level] = earned + later[level + move], move
            paid = efficiency * (level > 0) * (p * voll + (0 if payment is None else payment[t]))
            value[level] = paid + p * later[max(level - 1, 0)] + (1 - p) * best
    return moves, value


def planned_levels(moves, initial=0):
    levels = [initial]
    for hour in moves[:-1]:
        levels.append(levels[-1] + hour[levels[-1]])
    return np.array(levels)


def xi_by_recursion(moves, lolp, initial=0, efor=0.0, as_printed=False):
    """`as_printed` is the paper's equation 24, which forgets a shortage that finds the device empty."""
    xi = np.zeros((len(lolp) + 1, moves.shape[1]))
    xi[0, initial] = 1
    for t, p in enumerate(lolp):
        for level, mass in enumerate(xi[t]):
            xi[t + 1, level] += efor * mass
            xi[t + 1, level + moves[t, level]] += (1 - efor) * (1 - p) * mass
            if level > 0 or not as_printed:
                xi[t + 1, max(level - 1, 0)] += (1 - efor) * p * mass
    return xi[:-1]


def xi_by_enumeration(moves, lolp, initial=0):
    xi = np.zeros(moves.shape)
    for shortages in product((False, True), repeat=len(lolp)):
        chance, level = np.prod(np.where(shortages, lolp, 1 - lolp)), initial
        for t, short in enumerate(shortages):
            xi[t, level] += chance
            level = max(level - 1, 0) if short else level + moves[t, level]
    return xi


def capacity_values(tables, net, moves, net_mw, metric="hours", feedback=False, initial=0, efor=0.0, benchmark=0.07):
    def absent(added):
        return 1 - (1 - efor) * (1 - xi_by_recursion(moves, hourly_risk(tables, net + added), initial, efor)[:, 0])

    def with_unit(out, size, added=0.0):
        return total(
            out * hourly_risk(tables, net + added, metric)
            + (1 - out) * hourly_risk(tables, net + added - size, metric),
            metric,
        )

    base, empty = with_unit(1, 0), absent(0)
    helped = with_unit(empty, net_mw)
    values = {"elcc_mw": largest(lambda x: with_unit(absent(x) if feedback else empty, net_mw, x), base, 0, net_mw)}
    for name, q in (("ecp_mw", benchmark), ("efc_mw", 0.0)):
        values[name] = -largest(lambda x, q=q: with_unit(q, -x), helped, -net.max(), 0) if q * base <= helped else None
    return values


def linear_program(price, net_mw, hours, efficiency, charge_mw, keep=1.0, cycling=0.0, initial=0.0, free=0.0):
    """Arguments for `linprog`: variables are MW bought, MW sold, free MW and deliverable MWh. Limits may be hourly."""
    n = len(price)
    one, before = sparse.eye(n), sparse.eye(n, k=-1)
    balance = sparse.hstack([-efficiency * one, one, -efficiency * one, one - keep * before])
    upper = np.concatenate(
        [np.broadcast_to(limit, n) for limit in (charge_mw - free, net_mw, free, np.max(net_mw) * hours)]
    )
    cost = np.concatenate([price, cycling - price, np.zeros(2 * n)])
    return {"c": cost, "A_eq": balance.tocsc(), "b_eq": np.eye(1, n)[0] * initial, "bounds": np.c_[0 * upper, upper]}


def best_profit(*arguments, **options):
    return -linprog(
        **linear_program(*arguments, **options), method="highs", options={"dual_feasibility_tolerance": 1e-9}
    ).fun


def operate(level, margin, device, move=None):
    """One hour, in deliverable MWh. `move` is a price-taker's plan; without it, reliability dispatch.

    Returns the next level and the MW delivered into a shortage.
    """
    if margin < -DUST:
        given = min(level, device["net"], -margin if move is None else np.inf)
        return level - given, given
    wanted = min(device["net"], device["energy"] - level) if move is None else move
    if move is None or device.get("limited"):
        wanted = min(wanted, max(margin, 0) * device["efficiency"])
    return level + wanted, 0.0


def joint_chain(capacity, efor, mttr, load, device, moves=None):
    """Exact hours, days and energy lost, from the joint Markov chain of units, level and the day's first loss."""
    states = list(product((0, 1), repeat=len(capacity)))
    step = [np.array([[1 - 1 / r, 1 / r], [q / (1 - q) / r, 1 - q / (1 - q) / r]]) for q, r in zip(efor, mttr)]
    transition = np.array([[np.prod([m[a, b] for m, a, b in zip(step, x, y)]) for y in states] for x in states])
    chances = {(0.0, False): np.array([np.prod(np.where(state, 1 - efor, efor)) for state in states])}
    available, lost = np.dot(states, capacity), dict.fromkeys(("hours", "days", "energy"), 0.0)
    for t, demand in enumerate(load):
        following = defaultdict(lambda: [0.0] * len(states))
        for (level, counted), by_state in chances.items():
            for i, margin in enumerate((available - demand).tolist()):
                move = None if moves is None else moves[t, round(level / device["net"])] * device["net"]
                after, given = operate(level, margin, device, move)
                loses, seen = -margin - given > DUST, counted and t % 24 > 0
                for name, amount in (("hours", 1), ("days", not seen), ("energy", -margin - given)):
                    lost[name] += by_state[i] * loses * amount
                following[round(after, 6), bool(seen or loses)][i] += by_state[i]
        chances = {key: (np.array(by_state) @ transition).tolist() for key, by_state in following.items()}
    return lost


def simulate_capacity(capacity, efor, mttr, hours, years, rng):
    """[year, hour], with every unit stepped through every hour."""
    up, available = rng.random((years, len(capacity))) >= efor, np.empty((years, hours))
    for t in range(hours):
        available[:, t] = up @ capacity
        up ^= rng.random(up.shape) < np.where(up, efor / (1 - efor) / mttr, 1 / mttr)
    return available


def level_out(height, most, weight, wanted):
    """What each store moves, in hours: what lies above the line at which they move `wanted` in all."""
    corners = np.sort(np.r_[height, height - most])[::-1]
    moved = np.clip(height - corners[:, None], 0, most) @ weight
    return np.clip(height - np.interp(wanted, moved, corners), 0, most)


def run_fleet(margins, power, energy, efficiency, initial):
    """MW lost in each hour by stores that level their hours left. They draw at most `power`, and lose on charge."""
    left, lost = initial / power, []
    for margin in margins:
        if margin < -DUST:
            given = level_out(left, np.minimum(left, 1), power, -margin)
            left, margin = left - given, margin + power @ given
        else:
            room = np.minimum(efficiency, energy / power - left)
            left = left + level_out(-left, room, power / efficiency, max(margin, 0))
        lost.append(max(-margin, 0))
    return np.array(lost)


def least_unserved(deficits, power, energy):
    """With no recharge and perfect foresight, by a linear program over what each store gives in each hour."""
    stores, hours = len(power), len(deficits)
    limits = sparse.vstack(
        [sparse.kron(sparse.eye(stores), np.ones(hours)), sparse.kron(np.ones(stores), sparse.eye(hours))]
    )
    bounds = np.c_[np.zeros(stores * hours), np.repeat(power, hours)]
    return sum(deficits) + linprog(-np.ones(stores * hours), limits, np.r_[energy, deficits], bounds=bounds).fun


def run_resources(margins, rows, hourly):
    """MW lost in each hour by rows of a resources table, which start full. A row's `size` multiplies its series."""

    def each(key, default=None):
        return np.array([row.get(key, default) for row in rows])

    def series(key, default):
        return np.array(
            [hourly[row[key]] * row.get("size", 1) if key in row else 0 * margins + default for row in rows]
        )

    power, efficiency, payback = each("power_mw"), each("efficiency", 1.0), each("payback_h", 0)
    order = [row.get("call_order", int("payback_h" in row)) for row in rows]
    inflow, limit = series("inflow", 0.0), np.minimum(series("power_column", np.inf), power[:, None])
    energy, is_reservoir, is_budget = power * each("duration_h"), each("inflow", "") != "", each("refill", "") != ""
    level, borrowed_at, lost = energy.copy(), np.full(len(rows), np.inf), np.zeros(len(margins))
    for t, margin in enumerate(margins):
        served = np.minimum(inflow[:, t], power)
        margin, overflow = margin + served.sum(), inflow[:, t] - served
        if margin < -DUST:
            for called in sorted(set(order)):
                most = np.minimum(level, limit[:, t] - served) * np.equal(order, called)
                given = power * level_out(level / power, most / power, power, -margin)
                level, margin = level - given, min(margin + given.sum(), 0)
            level, lost[t] = np.minimum(level + overflow, energy), -margin
        else:
            level = np.minimum(level + overflow, energy)
            for charging in (payback > 0, (payback == 0) & ~is_budget):
                most = np.minimum(np.where(is_reservoir, served, power * efficiency), energy - level) * charging
                stored = power * level_out(-level / power, most / power, power / efficiency, max(margin, 0))
                level, margin = level + stored, margin - (stored / efficiency).sum()
        following = hourly["timestamp"][t].item() + timedelta(hours=1)
        begins = {"day": True, "week": following.weekday() == 0, "month": following.day == 1}
        for i, row in enumerate(rows):
            if following.hour == 0 and begins.get(row.get("refill")):
                level[i] = energy[i]
            borrowed_at[i] = min(borrowed_at[i], t) if energy[i] - level[i] > 1e-9 * power[i] else np.inf
            if payback[i] and (t >= borrowed_at[i] + payback[i] or t == len(margins) - 1):
                lost[t], level[i], borrowed_at[i] = lost[t] + energy[i] - level[i], energy[i], np.inf
    return lost
