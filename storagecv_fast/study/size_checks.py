"""Refuse a study that would pass one of the method's size limits, before any of its rows is computed.

The method checks each limit where it allocates, which may be hours into a run.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from .. import limits
from ..errors import InputError, some
from ..method import grid
from ..method.devices import level_count
from ..method.exact import copt, paper_sweep
from ..method.valuer import dispatch_of
from ..model import Dispatch, Storage
from .inputs import Group, Inputs, storage_of


def check_sizes(inputs: Inputs) -> None:
    def hours_of(group: Group) -> int:
        return len(inputs.settings.load_uncertainty) * sum(inputs.hours[key] for key in group.keys)

    longest = max(inputs.groups, key=hours_of)
    label, hours = some(longest.keys, 3), hours_of(longest)
    if hours > limits.SYSTEM_HOURS:
        raise InputError(
            f"{label}: years x steps of load uncertainty are past the limit of {limits.SYSTEM_HOURS:,} hours; pool "
            "fewer years with --year, or use fewer steps."
        )
    _check_policies(inputs, label, hours)
    # Reading checked each fleet by itself. Pooling can put it on a finer grid, and added units or changes enlarge it.
    if inputs.settings.pool_years or inputs.varies or any(each.unit for each in inputs.resources):
        for group in {tuple(group.keys): group for group in inputs.groups}.values():  # once for all its seasons
            _check_outage_tables(inputs, group)


def _fits(storage: Storage, dispatch: Dispatch, hybrid: bool, hours: int) -> bool:
    levels, modes = level_count(storage, dispatch, hybrid), 3 if storage.startup_cost else 1
    return levels <= limits.LEVELS and hours * modes * levels <= limits.POLICY_CELLS


def _stores(inputs: Inputs, dispatch: Dispatch, hours: int) -> Iterator[tuple[Storage, bool]]:
    """The stores whose policies may be too large, and whether each is part of a hybrid plant."""
    settings = inputs.settings
    for each in (*inputs.resources, *inputs.existing):
        if each.storage:
            yield each.storage, each.profile is not None or each.interconnection_mw < math.inf
    if inputs.resources:
        return
    needs_no_grid = paper_sweep.covers(np.array(settings.duration), settings) & (
        (settings.command, dispatch.rule, settings.outages) == ("sweep", "arbitrage", ("independent",))
        and set(settings.metric) <= set(paper_sweep.EXACT_METRICS)
        and not inputs.existing
    )
    powers = settings.power if settings.charge_power else (1.0,)  # only their ratio shapes the grid
    for duration_h in np.array(settings.duration)[~needs_no_grid]:
        if not _fits(storage_of(settings, 1, duration_h, 1), dispatch, True, hours):  # a hybrid's grid is the finest
            for power_mw, efficiency in product(powers, settings.efficiency):
                yield storage_of(settings, power_mw, duration_h, efficiency), False


def _check_policies(inputs: Inputs, label: str, hours: int) -> None:
    settings = inputs.settings
    rules = [rule for rule in settings.dispatch if rule != "reliability"] if settings.uses_prices else []
    for dispatch in (dispatch_of(rule, settings) for rule in rules):
        for storage, hybrid in _stores(inputs, dispatch, hours):
            if not _fits(storage, dispatch, hybrid, hours):
                raise InputError(
                    f"{label}: a policy of {level_count(storage, dispatch, hybrid):,} levels over {hours:,} hours is "
                    f"past the limit of {limits.LEVELS:,} levels or {limits.POLICY_CELLS:,} cells; lower "
                    "--level-steps, or pool fewer years."
                )


def _check_outage_tables(inputs: Inputs, group: Group) -> None:
    units = tuple(each.unit for each in inputs.resources if each.unit)
    cases = [replace(case, added_units=units) for case in inputs.cases(group)]
    parts = grid.refinement_for(units, group.step_mw, max(case.fleet.most_mw for case in cases))
    fleets = [grid.on_grid(case, group.step_mw, inputs.settings.summer_months, parts) for case in cases]
    changing = [fleet for fleet in fleets if len(fleet.loss) > copt.SEASONS]
    # Tables lose their negligible tails, so only building them shows whether this many cells are really needed.
    if sum(fleet.loss[:, :, 0].sum() + len(fleet.loss) for fleet in changing) > limits.TABLE_CELLS:
        copt.build(changing, group.step_mw / parts, False, some(group.keys, 3))
