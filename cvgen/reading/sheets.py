"""Rows of cells, which is what every format is read into."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from cvgen.catalogue.parameters import MOST_NOBS
from cvgen.errors import DataError

Row: TypeAlias = Sequence[Any]

MOST_CELLS = 20_000_000
MOST_ROWS = MOST_NOBS + MOST_NOBS // 10
"""A series, with room for its headings and missing values."""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, and the line on which each stands.

    Cells are stripped text, numbers or dates. `heading` is the line of the headings where that is
    known, and 0 if there are none. In a sheet that was turned on its side, lines are columns, and
    the first `labels` of them name the series.
    """

    rows: Sequence[Row]
    lines: Sequence[int]
    delimiter: str = ""
    heading: int | None = None
    line_word: str = "line"
    labels: int = 0
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, rows: Sequence[Row], heading: int | None = None) -> "Sheet":
        """Return the sheet of consecutive rows, some of which may be blank."""
        if all(map(any, rows)):
            return cls(rows, range(1, len(rows) + 1), heading=heading)
        lines = [line for line, row in enumerate(rows, 1) if row.count("") < len(row)]
        return cls([rows[line - 1] for line in lines], lines, heading=heading)


def check_size(rows: int, cells: int, most_rows: int) -> None:
    """Refuse a table past the limits."""
    if rows > most_rows:
        limit = (
            f"a series may have {MOST_NOBS:,} values"
            if most_rows == MOST_ROWS
            else "the most that is read"
        )
        raise DataError(f"it has more than {most_rows:,} rows: {limit}")
    if cells > MOST_CELLS:
        raise DataError(f"it has more than {MOST_CELLS:,} cells, the most that is read")
