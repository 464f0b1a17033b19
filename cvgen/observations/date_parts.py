"""Dates whose parts have a column each, and tables that stack several frequencies."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from cvgen.observations.calendars import moments, periods, weeks
from cvgen.observations.columns import PART_NAMES, Column
from cvgen.observations.spellings import frequency_spelled, month_number
from cvgen.observations.timeline import Timeline, Whole, distinct, usual_step

_PART = re.compile(
    "|".join(f"(?P<{part}>{names})" for part, names in PART_NAMES.items()), re.IGNORECASE
)
_UNHEADED_ORDERS = ("month", "day"), ("day", "month"), ("period",)
_WITHIN_YEAR = {
    "annual": r"M13|Q0?5|S0?3|A0?1?|annual( average)?|year|total|13",
    "half-yearly": r"[HS]0?[12]",
    "quarterly": r"(Q|T|Qtr ?)0?[1-4]",
    "monthly": r"M?(0?[1-9]|1[012])",
}


def _part_numbers(column: Column) -> Whole | None:
    """Read 2, "Q2", "M02" or "February" as 2. A year that is written once holds for later rows."""
    numbers: dict[Any, int | None] = {}
    if isinstance(column.cells, Timeline) or any(map(_is_no_part, column.sample(8))):
        return None
    for cell in set(cells := column.listed):
        numbers[cell] = _part_number(cell)
        if numbers[cell] is None:
            return None
    parts = np.fromiter(map(numbers.__getitem__, cells), np.int64)
    parts = parts[np.maximum.accumulate(np.where(parts >= 0, np.arange(len(parts)), 0))]
    return parts if parts[0] >= 0 else None


def _part_number(cell: Any) -> int | None:
    match = re.fullmatch(
        r"(?:[QMTW]|Qtr ?)?(\d{1,4})(?:\.0|:00|:00:00|\*)?", str(cell), re.IGNORECASE
    )
    return -1 if cell == "" else int(match[1]) if match else month_number(str(cell))


def _is_no_part(cell: Any) -> bool:
    return _part_number(cell) is None


def _named(columns: Sequence[Column]) -> dict[str, Column]:
    matches = ((_PART.fullmatch(column.name), column) for column in reversed(columns))
    return {str(match.lastgroup): column for match, column in matches if match}


def _joined(named: dict[str, Column]) -> tuple[Timeline, list[Column]] | None:
    read = {part: _part_numbers(named[part]) for part in PART_NAMES if part in named}
    parts = {part: numbers for part, numbers in read.items() if numbers is not None}
    within = next((one for one in ("month", "week", "quarter", "period") if one in parts), None)
    if "year" not in parts or within is None:
        return None
    daily = moments(parts) if within == "month" and "day" in parts else None
    each_year = {"month": 12, "quarter": 4}.get(within)
    coarse = (
        weeks(parts["year"], parts[within])
        if within == "week"
        else periods(parts["year"], parts[within], each_year)
    )
    used = [named[part] for part in parts if daily or part not in ("day", "hour", "minute")]
    used.sort(key=lambda column: column.place)
    return (found, used) if (found := daily or coarse) else None


def _is_years(column: Column) -> bool:
    first = None if isinstance(column.cells, Timeline) or not len(column.cells) else column.cells[0]
    return bool(re.fullmatch(r"(1[5-9]|2[01])\d\d(\.0)?", str(first)))


def in_parts(columns: Sequence[Column]) -> tuple[Timeline, list[Column]] | None:
    """Return dates whose year, and quarter, week or month and day, have a column each.

    With no such headings, neighbouring columns are taken for them if they then step evenly.
    """
    if "year" in (named := _named(columns)) and (found := _joined(named)):
        return found
    for place, side in itertools.product(range(min(len(columns), 5)), (1, -1)):
        beside = columns[place + 1 : place + 3] if side > 0 else columns[:place][::-1][:2]
        for names in _UNHEADED_ORDERS if _is_years(columns[place]) else ():
            found = _joined({"year": columns[place], **dict(zip(names, beside, strict=False))})
            # With one row a month, small whole numbers beside the months are data and not days.
            if (
                found
                and len(found[1]) == 1 + len(names)
                and (found[0].unit == "day") == bool(names[1:])
                and len(set(beside[0].listed)) > 1  # nor is a constant column a month
            ):
                dates = distinct(found[0].places)
                if len(dates) > 3 and usual_step(dates)[1] >= (0.6 if names[1:] else 0.9):
                    return found
    return None


def _frequency_within_year(cell: Any) -> str | None:
    if month_number(text := str(cell)):
        return "monthly"
    return next(
        (name for name, form in _WITHIN_YEAR.items() if re.fullmatch(form, text, re.IGNORECASE)),
        None,
    )


def stacked_frequencies(columns: Sequence[Column]) -> list[str] | None:
    """Return each row's frequency, if its dates are a mixture, such as of years and quarters."""
    named = _named(columns)
    parts = [
        named[part] for part in ("period", "month", "quarter") if part in named and "year" in named
    ]
    for column in (one for one in columns if not isinstance(one.cells, Timeline)):
        frequency = _frequency_within_year if column in parts else frequency_spelled
        few = {frequency(cell) for cell in column.sample(8)}
        if None not in few and (
            len(column.cells) <= 5000 or len(set(map(frequency, column.sample(2000)))) > 1
        ):
            each = {cell: frequency(cell) for cell in set(column.listed)}
            if None not in each.values() and len(set(each.values())) > 1:
                return [str(each[cell]) for cell in column.listed]
    return None
