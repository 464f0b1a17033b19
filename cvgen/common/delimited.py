"""The one writer of CSV and TSV, for every command and document."""

import csv
import io
import re
from collections.abc import Iterable

from cvgen.common.text import printable

_FORMULA_SIGNS = ("=", "+", "-", "@")
_NUMBER = r"(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf|nan)"
# These start with a minus sign, and are no formulas: a number or a list of them, as "-0.5; 2", and
# a statistic with its stars, lags and dates, as "-5.095* [2] {1938}".
_NUMBERS = re.compile(rf"-{_NUMBER}(?:[;,]? -?{_NUMBER})*")
_STATISTIC = re.compile(
    rf"-{_NUMBER}\**(?: \[[0-9]+\])?(?: \({_NUMBER}\))?(?: \{{[\w ,.:/+-]*\}})?"
)


def _cell_text(value: object) -> str:
    if value is None or value != value:  # only NaN differs from itself
        return ""
    text = ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)
    is_numeric = _NUMBERS.fullmatch(text) or _STATISTIC.fullmatch(text)
    if text.lstrip().startswith(_FORMULA_SIGNS) and not is_numeric:
        return "'" + printable(text)
    return printable(text)


def delimited_text(
    rows: Iterable[Iterable[object]], delimiter: str = ",", line_end: str = "\n"
) -> str:
    """Return rows, headings included, as text that is safe in a spreadsheet and at a terminal.

    A cell that a spreadsheet would run as a formula gets an apostrophe in front, which a negative
    number does not. Control characters are written as escapes. None and NaN are empty cells.
    """
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end)
    writer.writerows(map(_cell_text, row) for row in rows)
    return text.getvalue()
