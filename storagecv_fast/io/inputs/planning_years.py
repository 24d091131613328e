"""Where one system's hours are cut into planning years. Times are hours since 1970, local standard time."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...years import LEAP_YEAR_HOURS, anniversary, is_leap_day, month_start, year_of

OFF_SEASON_H = 28 * 24  # a shorter gap is a hole in the data, not the time between two seasons


class Span(NamedTuple):
    first: int
    end: int


def unbroken(spans: Sequence[Span]) -> list[Span]:
    """Sorted spans, joined where they touch or lack only 29 February."""
    runs = [spans[0]]
    for first, end in spans[1:]:
        if first <= runs[-1].end or is_leap_day(runs[-1].end, first):
            runs[-1] = Span(runs[-1].first, max(end, runs[-1].end))
        else:
            runs.append(Span(first, end))
    return runs


def _label(first: int) -> int:
    """The year in which it starts; one that starts within a day of 1 January takes that year's label."""
    return year_of(first + 24)


def _cut(runs: Sequence[Span], anchor: int) -> dict[int, Span]:
    """The years between anniversaries of `anchor` that hold any of the runs' hours."""
    counts = range(year_of(runs[0].first) - year_of(anchor) - 1, year_of(runs[-1].end) - year_of(anchor) + 2)
    years = {}
    for first, end in pairwise(anniversary(anchor, count) for count in counts):
        if inside := [run for run in runs if run.first < end and run.end > first]:
            years[_label(first)] = Span(max(first, inside[0].first), min(end, inside[-1].end))
    return years


def _as_whole_years(run: Span) -> dict[int, Span] | None:
    """A run of whole years from its own first hour, or None if it is not one.

    It may lack a day for each leap year, as years of 8,760 hours do, or run over by up to a day.
    """
    count = round((run.end - run.first) / 8766)
    cuts = [anniversary(run.first, number) for number in range(count + 1)]
    if not count or not count * 8760 <= run.end - run.first <= cuts[-1] - run.first + 24:
        return None
    return {_label(first): Span(first, end) for first, end in pairwise([*cuts[:-1], run.end])}


def _as_seasons(runs: Sequence[Span], fleet_years: Collection[int]) -> dict[int, Span] | None:
    """Each run as a case, such as three winters, or None if some date does not keep every run in a year of its own."""
    if len(runs) == 1:
        first, end = runs[0]
        fleet_changes = year_of(end - 1) in fleet_years and year_of(end - 1) != _label(first)
        return None if end - first > LEAP_YEAR_HOURS or fleet_changes else {_label(first): runs[0]}
    cuts = (_cut(runs, run.first) for run in runs)
    return next((years for years in cuts if list(years.values()) == list(runs)), None)


def planning_years(runs: Sequence[Span], first_month: int | None, fleet_years: Collection[int] = ()) -> dict[int, Span]:
    """Each year's label and hours, from the `unbroken` runs. A year may still hold a hole, which its reader refuses.

    With no `first_month` they are calendar years, unless those would cut up whole years or seasons from another date.
    A lone part of a year is still cut at New Year if the fleet table changes there, which `fleet_years` tells.
    """
    calendar = _cut(runs, month_start(year_of(runs[0].first), first_month or 1))
    crosses_new_year = any(year_of(run.first) != year_of(run.end - 1) for run in runs)
    has_holes = any(after.first - before.end < OFF_SEASON_H for before, after in pairwise(runs))
    if first_month is not None or not crosses_new_year or has_holes:
        return calendar
    whole = [_as_whole_years(run) for run in runs]
    if all(whole):
        return {label: span for years in whole if years for label, span in years.items()}
    return _as_seasons(runs, fleet_years) or calendar
