"""Delimited text in any common encoding, as a sheet."""

import codecs
import contextlib
import csv
import itertools
import re
from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from cvgen.errors import DataError, not_allowed, require
from cvgen.observations.numerals import is_missing, looks_like_number
from cvgen.observations.spellings import looks_like_date
from cvgen.reading.sheets import Row, Sheet, check_size

if TYPE_CHECKING:
    from _csv import Reader

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = ("\t", ";", ",", "|", " ")  # from the least likely to be part of a cell to the most
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "none": ""}
_UNSPLIT_NUMBERS = re.compile(r"\d[,;\t|]|[;\t|][-$€£]?\d|\d \s*-?\d")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")


def _evident_encoding(contents: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if contents.startswith(mark):
            return encoding
    start = contents[:400]
    if start.count(0) <= len(start) // 4:
        return None
    return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"


def _decode(contents: bytes, encoding: str | None) -> str:
    encoding = encoding or _evident_encoding(contents)
    try:
        return contents.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise DataError(f"it is not text in {encoding}: set --encoding") from error
    # Detection is unreliable on a few accented letters among digits, which are mostly Western.
    if not _NOT_WESTERN.search(contents):
        return contents.decode("cp1252")
    lines = b"\n".join(line for line in contents[: 2**20].splitlines() if not line.isascii())
    guess = require("charset_normalizer", "data").from_bytes(lines).best()
    return contents.decode(guess.encoding if guess else "cp1252", "replace")


def _reader(lines: list[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = [line.strip(" \t").replace("\t", " ").replace(" \n", "\n") for line in lines]
    return csv.reader(lines, delimiter=delimiter or "\0", skipinitialspace=True)


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    """Split a sample, each line by itself so that a stray quote spoils no other."""
    return [[cell.strip() for cell in next(_reader([line], delimiter))] for line in lines]


def _unclosed_quote(line: int) -> DataError:
    return DataError(
        f"line {line} opens a quote that does not close, and would hide the rows below"
    )


def _holds_data(lines: list[str], delimiter: str, width: int) -> bool:
    rows = _split([line.replace('"', "") for line in lines], delimiter)
    return any(len(row) >= width - 1 and any(map(looks_like_number, row)) for row in rows)


def _spanning_rows(lines: list[str], delimiter: str) -> Sheet:
    """Split text in which a quoted cell spans lines. Refuse one that spans what looks like data."""
    reader = _reader([line + "\n" for line in lines], delimiter)
    rows: list[Row] = []
    start = 0  # of the next row, among the lines
    try:
        for row in reader:
            spanned = lines[start + 1 : reader.line_num]
            if spanned:
                # After a cell that closes properly, the rest of its last line is this row's own.
                hidden = [*spanned[:-1][:5], spanned[-1].split('"')[0]]
                (first_cells,) = _split([lines[start]], delimiter)
                if _holds_data(hidden, delimiter, len(first_cells)):
                    raise _unclosed_quote(start + 1)
            rows.append(tuple(" ".join(cell.split()) for cell in row))
            rows += [()] * len(spanned)  # so that later rows keep the numbers of their lines
            start = reader.line_num
    except csv.Error:  # the cell has grown past the parser's limit
        raise _unclosed_quote(start + 1) from None
    return Sheet.of(rows)


def _is_padded(text: str, delimiter: str) -> bool:
    """Tell whether any cell may need stripping, which is quicker than stripping them all."""
    if text.endswith(" "):
        return True
    if not text.isascii() and re.search(r"[^\S \n\t]", text):
        return True
    paddings = [f" {delimiter}", " \n"]
    paddings += [space for space in "\t\f\v" if space != delimiter]
    if '"' in text:
        paddings += ['" ', ' "']
    return any(padding in text for padding in paddings)


def _sheet(lines: list[str], delimiter: str, is_padded: bool) -> Sheet:
    with contextlib.suppress(csv.Error):
        rows = list(map(tuple, _reader(lines, delimiter)))
        if is_padded:
            rows = [tuple(map(str.strip, row)) for row in rows]
        if len(rows) == len(lines):
            return Sheet.of(rows)
    return _spanning_rows(lines, delimiter)


class _Merit(NamedTuple):
    """The usual number of cells under a delimiter, and the share of rows that it splits well."""

    width: int
    share: float


def _is_one_cell(cell: str) -> bool:
    """Tell whether a cell is plausible, and not several numbers that were left together."""
    if looks_like_number(cell) or looks_like_date(cell) or is_missing(cell):
        return True
    return not _UNSPLIT_NUMBERS.search(cell)


def _merit(sample: list[str], delimiter: str) -> _Merit:
    rows = [row for row in _split(sample, delimiter) if any(row)]
    with_numbers = [row for row in rows if any(map(looks_like_number, row))]
    if not with_numbers:
        return _Merit(width=0, share=0.0)
    counts = Counter(map(len, with_numbers))
    usual = max(counts, key=lambda width: (counts[width], width))
    well_split = [row for row in with_numbers if len(row) == usual and all(map(_is_one_cell, row))]
    return _Merit(width=usual, share=len(well_split) / len(rows))


def _choose_delimiter(lines: list[str]) -> str:
    """Return the delimiter of a text, or "" if it has one column."""
    sample = lines[:60] + lines[max(60, len(lines) - 200) :]  # the end is past any long preamble
    merits = {delimiter: _merit(sample, delimiter) for delimiter in (*_DELIMITERS, "")}
    # Titles and footnotes may happen to suit a wrong delimiter, so near the best is good enough.
    enough = 0.8 * max(merit.share for merit in merits.values())
    for delimiter in _DELIMITERS:
        merit = merits[delimiter]
        if merit.width > 1 and merit.share >= enough:
            if delimiter in (",", " ") and merits[""].share >= enough:
                return _comma_or_one_column(sample, delimiter, merit.width)
            return delimiter
    return ""


def _counts_rows(cells: list[str]) -> bool:
    """Tell whether cells are whole numbers that go up by one, or down by one."""
    if not all(cell.isdecimal() for cell in cells):
        return False
    steps = {int(later) - int(earlier) for earlier, later in itertools.pairwise(cells)}
    return steps in ({1}, {-1})


def _comma_or_one_column(sample: list[str], delimiter: str, width: int) -> str:
    """Decide lines such as 1990,5, which are two cells or one number."""
    rows = [row for row in _split(sample[:60], delimiter) if any(row)]
    headings = list(itertools.takewhile(lambda row: not looks_like_number(row[0]), rows))
    if headings:
        return delimiter if len(headings[-1]) == width and delimiter == "," else ""
    if _counts_rows([row[0] for row in rows]):
        return delimiter
    is_ragged = any(len(row) != width for row in rows)
    has_leading_zero = any(re.match(r"0\d", row[-1]) for row in rows)  # as decimals have
    if is_ragged or has_leading_zero:
        return ""
    raise DataError(
        f"a line such as {delimiter.join(rows[0])!r} may be one number or several cells, and there "
        f"is no heading to tell: set --delimiter none or --delimiter {delimiter!r}"
    )


def _delimiter(lines: list[str], given: str | None) -> str:
    """Return the delimiter that is given, perhaps by its name, or else the one that is found."""
    if given is None:
        try:
            return _choose_delimiter(lines)
        except csv.Error as error:
            raise DataError(f"it is not a delimited table: {error}") from error
    delimiter = _NAMED_DELIMITERS.get(given, given)
    if len(delimiter) > 1 or delimiter in ('"', "\n", "\r"):
        raise not_allowed("delimiter", delimiter, "one character, 'tab', 'space' or 'none'")
    return delimiter


def text_sheet(
    contents: bytes, encoding: str | None, delimiter: str | None, most_rows: int
) -> Sheet:
    """Return the cells of a text file, finding its encoding and delimiter unless they are given."""
    text = _decode(contents, encoding).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise DataError(
            "it is not text, Excel, Parquet or Stata data; if it is text, set --encoding"
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    line_ends = text.count("\n")
    filled_lines = line_ends - text.count("\n\n")
    check_size(most_rows, rows=max(filled_lines, line_ends // 3))  # blank lines take memory too
    lines = text.split("\n")
    declaration = re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)  # as Excel reads it
    if declaration:
        lines[0] = ""
        if delimiter is None:
            delimiter = declaration[1]
    delimiter = _delimiter(lines, delimiter)
    if delimiter not in ("", " "):
        check_size(most_rows, cells=text.count(delimiter))
    return replace(_sheet(lines, delimiter, _is_padded(text, delimiter)), delimiter=delimiter)
