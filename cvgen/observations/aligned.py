"""Several series on the periods, days or instants that they share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.common.text import label_text
from cvgen.errors import DataError, naming
from cvgen.observations.checked import DROP_HINT, Observations, checked, in_time_order
from cvgen.observations.columns import Column
from cvgen.observations.dating import timeline_of
from cvgen.observations.timeline import DAY, REVERSED, SORTED, Timeline, usual_step

_PERIODS = {3: "quarter", 6: "half-year", 7: "week", 12: "year"}
_GIVE_DATES = "Give each its dates, in an index or as a column of the same frame"


def _with_timeline(series: Observations) -> Observations:
    """Read the labels of a series that a user built, or that a released version pickled."""
    is_read = len(series.timeline) == len(series) if series.timeline else series.given_rows
    if is_read or (isinstance(series.labels, range) and not series.labels.start):
        return series
    found = timeline_of(Column(0, "", list(series.labels)), False, "either")
    return replace(series, timeline=found if found and found.has_calendar else None)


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
    moved = in_time_order(guide) is not guide or {*guide.notes} & {REVERSED, SORTED}
    note = f"It has no dates, so it was paired row by row with {guide.name}."
    return replace(
        guide, values=series.values, name=series.name, notes=(*series.notes, *[note] * bool(moved))
    )


def _require_same_rows(series: Observations, first: Observations) -> None:
    """Refuse row numbers that do not come from one table: they do not tell what goes with what."""
    rows, others = series.given_rows or len(series), first.given_rows or len(first)
    if rows != others:
        raise DataError(
            f"it has {rows:,} values and no dates, but {first.name} has {others:,}. {_GIVE_DATES}"
        )
    if len(series) == rows == len(first) and not np.array_equal(series.labels, first.labels):
        raise DataError(
            f"it and {first.name} have no dates, and different row numbers or the same in "
            f"different orders. {_GIVE_DATES}"
        )


def _each(given: Sequence[Observations], missing: str) -> list[Observations]:
    """Return each series in time order. One with no dates goes row by row with a dated one."""
    given, found = [_with_timeline(one) for one in given], []
    labelled = [one for one in given if not _is_numbered(one)]
    guide = (labelled or [one for one in given if one.given_rows] or given)[0]
    for one in given:
        with naming(str(one.name)):
            if _is_numbered(one) and (labelled or not one.given_rows):
                one = _beside(one, guide)
            elif not labelled:
                _require_same_rows(one, guide)
            found.append(checked(one, missing))
    return found


def _period(timeline: Timeline) -> tuple[str, int]:
    """Return the unit and the length of the periods that its rows stand for."""
    step, places = usual_step(timeline.places)[0], timeline.places
    if timeline.unit == "month":
        return "month", next(size for size in (12, 6, 3, 1) if not (np.diff(places) % size).any())
    if timeline.unit == "day":  # a holiday may move a week's date
        return "day", 7 if step % 7 == 0 and np.all(np.diff((places + 3) // 7)) else 1
    return timeline.unit, 1


def _times_of_day(each: list[Observations], timelines: list[Timeline]) -> list[Any]:
    if all(one.instants is not None for one in timelines):
        return [one.instants for one in timelines]
    zoned = [
        series.name
        for series, one in zip(each, timelines, strict=True)
        if one.instants is not None and (one.instants != one.clock).any()
    ]
    if zoned and not all(np.array_equal(one.clock, timelines[0].clock) for one in timelines):
        raise DataError(
            f"the times of {zoned[0]} have a time zone, and others have none: give each its zone"
        )
    return [one.places if one.clock is None else one.clock for one in timelines]


def _keys(each: list[Observations], missing: str) -> tuple[list[Any], list[str]]:
    """Return what is equal where rows belong together, and any note on how that was judged."""
    timelines = [one.timeline for one in each if one.timeline]
    if len(timelines) < len(each) or any(one.unit == "number" for one in timelines):
        codes: dict[Any, int] = {}
        labels = ([one.label(row) for row in range(len(one))] for one in each)
        return [
            np.array([codes.setdefault(label, len(codes)) for label in one]) for one in labels
        ], []
    (unit, length), *others = periods = list(map(_period, timelines))
    stamped = all(one.clock is not None for one in timelines)
    if any(one != periods[0] for one in others):
        if not (stamped and missing == "drop"):
            listed = ", ".join(f"{one.name} is {one.frequency}" for one in each[:5])
            raise DataError(f"the series have different frequencies: {listed}. Convert them to one")
        unit, length = "microsecond" if "microsecond" in dict(periods) else "stamp", 1
    if unit == "microsecond":
        return _times_of_day(each, timelines), []
    if all(
        one.instants is not None for one in timelines
    ):  # midnight may lie in another zone's yesterday
        shared = min(np.isin(one.instants, timelines[0].instants).sum() for one in timelines)
        spans = (
            max(one.instants[0] for one in timelines),
            min(one.instants[-1] for one in timelines),
        )
        if 2 * shared > np.sum(
            (timelines[0].instants >= spans[0]) & (timelines[0].instants <= spans[1])
        ):
            return [one.instants for one in timelines], []
    if unit == "stamp":
        return [one.clock // DAY for one in timelines], []
    keys = [
        (one.places + 3 * (length == 7)) // length for one in timelines
    ]  # weeks start on Monday
    start = max(one[0] for one in keys)
    firsts = {
        one.clock[(held >= start).argmax()]
        for one, held in zip(timelines, keys, strict=True)
        if stamped
    }
    note = "The series' dates differ within a {0}, so they were matched by the {0}."
    return keys, [note.format(_PERIODS.get(length, unit))] * (len(firsts) > 1)


def _on_shared_rows(each: list[Observations], keys: list[Any], missing: str) -> list[Observations]:
    word, shared = "dates" if each[0].timeline else "rows", keys[0]
    for one, held in zip(each, keys, strict=True):
        if len(np.unique(held)) < len(held):
            raise DataError(
                f"{one.name} has a label twice, so it cannot be aligned with the others"
            )
        shared = shared[np.isin(shared, held)]
    if len(shared) < 3:
        spans = (f"{one.name} runs from {one.span}" for one in each[:5])
        raise DataError(f"the series share only {len(shared)} {word}: {'; '.join(spans)}")
    found = []
    for one, held in zip(each, keys, strict=True):
        if not np.array_equal(held[rows := np.flatnonzero(np.isin(held, shared))], shared):
            raise DataError(f"{one.name} and {each[0].name} have their labels in different orders")
        for row in (rows[:-1][np.diff(rows) > 1] + 1)[: int(missing != "drop")].tolist():
            lacking = next(
                other.name for other, has in zip(each, keys, strict=True) if held[row] not in has
            )
            raise DataError(
                f"{lacking} has a gap at {label_text(one.label(row))}, unlike {one.name}. "
                f"{DROP_HINT}"
            )
        with naming(str(one.name)):
            found.append(checked(one.rows(rows), missing))
    note = f"The series were cut to the {len(shared):,} {word} that they share, from "
    note += f"{found[0].span}."
    return [replace(one, notes=(*one.notes, note)) for one in found]


def _has_rows_of(one: Observations, other: Observations) -> bool:
    """Tell, with no look at each label, whether two series surely have the same rows."""
    if all(type(held.labels) is range and held.timeline is None for held in (one, other)):
        return bool(one.labels == other.labels)
    return one.labels is other.labels


def aligned(given: Sequence[Observations], missing: str) -> list[Observations]:
    """Return named series in time order, on the same dates. The first has the notes of all."""
    each, remarks = _each(given, missing), list[str]()
    if not all(_has_rows_of(one, each[0]) for one in each):
        keys, remarks = _keys(each, missing)
        if not all(np.array_equal(one, keys[0]) for one in keys):
            each = _on_shared_rows(each, keys, missing)
    notes = (
        note if all(note in other.notes for other in each) else f"{one.name}: {note}"
        for one in each
        for note in one.notes
    )
    return [replace(each[0], notes=(*dict.fromkeys(notes), *remarks)), *each[1:]]


def on_one_calendar(each: list[Observations]) -> list[Any]:
    """Return the place of each row of checked series among all the dates that any of them has."""
    if all(map(_is_numbered, each)):
        keys = [np.asarray(one.labels) for one in each]
    else:
        keys = _keys([_with_timeline(one) for one in each], "refuse")[0]
    every = np.unique(np.concatenate(keys))
    return [np.searchsorted(every, one) for one in keys]
