"""Several series on the periods, days or instants that they share.

Each row gets a key, which is equal where rows of different series belong together. The rule for
the keys depends on the dates: rows match by label, period, week number, instant, clock or day.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cvgen.common.text import label_text
from cvgen.errors import DataError, naming
from cvgen.observations.checked import (
    DROP_HINT,
    FEWEST_VALUES,
    Observations,
    checked,
    in_time_order,
)
from cvgen.observations.columns import Column
from cvgen.observations.dating import DateStyle, timeline_of
from cvgen.observations.timeline import DAY, REVERSED, SORTED, Timeline, Whole, usual_step

_GIVE_DATES = "Give each its dates, in an index or as a column of the same frame"


class _Period(NamedTuple):
    """What one row stands for: so many of a timeline's units."""

    unit: str
    length: int


_WEEK = _Period("day", 7)
_PERIOD_NAMES = {
    _WEEK: "week",
    _Period("month", 3): "quarter",
    _Period("month", 6): "half-year",
    _Period("month", 12): "year",
}


class _Matching(NamedTuple):
    """The keys of each series' rows, and any note on how they were chosen."""

    keys: list[Whole]
    notes: Sequence[str] = ()


def _with_timeline(series: Observations) -> Observations:
    """Read the labels of a series that a user built, or that a released version pickled."""
    was_read = len(series.timeline) == len(series) if series.timeline else bool(series.given_rows)
    counts_from_zero = isinstance(series.labels, range) and series.labels.start == 0
    if was_read or counts_from_zero:
        return series
    timeline = timeline_of(Column(place=0, name="", cells=list(series.labels)), False, DateStyle())
    if timeline and timeline.has_calendar:
        return replace(series, timeline=timeline)
    return replace(series, timeline=None)


def _is_numbered(series: Observations) -> bool:
    """Tell whether its labels are only row numbers."""
    return series.timeline is None and (not len(series) or isinstance(series.label(0), int))


def _beside(series: Observations, guide: Observations) -> Observations:
    """Return a series that has no dates with those of the same rows of another."""
    if len(series) != len(guide):
        raise DataError(
            f"it has {len(series):,} values and no dates, but {guide.name} has {len(guide):,}. "
            f"{_GIVE_DATES}"
        )
    notes = series.notes
    were_moved = REVERSED in guide.notes or SORTED in guide.notes
    will_move = in_time_order(guide) is not guide
    if were_moved or will_move:
        notes += (f"It has no dates, so it was paired row by row with {guide.name}.",)
    return replace(guide, values=series.values, name=series.name, notes=notes)


def _require_same_rows(series: Observations, guide: Observations) -> None:
    """Refuse row numbers that do not come from one table: they do not tell what goes with what."""
    rows = series.given_rows or len(series)
    guide_rows = guide.given_rows or len(guide)
    if rows != guide_rows:
        raise DataError(
            f"it has {rows:,} values and no dates, but {guide.name} has {guide_rows:,}. "
            f"{_GIVE_DATES}"
        )
    are_uncut = len(series) == rows == len(guide)
    if are_uncut and not np.array_equal(series.labels, guide.labels):
        raise DataError(
            f"it and {guide.name} have no dates, and different row numbers or the same in "
            f"different orders. {_GIVE_DATES}"
        )


def _checked_apart(given: Sequence[Observations], missing: str) -> list[Observations]:
    """Return each series in time order. One with no dates goes row by row with a dated one."""
    given = [_with_timeline(series) for series in given]
    labelled = [series for series in given if not _is_numbered(series)]
    from_tables = [series for series in given if series.given_rows]
    guide = (labelled or from_tables or given)[0]
    system = []
    for series in given:
        with naming(str(series.name)):
            if _is_numbered(series) and (labelled or not series.given_rows):
                series = _beside(series, guide)
            elif not labelled:
                _require_same_rows(series, guide)
            system.append(checked(series, missing))
    return system


def _week_numbers(days: Whole) -> Whole:
    """Count weeks from Monday to Sunday. Day 0 is a Thursday."""
    return (days + 3) // 7


def _period(timeline: Timeline) -> _Period:
    """Return the period that each of its rows stands for."""
    places = timeline.places
    if timeline.unit == "month":
        steps = np.diff(places)
        months = max(length for length in (12, 6, 3, 1) if not (steps % length).any())
        return _Period("month", months)
    if timeline.unit == "day":  # a holiday may move a week's date, so not every step need be 7
        has_one_row_a_week = np.all(np.diff(_week_numbers(places)) != 0)
        if usual_step(places).size % 7 == 0 and has_one_row_a_week:
            return _WEEK
    return _Period(timeline.unit, 1)


def _if_all_have(times: list[Whole | None]) -> list[Whole] | None:
    """Return the clocks or the instants of the series, unless one of them has none."""
    present = [series_times for series_times in times if series_times is not None]
    return present if len(present) == len(times) else None


def _by_label(system: list[Observations]) -> _Matching:
    """Match rows whose labels are equal."""
    codes: dict[object, int] = {}
    keys = []
    for series in system:
        labels = map(series.label, range(len(series)))
        keys.append(np.array([codes.setdefault(label, len(codes)) for label in labels]))
    return _Matching(keys)


def _by_week_number(system: list[Observations]) -> _Matching:
    """Match weeks by their years and numbers, where the days of some are not known."""
    keys = []
    for series in system:
        weeks = [re.fullmatch(r"(\d+)-W(\d\d)", str(label)) for label in series.labels]
        numbers = [int(week[1] + week[2]) for week in weeks if week]
        if len(numbers) < len(series):
            raise DataError(
                f"{series.name} has dates, and another series has weeks that are not numbered as "
                "ISO's are, so they cannot be matched. Give both dates, or both week numbers"
            )
        keys.append(np.array(numbers))
    return _Matching(keys)


def _by_time_of_day(system: list[Observations], timelines: list[Timeline]) -> _Matching:
    """Match times by the instant if all have a zone, and otherwise by the clock."""
    instants = _if_all_have([timeline.instants for timeline in timelines])
    if instants:
        return _Matching(instants)
    clocks = [
        timeline.places if timeline.clock is None else timeline.clock for timeline in timelines
    ]
    if all(np.array_equal(clock, clocks[0]) for clock in clocks):
        return _Matching(clocks)
    for series, timeline in zip(system, timelines, strict=True):
        if timeline.instants is not None and (timeline.instants != timeline.clock).any():
            raise DataError(
                f"the times of {series.name} have a time zone, and others have none: "
                "give each its zone"
            )
    return _Matching(clocks)


def _by_instant(timelines: list[Timeline]) -> _Matching | None:
    """Match dates by the instant if most agree: midnight may lie in another zone's yesterday."""
    instants = _if_all_have([timeline.instants for timeline in timelines])
    if not instants:
        return None
    first = instants[0]
    agreeing = min(np.isin(times, first).sum() for times in instants)
    start = max(times[0] for times in instants)
    end = min(times[-1] for times in instants)
    in_shared_span = np.sum((first >= start) & (first <= end))
    return _Matching(instants) if 2 * agreeing > in_shared_span else None


def _by_period(timelines: list[Timeline], period: _Period) -> _Matching:
    """Match rows in the same period, with a note if their dates within it differ."""
    if period == _WEEK:
        keys = [_week_numbers(timeline.places) for timeline in timelines]
    else:
        keys = [timeline.places // period.length for timeline in timelines]
    clocks = _if_all_have([timeline.clock for timeline in timelines])
    if not clocks:
        return _Matching(keys)
    start = max(series_keys[0] for series_keys in keys)
    first_dates = {
        clock[(series_keys >= start).argmax()]
        for clock, series_keys in zip(clocks, keys, strict=True)
    }
    if len(first_dates) == 1:
        return _Matching(keys)
    name = _PERIOD_NAMES.get(period, period.unit)
    note = f"The series' dates differ within a {name}, so they were matched by the {name}."
    return _Matching(keys, [note])


def _matching(system: list[Observations], missing: str) -> _Matching:
    """Choose the rule by which rows belong together, and apply it."""
    timelines = [series.timeline for series in system if series.timeline]
    if len(timelines) < len(system) or any(timeline.unit == "number" for timeline in timelines):
        return _by_label(system)
    if any(timeline.own_weeks for timeline in timelines):
        return _by_week_number(system)
    periods = set(map(_period, timelines))
    has_times_of_day = any(period.unit == "microsecond" for period in periods)
    if len(periods) == 1:
        if has_times_of_day:
            return _by_time_of_day(system, timelines)
        return _by_instant(timelines) or _by_period(timelines, periods.pop())

    # Of different frequencies, only full dates can be matched, and the rest must be dropped.
    clocks = _if_all_have([timeline.clock for timeline in timelines])
    if not clocks or missing != "drop":
        listed = ", ".join(f"{series.name} is {series.frequency}" for series in system[:5])
        raise DataError(f"the series have different frequencies: {listed}. Convert them to one")
    if has_times_of_day:
        return _by_time_of_day(system, timelines)
    return _by_instant(timelines) or _Matching([clock // DAY for clock in clocks])


def _shared_keys(system: list[Observations], keys: list[Whole]) -> Whole:
    """Return the keys that every series has, in the order of the first."""
    shared = keys[0]
    for series, series_keys in zip(system, keys, strict=True):
        if len(np.unique(series_keys)) < len(series_keys):
            raise DataError(
                f"{series.name} has a label twice, so it cannot be aligned with the others"
            )
        shared = shared[np.isin(shared, series_keys)]
    return shared


def _require_consecutive(
    system: list[Observations], keys: list[Whole], index: int, kept_rows: Whole
) -> None:
    """Refuse if aligning would drop a row from inside `system[index]`.

    That row is not shared, so some series lacks it. The error names the first that does.
    """
    before_skips = kept_rows[:-1][np.diff(kept_rows) > 1]
    if not len(before_skips):
        return
    series = system[index]
    skipped_row = int(before_skips[0]) + 1
    for other, other_keys in zip(system, keys, strict=True):
        if keys[index][skipped_row] not in other_keys:
            label = label_text(series.label(skipped_row))
            raise DataError(f"{other.name} has a gap at {label}, unlike {series.name}. {DROP_HINT}")


def _on_shared_rows(
    system: list[Observations], keys: list[Whole], missing: str
) -> list[Observations]:
    """Cut the series to the rows that all of them have."""
    noun = "dates" if system[0].timeline else "rows"
    shared = _shared_keys(system, keys)
    if len(shared) < FEWEST_VALUES:
        spans = "; ".join(f"{series.name} runs from {series.span}" for series in system[:5])
        raise DataError(f"the series share only {len(shared)} {noun}: {spans}")
    cut = []
    for place, series in enumerate(system):
        rows = np.flatnonzero(np.isin(keys[place], shared))
        if not np.array_equal(keys[place][rows], shared):
            raise DataError(
                f"{series.name} and {system[0].name} have their labels in different orders"
            )
        if missing != "drop":
            _require_consecutive(system, keys, place, rows)
        with naming(str(series.name)):
            cut.append(checked(series.rows(rows), missing))
    note = f"The series were cut to the {len(shared):,} {noun} that they share, from {cut[0].span}."
    return [series.noting(note) for series in cut]


def _is_plain_array(series: Observations) -> bool:
    return type(series.labels) is range and series.timeline is None


def _has_rows_of(series: Observations, other: Observations) -> bool:
    """Tell, with no look at each label, whether two series surely have the same rows."""
    if _is_plain_array(series) and _is_plain_array(other):
        return series.labels == other.labels
    return series.labels is other.labels


def _notes_of_all(system: list[Observations]) -> list[str]:
    """Return each note once, under its series' name unless all the series have it."""
    notes = []
    for series in system:
        for note in series.notes:
            is_shared = all(note in other.notes for other in system)
            notes.append(note if is_shared else f"{series.name}: {note}")
    return list(dict.fromkeys(notes))


def aligned(given: Sequence[Observations], missing: str) -> list[Observations]:
    """Return named series in time order, on the same dates. The first has the notes of all."""
    system = _checked_apart(given, missing)
    matching_notes: Sequence[str] = ()
    if not all(_has_rows_of(series, system[0]) for series in system):
        keys, matching_notes = _matching(system, missing)
        if not all(np.array_equal(series_keys, keys[0]) for series_keys in keys):
            system = _on_shared_rows(system, keys, missing)
    first = replace(system[0], notes=(*_notes_of_all(system), *matching_notes))
    return [first, *system[1:]]


def on_one_calendar(system: list[Observations]) -> list[Whole]:
    """Return the place of each row of checked series among all the dates that any of them has."""
    if all(map(_is_numbered, system)):
        keys = [np.asarray(series.labels) for series in system]
    else:
        keys = _matching([_with_timeline(series) for series in system], "refuse").keys
    calendar = np.unique(np.concatenate(keys))
    return [np.searchsorted(calendar, series_keys) for series_keys in keys]
