"""Plain text for people."""

from collections.abc import Iterable, Sequence
from typing import Any


def printable(text: str) -> str:
    """Return text with control characters written as escapes, so a terminal cannot act on them."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def counted(number: int, noun: str) -> str:
    """Return "1 cell" or "1,000 cells"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def columns(rows: Iterable[Sequence[object]]) -> str:
    """Return rows as left-aligned columns."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def value_text(name: str, value: Any, limit: str = "inf") -> str:
    """Return a parameter's value for a cell of a table."""
    if value is None:
        return limit if name == "nobs" else ""
    return " ".join(map(str, value)) if isinstance(value, tuple) else str(value)


def label_text(label: Any) -> str:
    """Return a label as text, a date without its midnight."""
    return str(label).removesuffix(" 00:00:00")
