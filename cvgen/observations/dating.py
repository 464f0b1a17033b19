"""Which columns of a table hold the dates."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.columns import Column, is_unheaded, names_dates, names_rows, names_time
from cvgen.observations.date_parts import in_parts, stacked_frequencies
from cvgen.observations.numbered import from_numbers
from cvgen.observations.numerals import looks_like_number, plain_numbers
from cvgen.observations.spellings import from_spellings, looks_like_date
from cvgen.observations.timeline import Timeline, distinct, usual_step


class Trust(IntEnum):
    """How surely columns date the rows. Row numbers only label them."""

    ROW_NUMBERS = 0
    COUNTER = 1
    DATES = 2
    NAMED_DATES = 3
    INDEX = 4


@dataclass(frozen=True)
class Dating:
    """A timeline, and the columns that it was read from."""

    timeline: Timeline
    columns: list[Column]
    trust: Trust = Trust.NAMED_DATES


def is_value(cell: Any) -> bool:
    """Tell whether a cell is a number or a date."""
    return looks_like_number(cell) or looks_like_date(cell)


def _runs_like_time(timeline: Timeline, declared: bool, largest: float) -> bool:
    """Tell numbers that step through time, once or in a panel, from numbers that are data."""
    places, steps, calendar = timeline.places, np.diff(timeline.places), timeline.has_calendar
    different, counts = np.unique(places, return_counts=True)
    (step, share), monotone = usual_step(different), (steps >= 0).all() or (steps <= 0).all()
    if declared and (calendar or monotone):
        return True
    evenly = (
        share >= (0.6 if timeline.unit in ("day", "microsecond") else 0.9) and len(different) > 2
    )
    if not evenly or not (calendar or declared or step == 1):
        return False
    # Data may wander among numbers that look like years, but not among those of 20200102.
    if (calendar or declared) and (np.ptp(counts) == 0 or (calendar and largest > 9999)):
        return True
    one_way = max(np.mean(steps == step), np.mean(steps == -step))
    return bool(
        one_way >= (0.7 if calendar else 0.9) or (calendar and monotone and counts.min() > 1)
    )


def _may_be_dates(values: Any) -> bool:
    """Screen typed numbers by their first few: dates are whole, or parts of years or of days."""
    few = values[:8].astype(float)
    return bool(
        ((few % 1 == 0) | (few >= 1000) | (np.abs(few * 1e4 - (few * 1e4).round()) < 1e-6)).all()
    )


def timeline_of(column: Column, declared: bool, order: str | None) -> Timeline | None:
    """Return a column's dates. Unless `declared` as such, numbers must step evenly."""
    cells = column.cells
    if isinstance(cells, Timeline):
        return cells
    if isinstance(cells, np.ndarray):
        with np.errstate(all="ignore"):
            if cells.dtype.kind == "b" or not (declared or _may_be_dates(cells)):
                return None
        values: Any = cells.astype(float)
    else:
        if (
            len(cells) > 5000 and not declared and column.numeric
        ):  # long data are soon told from time
            start = replace(column, cells=cells[:5000])
            if len(set(start.cells)) > 1 and timeline_of(start, False, order) is None:
                return None
        if (values := plain_numbers(cells)) is None:
            return from_spellings(cells, order)
    found = from_numbers(values, declared)
    return found if found and _runs_like_time(found, declared, np.abs(values).max()) else None


def dates_across(row: Sequence[Any], order: str | None, is_first: bool) -> list[int]:
    """Return the places of a row's dates, if it is a row of dates after any labels."""
    places = [j for j, cell in enumerate(row) if is_value(cell)]
    if len(places) < 3:
        return []
    column = Column(0, "", [row[j] for j in places])
    if (found := timeline_of(column, False, order)) and found.has_calendar:
        return places if len(distinct(found.places)) == len(places) else []
    if not (is_first and places[0]):
        return []
    # Years may be uneven, as in 1990, 2000, 2010, 2011, where labels and no headings come first.
    if all(re.fullmatch(r"(19|20)\d\d", str(cell)) for cell in column.cells):
        years = list(map(int, column.cells))
        return places if sorted(set(years)) in (years, years[::-1]) else []
    return places if stacked_frequencies([column]) else []


def _with_time_of_day(dating: Dating, columns: Sequence[Column]) -> Dating:
    """Join repeated days with a column of times beside them."""
    days = dating.timeline
    if days.unit != "day" or len(distinct(days.places)) == len(days.places):
        return dating
    for column in columns:
        if isinstance(column.cells, list) and re.fullmatch(r"\d\d?:\d\d.*", str(column.cells[0])):
            dates = np.datetime_as_string(days.places.astype("M8[D]")).tolist()
            joined = from_spellings(list(map("{} {}".format, dates, column.cells)), None)
            return Dating(joined, [*dating.columns, column], dating.trust) if joined else dating
    return dating


def _trust(column: Column, timeline: Timeline) -> Trust | None:
    declared = names_time(column.name)
    if timeline.has_calendar:
        is_whole = timeline.undated is None or not timeline.undated.any()
        return (
            Trust.INDEX if column.role == "index" else Trust(Trust.DATES + (declared and is_whole))
        )
    if declared or (column.role and not names_rows(column.name)):
        return Trust.COUNTER
    return Trust.ROW_NUMBERS if column.role or (column.name and names_rows(column.name)) else None


def _row_numbers(column: Column, is_headed: bool) -> Timeline | None:
    """Read the row numbers that a frame kept after it was sorted or filtered."""
    is_left_over = column.name in ("index", "level_0") or (
        is_unheaded(column.name) and is_headed and column.role == "first"
    )
    if not (is_left_over and column.numeric):
        return None
    values = plain_numbers(column.cells) if isinstance(column.cells, list) else column.cells
    if values is None or not (values >= 0).all() or (values % 1).any() or values.max() > 1e7:
        return None
    whole = values.astype(np.int64)
    is_dense = len(distinct(whole)) == len(whole) and whole.min() < 50
    return (
        Timeline(whole, "count", whole) if is_dense or column.name.startswith("Unnamed") else None
    )


def _candidates(columns: Sequence[Column], order: str | None) -> Iterator[Dating | DataError]:
    parts = in_parts(columns)
    yield from [Dating(*parts)] if parts else []
    for column in (one for one in columns if not (parts and one in parts[1])):
        try:
            found = timeline_of(column, names_time(column.name), order)
        except DataError as ambiguous:
            yield ambiguous
            continue
        if found is None and (rows := _row_numbers(column, any(one.name for one in columns))):
            yield Dating(rows, [column], Trust.ROW_NUMBERS)
        if found is None or (found.undated is not None and found.undated.mean() > 0.5):
            continue
        if (trust := _trust(column, found)) is not None:
            yield _with_time_of_day(Dating(found, [column], trust), columns)


def _refines(fine: Timeline, coarse: Timeline) -> bool:
    """Tell whether one timeline keeps to the other's order, as days do to their years."""
    return bool((np.diff(coarse.places[np.argsort(fine.places, kind="stable")]) >= 0).all())


def find_dates(
    columns: Sequence[Column], order: str | None, choice: str
) -> tuple[Dating | None, list[Column]]:
    """Return the dates, if there are any, and all the columns that tell time and are not data.

    A column named for dates beats one that only looks like them, and any date beats a row number.
    Of two in the same order, the finer and the exact one win. A constant column, such as the day of
    a download, does not date the rows. `choice` says how a user chooses a column.
    """
    candidates = list(_candidates(columns, order))
    found = [one for one in candidates if isinstance(one, Dating)]
    spent = [column for one in found for column in one.columns]
    dates = {id(one): len(distinct(one.timeline.places)) for one in found}
    found = [one for one in found if dates[id(one)] > 1]
    found.sort(key=lambda one: (one.timeline.undated is not None, -one.trust))
    if not found or found[0].trust < Trust.NAMED_DATES:
        for ambiguous in candidates:
            if isinstance(ambiguous, DataError):
                raise ambiguous
    if not found:
        return None, spent
    best = found[0]
    for other in (
        one for one in found[1:] if one.trust >= Trust.DATES and one.timeline.undated is None
    ):
        more = dates[id(other)] - dates[id(best)]
        agree = _refines(other.timeline, best.timeline) or _refines(best.timeline, other.timeline)
        if agree and (more > 0 or (more == 0 and best.timeline.rounded > other.timeline.rounded)):
            best = other
        elif other.trust == best.trust and not agree and more >= 0:
            raise DataError(
                f"columns {best.columns[0].title} and {other.columns[0].title} hold dates in "
                f"different orders: choose one, as in {choice.format(best.columns[0].place)}"
            )
    return best, spent


def mostly_dates(column: Column) -> bool:
    """Tell whether a column was surely meant as dates, though it could not be read as such."""
    sample = column.sample(50)
    spelled = sum(looks_like_date(cell) and not looks_like_number(cell) for cell in sample)
    varies = len(set(map(str, sample))) > 1
    return varies and (names_dates(column.name) or spelled * 2 > len(sample))


def unread_note(column: Column) -> str | None:
    """Return a note if a column's labels may be dates, in a spelling that is not known."""
    texts = list(map(str, column.sample(50)))
    labelled = not column.numeric and all(re.search(r"\d", text) for text in texts)
    if len(set(texts)) > 2 and (labelled or mostly_dates(column)):
        return (
            f"Labels such as {texts[0]!r} were not read as dates, so the rows were taken in the "
            "order they stand. The oldest must come first."
        )
    return None
