import numpy as np
import pytest
from hypothesis import find, given
from hypothesis import strategies as st

import storagecv_fast as scv
from storagecv_fast.kernels.exact import xi_recursion

from . import naive
from .strategies import durations, efficiencies, prices, prices_and_lolps


@given(prices(), durations, efficiencies, st.sampled_from(["stay", "low", "high"]), st.booleans())
def test_profit_equals_the_linear_programs(price, duration, efficiency, ties, full):
    policy = scv.dispatch_policy(price, duration, efficiency, duration * full, ties)
    best = naive.best_profit(price, efficiency, duration, efficiency, 1.0, initial=duration * full * efficiency)
    assert policy.profit_per_mw == pytest.approx(best, abs=1e-5)


@given(prices(), durations, st.sampled_from([0.5, 0.8, 1.0]))
def test_policy_equals_the_table_at_every_level(price, duration, efficiency):
    policy, (moves, _) = scv.dispatch_policy(price, duration, efficiency), naive.policy(price, duration, efficiency)
    assert (policy.moves == moves).all()
    assert (policy.planned_level == naive.planned_levels(moves)).all()


@given(prices(), durations, efficiencies)
def test_ties_order_the_levels(price, duration, efficiency):
    low, stay, high = (
        scv.dispatch_policy(price, duration, efficiency, ties=ties).planned_level for ties in ("low", "stay", "high")
    )
    assert (low <= stay).all()
    assert (stay <= high).all()


def conserves_mass(xi):
    return xi.min() >= 0 and np.abs(xi.sum(axis=1) - 1).max() < 1e-12


def threshold_xi(policy, lolp):
    """The sweep's own recursion: xi(0) in every hour, and the last distribution."""
    last, empty = np.empty(policy.duration_h + 2), np.empty(len(lolp))
    xi_recursion.empty_chance(
        policy.charge_below, policy.discharge_above, lolp, int(policy.planned_level[0]), last, empty
    )
    return empty, last


@given(prices_and_lolps(200), st.integers(1, 30), efficiencies)
def test_xi_conserves_mass(series, duration, efficiency):
    policy = scv.dispatch_policy(series[0], duration, efficiency)
    assert conserves_mass(scv.state_of_charge(policy, series[1]))
    assert conserves_mass(np.array([threshold_xi(policy, series[1][:end])[1] for end in range(len(series[1]) + 1)]))


def test_xi_conserves_mass_over_a_year():
    rng = np.random.default_rng(1)
    policy, lolp = scv.dispatch_policy(rng.normal(30, 20, 8784), 100), 10 ** rng.uniform(-20, -0.3, 8784)
    assert conserves_mass(scv.state_of_charge(policy, lolp))
    assert conserves_mass(threshold_xi(policy, lolp)[1][None])


def test_the_recursion_as_printed_leaks():
    def leaks(series, as_printed=True):
        return not conserves_mass(
            naive.xi_by_recursion(naive.policy(series[0], 2, 0.8)[0], series[1], as_printed=as_printed)
        )

    assert not leaks(find(prices_and_lolps(), leaks), as_printed=False)


@given(prices_and_lolps(8), durations, efficiencies, st.integers(0, 6))
def test_xi_equals_enumeration_of_shortage_histories(series, duration, efficiency, initial):
    price, lolp = series
    policy = scv.dispatch_policy(price, duration, efficiency, min(initial, duration))
    expected = naive.xi_by_enumeration(policy.moves, lolp, min(initial, duration))
    assert scv.state_of_charge(policy, lolp) == pytest.approx(expected, abs=1e-13)
    assert threshold_xi(policy, lolp)[0] == pytest.approx(expected[:, 0], abs=1e-13)


def test_a_policy_of_ones_own():
    moves, lolp = np.array([[1, -1, 0], [0, 1, -1], [1, 0, 0], [0, -1, 0]]), np.array([0.1, 0.5, 0.2, 0.0])
    assert scv.state_of_charge(moves, lolp, 1) == pytest.approx(naive.xi_by_enumeration(moves, lolp, 1))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: scv.outage_table([1e13], [0.1]), "capacity_mw"),
        (lambda: scv.outage_table([9e6], [0.1]), "limit"),
        (lambda: scv.outage_table([1, 2], [0.1]), "efor has shape"),
        (lambda: scv.outage_table([1], [5]), r"efor\[0\] is 5"),
        (lambda: scv.dispatch_policy([1, np.nan], 2), r"price\[1\] is nan"),
        (lambda: scv.dispatch_policy([1], 2.5), "whole number"),
        (lambda: scv.dispatch_policy([1], 2, 85), "0.85"),
        (lambda: scv.dispatch_policy([], 2), "1-D"),
        (lambda: scv.state_of_charge([[-1, 0]], [0.1]), "when empty"),
        (lambda: scv.state_of_charge([[3, 0]], [0.1]), "-1, 0 and 1"),
        (lambda: scv.state_of_charge([[1, 0]], [0.1, 0.2]), "lolp has shape"),
        (lambda: scv.lolp([scv.outage_table([1], 0)], [1, 2]), "one for each hour"),
        (lambda: scv.elcc(scv.outage_table([1], 0.1), [1, 1], [0], 1), "empty has shape"),
    ],
)
def test_steps_check_their_arguments(call, words):
    with pytest.raises(scv.InputError, match=words):
        call()
