"""The evidence on a network: its map, its risk by zone, and which lines bind."""

from collections.abc import Iterable, Sequence

import numpy as np

from . import markup, network_figures
from .intervals import Estimate, columns_of, risks
from .network import NO_LIMIT_MW, Network
from .network_figures import BINDS_PCT
from .sections import Page
from .subject import count_of, table_of
from .tables import TextTable, cell, three_digits

MOST_DRAWN, MOST_TABULATED = 6, 60  # networks
MOST_BINDING = 40  # lines that are printed; the others are folded away
MAP = (
    "Places follow the lines, not geography. An arrow marks a line that was full, or out, and led into zones that "
    f"lost load, in at least {BINDS_PCT:g} % of the system's hours of loss."
)
BY_ZONE = (
    "A zone serves itself first. Zones can lose load in the same hour, so their LOLEs do not add up to the system's, "
    "though their EUEs do. A zone's weight is the unserved energy that a perfect MW there saves the whole system, in "
    "per cent of what it saves in the best zone."
)
LINES = (
    "A line binds when it is full, or out, and leads into zones that lose load. Several can bind in one hour, so the "
    "shares need not add up to 100 %. A limit is the most that the lines between two zones can carry that way."
)


def _sampled(estimates: Iterable[Estimate]) -> list[Estimate]:
    """What a network's description gives is from samples."""
    return [each._replace(always_sampled=True) for each in estimates]


def _zone_table(network: Network) -> TextTable:
    zones = network.zones
    columns = [("zone", zones["name"].tolist())]
    for name, heading in (("peak_load_mw", "peak load MW"), ("capacity_mw", "capacity MW")):
        columns.append((heading, [three_digits(each) for each in zones[name]]))
    columns += columns_of("LOLE h", _sampled(risks(zones, "lole_h")))
    columns += columns_of("EUE MWh", _sampled(risks(zones, "eue_mwh")))
    columns += columns_of("weight %", _sampled(map(Estimate.of_share, zones["weight_pct"], zones["weight_se_pct"])))
    return table_of(f"{network.system}: {network.model}", columns)


def _lines(network: Network) -> list[str]:
    lines = network.lines.take(np.argsort(-np.nan_to_num(network.lines["full_pct"]), kind="stable"))
    if not len(lines):
        return [markup.paragraph("No line joins any two zones.")]
    limits = ["no limit" if each >= NO_LIMIT_MW else cell(each, ",.5g") for each in lines["capacity_mw"]]
    columns = [("line", [f"{tail} → {head}" for tail, head in zip(lines["from"], lines["to"])]), ("limit MW", limits)]
    shares = _sampled(map(Estimate.of_share, lines["full_pct"], lines["full_se_pct"]))
    table = table_of("", columns + columns_of("binds in % of the hours of loss", shares))
    count = int((lines["full_pct"] >= BINDS_PCT).sum())
    if binding := min(count, MOST_BINDING):
        most = f" These are the {binding} that bind most, of {count:,} that bind." * (binding < count)
        parts = [markup.paragraph(LINES + most), markup.table(table._replace(rows=table.rows[:binding]))]
    elif len(lines.known("full_pct")):
        parts = [markup.paragraph(f"No line binds in as much as {BINDS_PCT:g} % of the hours of loss.")]
    else:
        parts = [markup.paragraph("No sample lost load, so it is not known which lines would bind.")]
    if rest := table.rows[binding:]:
        title = f"{count_of(len(rest), 'other line')}, counting each way" if binding else "Every line, each way"
        parts.append(markup.folded(title, markup.table(table._replace(rows=rest))))
    return parts


def add(page: Page, networks: Sequence[Network]) -> None:
    if len(networks) > MOST_DRAWN:
        tabulated = min(len(networks), MOST_TABULATED)
        said = f"Of {len(networks):,} networks, this page draws the first {MOST_DRAWN}, and tabulates {tabulated}."
        page.parts.append(markup.paragraph(said, "caution"))
    for number, network in enumerate(networks[:MOST_TABULATED], 1):
        file, of = (f"_{number}", f": {network.system}") if len(networks) > 1 else ("", "")
        by_zone = [markup.paragraph(BY_ZONE), markup.table(_zone_table(network))]
        if number <= MOST_DRAWN:
            page.draw(network, f"network_map{file}", f"The network{of}", MAP, network_figures.network_map)
            by_zone.append(page.picture(f"risk_by_zone{file}", network_figures.risk_by_zone(network), "Risk by zone"))
        page.add(f"Risk by zone{of}", *by_zone)
        page.add(f"Which lines bind{of}", *_lines(network))
