"""Rows of cells, which is what every format is read into."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from cvgen.catalogue.parameters import MOST_NOBS
from cvgen.errors import DataError
from cvgen.observations.numbered import SERIAL_OF_1970
from cvgen.observations.numerals import Cell

Row: TypeAlias = Sequence[Cell]

MOST_CELLS = 20_000_000
MOST_ROWS = MOST_NOBS + MOST_NOBS // 10
"""A series, with room for its headings and missing values."""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, and the line on which each stands.

    Cells are stripped text, numbers or dates. `heading` is the line of the headings where that is
    known, and 0 if there are none. In a sheet that was turned on its side, lines are columns, and
    the first rows hold the series' labels, one row for each of `label_names`. The first
    `naming_labels` of those rows name the series, and `empty_series` has the labels of the series
    that had no values.
    """

    rows: Sequence[Row]
    lines: Sequence[int]
    delimiter: str = ""
    heading: int | None = None
    line_word: str = "line"
    label_names: tuple[str, ...] = ()
    naming_labels: int = 0
    empty_series: Sequence[tuple[str, ...]] = ()
    notes: tuple[str, ...] = ()
    serial_of_1970: int = SERIAL_OF_1970

    @property
    def labels(self) -> int:
        """The number of rows of labels, which is 0 unless the sheet was turned."""
        return len(self.label_names)

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Sheet":
        """Return the sheet of consecutive rows, some of which may be blank."""
        if all(map(any, rows)):
            return cls(rows, range(1, len(rows) + 1))
        lines = [line for line, row in enumerate(rows, 1) if filled_count(row)]
        return cls([rows[line - 1] for line in lines], lines)


def filled_count(row: Row) -> int:
    """Return the number of cells that are not blank."""
    return len(row) - row.count("")


def cells_at(row: Row, places: Sequence[int]) -> list[Cell]:
    """Return a row's cells at these places, as far as it reaches."""
    return [row[place] for place in places if place < len(row)]


def check_size(most_rows: int, *, rows: int = 0, cells: int = 0) -> None:
    """Refuse a table past the limits."""
    if rows > most_rows:
        limit = "the most that is read"
        if most_rows == MOST_ROWS:
            limit = f"a series may have {MOST_NOBS:,} values"
        raise DataError(f"it has more than {most_rows:,} rows: {limit}")
    if cells > MOST_CELLS:
        raise DataError(f"it has more than {MOST_CELLS:,} cells, the most that is read")
