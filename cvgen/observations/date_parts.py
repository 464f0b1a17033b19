"""Dates whose parts have a column each, and tables that stack several frequencies."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen.observations.calendars import Fields, moments, periods, weeks
from cvgen.observations.columns import PART_NAMES, Column
from cvgen.observations.numerals import Cell
from cvgen.observations.spellings import frequency_spelled, month_number
from cvgen.observations.timeline import Timeline, Whole, distinct, usual_step

_PART_HEADING = re.compile(
    "|".join(f"(?P<{part}>{names})" for part, names in PART_NAMES.items()), re.IGNORECASE
)
_PART_CELL = re.compile(r"(?:[QMTW]|Qtr ?)?(\d{1,4})(?:\.0|:00|:00:00|\*)?", re.IGNORECASE)
_BLANK = -1
_UNHEADED_ORDERS = ("month", "day"), ("day", "month"), ("period",)
# How a column beside the years marks each frequency. A thirteenth month is the year's average.
_WITHIN_YEAR = {
    "annual": r"M13|Q0?5|S0?3|A0?1?|annual( average)?|year|total|13",
    "half-yearly": r"[HS]0?[12]",
    "quarterly": r"(Q|T|Qtr ?)0?[1-4]",
    "monthly": r"M?(0?[1-9]|1[012])",
}


class Joined(NamedTuple):
    """Dates, and the columns that hold their parts."""

    timeline: Timeline
    columns: list[Column]


def _part_number(cell: Cell) -> int | None:
    """Read 2, "Q2", "M02" or "February" as 2."""
    if cell == "":
        return _BLANK
    match = _PART_CELL.fullmatch(str(cell))
    return int(match[1]) if match else month_number(str(cell))


def _part_numbers(column: Column) -> Whole | None:
    """Read a column as one part of the dates. A year that is written once holds for later rows."""
    if isinstance(column.cells, Timeline):
        return None
    if any(_part_number(cell) is None for cell in column.sample(8)):
        return None
    cells = column.listed
    numbers = {cell: _part_number(cell) for cell in set(cells)}
    if None in numbers.values():
        return None
    parts = np.fromiter(map(numbers.__getitem__, cells), np.int64)
    if parts[0] == _BLANK:
        return None
    filled_rows = np.where(parts == _BLANK, 0, np.arange(len(parts)))
    return parts[np.maximum.accumulate(filled_rows)]


def _named_parts(columns: Sequence[Column]) -> dict[str, Column]:
    """Return the first column that is headed as each part of a date."""
    named: dict[str, Column] = {}
    for column in columns:
        match = _PART_HEADING.fullmatch(column.name)
        if match:
            named.setdefault(str(match.lastgroup), column)
    return named


def _coarse_dates(parts: Fields) -> Timeline | None:
    """Return the months, weeks or quarters that go with the years."""
    if "month" in parts:
        return periods(parts["year"], parts["month"], 12)
    if "week" in parts:
        return weeks(parts["year"], parts["week"])
    if "quarter" in parts:
        return periods(parts["year"], parts["quarter"], 4)
    if "period" in parts:
        return periods(parts["year"], parts["period"])
    return None


def _joined(named: dict[str, Column]) -> Joined | None:
    """Return the dates that these columns make, given the part that each holds."""
    parts: Fields = {}
    for part, column in named.items():
        numbers = _part_numbers(column)
        if numbers is not None:
            parts[part] = numbers
    if "year" not in parts:
        return None
    timeline = None
    used = list(parts)
    if "month" in parts and "day" in parts:
        timeline = moments(parts)
    if timeline is None:
        timeline = _coarse_dates(parts)
        used = [part for part in parts if part not in ("day", "hour", "minute")]
    if timeline is None:
        return None
    columns = [named[part] for part in PART_NAMES if part in used]
    return Joined(timeline, sorted(columns, key=lambda column: column.place))


def _starts_with_year(column: Column) -> bool:
    if isinstance(column.cells, Timeline) or not len(column.cells):
        return False
    return bool(re.fullmatch(r"(1[5-9]|2[01])\d\d(\.0)?", str(column.cells[0])))


def _with_neighbours(years: Column, beside: Sequence[Column]) -> Joined | None:
    """Return the dates that years make with the columns beside them, if those step evenly."""
    for names in _UNHEADED_ORDERS:
        joined = _joined({"year": years, **dict(zip(names, beside, strict=False))})
        if joined is None or len(joined.columns) != 1 + len(names):
            continue
        # With one row a month, small whole numbers beside the months are data and not days.
        has_days = "day" in names
        if (joined.timeline.unit == "day") != has_days:
            continue
        if len(set(beside[0].listed)) == 1:  # nor is a constant column a month
            continue
        dates = distinct(joined.timeline.places)
        if len(dates) > 3 and usual_step(dates).share >= (0.6 if has_days else 0.9):
            return joined
    return None


def in_parts(columns: Sequence[Column]) -> Joined | None:
    """Return dates whose year, and quarter, week or month and day, have a column each.

    With no such headings, neighbouring columns are taken for them if they then step evenly.
    """
    named = _named_parts(columns)
    joined = _joined(named) if "year" in named else None
    if joined:
        return joined
    for place, column in enumerate(columns[:5]):
        if not _starts_with_year(column):
            continue
        after = columns[place + 1 : place + 3]
        before = columns[:place][::-1][:2]
        joined = _with_neighbours(column, after) or _with_neighbours(column, before)
        if joined:
            return joined
    return None


def _frequency_within_year(cell: Cell) -> str | None:
    text = str(cell)
    if month_number(text):
        return "monthly"
    for frequency, pattern in _WITHIN_YEAR.items():
        if re.fullmatch(pattern, text, re.IGNORECASE):
            return frequency
    return None


def stacked_frequencies(columns: Sequence[Column]) -> list[str] | None:
    """Return each row's frequency, if its dates are a mixture, such as of years and quarters."""
    named = _named_parts(columns)
    within_year = []
    if "year" in named:
        within_year = [named[part] for part in ("period", "month", "quarter") if part in named]
    for column in columns:
        if isinstance(column.cells, Timeline):
            continue
        frequency_of = _frequency_within_year if column in within_year else frequency_spelled
        if None in map(frequency_of, column.sample(8)):
            continue
        is_long = len(column.cells) > 5000  # too long to read every cell on no suspicion
        if is_long and len(set(map(frequency_of, column.sample(2000)))) <= 1:
            continue
        cells = column.listed
        by_cell = {cell: frequency_of(cell) for cell in set(cells)}
        frequencies = set(by_cell.values())
        if None not in frequencies and len(frequencies) > 1:
            return [str(by_cell[cell]) for cell in cells]
    return None
