"""Refuse a study that would pass one of the method's size limits, before any of its rows is computed.

The method checks each limit where it allocates, which may be hours into a run.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from .. import limits
from ..errors import InputError, some
from ..method import grid
from ..method.devices import as_fleet
from ..method.exact import copt
from ..method.models import dispatch_of
from ..method.store_limits import check_policy_size, has_steady_limits, policy_fits
from ..method.system import check_hours
from ..model import Dispatch, Resource
from .inputs import Group, Inputs, storage_of


def check_sizes(inputs: Inputs) -> None:
    def hours_of(group: Group) -> int:
        return len(inputs.settings.load_uncertainty) * sum(inputs.hours[key] for key in group.keys)

    longest = max(inputs.groups, key=hours_of)
    label, hours = some(longest.keys, 3), hours_of(longest)
    check_hours(hours, label)
    _check_zones(inputs, label, hours)
    _check_fleet_of_stores(inputs, label, hours)
    _check_policies(inputs, label, hours)
    # Reading checked each fleet by itself. Pooling can put it on a finer grid, and added units or changes enlarge it.
    if inputs.settings.pool_years or inputs.varies or any(each.unit for each in inputs.resources):
        for group in {tuple(group.keys): group for group in inputs.groups}.values():  # once for all its seasons
            _check_outage_tables(inputs, group)


def _check_zones(inputs: Inputs, label: str, hours: int) -> None:
    settings, zones = inputs.settings, max(map(len, inputs.hourly.zones.values()))
    if settings.lines is not None and zones * hours > limits.ZONE_HOURS:
        raise InputError(
            f"{label}: {zones:,} zones over {hours:,} hours are past the limit of {limits.ZONE_HOURS:,} zone-hours; "
            "merge neighbouring zones, or pool fewer years."
        )
    classes = len(inputs.zoning.chosen) * len(settings.duration) * len(settings.efficiency)
    if settings.command == "accredit" and classes > limits.ZONE_CLASSES:
        raise InputError(
            f"--zone, --duration and --efficiency give {classes:,} classes, past the limit of {limits.ZONE_CLASSES:,}; "
            "give fewer."
        )


def _check_fleet_of_stores(inputs: Inputs, label: str, hours: int) -> None:
    settings = inputs.settings
    if settings.command == "accredit" and len(settings.duration) * len(settings.efficiency) > limits.CLASSES:
        raise InputError(f"--duration and --efficiency give over the limit of {limits.CLASSES} classes; give fewer.")
    stores = [store for store, _ in as_fleet(inputs.existing)]
    stores += [each for each in inputs.resources if each.storage and settings.command != "sweep"]
    for rule in settings.dispatch if settings.uses_prices else ["reliability"]:
        count = sum(not has_steady_limits(each, dispatch_of(rule, settings)) for each in stores)
        if count * hours > limits.STORE_HOURS:
            raise InputError(
                f"{label}: {count:,} unlike stores that trade or have hourly limits, over {hours:,} hours, are past "
                f"the limit of {limits.STORE_HOURS:,} store-hours; merge similar ones, or pool fewer years."
            )


def _traders(inputs: Inputs, dispatch: Dispatch, hours: int) -> Iterator[Resource]:
    """Those whose policies may be too large."""
    settings = inputs.settings
    yield from (each for each in (*inputs.resources, *inputs.existing) if each.can_trade)
    if inputs.resources and settings.command != "accredit":
        return
    powers = settings.power if settings.charge_power else (1.0,)  # only their ratio shapes the grid
    for duration_h in settings.duration:
        hybrid = Resource(storage=storage_of(settings, 1, duration_h, 1), profile="any")  # its grid is the finest
        if not policy_fits(hybrid, dispatch, hours):
            for power_mw, efficiency in product(powers, settings.efficiency):
                yield Resource(storage=storage_of(settings, power_mw, duration_h, efficiency))


def _check_policies(inputs: Inputs, label: str, hours: int) -> None:
    settings = inputs.settings
    rules = [rule for rule in settings.dispatch if rule != "reliability"] if settings.uses_prices else []
    for dispatch in (dispatch_of(rule, settings) for rule in rules):
        for trader in _traders(inputs, dispatch, hours):
            check_policy_size(trader, dispatch, hours, label)


def _check_outage_tables(inputs: Inputs, group: Group) -> None:
    units = tuple(each.unit for each in inputs.resources if each.unit and inputs.settings.command == "portfolio")
    cases = [replace(case, added_units=units) for case in inputs.cases(group)]
    parts = grid.refinement_for(units, group.step_mw, max(case.fleet.most_mw for case in cases))
    fleets = [grid.on_grid(case, group.step_mw, inputs.settings.summer_months, parts) for case in cases]
    changing = [fleet for fleet in fleets if len(fleet.loss) > copt.SEASONS]
    # Tables lose their negligible tails, so only building them shows whether this many cells are really needed.
    if sum(fleet.loss[:, :, 0].sum() + len(fleet.loss) for fleet in changing) > limits.TABLE_CELLS:
        copt.build(changing, group.step_mw / parts, False, some(group.keys, 3))
