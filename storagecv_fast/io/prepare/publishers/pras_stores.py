"""PRAS's storages, generator-storages and demand response as rows of the resources table.

PRAS measures power at the grid, and energy inside the store. Here energy is what can be delivered, so both of PRAS's
efficiencies are taken on charge. Every cell that an option could otherwise fill is written out.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .... import limits
from ....model import Floats
from .pras_conversion import NO_STARTING_STATE, Asset, Conversion, varies
from .pras_file import Outages, PrasFile

Row = dict[str, Any]
KINDS = {"storages": "storage", "generatorstorages": "generator-storage", "demandresponses": "demand response"}
# The least that the resources table takes.
LEAST_POWER_MW, LEAST_BATTERY_H, LEAST_EFFICIENCY, LEAST_RETENTION = 0.001, 0.01, 0.01, 1e-9
AFTER_STORES = 1  # the call order of demand response


class _Store:
    """One asset's row, as it is filled in."""

    def __init__(self, conversion: Conversion, asset: Asset, category: str) -> None:
        self.conversion, self.asset = conversion, asset
        self.row: Row = {**asset.zone_cell, "name": asset.name, "technology": category}

    def depart(self, reason: str) -> None:
        self.conversion.depart(self.asset, reason)

    def column(self, quantity: str, series: Floats) -> str:
        return self.conversion.column(self.asset.zone, quantity, series)

    def mean(self, series: Floats, what: str) -> float:
        """Of a property that the table holds as one number."""
        if not varies(series):
            return float(series[0])
        self.depart(f"the {what} changes over time, and its mean is used")
        return float(series.mean())

    def set_power(self, discharge_mw: Floats, energy_mwh: Floats) -> None:
        power_mw = float(discharge_mw.max())
        self.row |= {"power_mw": power_mw, "duration_h": float(energy_mwh.max()) / power_mw}
        if self.row["duration_h"] > limits.RESERVOIR_DURATION_H:  # over a century, so it cannot bind
            self.row["duration_h"] = limits.RESERVOIR_DURATION_H
        if varies(discharge_mw):
            self.row["power_column"] = self.column("discharge", discharge_mw)
        if varies(energy_mwh):
            self.row["energy_column"] = self.column("energy", energy_mwh)

    def set_charging(self, from_grid_mw: Floats) -> None:
        self.row["charge_power_mw"] = float(from_grid_mw.max())
        if varies(from_grid_mw):
            self.row["charge_power_column"] = self.column("charge", from_grid_mw)

    def set_outages(self, outages: Outages, i: int) -> None:
        efor, mttr_h = float(outages.chance[:, i].mean()), float(outages.mttr_h[i])
        self.row |= {"efor": efor, "mttr_h": max(mttr_h, 1.0)}
        if outages.is_undefined[i]:
            self.depart(NO_STARTING_STATE)
        if outages.changes[i]:
            self.depart("the outage rate or repair time changes over time, and its mean is used")
        if efor and mttr_h * (1 - efor) < 1 - 1e-9:
            self.depart("outages are too brief for hourly steps, and are drawn afresh each hour")

    def set_losses(self, group: "_Holding", i: int) -> Floats:
        """Returns the most deliverable MWh that it can hold in each hour."""
        out_of = self.mean(group.discharge_efficiency[:, i], "efficiency")
        efficiency = self.mean(group.charge_efficiency[:, i], "efficiency") * out_of
        retention = max(self.mean(group.retention_per_h[:, i], "carryover efficiency"), LEAST_RETENTION)
        self.row |= {"efficiency": max(efficiency, LEAST_EFFICIENCY), "losses": "charge"}
        self.row |= {"self_discharge": 1 - retention, "initial_level": 0.0}
        energy_mwh = group.energy_mwh[:, i] * out_of
        if efficiency < LEAST_EFFICIENCY and energy_mwh.any():
            self.depart(f"the round trip is under {LEAST_EFFICIENCY:.0%} efficient, so nothing is stored")
            return 0 * energy_mwh
        return energy_mwh


class _Holding(NamedTuple):
    """What storages and generator-storages both have, each [hour, asset]."""

    charge_mw: Floats
    discharge_mw: Floats
    energy_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    retention_per_h: Floats


def _holding(file: PrasFile, group: str) -> _Holding:
    return _Holding(
        file.mw(group, "chargecapacity"),
        file.mw(group, "dischargecapacity"),
        file.mwh(group, "energycapacity"),
        file.share(group, "chargeefficiency"),
        file.share(group, "dischargeefficiency"),
        file.share(group, "carryoverefficiency") ** file.steps_per_h,
    )


def _stores(file: PrasFile, conversion: Conversion, group: str, output_mw: Floats) -> Iterator[tuple[int, _Store]]:
    """Each asset that can ever give output, by its place in the group, with its outages filled in."""
    outages = file.outages(group)
    labels = zip(file.labels(group), file.labels(group, "category"), conversion.zones(group))
    for i, (name, category, zone) in enumerate(labels):
        store = _Store(conversion, Asset(KINDS[group], name, float(output_mw[:, i].max()), zone), category)
        if store.asset.mw < LEAST_POWER_MW or outages.chance[:, i].mean() >= 1:
            store.depart("left out, since there is never any output")
            continue
        store.set_outages(outages, i)
        yield i, store


def _storages(file: PrasFile, conversion: Conversion) -> Iterator[Row]:
    group = _holding(file, "storages")
    for i, store in _stores(file, conversion, "storages", group.discharge_mw):
        store.set_power(group.discharge_mw[:, i], store.set_losses(group, i))
        store.set_charging(group.charge_mw[:, i])
        if not LEAST_BATTERY_H <= store.row["duration_h"] <= limits.DURATION_H:  # only a reservoir may be so
            store.row |= {"inflow": store.column("inflow", np.zeros(file.hours)), "grid_charging": "yes"}
        yield store.row


def _generator_storages(file: PrasFile, conversion: Conversion) -> Iterator[Row]:
    name = "generatorstorages"
    group, inflows_mw = _holding(file, name), file.mw(name, "inflow")
    injections_mw, withdrawals_mw = file.mw(name, "gridinjectioncapacity"), file.mw(name, "gridwithdrawalcapacity")
    outputs_mw = np.minimum(injections_mw, group.discharge_mw + inflows_mw)
    for i, store in _stores(file, conversion, name, outputs_mw):
        inflow_mw, injection_mw, charge_mw = inflows_mw[:, i], injections_mw[:, i], group.charge_mw[:, i]
        # A reservoir's power limits its inflow and its discharge together. At the hour's
        # most output, that one limit does the work of PRAS's two.
        store.set_power(outputs_mw[:, i], energy_mwh := store.set_losses(group, i))

        kept_mw, fill_power_mw = np.minimum(inflow_mw, charge_mw), float(charge_mw.max())
        if energy_mwh.any() and (np.minimum(inflow_mw, fill_power_mw) > kept_mw + 1e-9).any():
            store.depart("the limit on storing inflow changes over time, and its largest value is used")
        # The engine leaves the grid what inflow does not take of `fill_power_mw`; a limit that changes needs it here.
        pumping_mw = np.minimum(withdrawals_mw[:, i], charge_mw - kept_mw if varies(charge_mw) else charge_mw)
        store.set_charging(pumping_mw)
        store.row |= {
            "inflow": store.column("inflow", inflow_mw),
            "inflow_efficiency": store.row["efficiency"],
            "fill_power_mw": fill_power_mw,
            "grid_charging": "yes" if pumping_mw.any() else "no",
        }
        conversion.add_supply(
            store.asset.zone, "pass_through_mw", np.minimum(inflow_mw, injection_mw) * (1 - store.row["efor"])
        )
        yield store.row


def _payback_h(store: _Store, periods_h: Floats) -> int:
    """`periods_h` are those of the steps in which it may borrow."""
    period_h = store.mean(periods_h, "payback period")
    payback_h = min(max(round(period_h), 1), 1_000_000)
    if abs(payback_h - period_h) > 1e-9:
        store.depart("the payback period is rounded to whole hours")
    return payback_h


def _demand_responses(file: PrasFile, conversion: Conversion, beside_stores: bool) -> Iterator[Row]:
    name = "demandresponses"
    # PRAS writes the first spelling, and its specification gives the second.
    spelling = "borrowed_energy_interest" if "borrowed_energy_interest" in file.file[name] else "borrowedenergyinterest"
    interest = file.by_step(name, spelling, least=-1.0)
    periods_h = file.by_step(name, "allowablepaybackperiod") / file.steps_per_h
    energy_mwh, payback_mw = file.by_step(name, "energycapacity") * file.mwh_per_unit, file.mw(name, "paybackcapacity")
    is_lossy = np.zeros(interest.shape[1], bool)
    for efficiency in {"borrowefficiency", "paybackefficiency"} & set(file.file[name]):
        is_lossy |= (file.by_step(name, efficiency) != 1).any(axis=0)

    is_shed = (interest == -1).all(axis=0)  # each step forgives the debt, so its energy limits a single step
    borrow_mw = file.by_step(name, "borrowcapacity") * file.mw_per_unit * (periods_h > 0)
    borrow_mw = file.hourly_mean(np.where(is_shed, np.minimum(borrow_mw, energy_mwh * file.steps_per_h), borrow_mw))
    energy_mwh = file.hourly_mean(energy_mwh)
    for i, store in _stores(file, conversion, name, borrow_mw):
        store.row["call_order"] = AFTER_STORES
        if is_lossy[i]:
            store.depart("the efficiencies of borrowing and payback are taken as 1")
        if is_shed[i]:  # a budget that never runs out
            store.set_power(borrow_mw[:, i], np.full(file.hours, 24 * store.asset.mw))
            yield store.row | {"refill": "day"}
            continue
        store.set_power(borrow_mw[:, i], energy_mwh[:, i])
        store.set_charging(payback_mw[:, i])
        if interest[:, i].any():
            store.depart("interest on borrowed energy is taken as 0")
        if varies(energy_mwh[:, i]):
            store.depart("a falling energy limit stops more borrowing, but does not cut the debt as in PRAS")
        if beside_stores:
            store.depart("borrowed load is repaid from surplus alone, where PRAS also discharges stores to repay it")
        yield store.row | {"efficiency": 1.0, "payback_h": _payback_h(store, periods_h[periods_h[:, i] > 0, i])}


def _with_own_names(rows: list[Row]) -> list[Row]:
    """PRAS's groups may share a name, and the rows of one table may not."""
    taken: set[str] = set()
    for number, row in enumerate(rows, 1):
        while not row["name"] or row["name"] in taken:
            row["name"] = f"{row['name']} ({number})".strip()
        taken.add(row["name"])
    return rows


def resource_rows(file: PrasFile, conversion: Conversion) -> list[Row]:
    rows: list[Row] = []
    if file.labels("storages"):
        rows += _storages(file, conversion)
    if file.labels("generatorstorages"):
        rows += _generator_storages(file, conversion)
    if file.labels("demandresponses"):
        rows += _demand_responses(file, conversion, beside_stores=bool(rows))
    return _with_own_names(rows)
