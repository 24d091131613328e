"""Every figure, for use from Python. Each function returns a matplotlib Figure, and `save` writes one to a file."""

from .accredit_figures import class_output, class_ratings, critical_hours, technology_totals
from .drawing import save
from .explain_figures import risk_map, riskiest_day, shortage_paths
from .result_figures import (
    approximation,
    outage_models,
    resource_values,
    saturation_curve,
    spread_between_years,
    value_by_duration,
)

__all__ = [
    "approximation",
    "class_output",
    "class_ratings",
    "critical_hours",
    "outage_models",
    "resource_values",
    "risk_map",
    "riskiest_day",
    "saturation_curve",
    "save",
    "shortage_paths",
    "spread_between_years",
    "technology_totals",
    "value_by_duration",
]
