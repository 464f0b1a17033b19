"""The names of a table's columns, from one row of headings or several."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.columns import carried_on, names_dates, names_time
from cvgen.observations.numerals import Cell, is_missing, looks_like_number, number
from cvgen.observations.spellings import looks_like_date
from cvgen.reading.sheets import Row, Sheet, cells_at, filled_count


def _values(rows: Sequence[Row], place: int) -> list[float]:
    """Return the numbers in one column, under the decimal mark that reads the most of them."""
    cells = [cell for row in rows for cell in cells_at(row, [place])]
    readings = []
    for mark in ".,":
        values = [number(cell, mark) for cell in cells]
        readings.append([value for value in values if value is not None])
    return max(readings, key=len)


def _is_far(first: float, values: list[float]) -> bool:
    """Tell whether a number lies too far from the values below it to be one of their series."""
    if len(values) < 3:
        return True
    return bool(abs(values[0] - first) > 8 * np.abs(np.diff(values)).max())


def _are_mostly_fractions(values: list[float]) -> bool:
    return not values or bool(np.mean([value % 1 > 0 for value in values]) >= 0.8)


def _doubt(line: int) -> DataError:
    return DataError(f"line {line} may hold headings or data: set --header {line} or --header none")


def _words_are_headings(first: Row, second: Row, places: list[int], line: int) -> bool:
    """Judge a first row in which words stand above values. One word may be a mistyped value."""
    pairs = list(zip(cells_at(first, places), cells_at(second, places), strict=False))
    words = [(cell, below) for cell, below in pairs if _is_word(cell) and not is_missing(below)]
    has_number_above_number = any(
        looks_like_number(cell) and looks_like_number(below) for cell, below in pairs
    )
    if not has_number_above_number:
        # Names such as s100 and Q400 look like dates, but no date stands above a number.
        names = [cell for cell, below in pairs if looks_like_number(below) and not is_missing(cell)]
        if len(names) > 1 or any(map(looks_like_date, names)):
            return True
    if any(names_time(cell) or not looks_like_number(below) for cell, below in words):
        return True  # a word above the dates
    if words and len(places) > 1:
        raise _doubt(line)
    return False


def _numbers_are_headings(rows: Sequence[Row], places: list[int], line: int) -> bool:
    """Judge a first row of whole numbers, which may be codes or count the columns from 0."""
    first, *rest = rows
    texts = list(map(str, cells_at(first, places)))
    if len(texts) < len(places) or not all(re.fullmatch(r"\d+", text) for text in texts):
        return False
    columns = [_values(rest, place) for place in places]
    are_far = [_is_far(float(text), values) for text, values in zip(texts, columns, strict=True)]
    if all(are_far):
        return True
    counts_columns = list(map(str, first)) == [str(place) for place in range(len(first))]
    if counts_columns and len(first) > 1:
        # Under a row 0,1,2, a next row that starts with 1 suggests that the 0 numbers a row.
        may_count_rows = is_missing(rest[0][0]) or str(rest[0][0]) == "1"
        if any(are_far) or not may_count_rows:
            return True
    may_be_names = counts_columns or len(set(texts)) == len(texts) > 1
    are_unlike = [
        is_far or _are_mostly_fractions(values)
        for is_far, values in zip(are_far, columns, strict=True)
    ]
    if may_be_names and np.mean(are_unlike) > 2 / 3:
        raise _doubt(line)
    return False


def is_heading(rows: Sequence[Row], places: list[int], headed: bool, line: int) -> bool:
    """Tell whether the first of these rows names the columns, though it starts as data would.

    `places` are the columns of values, `headed` says that words are above, and `line` is the row's
    line. If it may be either, the error asks for --header.
    """
    first, *rest = rows
    if len(rest) < 3:
        return False
    has_labels = len(rest[0]) > 1 and all(row[0] != "" for row in rest)
    # Under headings, a "T" or "DAY" is a ticker, and no second heading for the dates.
    heads_time = names_time(first[0]) and (not headed or names_dates(first[0]))
    heads_labels = first[0] == "" or heads_time
    if has_labels and heads_labels and (not headed or places[0] > 0):
        return True
    if headed:
        return False
    if _words_are_headings(first, rest[0], places, line):
        return True
    return _numbers_are_headings(rows, places, line)


class _Merit(NamedTuple):
    """How well a row of headings names the columns. The fields are compared in this order."""

    different_words: int
    names_the_dates: bool
    filled_cells: int


def _is_word(heading: Cell) -> bool:
    return not (looks_like_number(heading) or looks_like_date(heading) or is_missing(heading))


def _merit(row: list[str], places: list[int]) -> _Merit:
    if places and names_time(row[places[0]]):
        words = {row[place] for place in places[1:] if _is_word(row[place])}
    else:
        words = {row[place] for place in places if _is_word(row[place])}
    if len(places) > 1:  # the first cell says what the row is, as "Ticker" does
        words.discard(row[0])
    return _Merit(
        different_words=len(words),
        names_the_dates=any(map(names_time, row)),
        filled_cells=filled_count(row),
    )


def _rows_above(sheet: Sheet, top: int, start: int, width: int) -> list[list[str]]:
    """Return the rows above the data as text, all of one width. There is at least one."""
    above = [list(map(str, row)) for row in sheet.rows[top:start]]
    if not above:
        return [[""] * width]
    first_data = sheet.rows[start]
    is_one_short = len(above[-1]) == len(first_data) - 1 > 0 and first_data[-1] != ""
    if sheet.delimiter and is_one_short:
        above[-1].insert(0, "")  # R leaves its row names without a heading
    width = max(width, len(above[-1]))
    return [(row + [""] * width)[:width] for row in above]


def _without_titles(above: list[list[str]], lines: Sequence[int]) -> list[list[str]]:
    """Return the rows that may be headings. `lines` are theirs, and that of the first data.

    A title is cut off by a blank line, or fills one cell. If all are titles, the last is kept.
    """
    first = 0
    for position in range(1, len(lines) - 1):
        if lines[position] - lines[position - 1] > lines[-1] - lines[-2]:
            first = position
    return [row for row in above[first:] if filled_count(row) > 1] or above[-1:]


def _best_row(headings: list[list[str]], places: list[int]) -> list[str]:
    best = max(headings, key=lambda row: _merit(row, places))
    if _merit(best, places).different_words:
        return best
    # Only numbers head the values, so the first of the fullest rows names them.
    return max(headings, key=lambda row: filled_count(cells_at(row, places)))


def _distinct_names(headings: list[list[str]], places: list[int]) -> list[str]:
    """Return the best row of headings, joined with as many others as tell the columns apart."""
    best = _best_row(headings, places)
    names = list(best)
    for row in headings:
        series_names = [names[place] for place in places if not names_time(names[place])]
        if row is best or len(set(series_names)) == len(series_names):
            continue
        words = carried_on(row)
        is_above = headings.index(row) < headings.index(best)
        for place in places:
            if is_above:
                names[place] = f"{words[place]} {names[place]}".strip()
            else:
                names[place] = f"{names[place]} {words[place]}".strip()
    return names


def column_names(
    sheet: Sheet, top: int, start: int, places: list[int], width: int
) -> tuple[list[str], list[tuple[str, ...]]]:
    """Return each column's name, and all the headings above it, from rows `top` up to `start`."""
    above = _rows_above(sheet, top, start, width)
    names = _distinct_names(_without_titles(above, sheet.lines[top : start + 1]), places)
    headings = list(zip(*above, strict=True))
    for place in range(places[0] + 1):  # the dates may be named in a row of their own
        time_names = list(filter(names_time, headings[place]))
        if time_names:
            names[place] = time_names[0]
    return names, headings
