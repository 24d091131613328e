"""The answer of `adequacy`, and the tables of its indices."""

from collections.abc import Mapping

from . import answer
from .answer import MOST_SENTENCES, Answer
from .intervals import any_sampled, columns_of, risks
from .results import Results
from .subject import Subject, label_columns, place_of, table_of
from .tables import TextTable

RISK = (
    "LOLE, the loss-of-load expectation, is the mean number of hours a year in which load exceeds supply. EUE, the "
    "expected unserved energy, is the mean energy that is not served. Both are for the hours of the case, or of its "
    "season, and are not scaled up to a year."
)


def risk_table(rows: Results, indices: Mapping[str, str], caption: str) -> TextTable:
    """`indices` gives each column's heading. One that no row has is left out."""
    columns = label_columns(rows, "outages")
    for name in (name for name in indices if name in rows and len(rows.known(name))):
        columns += columns_of(indices[name], risks(rows, name))
    return table_of(caption, columns)


def _sentences(rows: Results) -> list[str]:
    """A target decides the risk, so a reader must not take that risk for a finding."""
    lole, eue = risks(rows, "lole_h"), risks(rows, "eue_mwh")
    if len(rows) > MOST_SENTENCES:
        hours = answer.lowest_to_highest(rows, "lole_h", lambda row: lole[row].in_words("hours"))
        energy = answer.lowest_to_highest(rows, "eue_mwh", lambda row: eue[row].in_words("MWh"))
        begins = "With load scaled to meet the target, " * bool((rows["load_scale"] != 1).any())
        return [f"{begins}LOLE is {hours}, and EUE is {energy}."]
    scaled = [f", with load scaled by {each:.4g} to meet the target" * bool(each != 1) for each in rows["load_scale"]]
    return [
        f"In {place_of(rows, row)}{scaled[row]}, load is expected to exceed supply for {lole[row].in_words('hours')}, "
        f"and {eue[row].in_words('MWh')} are expected to go unserved."
        for row in range(len(rows))
    ]


def answer_of(subject: Subject) -> Answer:
    rows = subject.relied_on
    indices = {"lole_h": "LOLE h", "eue_mwh": "EUE MWh", "loss_days": "days with loss", "lole_days": "daily LOLE d"}
    shown = [name for name in indices if name in rows and len(rows.known(name))]
    table = risk_table(rows, indices, f"Risk, with {subject.outages} outages")
    meanings = [RISK, *(["Daily LOLE is the sum of each day's largest chance of loss."] * ("lole_days" in shown))]
    return Answer(_sentences(rows), table, meanings, rows, any(any_sampled(risks(rows, name)) for name in shown))
