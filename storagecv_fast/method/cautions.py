"""What the model assumes that a user's data need not satisfy: each is checked here, and worded for a row's note."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .. import limits
from ..kernels.arrays import DAYS, ENERGY, HOURS, LOSS_DAYS, NO_RISK
from ..model import Storage
from ..parsers import METRICS, Target
from ..settings import Settings
from ..wording import ALWAYS_SHORT
from ..years import months_of
from . import grid
from .devices import Devices
from .models import Model
from .resources import SystemWithStores
from .system import System, build

ROUNDING_SHARE = 0.02  # of the base LOLE
CHARGING_SHARE = 0.25
ENDS_SHARE = 0.05
LARGE_SHARE = 0.1  # of peak load
FAR_TAIL_H = 1e-3
REFERENCE_CELLS = 20_000_000  # grid steps x units: how fine a grid the check of rounding may use

NO_BASE_RISK = "no values: the base system has no risk to reduce"
NO_HOURS = "the case has no hours in this season"
NO_ECP = "no ECP: no benchmark unit with this outage rate lowers the risk as far"
CHARGING = (
    "planned charging, which the paper's method does not count as load, would add over "
    f"{CHARGING_SHARE:.0%} to the base LOLE: check with --charging surplus"
)
NEVER_TRADES = (
    "the device never charges, and so never trades, since no price spread pays: --dispatch reliability needs no prices"
)
STEPPED = (
    "the risk curve rises in steps that are wide for this size, so the ELCC may be only the width of a step: "
    "check with --metric energy"
)
EARLY_RISK = (
    f"over {ENDS_SHARE:.0%} of the risk comes so near the start that the starting level can decide the value: "
    "compare --initial-level 0 and 1, or move --year-starts"
)
LATE_RISK = (
    f"over {ENDS_SHARE:.0%} of the risk comes in the last hours, when a trader sells out because the case ends: "
    "give more hours, or move --year-starts"
)
LARGE_TRADER = (
    f"the device is over {LARGE_SHARE:.0%} of peak load, yet gives all it can in any shortage, as in the paper: "
    "check with --shortage-discharge needed"
)
CROSSES_AGAIN = "more load lowers risk in places, where a shortage stops a trader from selling out"
WHOLE_YEARS = "sampled as whole years"
COVERED_BY_EXISTING = "no values: with the existing storage, the base system lost no load in any sample"
BENCHMARK_BY_YEAR = "ECP takes its benchmark unit as up or down for a whole year, so rely on ELCC or EFC"
BRIEF_DEVICE_OUTAGES = (
    "storage outages are drawn afresh each hour, unlike the units': give mttr_h, or for batteries --device-mttr"
)
UNPAID_IN_ONE_HOUR = (
    "shifted load that is not repaid is all lost in the hour when it falls due, which lowers counts of hours and days "
    "even where it saves no energy: rely on unserved energy"
)
CHANGING_FLEET = "the pooled years have different units, and each gives nothing in the years that it is not there"
DAY_DEFINITIONS = {"days": "the sum of daily peaks of LOLP", "loss-days": "days with any loss"}


def _rounding(system: System, settings: Settings) -> Iterator[str]:
    """A finer grid is built only if moving load by as much as rounding could would matter."""
    shift_mw, step_mw = max(fleet.rounding_mw for fleet in system.fleets), system.copts.step_mw
    if not shift_mw:
        return
    lower, higher = system.risk(HOURS, -shift_mw), system.risk(HOURS, shift_mw)
    if higher < NO_RISK or max(higher - system.lole, system.lole - lower) <= ROUNDING_SHARE * system.lole:
        return
    steps = max(case.fleet.most_mw for case in system.cases) / step_mw + 1
    cells = steps * sum(fleet.loss.shape[0] * fleet.loss.shape[1] for fleet in system.fleets)
    room = min(limits.GRID_STEPS / steps, max(REFERENCE_CELLS / cells, 10), step_mw / limits.FINEST_STEP_MW)
    if room < 10:
        return
    finer_mw = 10.0 ** math.ceil(math.log10(step_mw / room) - 1e-9)
    finer = build([system.cases], replace(settings, step=finer_mw), np.array([system.load_scale]))[0].lole
    if abs(finer - system.lole) > ROUNDING_SHARE * finer and max(finer, system.lole) >= NO_RISK:
        yield (
            f"rounding units to a grid of {step_mw:g} MW moves the base LOLE, which is {finer:.4g} h with "
            f"--step {finer_mw:g}"
        )


def target_missed(target: Target, reached: float) -> str:
    return f"risk rises in steps, so the most load that meets the target of {target} has only {reached:.3g}"


def _target_missed(system: System, settings: Settings) -> Iterator[str]:
    target = settings.target
    if target is not None and target.metric in ("hours", "days"):
        held = system if settings.target_per_season else system.whole_year
        reached = held.lole if target.metric == "hours" else held.risk(DAYS)
        if reached < 0.9 * target.limit:
            yield target_missed(target, reached)


def _southern_summer(system: System, settings: Settings) -> Iterator[str]:
    case = system.cases[0]
    sign = next((name for name in ("temperature_c", "solar_mw") if name in case.columns), None)
    if sign and 7 in settings.summer_months and not np.array_equal(case.fleet.summer_mw, case.fleet.winter_mw):
        if case.hours < 8000:
            return
        month = months_of(case.timestamps[::24])
        daily = np.add.reduceat(case.columns[sign], np.arange(0, case.hours, 24))
        june, january = daily[(month == 6) | (month == 7)].mean(), daily[(month == 12) | (month == 1)].mean()
        if january > june + 0.2 * abs(june):
            yield f"{sign} is higher in January than in July, yet July has summer ratings: check --summer-months"


def _one_year_dominates(system: System) -> Iterator[str]:
    if len(system.cases) >= 4 and system.lole >= NO_RISK:
        starts = system.hours.trace_start[: -1 : len(system.hours.weight) // len(system.cases)]
        shares = np.add.reduceat(system.hourly_risk() * system.hour_weight, starts) / system.lole
        if shares.max() > 0.8:
            yield (
                f"{system.cases[int(shares.argmax())].label} has {shares.max():.0%} of the pooled risk, so the other "
                "years hardly count: check that load and fleet are for one study year"
            )


def of_system(system: System, settings: Settings, with_stores: bool = False) -> list[str]:
    """For every row of this system. Once it is calibrated `with_stores`, its risk without them says nothing."""
    if with_stores:
        return [*_rounding(system, settings), *_southern_summer(system, settings)]
    notes = [*_rounding(system, settings), *_target_missed(system, settings), *_southern_summer(system, settings)]
    notes += _one_year_dominates(system)
    if not system.hour_weight.any():
        notes.append(NO_HOURS)
    return notes + (of_far_tail(system.lole) if settings.command != "adequacy" else [])


def of_network(system: System, settings: Settings) -> list[str]:
    """`system` is its zones as one bus. A network's own grid is too fine for rounding to show, unless --step sets
    it."""
    notes = [*(_rounding(system, settings) if settings.step else ()), *_southern_summer(system, settings)]
    return notes + ([] if system.hour_weight.any() else [NO_HOURS])


def of_far_tail(lole_h: float) -> list[str]:
    said = (
        f"the base LOLE is under {FAR_TAIL_H:g} h, so values rest on the far tail of the outage table, where "
        "units seldom fail independently"
    )
    return [said] if NO_RISK <= lole_h < FAR_TAIL_H else []


def of_ceiling(system: System, metric: str) -> list[str]:
    """Of a system with no stores."""
    if metric == "energy" or system.lole < max(system.hour_weight.sum() / 24 - 1, NO_RISK):
        return []
    counted = HOURS if metric == "hours" else DAYS
    most = system.yearly(np.ones(len(system.hour_weight)), counted)
    return [ALWAYS_SHORT] if system.risk(counted) >= (1 - 1e-6) * most else []


def of_days(settings: Settings, outages: str, metric: str, is_network: bool = False) -> list[str]:
    """Where a row would otherwise be compared across the two definitions of days, or across days and hours."""
    notes, target = list[str](), settings.target
    held = "loss-days" if (metric, outages) == ("days", "persistent") else metric
    if is_network and metric in DAY_DEFINITIONS:  # which all mean one thing there
        return notes
    if metric == "days" and len(settings.outages) > 1:
        notes.append(
            f"--metric days is {DAY_DEFINITIONS['days']} under independent outages but {DAY_DEFINITIONS['loss-days']} "
            "under persistent ones, so the two do not compare: use --metric loss-days"
        )
    if target is not None and target.metric in DAY_DEFINITIONS and held != target.metric:
        if held in DAY_DEFINITIONS:
            notes.append(f"the target is {DAY_DEFINITIONS[target.metric]}, but values hold {DAY_DEFINITIONS[held]}")
        elif not DAY_DEFINITIONS.keys() & set(settings.metric):
            notes.append(
                f"the target is in days, but values hold {held} of lost load equal: --metric {target.metric} holds days"
            )
    return notes


_PLACES = np.linspace(0, 1, 9)
_CUBIC = np.vander(_PLACES, 4)
_OFF_CUBIC = np.eye(len(_PLACES)) - _CUBIC @ np.linalg.pinv(_CUBIC)


def is_stepped(system: System, metric: int, size_mw: float) -> bool:
    """Whether base risk, over as much added load as this, is far from any smooth curve. Sizes within a factor of
    two share the answer."""
    if metric == ENERGY or system.lole < NO_RISK:
        return False
    span_mw, counted = size_class(size_mw), HOURS if METRICS[metric] == "hours" else DAYS
    rise = np.log([system.risk(counted, span_mw * place) for place in _PLACES])
    return bool(rise[-1] - rise[0] < 1e-9 or np.abs(_OFF_CUBIC @ rise).max() > 0.15 * (rise[-1] - rise[0]))


def may_cross_again(system: System, devices: Devices, added_mw: float) -> bool:
    """Whether risk can fall visibly as load rises. It falls where a shortage first stops a trader from selling out, and
    so by no more than the chance of one level of capacity."""
    return devices.load_can_help and system.likeliest_shortage(added_mw) > 0.01 * system.lole


def several_crossings(elcc_mw: float, other_mw: float) -> str:
    """It gives a distance, and no range, since a row's value may be a sum or a difference of this ELCC and others."""
    return (
        f"{CROSSES_AGAIN}, so a load about {abs(other_mw - elcc_mw):,.1f} MW from the one found has the same risk, and "
        "the value is unsure by as much: check with --dispatch reliability"
    )


def size_class(size_mw: float) -> float:
    return 2.0 ** math.ceil(math.log2(size_mw))


def of_ecp(ecp_mw: float, benchmark_efor: float, existing: Devices, model: Model) -> list[str]:
    if math.isnan(ecp_mw):
        return [NO_ECP]
    return [BENCHMARK_BY_YEAR] if benchmark_efor and (existing.members or model.metric == LOSS_DAYS) else []


def of_flat_load(load_mw: float) -> list[str]:
    said = f"existing storage carries {load_mw:,.1f} MW of flat load, added to keep the base at its target"
    return [said] if load_mw else []


def of_valued_units(system: System) -> list[str]:
    share = grid.rounding_share(system.cases[0].added_units, system.copts.step_mw)
    said = f"a unit's outage is rounded to the finest grid allowed, by {share:.1%} of its value"
    return [said] if share > 10 * grid.VALUED_UNIT_ERROR else []


def _risk_at_the_ends(system: System, first_hours: np.ndarray, last_hours: int) -> tuple[float, float]:
    """The share of the base LOLE in each trace's first so many hours, and in its last."""
    risk, starts = system.hourly_risk() * system.hour_weight / system.lole, system.hours.trace_start
    early = sum(risk[first : first + count].sum() for first, count in zip(starts, first_hours))
    return early, sum(risk[max(end - last_hours, first) : end].sum() for first, end in pairwise(starts))


def of_stores(base: System, subject: SystemWithStores, model: Model, added_mw: float) -> list[str]:
    """`added_mw` is the load that the subject carries."""
    system, devices = subject.system, subject.devices
    if not devices.members:
        return []
    stores, traders = [device.storage for device in devices.members], [each for each in devices.members if each.trades]
    charging_risk = 0.0
    if not devices.stores.each.surplus_only.all():
        charging_risk = system.risk(HOURS, added_mw, -devices.planned_purchase_mw) - system.risk(HOURS, added_mw)
    selling_out_h = math.ceil(max((each.storage.duration_h for each in traders), default=0))
    early, late = _risk_at_the_ends(base, devices.hours_remembered(), selling_out_h)
    applies = {
        CHARGING: charging_risk > CHARGING_SHARE * base.lole,
        NEVER_TRADES: any((each.planned_charge + each.stores.limits.clipped).max() < 1e-9 for each in traders),
        UNPAID_IN_ONE_HOUR: model.metric != ENERGY and devices.stores.each.payback_h.any(),
        EARLY_RISK: early > ENDS_SHARE,
        LATE_RISK: late > ENDS_SHARE,
        LARGE_TRADER: devices.net_mw > LARGE_SHARE * system.peak_load_mw and not devices.stores.each.only_needed.all(),
    }
    return [note for note, holds in applies.items() if holds] + of_outages(system, stores, model.outages)


def of_stores_in_place(system: System, existing: Devices, every: Devices, outages: str) -> list[str]:
    """`every` has the classes and candidates too. Risk is taken as what stores on their plans would leave."""
    risk = system.hourly_risk(offer=existing.planned_offer_mw / 2) * system.hour_weight
    early = sum(
        risk[first : first + count].sum() for first, count in zip(system.hours.trace_start, every.hours_remembered())
    )
    notes = [EARLY_RISK] if early > ENDS_SHARE * risk.sum() else []
    notes += [UNPAID_IN_ONE_HOUR] if existing.stores.each.payback_h.any() else []
    return notes + of_outages(system, [device.storage for device in existing.members], outages)


def of_outages(system: System, stores: Sequence[Storage], outages: str) -> list[str]:
    """On the stores' own outages."""
    failing, notes = [each for each in stores if each.efor], []
    largest_unit_mw = max(case.fleet.summer_mw.max() for case in system.cases) if failing else 0.0
    if (largest_mw := max((each.net_mw for each in failing), default=0.0)) > largest_unit_mw:
        notes.append(
            f"{largest_mw:,g} MW of storage fails as one machine, larger than any unit: if it is a fleet, give its "
            "devices as rows, or lower its power by its outage rate and leave that out"
        )
    if outages == "persistent" and any(each.mttr_h is None for each in failing):
        notes.append(BRIEF_DEVICE_OUTAGES)
    return notes
