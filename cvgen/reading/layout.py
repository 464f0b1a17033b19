"""Finding the table in a sheet: its rows of data, among titles, headings and footnotes."""

import itertools
import operator
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cvgen.common.text import counted
from cvgen.errors import DataError
from cvgen.observations.columns import Column, Table
from cvgen.observations.dating import is_value
from cvgen.observations.numerals import is_missing, looks_like_number
from cvgen.observations.spellings import looks_like_date
from cvgen.reading.headings import column_names, is_numeric_heading
from cvgen.reading.sheets import Row, Sheet

_INFINITIES = ("inf", "-inf", "+inf", "infinity", "-infinity")
_DIGITS = re.compile(r"\d\d").search


def _value_columns(rows: Sequence[Row]) -> list[int]:
    """Return the columns that hold mostly numbers or dates, judged below any long heading."""
    sample = rows[:: len(rows) // 100 + 1]
    sample = [row for row in sample if any(map(is_value, row))]
    columns = itertools.zip_longest(*sample, fillvalue="")
    filled = [[cell for cell in column if not is_missing(cell)] for column in columns]
    return [j for j, cells in enumerate(filled) if sum(map(is_value, cells)) * 2 > len(cells)]


def _is_data(row: Row, places: list[int]) -> bool:
    """Tell a row of data from a title, heading or footnote, by its first cell among the values."""
    cells = [row[j] for j in places if j < len(row) and row[j] != ""]
    if all(re.fullmatch(r"[-_=]{4,}", str(cell)) for cell in cells):  # nothing, or a ruled line
        return False
    if row[places[0]] == "" and all(map(is_missing, cells)):  # a row of units, with no date
        return False
    if is_missing(cells[0]):
        return all(is_missing(cell) or is_value(cell) for cell in cells) and cells[0] not in (
            "x",
            "X",
        )
    # A mistyped number is still data, to be refused by its line and not silently dropped.
    if isinstance(cells[0], bool) or str(cells[0]).lower() in _INFINITIES:
        return True
    return is_value(cells[0]) or bool(re.fullmatch(r"[-+]?\d[\d.,]*\S{0,3}", str(cells[0])))


def _interrupts(sheet: Sheet, i: int, places: list[int]) -> bool:
    """Tell whether a row amid data is a title or a heading. A lone word may be a mistyped value."""
    row, lines = sheet.rows[i], sheet.lines
    after_blank = lines[i] - lines[i - 1] > lines[i - 1] - lines[i - 2]
    if (len(row) > 1 and _DIGITS(str(row[0])) and not after_blank) or _is_data(row, places):
        return False
    blank_values = all(is_missing(row[j]) for j in places if j < len(row))
    if blank_values and len(row) >= len(sheet.rows[i - 1]) and not after_blank:
        return False  # a label with no values
    return after_blank or (len(sheet.rows[i - 1]) > 1 and not any(map(is_value, row)))


def _ends_in_digit(rows: Sequence[Row], place: int) -> NDArray[np.bool_]:
    """Screen a column for values, quickly enough for a million rows."""
    try:
        text = "\0".join([*map(operator.itemgetter(place), rows), ""])
    except (IndexError, TypeError):
        text = "".join(f"{row[place] if place < len(row) else ''}\0" for row in rows)
    codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
    return np.asarray(codes[np.flatnonzero(codes == 0) - 1] - np.uint8(ord("0")) < 10)


def _end_of_table(sheet: Sheet, top: int = 0) -> int:
    """Return the first row that interrupts three or more rows of data, or else the sheet's end."""
    rows, run, start = sheet.rows, 0, top
    for start in range(top, len(rows)):
        run = run + 1 if any(map(is_value, rows[start])) else 0
        if run >= 3:
            break
    places = _value_columns(rows[start - 1 : start + 1])
    if run < 3 or not places:
        return len(rows)
    lines = sheet.lines[start - 1 :]
    suspect = ~_ends_in_digit(rows[start + 1 :], places[0])
    if lines[-1] - lines[0] >= len(lines):
        suspect |= np.diff(lines)[1:] > lines[1] - lines[0]
    suspects = (start + 1 + np.flatnonzero(suspect)).tolist()
    return next((i for i in suspects if _interrupts(sheet, i, places)), len(rows))


def _without_page_headings(sheet: Sheet) -> Sheet:
    """Drop repeats of the first row, if the rows below them go on with new dates or labels."""
    rows = sheet.rows
    if len(rows[0]) < 2 or any(map(is_value, rows[0])) or rows.count(rows[0]) == 1:
        return sheet
    kept = [i for i, row in enumerate(rows) if not i or row != rows[0]]
    firsts = [rows[i][0] for i in kept]
    if len(set(firsts)) < len(firsts) or not looks_like_date(firsts[-1]):
        return sheet
    return replace(sheet, rows=[rows[i] for i in kept], lines=[sheet.lines[i] for i in kept])


def _first_table(sheet: Sheet) -> tuple[int, int]:
    """Return the rows within which the first table lies. A short list of settings is not one."""
    start, stop = 0, _end_of_table(sheet)
    while (
        3 * stop < len(sheet.rows) and stop - start < 40 and not is_value(sheet.rows[stop - 1][0])
    ):
        if len(sheet.rows[stop - 1]) > 2 or (later := _end_of_table(sheet, stop)) - stop < 2 * (
            stop - start
        ):
            break
        start, stop = stop, later
    return start, stop


def _left_out(sheet: Sheet, above: Sequence[int], stop: int, places: list[int]) -> list[str]:
    """Return notes on the rows above the data that hold numbers, and on all below."""
    word, notes = sheet.line_word, []
    numeric = [
        str(sheet.lines[i])
        for i in above
        if any(looks_like_number(sheet.rows[i][j]) for j in places if j < len(sheet.rows[i]))
    ]
    if numeric:
        listed = ", ".join(numeric[:8])
        notes.append(f"Numbers above the table were taken as headings, not data: {word} {listed}.")
    if stop < len(sheet.rows):
        below = sum(any(map(looks_like_number, row)) for row in sheet.rows[stop : stop + 200])
        what = "A second table" if below >= 3 else "Text with numbers" if below else "Text"
        notes.append(f"{what} below the table was left out, from {word} {sheet.lines[stop]}.")
    return notes


def _data_rows(sheet: Sheet) -> tuple[int, int, int, list[int]]:
    """Return where the headings start, where the data start and stop, and the value columns."""
    rows = sheet.rows
    if sheet.labels:
        return 0, sheet.labels, len(rows), list(range(len(rows[0])))
    if not sheet.heading:
        top, end = _first_table(sheet)
    else:
        top = sum(line < sheet.heading for line in sheet.lines)
        end = _end_of_table(sheet, top + 1)
    least = top + bool(sheet.heading)
    places = _value_columns(rows[least:end])
    start = next((i for i in range(least, end) if _is_data(rows[i], places)), None)
    if start is None:
        raise DataError(
            "it holds no column of numbers; if it should, set --delimiter or --encoding"
        )
    stop = next(i for i in range(end, 0, -1) if _is_data(rows[i - 1], places))
    # Among the headings, a row may have a date or a number, such as the day of release.
    for i in range(start + 1, min(start + 12, stop - 3)):
        if places[0] == 0 and not any(
            is_value(row[0]) or is_missing(row[0]) for row in rows[start : i + 1]
        ):
            start = i + 1
    headed = (
        start > top
        and len(rows[start - 1]) >= len(rows[start]) - 1
        and sheet.lines[start - 1] + 2 >= sheet.lines[start]
    )
    if sheet.heading is None and is_numeric_heading(
        rows[start : min(stop, start + 200)], places, headed, sheet.lines[start]
    ):
        start += 1
    return top, start, stop, places


def _require_aligned(sheet: Sheet, rows: Sequence[Row], lines: Sequence[int]) -> None:
    """Refuse rows whose cells may have slipped into other columns."""
    widths = Counter(map(len, rows))
    usual = widths.most_common(1)[0][0]
    for line, row in zip(lines, rows, strict=True) if len(widths) > 1 and sheet.delimiter else ():
        if any(cell != "" for cell in row[usual:]) or (sheet.delimiter == " " and len(row) < usual):
            raise DataError(
                f"line {line} has {counted(len(row), 'cell')} where most have {usual}: quote "
                f"numbers that hold {sheet.delimiter!r}, mark missing values, or set --delimiter"
            )


def _require_no_blank_line(lines: Sequence[int]) -> None:
    steps = {b - a for a, b in itertools.pairwise(lines)}
    if len(steps) > 1:  # a blank after every line is only padding
        blank = next(a + 1 for a, b in itertools.pairwise(lines) if b > a + 1)
        raise DataError(
            f"line {blank} is blank, which with no dates may be a gap inside the series: "
            "pass --skip-blank-rows if it is only spacing"
        )


def find_layout(sheet: Sheet, skip_blank_rows: bool) -> Table:
    """Return the first table among a sheet's titles, blank rows and footnotes."""
    if not sheet.rows:
        raise DataError("it holds no column of numbers: it is empty")
    sheet = sheet if sheet.labels else _without_page_headings(sheet)
    top, start, stop, places = _data_rows(sheet)
    rows, lines = sheet.rows[start:stop], sheet.lines[start:stop]
    if len(places) == 1 and not skip_blank_rows:
        _require_no_blank_line(lines)
    _require_aligned(sheet, rows, lines)
    width = max(map(len, rows))
    names, headings = column_names(sheet, top, start, places, width)
    if min(map(len, rows)) < width:
        rows = [(*row, *[""] * (width - len(row))) for row in rows]
    columns = [
        Column(
            j + 1,
            name,
            list(map(operator.itemgetter(j), rows)) if j < width else [""] * len(rows),
            headings[j],
        )
        for j, name in enumerate(names)
    ]
    above = [i for i in range(sheet.labels, start) if sheet.lines[i] != sheet.heading]
    columns[0].role, notes = "first", (*sheet.notes, *_left_out(sheet, above, stop, places))
    return Table(columns, lines, notes, sheet.line_word, is_file=True, delimiter=sheet.delimiter)
