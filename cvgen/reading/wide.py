"""Sheets with the dates across the top, and a series in each row."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cvgen.common.text import quoted
from cvgen.errors import DataError
from cvgen.observations.columns import Column
from cvgen.observations.dating import DateStyle
from cvgen.observations.numerals import Cell, is_missing, looks_like_number
from cvgen.observations.top_row import Across, Side, dates_across, side_of
from cvgen.observations.wide_tables import ACROSS_THE_TOP, NUMBERS_AS_LABELS
from cvgen.reading.sheets import Row, Sheet, cells_at, filled_count

_EUROSTAT_FLAGS = re.compile(r"(?<=[\d:]) +[a-z@|A-Z]{1,4}$")
_MOST_TITLES = 60  # rows above the dates
_JUDGED_ROWS = 200


class _TopRow(NamedTuple):
    """A row of dates, and whether it `is_first`, with no headings just above it."""

    position: int
    across: Across
    is_first: bool


def _top_row(sheet: Sheet, style: DateStyle) -> _TopRow | None:
    """Find a row of dates above the data, which begin with the second row of several numbers."""
    rows_of_numbers = 0
    for position, row in enumerate(sheet.rows[:_MOST_TITLES]):
        is_first = position == 0 or filled_count(sheet.rows[position - 1]) < 3
        across = dates_across(row, style, is_first)
        if across:
            return _TopRow(position, across, is_first)
        if sum(map(looks_like_number, row)) >= 3:
            rows_of_numbers += 1
        if rows_of_numbers > 1:
            break
    return None


def _has_values(row: Row, places: Sequence[int]) -> bool:
    return not all(map(is_missing, cells_at(row, places)))


def _side(heading: Row, below: Sequence[Row], places: list[int], style: DateStyle) -> Side:
    """Return what the columns that have no date above them say of the rows."""
    rows = [row for row in below[:_JUDGED_ROWS] if _has_values(row, places)]
    dated = set(places)
    before = []
    after = []
    for place, (name, *cells) in enumerate(itertools.zip_longest(heading, *rows, fillvalue="")):
        if place not in dated and any(cell != "" for cell in cells):
            column = Column(place=place + 1, name=str(name), cells=cells)
            if place < places[0]:
                before.append(column)
            else:
                after.append(column)
    return side_of(before, after, style)


def _empty_series(
    rows: Sequence[Row], places: list[int], label_places: list[int]
) -> list[tuple[str, ...]]:
    """Return the labels of the rows that have no values. A footnote is short, or fills one cell."""
    empty = []
    for row in rows:
        if len(row) <= places[0] or _has_values(row, places):
            continue
        labels = tuple(str(row[place]) if place < len(row) else "" for place in label_places)
        if label_places and filled_count(labels) >= min(len(labels), 2):
            empty.append(labels)
    return empty


def _turned(sheet: Sheet, top: int, places: list[int]) -> Sheet:
    """Return the sheet on its side, given the row of its dates and their places in that row."""
    heading = sheet.rows[top]
    first = places[0]
    notes = []
    below = sheet.rows[top + 1 :]
    for position, row in enumerate(below):
        if position > 0 and row[first:] == heading[first:]:
            line = sheet.lines[top + 1 + position]
            notes.append(f"A second table below the table was left out, from line {line}.")
            below = below[:position]
            break
    series = [row for row in below if _has_values(row, places)]
    if any(re.search(r"\\time", str(cell), re.IGNORECASE) for cell in heading):
        series = [[_EUROSTAT_FLAGS.sub("", str(cell)) for cell in row] for row in series]
    columns = list(itertools.zip_longest(heading, *series, fillvalue=""))

    numeric_labels = [
        quoted(str(name) or place + 1)
        for place, (name, *cells) in enumerate(columns[:first])
        if Column(place=place + 1, name="", cells=cells).numeric
    ]
    if numeric_labels:
        notes.append(NUMBERS_AS_LABELS.format(", ".join(numeric_labels)))
    dated = set(places)
    label_places = list(range(first))
    undated_numbers = []
    for place in range(first, len(columns)):
        if place in dated:
            continue
        if any(map(looks_like_number, columns[place])):
            undated_numbers.append(str(place + 1))
        elif filled_count(columns[place][1:]):
            label_places.append(place)
    if undated_numbers:
        notes.append(f"Numbers under no date were left out: column {', '.join(undated_numbers)}.")
    labels = [columns[place] for place in label_places] or [("",) * (1 + len(series))]
    label_lines = [place + 1 for place in label_places] or [0]
    return replace(
        sheet,
        rows=[*(("date", *label[1:]) for label in labels), *(columns[place] for place in places)],
        lines=[*label_lines, *(place + 1 for place in places)],
        heading=None,
        line_word="column",
        label_names=tuple(str(label[0]) for label in labels),
        naming_labels=first or len(labels),
        empty_series=_empty_series(below, places, label_places),
        notes=(*notes, ACROSS_THE_TOP),
    )


def _unmerged(sheet: Sheet, top: int, places: list[int], series_in: str | None) -> Sheet | None:
    """Join dates that each span several columns with the labels under them, as in "1980 Q2".

    Return None unless there is such a row of labels, which repeat from one date to the next.
    """
    heading, labels = sheet.rows[top : top + 2]
    first = places[0]
    between = [place for place in range(first, places[-1]) if heading[place] == ""]
    spanned = cells_at(labels, range(first, places[-1] + 1))
    if not between or "" in spanned or 2 * len(set(spanned)) > len(spanned):
        return None
    if spanned[0] == spanned[1]:  # a row of data that is flat
        return None
    if not any(map(looks_like_number, cells_at(sheet.rows[top + 2], between))):  # only flags
        return None
    if series_in is None and all(map(looks_like_number, spanned)):
        raise DataError(
            f"the numbers on line {sheet.lines[top + 1]} may be parts of the years above them, or "
            "number some groups. If they are parts, use --series-in rows"
        )
    joined: list[Cell] = []
    date: Cell = ""
    for place, (above, label) in enumerate(itertools.zip_longest(heading, labels, fillvalue="")):
        if place < first or (above != "" and place not in places):
            joined.append(above or label)
            continue
        date = above or date
        joined.append(f"{date} {label}" if label != "" else "")
    return replace(
        sheet,
        rows=[*sheet.rows[:top], joined, *sheet.rows[top + 2 :]],
        lines=[*sheet.lines[: top + 1], *sheet.lines[top + 2 :]],
    )


def upright(sheet: Sheet, style: DateStyle, series_in: str | None) -> Sheet:
    """Return the sheet, turned on its side if its dates surely run across the top.

    A first row that only may be dates is marked as the headings, to be judged as a frame's are.
    """
    top = _top_row(sheet, style)
    if top is None or top.position + 1 == len(sheet.rows):
        return sheet
    if series_in != "columns" and top.position + 2 < len(sheet.rows):
        unmerged = _unmerged(sheet, top.position, top.across.places, series_in)
        if unmerged is not None:
            return upright(unmerged, style, series_in)
    heading, *below = sheet.rows[top.position :]
    side = _side(heading, below, top.across.places, style)
    if series_in == "rows" or (series_in is None and side.settles(top.across)):
        return _turned(sheet, top.position, top.across.places)
    if sheet.heading is None and top.is_first:
        return replace(sheet, heading=sheet.lines[top.position])
    return sheet
