"""The answer of `sweep`, and its tables of each system's own values."""

import numpy as np

from . import answer
from .answer import ELCC, FEW_LINES, MOST_SENTENCES, Answer
from .intervals import STANDARD_ERRORS_95, Estimate, Worth, any_sampled, how_sure, span, worth_columns
from .results import Results
from .subject import (
    HEADINGS,
    Subject,
    case_columns,
    firsts,
    keys_of,
    label_columns,
    place_of,
    table_of,
    varying,
)
from .tables import NULL, TextTable, cell, device_of, left_out_text

SIZES = ("power_mw", "duration_h", "efficiency")
KEYS = ("zone", "name", *SIZES, "dispatch", "metric")
MOST_DURATIONS = 10
NET_POWER = "Per cent is of the power that the device delivers."
OWN_MEANS = (
    "A case is one year of one utility, valued by itself. The spread between cases, from lowest to highest, is real "
    "and no interval covers it. The evidence has each case."
)


def worths(rows: Results) -> list[Worth]:
    """A row that has samples is not exact, even if they all agreed."""
    has_samples = rows["samples"] > 0 if "samples" in rows else rows["outages"] == "persistent"
    return list(map(Worth.of_store, rows["elcc_mw"], rows["elcc_se_mw"], rows["net_mw"], has_samples.tolist()))


def _mean_worth(rows: Results) -> Worth:
    """Of one device over cases."""
    net_mw = rows["net_mw"][0]
    return Worth.of_store(rows.mean("elcc_mw"), rows.error_of_mean_pct() * net_mw / 100, net_mw, is_sampled(rows))


def is_sampled(rows: Results) -> bool:
    return any_sampled(each.mw for each in worths(rows))


def device_text(rows: Results) -> str:
    """Of the first row, to stand before a verb."""
    device = device_of(rows)
    size = f"{device.power_mw:,g} MW, {device.duration_h:g} h store with a round trip of {100 * device.efficiency:g} %"
    energy = f"{device.net_mw * device.duration_h:,g} MWh"
    if device.net_mw != device.power_mw:
        energy = f"it delivers {device.net_mw:,g} MW and {energy}"
    return f"the device “{rows['name'][0]}”, a {size} ({energy})," if "name" in rows else f"a {size} ({energy})"


def _sentences(subject: Subject, rows: Results) -> list[str]:
    """On the usual device, or the first few named ones. Many places get their range, and never their mean."""
    usual = rows if "name" in rows else rows.narrowed(*SIZES)
    if len(usual) <= MOST_SENTENCES:
        devices = [usual.take([row]) for row in range(len(usual))]
    else:
        groups = usual.narrowed("dispatch", "metric").groups(*varying(usual, "name"))
        devices = [own for _, own in groups][:MOST_SENTENCES]
    sentences = []
    for own in devices:
        known, model = own.take(~np.isnan(own["elcc_mw"])), answer.model_text(subject, own)
        if not len(known):
            where = place_of(own) if len(own) == 1 else "these results"
            sentences.append(f"In {where}{model}, {device_text(own)} has no capacity value: see the cautions.")
        elif len(known) == 1:
            worth = worths(known)[0].with_interval()
            sentences.append(f"In {place_of(known)}{model}, {device_text(own)} is worth {worth}.")
        else:
            found = worths(known)
            values, device = answer.lowest_to_highest(known, "elcc_mw", found.__getitem__), device_text(own)
            unknown = f" {len(own) - len(known):,} of the {len(own):,} cases have no value." * (len(known) < len(own))
            sure = how_sure((each.mw for each in found), "MW")
            sentences.append(f"{device[0].upper()}{device[1:]} is worth {values}{model}. {sure}{unknown}")
    return sentences


def caption_of(subject: Subject, rows: Results) -> str:
    """It names whatever the lines share and the results do not."""
    words = {
        "name": "{}",
        "power_mw": "{:,g} MW",
        "duration_h": "{:g} h",
        "efficiency": "a round trip of {:g}",
        "dispatch": "{} dispatch",
        "metric": "by {}",
    }
    chosen = [name for name in varying(subject.rows, *words) if not varying(rows, name)]
    return ", ".join(["ELCC", *(words[name].format(rows[name][0]) for name in chosen)])


def values_table(subject: Subject, rows: Results, caption: str) -> TextTable:
    """A line for each row."""
    named = "name" in rows
    columns = label_columns(rows, *(name for name in (*KEYS, "outages") if not (named and name in SIZES)))
    if varying(rows, "net_mw") or varying(rows, "name"):
        sizes = zip(rows["net_mw"], rows["duration_h"])
        columns.append(("delivers", [f"{mw:,g} MW" + f" for {hours:g} h" * named for mw, hours in sizes]))
    columns += worth_columns("ELCC", worths(rows))
    if "elcc_low_mw" in rows:
        ends = zip(rows["elcc_low_mw"], rows["elcc_high_mw"], rows["net_mw"])
        ranges = [f"{Estimate.of_power(low, 0, mw)} to {Estimate.of_power(high, 0, mw)}" for low, high, mw in ends]
        columns.append(("tie range MW", ranges))
    if rows.distinct("outages") == ["persistent"]:
        columns += answer.independent_column(answer.if_independent(subject, rows, "elcc_pct", KEYS))
    return table_of(caption, columns + answer.weight_column(rows))


def _utilities_table(subject: Subject, rows: Results) -> TextTable:
    """A line for each utility, season, zone and device."""
    apart = ["utility", *varying(rows, "season", "zone", "name")]
    twins_pct = answer.if_independent(subject, rows, "elcc_pct", KEYS)
    rows = Results(rows.columns | ({} if twins_pct is None else {"twin_pct": twins_pct}))
    keys, groups = zip(*rows.groups(*apart))
    counts = [f"{len(own.known('elcc_mw'))} of {len(own)}".removeprefix(f"{len(own)} of ") for own in groups]
    columns = [(HEADINGS.get(name, name), list(cells)) for name, cells in zip(apart, zip(*keys))]
    columns += [("cases", counts), *worth_columns("mean ELCC", map(_mean_worth, groups))]
    columns.append(("lowest to highest %", [span(own["elcc_pct"], "z.1f") for own in groups]))
    if twins_pct is not None:
        columns += answer.independent_column(np.array([own.mean("twin_pct") for own in groups]))
    if subject.is_network:
        columns.append(("zone weight %", [span(own["zone_weight_pct"], ".1f") for own in groups]))
    return table_of(f"{caption_of(subject, rows)}: each utility's mean over its own cases", columns)


def answer_of(subject: Subject) -> Answer:
    rows, meanings = subject.relied_on, [ELCC, NET_POWER]
    if "name" in rows:
        rows = answer.cut_down(rows, "metric", "dispatch")
    else:
        rows = answer.cut_down(rows, "efficiency", "power_mw", "metric", "duration_h", "dispatch")
    if len(rows) > FEW_LINES and subject.has_years:
        comparable, left_out = rows.comparable()
        table = _utilities_table(subject, comparable)
        meanings += [OWN_MEANS, *left_out_text(left_out)]
    else:
        table = values_table(subject, rows, caption_of(subject, rows))
    if len(rows) < len(subject.relied_on):
        meanings.append("The evidence has the other devices and models.")
    return Answer(_sentences(subject, rows), table, meanings, rows, is_sampled(rows))


def by_duration_table(subject: Subject) -> TextTable:
    """A line for each system and zone, and a column for each duration."""
    rows = subject.relied_on.narrowed("power_mw", "efficiency", "dispatch", "metric")
    every = sorted(rows.distinct("duration_h"))
    hours = [every[round(place)] for place in np.linspace(0, len(every) - 1, min(len(every), MOST_DURATIONS))]
    places = [*case_columns(rows), *varying(rows, "zone")]
    lines = firsts(rows, *places)
    found = dict(zip(keys_of(rows, [*places, "duration_h"]), rows["elcc_pct"]))
    columns = label_columns(lines, "zone") + [
        (f"{each:g} h", [cell(found.get((*key, each), np.nan), ".1f") for key in keys_of(lines, places)])
        for each in hours
    ]
    if is_sampled(rows):
        errors = [own.known("elcc_se_mw") * 100 / own["net_mw"][0] for _, own in rows.groups(*places)]
        columns.append(
            (
                "widest 95 % interval",
                [f"± {STANDARD_ERRORS_95 * own.max():.2f}" if len(own) else NULL for own in errors],
            )
        )
    return table_of(f"{caption_of(subject, rows)}: per cent of net power, with {subject.outages} outages", columns)
