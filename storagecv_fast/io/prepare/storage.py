"""The storage in an inventory, as a table for `--existing`."""

import math
from collections import Counter
from collections.abc import Sequence

import pyarrow as pa

from ... import limits
from ...errors import log, some
from ..formats import arrow
from ..inputs import cautions
from ..inputs.technologies import PUMPED_STORAGE
from . import inventory
from .inventory import ListedUnit

# Round trip. Inventories give none, so these are assumed, and said to be.
EFFICIENCY, PUMPED_EFFICIENCY = 0.85, 0.8
SHORTEST_H = 0.01
COLUMNS = ("name", "technology", "power_mw", "energy_mwh", "efficiency", "losses")


def _power_mw(unit: ListedUnit) -> float:
    """A battery's nameplate, as its energy is; pumped storage's rating in the fleet that it leaves."""
    return unit.nameplate_mw if unit.nameplate_mw > 0 and unit.prime_mover != PUMPED_STORAGE else unit.capacity_mw


def _efficiency(unit: ListedUnit) -> float:
    return PUMPED_EFFICIENCY if unit.prime_mover == PUMPED_STORAGE else EFFICIENCY


def set_apart(units: Sequence[ListedUnit], battery_h: float | None, pumped_h: float | None) -> None:
    """Settle each store's energy. Pumped storage with none stays in the fleet; a battery with none goes nowhere."""
    for unit in units:
        is_pumped = unit.prime_mover == PUMPED_STORAGE and unit.reason in (None, inventory.NO_CLASS)
        if not is_pumped and unit.reason != inventory.STORAGE:
            continue
        hours, power_mw = pumped_h if is_pumped else battery_h, _power_mw(unit)
        if not unit.energy_mwh > 0 and hours:
            unit.energy_mwh = round(power_mw * hours, 6)
            unit.remarks.append(f"{'pumped storage' if is_pumped else 'battery'} energy taken as {hours:g} h")
        if not unit.energy_mwh > 0:
            unit.reason = unit.reason if is_pumped else inventory.NO_ENERGY
        elif power_mw > 0 and SHORTEST_H <= unit.energy_mwh / power_mw <= limits.DURATION_H:
            unit.reason = inventory.STORAGE
        else:
            unit.reason = f"storage with no power, or a duration outside {SHORTEST_H:g} to {limits.DURATION_H:,} h"


def storage_table(units: Sequence[ListedUnit]) -> pa.Table:
    """`--existing` has no years, so of several it holds the last."""
    years = sorted({unit.year for unit in units if unit.year})
    present = [unit for unit in units if unit.year is None or unit.year == years[-1]]
    stores = [unit for unit in present if unit.reason == inventory.STORAGE]
    if not stores:
        return arrow.table({name: arrow.strings([]) for name in COLUMNS})
    rows, seen = [], Counter[str]()
    for unit in stores:
        seen[unit.name] += 1
        name = unit.name + f" #{seen[unit.name]}" * (seen[unit.name] > 1)
        cells = (name, unit.cells["technology"], _power_mw(unit), unit.energy_mwh, _efficiency(unit), "charge")
        rows.append(dict(zip(COLUMNS, cells)))
    power_mw, energy_mwh = math.fsum(map(_power_mw, stores)), math.fsum(unit.energy_mwh for unit in stores)
    log.info(f"Storage: {len(stores):,} units, {power_mw:,.1f} MW, {energy_mwh:,.1f} MWh.")
    efficiencies = " or ".join(f"{each:g}" for each in sorted(set(map(_efficiency, stores))))
    clauses = [f"storage efficiency taken as {efficiencies}"]
    for remark in dict.fromkeys(remark for unit in stores for remark in unit.remarks):
        clauses.append(f"{remark}: {some((unit.name for unit in stores if remark in unit.remarks), 2)}")
    if len(years) > 1:
        clauses.append(f"storage is that of {years[-1]}")
    if len(owners := sorted({unit.cells.get("utility", "") for unit in stores} - {""})) > 1:
        clauses.append(f"storage is that of {some(owners, 3)} together")
    log.warning(f"Check the storage table: {cautions.SEPARATOR.join(clauses)}.")
    if lacking_mw := math.fsum(_power_mw(unit) for unit in present if unit.reason == inventory.NO_ENERGY):
        clauses.append(f"{lacking_mw:,.1f} MW of storage with no energy given is left out")
    return cautions.attached(arrow.from_rows(rows), None, clauses)
