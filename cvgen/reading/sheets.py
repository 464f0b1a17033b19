"""A file's contents as rows of cells: delimited text in any common encoding, xlsx, or Stata."""

import codecs
import csv
import io
import itertools
import re
import sys
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cvgen.errors import CvgenError, DataError, not_allowed, require
from cvgen.observations.dates import looks_like_date
from cvgen.reading.numbers import is_missing, looks_like_number

MOST_BYTES = 200 * 2**20
MOST_CELLS = 20_000_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = ("\t", ";", ",", "|", " ")
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "none": ""}


@dataclass(frozen=True)
class Sheet:
    """Rows of cells: stripped text, numbers or dates. A blank line is an empty row."""

    rows: list[list[Any]]
    delimiter: str = ""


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


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        lines = [line.strip().replace("\t", " ") + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter or "\0", skipinitialspace=True)
    return [[cell.strip() for cell in row] if row != [] else [] for row in reader]


def _merit(rows: list[list[str]]) -> tuple[float, int]:
    """Return the share of rows that are regular and readable when split so, and their width."""
    rows = [row for row in rows if any(row)]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    readable = [
        [
            looks_like_number(cell)
            or looks_like_date(cell)
            or is_missing(cell)
            or not re.search(r"\d[,;\t|]|[;\t|]\d|\d \s*-?\d", cell)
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


def _text_sheet(contents: bytes, encoding: str | None, delimiter: str | None) -> Sheet:
    text = _decode(contents, encoding).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise DataError("it is not text, xlsx or Stata data; if it is text, set --encoding")
    lines = io.StringIO(text, newline=None).readlines()
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\n', lines[0], re.IGNORECASE)):
        lines[0], delimiter = "\n", declared[1] if delimiter is None else delimiter
    lines = ["\n" if line.isspace() and "\t" not in line else line for line in lines]
    try:
        delimiter = (
            _choose_delimiter(lines) if delimiter is None else _NAMED.get(delimiter, delimiter)
        )
        if len(delimiter) > 1 or delimiter in ('"', "\n", "\r"):
            raise not_allowed("delimiter", delimiter, "one character, 'tab', 'space' or 'none'")
        return Sheet(_split(lines, delimiter), delimiter)
    except csv.Error as error:
        raise DataError(f"it is not a delimited table: {error}") from error


def _cell(value: Any) -> Any:
    return "" if value is None else value.strip() if isinstance(value, str) else value


def _workbook_rows(page: Any) -> list[list[Any]]:
    page.reset_dimensions()  # some writers record them wrongly
    rows, size = [], 0
    for row in page.iter_rows(values_only=True):
        rows.append([_cell(value) for value in row])
        size += max(len(row), 1)
        if size > MOST_CELLS:
            raise DataError(f"it has more than {MOST_CELLS:,} cells, the most that is read")
    return rows


def _workbook(contents: bytes, sheet: str | None) -> Sheet:
    book = require("openpyxl", "data").load_workbook(
        io.BytesIO(contents), read_only=True, data_only=True
    )
    names = ", ".join(repr(page.title) for page in book.worksheets)
    pages = [
        page
        for page in book.worksheets
        if sheet is None or page.title.casefold() == sheet.casefold()
    ]
    if not pages:
        raise not_allowed("sheet", sheet, f"one of {names}")
    sheets = [_workbook_rows(page) for page in pages]
    filled = [rows for rows in sheets if sum(any(map(looks_like_number, row)) for row in rows) >= 3]
    if len(filled) > 1:
        raise DataError(f"several of its sheets hold numbers: choose among {names} with --sheet")
    return Sheet((filled or sheets)[0])


def _stata(contents: bytes) -> Sheet:
    frame = require("pandas", "data").read_stata(io.BytesIO(contents), convert_categoricals=False)
    for name in frame.select_dtypes("float32"):  # through text, a stored 0.1 stays 0.1
        frame[name] = frame[name].to_numpy().astype(str).astype(float)
    rows = frame.astype(object).where(frame.notna(), ".").to_numpy().tolist()
    return Sheet([list(frame.columns), *([_cell(value) for value in row] for row in rows)])


def _contents(path: str) -> bytes:
    try:
        if path == "-":
            contents = sys.stdin.buffer.read(MOST_BYTES + 1)
        else:
            with Path(path).expanduser().open("rb") as file:
                contents = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise DataError(error.strerror or str(error)) from error
    if len(contents) > MOST_BYTES:
        raise DataError(f"it is larger than {MOST_BYTES >> 20} MB, the most that is read")
    return contents


def read_sheet(path: str, encoding: str | None, delimiter: str | None, sheet: str | None) -> Sheet:
    """Read a file, or stdin for "-". Its contents decide the format, whatever its name."""
    contents = _contents(path)
    if contents.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError("it is an old or encrypted Excel file: save it as xlsx or CSV")
    is_workbook = contents.startswith(b"PK\x03\x04")
    if not (is_workbook or re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", contents)):
        return _text_sheet(contents, encoding, delimiter)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other parts that are not read
            return _workbook(contents, sheet) if is_workbook else _stata(contents)
    except CvgenError:
        raise
    except Exception as error:  # these readers raise anything at all on a damaged file
        raise DataError(
            f"it is not a readable {'xlsx' if is_workbook else 'Stata'} file: {error}"
        ) from error
