"""The table of typed columns that every file, frame and array becomes, and what headings mean."""

import itertools
import math
import re
import shlex
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen.common.text import quoted
from cvgen.errors import DataError
from cvgen.observations.numbered import SERIAL_OF_1970
from cvgen.observations.numerals import Cell, is_missing, looks_like_number, number, truth_value
from cvgen.observations.timeline import Timeline, Whole

Numbers: TypeAlias = NDArray[Any]
"""An array of floats, whole numbers or truth values."""
Cells: TypeAlias = Numbers | Timeline | list[Cell]
"""Typed numbers, typed dates, or a list of text and anything else."""

# The headings of columns that each hold one part of a date.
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
_UNIT_NAMES = re.compile(
    r"(.*[ _])?(ticker|symbol|id|country|iso3?|geo|firm|company|entity|state|region|series|variable"
    r"|permno|gvkey|isin|asset|stock)([ _]?(name|code))?",
    re.IGNORECASE,
)
_UNHEADED = re.compile(
    r"(unnamed: \d+(_level_\d)?|column_\d+|_duplicated_\d+|\.\.\.\d+)?", re.IGNORECASE
)


@dataclass(eq=False, slots=True)
class Column:
    """A column's place from 1, its name, and its cells.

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
    cells: Cells = field(repr=False)
    headings: tuple[str, ...] = ()
    key: Any = None
    role: Literal["index", "first", ""] = ""
    codes: Numbers | None = field(default=None, repr=False)

    @property
    def title(self) -> str:
        """What a message calls it."""
        return quoted(self.name or self.place)

    @property
    def reference(self) -> str:
        """What an option can call it."""
        return self.name or str(self.place)

    @property
    def listed(self) -> list[Cell]:
        """Its cells as a list, in which a missing number is blank."""
        if isinstance(self.cells, list):
            return self.cells
        if isinstance(self.cells, Timeline):
            return [self.cells.labels[row] for row in range(len(self.cells))]
        return list(map(_number_as_cell, self.cells.tolist()))

    def rows(self, kept: Whole) -> "Column":
        """Return the column with only these rows."""
        codes = None if self.codes is None else self.codes[kept]
        if isinstance(self.cells, list):
            return replace(self, cells=[self.cells[row] for row in kept], codes=codes)
        return replace(self, cells=self.cells[kept], codes=codes)

    def sample(self, size: int = 200) -> list[Cell]:
        """Return up to so many filled cells, from all along it."""
        length = len(self.cells)
        spaced = self.rows(np.arange(0, length, length // size + 1)).listed
        filled = [cell for cell in spaced if not is_missing(cell)]
        if len(filled) * 10 >= min(size, length):
            return filled
        # The column is nearly empty, so its few cells must be searched for.
        return [cell for cell in self.listed if not is_missing(cell)][:size]

    @property
    def numeric(self) -> bool:
        """Whether most of its filled cells are numbers."""
        if isinstance(self.cells, Timeline):
            return False
        if isinstance(self.cells, np.ndarray):
            return self.cells.dtype.kind != "b" and not np.isnan(self.cells).all()
        sample = self.sample()
        return sum(map(looks_like_number, sample)) * 2 > len(sample)

    @property
    def is_logical(self) -> bool:
        """Whether it has filled cells, and each says true or false."""
        if isinstance(self.cells, np.ndarray):
            return self.cells.dtype.kind == "b"
        if isinstance(self.cells, Timeline):
            return False
        filled = (cell for cell in self.cells if not is_missing(cell))
        if truth_value(next(filled, "")) is None:
            return False
        return all(truth_value(cell) is not None for cell in filled)

    @property
    def is_dummy(self) -> bool:
        """Whether it holds both 0 and 1, or false and true, and nothing else."""
        if self.is_logical:
            return True
        if isinstance(self.cells, Timeline) or not len(self.cells):
            return False
        if number(self.cells[0], ".") not in (0, 1):
            return False
        return {number(cell, ".") for cell in set(self.listed)} == {0, 1}


def _number_as_cell(value: float) -> Cell:
    if math.isnan(value):
        return ""
    return int(value) if value % 1 == 0 else value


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
    serial_of_1970
        The number that its workbook gives to 1 January 1970.
    label_names
        In a turned table, what the `headings` of its columns are, such as "Country".
    """

    columns: list[Column]
    lines: Sequence[int]
    notes: tuple[str, ...] = ()
    line_word: str = "position"
    labels: Any = None
    is_file: bool = False
    delimiter: str = ""
    serial_of_1970: int = SERIAL_OF_1970
    label_names: tuple[str, ...] = ()

    @property
    def is_turned(self) -> bool:
        """Whether its columns were rows, under dates that ran across the top."""
        return self.line_word == "column"

    def rows(self, kept: Whole) -> "Table":
        """Return the table with only these rows."""
        return replace(
            self,
            columns=[column.rows(kept) for column in self.columns],
            lines=[self.lines[row] for row in kept],
            labels=None if self.labels is None else self.labels[kept],
        )

    def noting(self, *notes: str) -> "Table":
        """Return the table with these notes after its own."""
        return replace(self, notes=(*self.notes, *notes))

    def line(self, row: int) -> str:
        """Return what a message calls a row, such as "line 12"."""
        return f"{self.line_word} {self.lines[row]}"

    def option(self, name: str, value: str | list[str] | Mapping[str, str]) -> str:
        """Return the words by which a user gives an option of `read` for this table."""
        if not self.is_file:
            return f"series.read(data, column, {name}={value!r})"
        if isinstance(value, Mapping):
            value = [f"{key}={label}" for key, label in value.items()]
        flag = f"--{name.replace('_', '-')}"
        words = [value] if isinstance(value, str) else value
        return " ".join(f"{flag} {_quoted(word)}" for word in words)


def _quoted(word: str) -> str:
    """Return a word as a shell takes it, in quotes unless it is plainly one word."""
    if re.fullmatch(r"[A-Za-z0-9_.-]+", word):
        return word
    return shlex.quote(word) if "'" in word else f"'{word}'"


def some_names(names: Sequence[str], most: int = 20) -> str:
    """Return names as a list in a sentence, cut short if they are very many."""
    listed = ", ".join(names[:most])
    return listed if len(names) <= most else f"{listed} and {len(names) - most:,} more"


def names_dates(name: object) -> bool:
    """Tell whether a heading says that its column holds dates."""
    return bool(_DATE_NAMES.fullmatch(str(name)))


def names_time(name: object) -> bool:
    """Tell whether a heading says that its column holds dates, or counts periods."""
    return names_dates(name) or bool(_COUNTER_NAMES.fullmatch(str(name)))


def names_units(name: str) -> bool:
    """Tell whether a heading says that its column tells a panel's units apart."""
    return bool(_UNIT_NAMES.fullmatch(name))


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
    rules: list[Callable[[Column], bool]] = [
        lambda column: column.name == text,
        lambda column: folded(column.name) == folded(text),
        lambda column: folded(text) in map(folded, column.headings),
        lambda column: str(column.place) == text,
    ]
    for rule in rules:
        matches = list(filter(rule, columns))
        if len(matches) > 1:
            places = " or ".join(str(column.place) for column in matches)
            raise DataError(
                f"{len(matches)} columns are named {quoted(text)}: choose one as --column {places}"
            )
        if matches:
            return matches[0]
    names = ", ".join(column.title for column in columns[:40])
    raise DataError(f"it has no column {quoted(text)}; its columns are {names}")


def carried_on(cells: Sequence[Cell]) -> list[str]:
    """Return cells as text, with a merged cell's repeated over the blanks that it spans."""
    texts = []
    last = ""
    for cell in cells:
        last = str(cell) or last
        texts.append(last)
    return texts


def written_out(labels: list[str]) -> list[str]:
    """Fill in the blanks under labels that are written once. Among repeated ones, blanks stay."""
    written = [label for label in labels if label]
    has_repeat = any(label == above for above, label in itertools.pairwise(written))
    return labels if has_repeat or not labels[0] else carried_on(labels)
