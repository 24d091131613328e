"""The unit and the meaning of each column that storagecv writes. docs/results.md says more of each."""

import re

TEXT, FRACTION, COUNT, OF_NET, OF_SIZE = "text", "fraction", "count", "% of net_mw", "% of size_mw"
_COLUMNS = {
    # The case
    "utility": (TEXT, "The system."),
    "year": ("year", "The planning year; blank where years are pooled, or in a fleet table for every year."),
    "years": (TEXT, "The years that are pooled."),
    "scenario": (TEXT, "The scenario of the hourly table."),
    "season": (TEXT, "The season whose risk is counted."),
    "zone": (TEXT, "Where it stands; blank on a row for the whole system or portfolio."),
    "load_scale": ("factor", "What load was multiplied by to meet the target."),
    "peak_load_mw": ("MW", "The largest hourly load, after scaling."),
    "capacity_mw": ("MW", "Generating capacity; of a system, in summer."),
    "units": (COUNT, "Generating units."),
    "hours": ("h", "The hours that were studied."),
    # The device and the model
    "name": (TEXT, "The device, class or resource."),
    "resource": (TEXT, "The resource, or `portfolio` for the whole set."),
    "kind": (TEXT, "The kind of resource."),
    "role": (TEXT, "class, candidate, existing, supply or unit."),
    "technology": (TEXT, "As in the input."),
    "power_mw": ("MW", "The device's power."),
    "duration_h": ("h", "How long a full device can deliver its net power."),
    "efficiency": (FRACTION, "Round-trip efficiency."),
    "net_mw": ("MW", "What the device delivers, after any losses on discharge."),
    "size_mw": ("MW", "The most that the resource can deliver."),
    "power_pct_of_peak": ("% of peak load", "The device's power."),
    "dispatch": (TEXT, "The rule by which storage is run."),
    "outages": (TEXT, "Whether units fail independently each hour, or stay out until repaired."),
    "metric": (TEXT, "The measure of risk that the capacity values hold equal."),
    "samples": (COUNT, "Samples drawn; 0 where the row is exact."),
    "simulated_years": (COUNT, "Whole years drawn."),
    "increment_mw": ("MW", "How much more of the resource was rated; 0 is the derivative."),
    "note": (TEXT, "Why a value is blank, and any caution."),
    # Risk
    "lole_h": ("h a year", "Loss-of-load expectation (LOLE)."),
    "lole_base_h": ("h a year", "LOLE without what is being valued."),
    "lole_with_storage_h": ("h a year", "LOLE with the device, before any load is added for it."),
    "lole_days": ("days a year", "The sum of each day's largest loss-of-load probability."),
    "loss_days": ("days a year", "Days with any loss of load."),
    "eue_mwh": ("MWh a year", "Expected unserved energy (EUE)."),
    "eue_ppm": ("parts per million of load", "Expected unserved energy."),
    "eue_p95_mwh": ("MWh a year", "The 95th percentile of a year's unserved energy."),
    "eue_cvar95_mwh": ("MWh a year", "The mean unserved energy of the worst 5 % of years."),
    "events_per_year": ("events a year", "Runs of consecutive hours of loss."),
    "event_duration_h": ("h", "The mean event's length."),
    "event_depth_mw": ("MW", "The mean event's largest deficit."),
    "event_energy_mwh": ("MWh", "The mean event's unserved energy."),
    # Values
    "elcc_mw": ("MW", "Effective load-carrying capability: the load that can be added at the same risk."),
    "ecp_mw": ("MW", "Equivalent conventional power: the size of a benchmark unit that helps as much."),
    "efc_mw": ("MW", "Equivalent firm capacity: the size of a perfect unit that helps as much."),
    "elcc_pct": (OF_NET, "Effective load-carrying capability."),
    "ecp_pct": (OF_NET, "Equivalent conventional power. The benchmark unit can fail, so this can pass 100."),
    "efc_pct": (OF_NET, "Equivalent firm capacity."),
    "elcc_low_mw": ("MW", "The least ELCC of equally profitable policies."),
    "elcc_high_mw": ("MW", "The greatest ELCC of equally profitable policies."),
    "arbitrage_profit": ("the prices' currency, a year", "Trading on plan, less cycling and start-up costs."),
    "marginal_elcc_pct": ("% of the step in net_mw", "The ELCC added since the point before."),
    "first_in_mw": ("MW", "The resource's ELCC by itself."),
    "last_in_mw": ("MW", "The whole set's ELCC, less that of the set without this resource."),
    "first_in_pct": (OF_SIZE, "The resource's ELCC by itself."),
    "last_in_pct": (OF_SIZE, "The whole set's ELCC, less that of the set without this resource."),
    "diversity_mw": ("MW", "The whole set's ELCC, less the sum of the first-in values."),
    "rating_pct": (OF_SIZE, "The fall in EUE from a little more of it, against that from as much perfect capacity."),
    "accredited_mw": ("MW", "The rating times the size."),
    "eue_fall_mwh_per_mw": ("MWh a year per MW", "What perfect capacity saves: the ratings' denominator."),
    "critical_hours_pct": ("%, as text", "The shares of the critical hours: 12 months of 24 hours."),
    "critical_output_pct": ("%, as text", "A class's mean output in the critical hours, at each hour of the day."),
    # Networks
    "zone_weight_pct": ("% of the best zone's", "What a perfect MW in the zone saves in unserved energy."),
    "full_lines": (
        TEXT,
        "Lines that were full or out into zones that lost load, with their shares of the hours of loss.",
    ),
    "network": ("JSON", "The zones and lines, for the report."),
    # Hourly tables
    "timestamp": ("local standard time", "The beginning of the hour."),
    "load_mw": ("MW", "Load."),
    "wind_mw": ("MW", "Wind output."),
    "solar_mw": ("MW", "Solar output."),
    "temperature_c": ("degrees C", "Air temperature."),
    "price": ("currency per MWh", "The price of energy."),
    "filled": (TEXT, "The series that were filled in this hour."),
    "net_load_mw": ("MW", "Scaled load, less wind, solar and other supplies."),
    "lolp": ("probability", "Loss-of-load probability, without the device."),
    "planned_level_mwh": ("MWh", "The device's level if nothing goes wrong."),
    "empty_probability": ("probability", "That the device begins the hour empty."),
    "risk_share": (FRACTION, "The hour's share of the loss that remains with the device."),
    "empty_when_lost": ("probability", "That the device began the hour empty, given that load is lost."),
    # Tables of units and stores
    "summer_mw": ("MW", "The rating in summer."),
    "winter_mw": ("MW", "The rating outside summer."),
    "energy_mwh": ("MWh", "The store's energy."),
    "losses": (TEXT, "Whether the store's losses fall on charge or on discharge."),
    "efor": (FRACTION, "Equivalent forced outage rate."),
    "efor_class": (TEXT, "The class of units whose average outage rate was taken."),
    "mttr_h": ("h", "Mean time to repair."),
    "prepare_notes": (TEXT, "What `storagecv prepare` assumed, filled or left out."),
}
_BY_ENDING = {"_mw": "MW", "_mwh": "MWh", "_h": "h", "_pct": "%"}


def unit_and_meaning(column: str) -> tuple[str | None, str | None]:
    """Of a column that is not ours, only what the ending of its name says."""
    if column in _COLUMNS:
        return _COLUMNS[column]
    if (estimate := re.sub("_se(?=_|$)", "", column)) in _COLUMNS:
        return _COLUMNS[estimate][0], f"The standard error of {estimate}, from sampling."
    if top := re.fullmatch(r"maxgen_top(\d+)_mw", column):
        return "MW", f"The maximum-generation approximation, over the {top[1]} hours of highest net load."
    return next((unit for ending, unit in _BY_ENDING.items() if column.endswith(ending)), None), None
