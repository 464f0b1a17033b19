"""Finding the table in a sheet: its headings, its rows of data, and its column of dates."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cvgen.basics.text import counted
from cvgen.errors import DataError
from cvgen.observations.dates import (
    Timeline,
    from_cells,
    from_numbers,
    looks_like_date,
    numbered_periods,
)
from cvgen.reading.numbers import is_missing, looks_like_number, number
from cvgen.reading.sheets import Sheet

_TIME_NAMES = re.compile(
    r"(observation[ _]?)?date|time([ _]?period)?|years?|yr|quarter|qtr|month|period|obs|index"
    r"|t|n|id|jahr|datum|ann[ée]e|a[ñn]o|anno|fecha|unnamed: 0",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    """A column's place from 1, its name, any other headings above it, and its cells."""

    place: int
    name: str
    headings: tuple[str, ...]
    cells: list[Any]

    @property
    def numeric(self) -> bool:
        """Whether most of its filled cells are numbers."""
        filled = [cell for cell in self.cells if not is_missing(cell)]
        sample = filled[:: len(filled) // 200 + 1]
        return sum(map(looks_like_number, sample)) * 2 > len(sample)


@dataclass(frozen=True)
class Layout:
    """The columns of a table, the line of each row, and remarks on what was left out."""

    columns: list[Column]
    lines: list[int]
    notes: tuple[str, ...]


def _is_value(cell: Any) -> bool:
    return looks_like_number(cell) or looks_like_date(cell)


def _value_columns(rows: list[list[Any]], width: int) -> list[int]:
    sample = rows[:: len(rows) // 100 + 1]
    filled = [
        [row[j] for row in sample if j < len(row) and not is_missing(row[j])] for j in range(width)
    ]
    return [j for j, cells in enumerate(filled) if sum(map(_is_value, cells)) * 2 > len(cells)]


def _is_data(row: list[Any], places: list[int]) -> bool:
    """Tell a row of data from a title, heading or footnote, by its first cell among the values."""
    cells = [row[j] for j in places if j < len(row) and row[j] != ""]
    if not cells:
        return False
    if row[places[0]] == "" and all(map(is_missing, cells)):  # a row of units, with no date
        return False
    if is_missing(cells[0]):
        return all(is_missing(cell) or _is_value(cell) for cell in cells)
    # A mistyped number is still data, to be refused by its line and not silently dropped.
    return _is_value(cells[0]) or bool(re.fullmatch(r"[-+]?\d[\d.,]*\S{0,3}", str(cells[0])))


def _blank_rows_are_padding(lines: list[int]) -> bool:
    return len({b - a for a, b in itertools.pairwise(lines)}) <= 1


def find_layout(sheet: Sheet, skip_blank_rows: bool) -> Layout:
    """Return the table among a sheet's titles, blank rows and footnotes."""
    numbered = [
        (line, row) for line, row in enumerate(sheet.rows, 1) if any(cell != "" for cell in row)
    ]
    rows = [row for _, row in numbered]
    width = max(map(len, rows), default=0)
    places = _value_columns(rows, width)
    start = next((i for i, row in enumerate(rows) if _is_data(row, places)), None)
    if start is None:
        raise DataError(
            "it holds no column of numbers; if it should, set --delimiter or --encoding"
        )
    if start == 0 and rows[0][:2] == ["", "0"]:  # how pandas heads a series with no name
        start = 1
    stop = next(i for i in range(len(rows), 0, -1) if _is_data(rows[i - 1], places))
    lines = [line for line, _ in numbered[start:stop]]
    if len(places) == 1 and not (skip_blank_rows or _blank_rows_are_padding(lines)):
        blank = next(a + 1 for a, b in itertools.pairwise(lines) if b > a + 1)
        raise DataError(
            f"line {blank} is blank, which with no dates may be a gap inside the series: "
            "pass --skip-blank-rows if it is only spacing"
        )
    _require_aligned(sheet, rows[start:stop], lines)
    padded = [row + [""] * (width - len(row)) for row in rows]
    above = [[str(cell) for cell in row] for row in padded[:start]]
    if (
        above
        and sheet.delimiter
        and len(rows[start - 1]) == len(rows[start]) - 1 > 0
        and rows[start][-1] != ""
    ):
        above[-1] = ["", *above[-1][:-1]]  # R leaves its row names without a heading
    names = max(
        reversed(above), key=lambda row: sum(row[j] != "" for j in places), default=[""] * width
    )
    columns = [
        Column(
            j + 1, names[j], tuple(row[j] for row in above), [row[j] for row in padded[start:stop]]
        )
        for j in range(width)
    ]
    footer = (
        f"Text below the table was left out, from line {numbered[min(stop, len(rows) - 1)][0]}."
    )
    return Layout(columns, lines, (footer,) if stop < len(rows) else ())


def _require_aligned(sheet: Sheet, rows: list[list[Any]], lines: list[int]) -> None:
    """Refuse rows whose cells may have slipped into other columns."""
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    for line, row in zip(lines, rows, strict=True):
        slipped = any(cell != "" for cell in row[usual:]) or (
            sheet.delimiter == " " and len(row) < usual
        )
        if sheet.delimiter and slipped:
            raise DataError(
                f"line {line} has {counted(len(row), 'cell')} where most have {usual}: quote "
                f"numbers that hold {sheet.delimiter!r}, mark missing values, or set --delimiter"
            )


def _numbers(column: Column) -> list[float] | None:
    for mark in ".,":
        values = [number(cell, mark) for cell in column.cells]
        if None not in values:
            return values  # type: ignore[return-value]
    return None


def _timeline(column: Column, declared: bool, order: str | None) -> Timeline | None:
    """Return a column's dates. Plain numbers count only if so named, or if they step evenly."""
    if not column.numeric:
        return from_cells(column.cells, order)
    values = _numbers(column)
    timeline = from_numbers(values) if values else None
    if timeline is None or declared:
        return timeline
    steps = Counter(np.diff(timeline.places).tolist())
    return timeline if max(steps[1], steps[-1]) >= 0.9 * steps.total() else None


def _year_and_part(columns: list[Column]) -> tuple[Timeline | None, list[Column]]:
    named = {column.name.lower(): column for column in columns}
    part = next(
        (named[name] for name in ("quarter", "qtr", "month", "period") if name in named), None
    )
    if "year" in named and part:
        texts = zip(named["year"].cells, part.cells, strict=True)
        found = [
            re.fullmatch(r"(\d{4})(?:\.0)? [QM]?(\d\d?)(?:\.0)?", f"{a} {b}", re.IGNORECASE)
            for a, b in texts
        ]
        if all(found):
            return numbered_periods([(int(one[1]), int(one[2])) for one in found if one]), [
                named["year"],
                part,
            ]
    return None, []


def find_dates(
    layout: Layout, chosen: Column | None, order: str | None
) -> tuple[Timeline | None, Layout]:
    """Return the dates, if any, and the layout without the columns of dates and row numbers."""
    filled = [column for column in layout.columns if not all(map(is_missing, column.cells))]
    timeline, used = (None, []) if chosen else _year_and_part(filled)
    for column in [chosen] if chosen else filled if len(filled) > 1 else []:
        declared = column is chosen or bool(_TIME_NAMES.fullmatch(column.name))
        if column in used or (column.numeric and not declared and column is not filled[0]):
            continue
        found = _timeline(column, declared, order)
        if found and (timeline is None or timeline.labels[0] in (0, 1)):  # dates beat row numbers
            timeline = found
        if found or (declared and len(column.name) > 3):
            used.append(column)
        if not found and (
            column is chosen or (timeline is None and _mostly_dates(column, declared))
        ):
            raise _unreadable_dates(column, layout.lines)
    return timeline, replace(layout, columns=[one for one in layout.columns if one not in used])


def _mostly_dates(column: Column, declared: bool) -> bool:
    sample = column.cells[:: len(column.cells) // 50 + 1]
    return (declared and len(column.name) > 3) or sum(map(looks_like_date, sample)) * 2 > len(
        sample
    )


def _unreadable_dates(column: Column, lines: list[int]) -> DataError:
    odd = [
        (line, cell) for line, cell in zip(lines, column.cells, strict=True) if not _is_value(cell)
    ]
    cause = f"line {odd[0][0]} has {odd[0][1]!r}" if odd else "they do not follow one spelling"
    return DataError(
        f"cannot read the dates in column {column.name or column.place!r}: {cause}. "
        "Pass --index none to take the rows in the order they stand"
    )
