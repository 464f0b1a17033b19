"""Finding the table in a sheet: its rows of data, among titles, headings and footnotes."""

import itertools
import operator
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cvgen.common.text import counted
from cvgen.errors import DataError
from cvgen.observations.columns import Column, Table
from cvgen.observations.dating import is_numbered_name, is_value
from cvgen.observations.numerals import Cell, is_missing, looks_like_number
from cvgen.observations.spellings import looks_like_date
from cvgen.observations.timeline import Mask
from cvgen.reading.headings import column_names, is_heading
from cvgen.reading.sheets import Row, Sheet, cells_at

_INFINITIES = ("inf", "-inf", "+inf", "infinity", "-infinity")
_TWO_DIGITS = re.compile(r"\d\d")
_RULED_LINE = re.compile(r"[-_=]{4,}")
_MISTYPED_NUMBER = re.compile(r"[-+]?\d[\d.,]*\S{0,3}")
_YEAR_FIRST = re.compile(r"(1[5-9]|2[01])\d\d(\d\d){0,2}")  # 2004, 200412 or 20041231
_LEAST_RUN = 3  # rows with values, which show that a table has begun
_MOST_SETTINGS = 40  # rows in a list of settings above a table
_MOST_HEADINGS = 12  # rows


class _Extent(NamedTuple):
    """Where a table lies: its headings start at row `top`, and its data at row `start`.

    `places` are the columns that hold numbers or dates.
    """

    top: int
    start: int
    stop: int
    places: list[int]


def _has_value(row: Row) -> bool:
    return any(map(is_value, row))


def _is_plain_date(cell: Cell) -> bool:
    if looks_like_number(cell):
        return bool(_YEAR_FIRST.fullmatch(str(cell)))
    return looks_like_date(cell) and not is_numbered_name(cell)


def _are_mostly(kind: Callable[[Cell], bool], cells: list[Cell]) -> bool:
    return sum(map(kind, cells)) * 2 > len(cells)


def _are_codes(cells: list[Cell]) -> bool:
    """Tell whether a column holds whole numbers or names with numbers, which may label units."""
    return not any(looks_like_number(cell) and not str(cell).isdecimal() for cell in cells)


def _are_numbered_names(cells: list[Cell]) -> bool:
    """Tell whether cells are names with numbers, of which only some look like dates."""
    return all(map(is_numbered_name, cells)) and not all(map(looks_like_date, cells))


def _value_columns(rows: Sequence[Row]) -> list[int]:
    """Return the columns that hold mostly numbers or dates, judged below any long heading.

    Codes before the dates are left out: one that is not a number must not end the table.
    """
    sample = filter(_has_value, rows[:: len(rows) // 100 + 1])
    columns = [
        [cell for cell in column if not is_missing(cell)]
        for column in itertools.zip_longest(*sample, fillvalue="")
    ]
    places = [place for place, cells in enumerate(columns) if _are_mostly(is_value, cells)]
    if len(places) > 1 and _are_numbered_names(columns[places[0]]):
        places = places[1:]
    for position, place in enumerate(places[:-1]):
        if _are_mostly(_is_plain_date, columns[place]):
            return places[position:]
        if not _are_codes(columns[place]):
            break
    return places


def _is_data(row: Row, places: list[int]) -> bool:
    """Tell a row of data from a title, heading or footnote, by its first cell among the values."""
    cells = [cell for cell in cells_at(row, places) if cell != ""]
    if all(_RULED_LINE.fullmatch(str(cell)) for cell in cells):  # as a row with none is, too
        return False
    if row[places[0]] == "" and all(map(is_missing, cells)):  # a row of units, with no date
        return False
    first = cells[0]
    if first in ("x", "X"):  # more often a heading than the mark of a missing value
        return False
    if is_missing(first):
        return all(is_missing(cell) or is_value(cell) for cell in cells)
    # A mistyped number is still data, to be refused by its line and not silently dropped.
    if isinstance(first, bool) or str(first).lower() in _INFINITIES:
        return True
    return is_value(first) or bool(_MISTYPED_NUMBER.fullmatch(str(first)))


def _interrupts(sheet: Sheet, position: int, places: list[int]) -> bool:
    """Tell whether a row amid data is a title or a heading. A lone word may be a mistyped value."""
    row = sheet.rows[position]
    previous = sheet.rows[position - 1]
    spacing = sheet.lines[position] - sheet.lines[position - 1]
    is_after_blank = spacing > sheet.lines[position - 1] - sheet.lines[position - 2]
    if is_after_blank:
        return not _is_data(row, places)
    may_be_dated = len(row) > 1 and _TWO_DIGITS.search(str(row[0]))
    if may_be_dated or _is_data(row, places):
        return False
    is_label_alone = len(row) >= len(previous) and all(map(is_missing, cells_at(row, places)))
    if is_label_alone:
        return False
    return len(previous) > 1 and not _has_value(row)


def _ends_in_digit(rows: Sequence[Row], place: int) -> Mask:
    """Screen a column for values, quickly enough for a million rows."""
    try:
        text = "\0".join([*map(operator.itemgetter(place), rows), ""])
    except (IndexError, TypeError):  # a row is short, or a cell is not text
        text = "".join(f"{row[place] if place < len(row) else ''}\0" for row in rows)
    letters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    last_letters = letters[np.flatnonzero(letters == 0) - 1]
    return (last_letters >= ord("0")) & (last_letters <= ord("9"))


def _end_of_first_run(rows: Sequence[Row], top: int) -> int | None:
    """Return the row that completes the first run of rows with values."""
    run = 0
    for position in range(top, len(rows)):
        run = run + 1 if _has_value(rows[position]) else 0
        if run == _LEAST_RUN:
            return position
    return None


def _end_of_table(sheet: Sheet, top: int = 0) -> int:
    """Return the first row that interrupts a run of data, or else the sheet's end."""
    rows = sheet.rows
    inside = _end_of_first_run(rows, top)
    if inside is None:
        return len(rows)
    places = _value_columns(rows[inside - 1 : inside + 1])
    if not places:
        return len(rows)
    # Only a row with no value in the first column, or one after a blank line, needs a close look.
    is_suspect = ~_ends_in_digit(rows[inside + 1 :], places[0])
    lines = sheet.lines[inside - 1 :]
    has_blank_lines = lines[-1] - lines[0] >= len(lines)
    if has_blank_lines:
        spacings = np.diff(lines)
        is_suspect |= spacings[1:] > spacings[0]
    for position in (inside + 1 + np.flatnonzero(is_suspect)).tolist():
        if _interrupts(sheet, position, places):
            return position
    return len(rows)


def _without_page_headings(sheet: Sheet) -> Sheet:
    """Drop repeats of the first row, if the rows below them go on with new dates or labels."""
    rows = sheet.rows
    heading = rows[0]
    if len(heading) < 2 or _has_value(heading) or rows.count(heading) == 1:
        return sheet
    kept = [position for position, row in enumerate(rows) if position == 0 or row != heading]
    labels = [rows[position][0] for position in kept]
    if len(set(labels)) < len(labels) or not looks_like_date(labels[-1]):
        return sheet
    return replace(
        sheet,
        rows=[rows[position] for position in kept],
        lines=[sheet.lines[position] for position in kept],
    )


def _first_table(sheet: Sheet) -> tuple[int, int]:
    """Return the rows within which the first table lies.

    A short list of settings, each a word and a value, is passed over if a table at least twice as
    long follows it.
    """
    start = 0
    stop = _end_of_table(sheet)
    while True:
        is_short = 3 * stop < len(sheet.rows) and stop - start < _MOST_SETTINGS
        last_row = sheet.rows[stop - 1]
        if not is_short or len(last_row) > 2 or is_value(last_row[0]):
            return start, stop
        next_stop = _end_of_table(sheet, stop)
        if next_stop - stop < 2 * (stop - start):
            return start, stop
        start = stop
        stop = next_stop


def _past_facts(rows: Sequence[Row], start: int, stop: int) -> int:
    """Return the first row of data, past headings that hold a value, such as the day of release.

    Those have a word in the column where the data have their dates.
    """
    words = 0
    for row in rows[start : min(start + _MOST_HEADINGS, stop - 3)]:
        if is_value(row[0]) or is_missing(row[0]):
            break
        words += 1
    return start + words if words > 1 else start


def _is_headed(sheet: Sheet, top: int, start: int) -> bool:
    """Tell whether a row about as wide as the data stands close above them."""
    if start == top:
        return False
    is_as_wide = len(sheet.rows[start - 1]) >= len(sheet.rows[start]) - 1
    return is_as_wide and sheet.lines[start] - sheet.lines[start - 1] <= 2


def _extent(sheet: Sheet) -> _Extent:
    rows = sheet.rows
    if sheet.labels:
        return _Extent(top=0, start=sheet.labels, stop=len(rows), places=list(range(len(rows[0]))))
    if sheet.heading:
        top = sum(line < sheet.heading for line in sheet.lines)
        earliest = top + 1
        end = _end_of_table(sheet, earliest)
    else:
        top, end = _first_table(sheet)
        earliest = top
    places = _value_columns(rows[earliest:end])
    start = next((row for row in range(earliest, end) if _is_data(rows[row], places)), None)
    if start is None:
        raise DataError(
            "it holds no column of numbers; if it should, set --delimiter or --encoding"
        )
    stop = end
    while not _is_data(rows[stop - 1], places):
        stop -= 1
    if places[0] == 0:
        start = _past_facts(rows, start, stop)
    if sheet.heading is None:
        first_rows = rows[start : min(stop, start + 200)]
        headed = _is_headed(sheet, top, start)
        if is_heading(first_rows, places, headed, sheet.lines[start]):
            start += 1
    return _Extent(top=top, start=start, stop=stop, places=places)


def _left_out(sheet: Sheet, extent: _Extent) -> list[str]:
    """Return notes on the rows above the data that hold numbers, and on all below."""
    notes = []
    lines_with_numbers = []
    for position in range(sheet.labels, extent.start):
        line = sheet.lines[position]
        cells = cells_at(sheet.rows[position], extent.places)
        if line != sheet.heading and any(map(looks_like_number, cells)):
            lines_with_numbers.append(str(line))
    if lines_with_numbers:
        listed = f"{sheet.line_word} {', '.join(lines_with_numbers[:8])}"
        notes.append(f"Numbers above the table were taken as headings, not data: {listed}.")

    below = sheet.rows[extent.stop : extent.stop + 200]
    if below:
        with_numbers = sum(any(map(looks_like_number, row)) for row in below)
        if with_numbers >= _LEAST_RUN:
            what = "A second table"
        elif with_numbers:
            what = "Text with numbers"
        else:
            what = "Text"
        first_line = f"{sheet.line_word} {sheet.lines[extent.stop]}"
        notes.append(f"{what} below the table was left out, from {first_line}.")
    return notes


def _require_aligned(rows: Sequence[Row], lines: Sequence[int], delimiter: str) -> None:
    """Refuse rows whose cells may have slipped into other columns."""
    widths = Counter(map(len, rows))
    if len(widths) == 1 or not delimiter:
        return
    usual, _ = widths.most_common(1)[0]
    for line, row in zip(lines, rows, strict=True):
        has_more = any(cell != "" for cell in row[usual:])
        hides_a_blank = delimiter == " " and len(row) < usual
        if has_more or hides_a_blank:
            raise DataError(
                f"line {line} has {counted(len(row), 'cell')} where most have {usual}: quote "
                f"numbers that hold {delimiter!r}, mark missing values, or set --delimiter"
            )


def _require_no_blank_line(lines: Sequence[int]) -> None:
    spacings = {later - earlier for earlier, later in itertools.pairwise(lines)}
    if len(spacings) <= 1:  # a blank after every line is only padding
        return
    for earlier, later in itertools.pairwise(lines):
        if later > earlier + 1:
            raise DataError(
                f"line {earlier + 1} is blank, which with no dates may be a gap inside the series: "
                "pass --skip-blank-rows if it is only spacing"
            )


def _columns(sheet: Sheet, extent: _Extent, rows: Sequence[Row]) -> list[Column]:
    width = max(map(len, rows))
    if sheet.labels:  # remarks to the right of the dates are labels, but not names
        names, _ = column_names(sheet, 0, sheet.naming_labels, extent.places, width)
        label_rows = (map(str, row) for row in sheet.rows[: sheet.labels])
        headings = list(zip(*label_rows, strict=True))
    else:
        names, headings = column_names(sheet, extent.top, extent.start, extent.places, width)
    if min(map(len, rows)) < width:
        rows = [(*row, *[""] * (width - len(row))) for row in rows]
    columns = []
    for place, name in enumerate(names):
        cells = list(map(operator.itemgetter(place), rows)) if place < width else [""] * len(rows)
        columns.append(Column(place=place + 1, name=name, cells=cells, headings=headings[place]))
    columns[0].role = "first"
    blanks = [""] * len(rows)
    for labels in sheet.empty_series:
        name = " ".join(filter(None, labels))
        columns.append(Column(place=len(columns) + 1, name=name, cells=blanks, headings=labels))
    return columns


def find_layout(sheet: Sheet, skip_blank_rows: bool) -> Table:
    """Return the first table among a sheet's titles, blank rows and footnotes."""
    if not sheet.rows:
        raise DataError("it holds no column of numbers: it is empty")
    if not sheet.labels:
        sheet = _without_page_headings(sheet)
    extent = _extent(sheet)
    rows = sheet.rows[extent.start : extent.stop]
    lines = sheet.lines[extent.start : extent.stop]
    if len(extent.places) == 1 and not skip_blank_rows:
        _require_no_blank_line(lines)
    _require_aligned(rows, lines, sheet.delimiter)
    return Table(
        columns=_columns(sheet, extent, rows),
        lines=lines,
        notes=(*sheet.notes, *_left_out(sheet, extent)),
        line_word=sheet.line_word,
        is_file=True,
        delimiter=sheet.delimiter,
        serial_of_1970=sheet.serial_of_1970,
        label_names=sheet.label_names,
    )
