"""How numbers and sentences are written in the tables that results save."""

import math
from collections.abc import Iterable, Sequence

from cvgen.common.documents.model import Cell, Heading, Number, Table
from cvgen.inference.summaries import Line

# Between these sizes, four decimals show at least three digits, and a number stays short.
_SMALLEST_PLAIN = 0.01
_LARGEST_PLAIN = 1e7
_SMALLEST_PVALUE = 0.0001  # which lies within the tables, so no extrapolated digits are shown


def number_cell(value: float | None) -> Cell:
    """Return a number with four decimals, or four digits if it is very small or very large."""
    if value is None or math.isnan(value):
        return ""
    is_plain = value == 0 or _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN
    return Number(f"{value:.4f}" if is_plain else f"{value:#.4g}", float(value))


def count_cell(count: int | None) -> Cell:
    """Return a whole number."""
    return "" if count is None else Number(str(count), count)


def pvalue_cell(pvalue: float) -> Cell:
    """Return a p-value with four decimals. A spreadsheet gets all its digits."""
    if pvalue < _SMALLEST_PVALUE:
        return Number(f"<{_SMALLEST_PVALUE}", float(pvalue))
    return Number(f"{pvalue:.4f}", float(pvalue))


def capitalised(text: str) -> str:
    """Return text with a capital first letter, and the rest as it is."""
    return text if text.startswith("p-value") else text[:1].upper() + text[1:]


def as_notes(lines: Iterable[Line]) -> list[str]:
    """Return lines of a printed result as sentences."""
    notes = []
    for name, text in lines:
        sentence = text if name == "note" else f"{capitalised(name)}: {text}"
        notes.append(sentence if sentence.endswith(".") else f"{sentence}.")
    return notes


def findings_tables(lines: Sequence[Line]) -> list[Table]:
    """Return lines of a printed result as a table, or none if there are no lines."""
    if not lines:
        return []
    rows = [[capitalised(name), text] for name, text in lines]
    return [Table([Heading("Finding"), Heading("Value")], rows)]
