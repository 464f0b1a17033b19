"""The names of a table's columns, from one row of headings or several."""

import re
from collections.abc import Sequence

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.columns import carried_on, names_time
from cvgen.observations.numerals import is_missing, looks_like_number, number
from cvgen.observations.spellings import looks_like_date
from cvgen.reading.sheets import Row, Sheet


def _values(rows: Sequence[Row], place: int) -> list[float]:
    cells = (row[place] for row in rows if place < len(row))
    read = (
        number(cell, ".") if number(cell, ".") is not None else number(cell, ",") for cell in cells
    )
    return [value for value in read if value is not None]


def is_numeric_heading(rows: Sequence[Row], places: list[int], headed: bool, line: int) -> bool:
    """Tell whether the first of these rows names the columns, though it holds only numbers.

    That is so where it leaves a column of labels blank or heads it with a word, or counts the
    columns from 0, or lies far from whole columns of fractions. `headed` says that words are above.
    """
    first, rest = rows[0], rows[1:]
    if len(rest) < 3:
        return False
    labelled = all(row[0] != "" for row in rest) and len(rest[0]) > 1
    if labelled and (first[0] == "" or names_time(first[0])) and (not headed or places[0] > 0):
        return True
    texts = [str(first[j]) if j < len(first) else "" for j in places]
    if headed or not all(re.fullmatch(r"\d+", text) for text in texts):
        return False
    columns = [(float(text), _values(rest, j)) for text, j in zip(texts, places, strict=True)]
    far = [
        len(values) < 3 or abs(values[0] - head) > 8 * np.abs(np.diff(values)).max()
        for head, values in columns
    ]
    counts_columns = list(map(str, first)) == [str(j) for j in range(len(first))]
    if all(far) or (
        counts_columns
        and len(first) > 1
        and (any(far) or (not is_missing(rest[0][0]) and str(rest[0][0]) != "1"))
    ):
        return True
    fractions = all(
        np.mean([value % 1 > 0 for value in values]) >= 0.8 for _, values in columns if values
    )
    if fractions and (counts_columns or len(set(texts)) == len(texts) > 1):
        raise DataError(
            f"line {line} may hold headings or data: set --header {line} or --header none"
        )
    return False


def _merit(row: list[str], places: list[int]) -> tuple[int, ...]:
    """Rank a row of headings: by its different words over the values, and then by its extent."""
    names = [row[j] for j in places if row[j] != "" and not (j == places[0] and names_time(row[j]))]
    words = {
        name
        for name in names
        if not (looks_like_number(name) or looks_like_date(name) or is_missing(name))
    }
    first_is_label = bool(words) and row[0] in words and len(places) > 1
    return len(words) - first_is_label, any(map(names_time, row)), len(row) - row.count("")


def column_names(
    sheet: Sheet, top: int, start: int, places: list[int], width: int
) -> tuple[list[str], list[tuple[str, ...]]]:
    """Return each column's name, and all the headings above it, from rows `top` up to `start`."""
    above = [list(map(str, row)) for row in sheet.rows[top:start]]
    first = sheet.rows[start]
    if above and sheet.delimiter and len(above[-1]) == len(first) - 1 > 0 and first[-1] != "":
        above[-1].insert(0, "")  # R leaves its row names without a heading
    width = max(width, len(above[-1]) if above else 0)
    above = [(row + [""] * width)[:width] for row in above] or [[""] * width]
    # Titles are cut off by a blank line, or fill one cell. Of several titles the last is nearest.
    lines = sheet.lines[top : start + 1]
    breaks = [
        i + 1 for i in range(len(lines) - 2) if lines[i + 1] - lines[i] > lines[-1] - lines[-2]
    ]
    block = above[max(breaks, default=0) :]
    block = [row for row in block if row.count("") < width - 1] or block[-1:]
    best = max(block, key=lambda row: _merit(row, places))
    if not _merit(best, places)[0]:  # only numbers head the values
        best = max(block, key=lambda row: (sum(row[j] != "" for j in places), -block.index(row)))
    names = list(best)
    for row in block:
        shown = [names[j] for j in places if not names_time(names[j])]
        if len(set(shown)) < len(shown) and row is not best:
            other, higher = carried_on(row), block.index(row) < block.index(best)
            for j in places:
                names[j] = " ".join([other[j], names[j]][:: 1 if higher else -1]).strip()
    for j in range(width):  # the dates may be named in a row of their own
        names[j] = next(
            (row[j] for row in above if j <= places[0] and names_time(row[j])), names[j]
        )
    return names, [tuple(row[j] for row in above) for j in range(width)]
