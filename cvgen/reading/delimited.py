"""Delimited text in any common encoding, as a sheet."""

import codecs
import contextlib
import csv
import itertools
import re
from collections import Counter
from dataclasses import replace
from typing import Any

from cvgen.errors import DataError, not_allowed, require
from cvgen.observations.numerals import is_missing, looks_like_number
from cvgen.observations.spellings import looks_like_date
from cvgen.reading.sheets import Sheet, check_size

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = ("\t", ";", ",", "|", " ")
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "none": ""}


def _decode(contents: bytes, encoding: str | None) -> str:
    marked = [name for mark, name in _BYTE_ORDER_MARKS if contents.startswith(mark)]
    if contents[:400].count(0) > len(contents[:400]) // 4:  # UTF-16 with no mark
        marked.append(
            "utf-16-le" if contents[1:400:2].count(0) > contents[:400:2].count(0) else "utf-16-be"
        )
    try:
        return contents.decode(encoding or (marked or ["utf-8"])[0])
    except (UnicodeError, LookupError) as error:
        if encoding or marked:
            raise DataError(f"it is not text in {encoding or marked[0]}: set --encoding") from error
    # Detection is unreliable on a few accented letters among digits, which are mostly Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", contents):
        return contents.decode("cp1252")
    lines = b"\n".join(line for line in contents[: 2**20].splitlines() if not line.isascii())
    guess = require("charset_normalizer", "data").from_bytes(lines).best()
    return contents.decode(guess.encoding if guess else "cp1252", "replace")


def _reader(lines: list[str], delimiter: str) -> Any:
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
    reader, line = _reader([line + "\n" for line in lines], delimiter), 0
    rows: list[tuple[str, ...]] = []
    try:
        for row in reader:
            spanned = lines[line + 1 : reader.line_num]
            # After a cell that closes properly, the rest of its last line is this row's own.
            hidden = [*spanned[:-1][:5], *(last.split('"')[0] for last in spanned[-1:])]
            if hidden and _holds_data(hidden, delimiter, len(_split([lines[line]], delimiter)[0])):
                raise _unclosed_quote(line + 1)
            rows += [tuple(" ".join(cell.split()) for cell in row), *[()] * len(spanned)]
            line = reader.line_num
    except csv.Error:  # the cell has grown past the parser's limit
        raise _unclosed_quote(line + 1) from None
    return Sheet.of(rows)


def _is_padded(text: str, delimiter: str) -> bool:
    """Tell whether any cell may need stripping."""
    quoted = ['" ', ' "'] if '"' in text else []
    edges = [f" {delimiter}", " \n", *quoted, *{"\t", "\f", "\v"} - {delimiter}]
    unusual = not text.isascii() and re.search(r"[^\S \n\t]", text)
    return bool(unusual) or text.endswith(" ") or any(edge in text for edge in edges)


def _sheet(lines: list[str], delimiter: str, padded: bool) -> Sheet:
    with contextlib.suppress(csv.Error):
        rows: list[Any] = list(map(tuple, _reader(lines, delimiter)))
        rows = [tuple(map(str.strip, row)) for row in rows] if padded else rows
        if len(rows) == len(lines):
            return Sheet.of(rows)
    return _spanning_rows(lines, delimiter)


def _merit(rows: list[list[str]]) -> tuple[float, int]:
    """Return the share of rows that are regular and readable when split so, and their width."""
    rows = [row for row in rows if any(row)]
    widths = Counter(len(row) for row in rows if any(map(looks_like_number, row)))
    width = max(widths, key=lambda one: (widths[one], one), default=0)
    readable = [
        [
            looks_like_number(cell)
            or looks_like_date(cell)
            or is_missing(cell)
            or not re.search(r"\d[,;\t|]|[;\t|][-$€£]?\d|\d \s*-?\d", cell)
            for cell in row
        ]
        for row in rows
        if len(row) == width and any(map(looks_like_number, row))
    ]
    return sum(map(all, readable)) / max(len(rows), 1), width


def _choose_delimiter(lines: list[str]) -> str:
    sample = lines[:60] + lines[max(60, len(lines) - 200) :]
    merits = {delimiter: _merit(_split(sample, delimiter)) for delimiter in (*_DELIMITERS, "")}
    best = max(share for share, _ in merits.values())
    usable = [one for one in _DELIMITERS if merits[one][1] > 1 and merits[one][0] >= 0.8 * best]
    if not usable:
        return ""
    if usable[0] in ", " and merits[""][0] >= 0.8 * best:
        return _comma_or_one_column(sample, usable[0], merits[usable[0]][1])
    return usable[0]


def _comma_or_one_column(sample: list[str], delimiter: str, width: int) -> str:
    """Decide lines such as 1990,5, which are two cells or one number."""
    rows = [row for row in _split(sample[:60], delimiter) if any(row)]
    headings = list(itertools.takewhile(lambda row: not looks_like_number(row[0]), rows))
    if headings:
        return delimiter if len(headings[-1]) == width and delimiter == "," else ""
    firsts = [int(row[0]) for row in rows if row[0].isdecimal()]
    if len(firsts) == len(rows) and {b - a for a, b in itertools.pairwise(firsts)} in ({1}, {-1}):
        return delimiter
    if any(len(row) != width for row in rows) or any(re.match(r"0\d", row[-1]) for row in rows):
        return ""
    raise DataError(
        f"a line such as {delimiter.join(rows[0])!r} may be one number or several cells, and there "
        f"is no heading to tell: set --delimiter none or --delimiter {delimiter!r}"
    )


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
    check_size(max(text.count("\n") - text.count("\n\n"), text.count("\n") // 3), 0, most_rows)
    lines = text.split("\n")
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)):
        lines[0], delimiter = "", declared[1] if delimiter is None else delimiter
    try:
        delimiter = (
            _choose_delimiter(lines) if delimiter is None else _NAMED.get(delimiter, delimiter)
        )
    except csv.Error as error:
        raise DataError(f"it is not a delimited table: {error}") from error
    if len(delimiter) > 1 or delimiter in ('"', "\n", "\r"):
        raise not_allowed("delimiter", delimiter, "one character, 'tab', 'space' or 'none'")
    check_size(0, text.count(delimiter) if delimiter.strip(" ") else 0, most_rows)
    return replace(_sheet(lines, delimiter, _is_padded(text, delimiter)), delimiter=delimiter)
