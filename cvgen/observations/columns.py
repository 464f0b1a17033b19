"""The table of typed columns that every file, frame and array becomes, and what headings mean."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.numerals import is_missing, looks_like_number
from cvgen.observations.timeline import Timeline

PART_NAMES = {
    "year": "years?|yr|jahr|ann[ée]e|a[ñn]o|anno|jaar|yyyy",
    "quarter": "quarter|qtr|quartal|trimestre",
    "month": "months?|mon?|mm|monat|mois|mes|mese",
    "period": "period|p[ée]riode",
    "week": "week|wk|woche|semaine",
    "day": "day|dd|tag|jour|d[ií]a",
    "hour": "hour|time|hr|uhrzeit",
    "minute": "minute|min",
}
_DATE_NAMES = re.compile(
    r"((observation|obs|ref|reference|trade|sas)[ _]?)?dates?|datum|fecha|unix([ _]?time)?|epoch"
    r"|(date[ _]?)?time([ _]?(period|stamp))?|quarter|qtr|month|period|fiscal[ _]?year|"
    + PART_NAMES["year"],
    re.IGNORECASE,
)
_COUNTER_NAMES = re.compile(r"t|obs|day|week|step", re.IGNORECASE)
ANY_TIME_NAME = "|".join([_DATE_NAMES.pattern, _COUNTER_NAMES.pattern, *PART_NAMES.values()])
_ROW_NAMES = re.compile(r"index|n|id|no\.?|rows?|rownames|level_0|", re.IGNORECASE)
_UNHEADED = re.compile(
    r"(unnamed: \d+(_level_\d)?|column_\d+|_duplicated_\d+|\.\.\.\d+)?", re.IGNORECASE
)


@dataclass(eq=False, slots=True)
class Column:
    """A column's place from 1, its name, and its cells.

    The cells are an array of numbers, a `Timeline` of typed dates, or a list of text and anything
    else.

    Attributes
    ----------
    headings
        Any other headings above it.
    key
        What its holder calls it, if anything.
    role
        An "index" only labels the rows. A file's or a frame's "first" column may count them.
    codes
        The numbers behind cells that are Stata's value labels.
    """

    place: int
    name: str
    cells: Any = field(repr=False)
    headings: tuple[str, ...] = ()
    key: Any = None
    role: Literal["index", "first", ""] = ""
    codes: Any = field(default=None, repr=False)

    @property
    def title(self) -> str:
        """What a message calls it."""
        return repr(self.name or self.place)

    @property
    def listed(self) -> list[Any]:
        """Its cells as a list, in which a missing number is blank."""
        if isinstance(cells := self.cells, Timeline):
            return [cells.labels[row] for row in range(len(cells))]
        if isinstance(cells, list):
            return cells
        return ["" if one != one else int(one) if one % 1 == 0 else one for one in cells.tolist()]

    def rows(self, kept: Any) -> "Column":
        """Return the column with only these rows."""
        is_list = isinstance(self.cells, list)
        cells = [self.cells[row] for row in kept] if is_list else self.cells[kept]
        return replace(self, cells=cells, codes=None if self.codes is None else self.codes[kept])

    def sample(self, size: int = 200) -> list[Any]:
        """Return filled cells from all along it."""
        spaced = self.rows(np.arange(0, len(self.cells), len(self.cells) // size + 1)).listed
        sample = [cell for cell in spaced if not is_missing(cell)]
        if len(sample) * 10 >= min(size, len(self.cells)):
            return sample
        return [cell for cell in self.listed if not is_missing(cell)][:size]

    @property
    def numeric(self) -> bool:
        """Whether most of its filled cells are numbers."""
        if isinstance(cells := self.cells, np.ndarray):
            return cells.dtype.kind != "b" and bool((cells == cells).any())
        sample = self.sample() if isinstance(cells, list) else []
        return sum(map(looks_like_number, sample)) * 2 > len(sample)


@dataclass(frozen=True)
class Table:
    """Columns of one length, and the number by which a message calls each row.

    Attributes
    ----------
    labels
        A pandas index, whose levels are among the columns.
    is_file
        Whether advice should name flags, and a period with no row counts as a missing value.
    delimiter
        That of a text file, which is evidence of its decimal mark.
    """

    columns: list[Column]
    lines: Sequence[int]
    notes: tuple[str, ...] = ()
    line_word: str = "position"
    labels: Any = None
    is_file: bool = False
    delimiter: str = ""

    def rows(self, kept: Any) -> "Table":
        """Return the table with only these rows."""
        columns, lines = [one.rows(kept) for one in self.columns], [self.lines[row] for row in kept]
        labels = None if self.labels is None else self.labels[kept]
        return replace(self, columns=columns, lines=lines, labels=labels)

    def option(self, name: str, value: str) -> str:
        """Return the words by which a user gives an option of `read` for this table."""
        if not self.is_file:
            return f"series.read(data, column, {name}={value!r})"
        return f"--{name} {value if re.fullmatch(r'[A-Za-z0-9_.-]+', value) else repr(value)}"


def names_dates(name: object) -> bool:
    """Tell whether a heading says that its column holds dates."""
    return bool(_DATE_NAMES.fullmatch(str(name)))


def names_time(name: object) -> bool:
    """Tell whether a heading says that its column holds dates, or counts periods."""
    return names_dates(name) or bool(_COUNTER_NAMES.fullmatch(str(name)))


def is_unheaded(name: str) -> bool:
    """Tell whether a heading is blank, or what pandas, polars or R put in place of a blank."""
    return bool(_UNHEADED.fullmatch(name))


def names_rows(name: str) -> bool:
    """Tell whether a heading suits row numbers."""
    return bool(_ROW_NAMES.fullmatch(name)) or is_unheaded(name)


def folded(name: str) -> str:
    """Return a heading without regard to letter case, underscores or spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def column_named(columns: list[Column], wanted: str | int) -> Column:
    """Find a column by its name, by its name in any case, by another heading, or by its place."""
    text = str(wanted)
    for matches in (
        lambda column: column.name == text,
        lambda column: folded(column.name) == folded(text),
        lambda column: folded(text) in map(folded, column.headings),
        lambda column: str(column.place) == text,
    ):
        found = [column for column in columns if matches(column)]
        if len(found) > 1:
            places = " or ".join(str(column.place) for column in found)
            raise DataError(
                f"{len(found)} columns are named {text!r}: choose one as --column {places}"
            )
        if found:
            return found[0]
    names = ", ".join(column.title for column in columns[:40])
    raise DataError(f"it has no column {text!r}; its columns are {names}")


def carried_on(cells: Sequence[Any]) -> list[str]:
    """Return cells as text, with a merged cell's repeated over the blanks that it spans."""
    last = ""
    return [last := str(cell) or last for cell in cells]
