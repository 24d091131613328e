"""What every reader of a result must know: where its record of the run is, and its columns' types."""

import json
from typing import Any

import pyarrow as pa

from ...errors import InputError
from ...version import FORMAT_VERSION

KEY = b"storagecv"
# For files that keep no types. Any other column holds floats.
TEXT_COLUMNS = (
    "utility",
    "name",
    "years",
    "scenario",
    "season",
    "zone",
    "network",
    "full_lines",
    "dispatch",
    "outages",
    "metric",
    "losses",
    "resource",
    "role",
    "technology",
    "critical_hours_pct",
    "critical_output_pct",
    "kind",
    "note",
)
WHOLE_COLUMNS = ("year", "samples", "hours", "units", "simulated_years")


def record_in(schema: pa.Schema, name: str) -> dict[str, Any] | None:
    if KEY not in (schema.metadata or {}):
        return None
    try:
        record = json.loads(schema.metadata[KEY])
        newer = record["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{name}: its record of the run is damaged; run the study again.") from None
    if newer:
        raise InputError(
            f"{name}: it has format version {record['format_version']}, from a later release; upgrade storagecv-fast."
        )
    return dict(record)
