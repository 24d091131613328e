"""Every figure, for use from Python. Each function returns a matplotlib Figure, and `save` writes one to a file."""

from .accredit_figures import class_output, class_ratings, critical_hours, technology_totals
from .drawing import save
from .explain_figures import risk_map, riskiest_day, shortage_paths
from .network_figures import network_map, risk_by_zone
from .result_figures import (
    approximation,
    outage_models,
    resource_values,
    saturation_curve,
    spread_between_years,
    value_by_duration,
    value_by_system,
)

__all__ = [
    "approximation",
    "class_output",
    "class_ratings",
    "critical_hours",
    "network_map",
    "outage_models",
    "resource_values",
    "risk_by_zone",
    "risk_map",
    "riskiest_day",
    "saturation_curve",
    "save",
    "shortage_paths",
    "spread_between_years",
    "technology_totals",
    "value_by_duration",
    "value_by_system",
]
