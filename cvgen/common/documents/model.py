"""What a document holds: tables of text and numbers, and notes."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from cvgen.common.text import printable


class Number(NamedTuple):
    """A cell that shows a number, perhaps with stars and more after it, as in "-2.994** [1]".

    If it has a `value`, Excel and CSV store that in place of the text. So give a value only where
    the text says no more than the number.
    """

    text: str
    value: float | None = None


Cell: TypeAlias = str | Number
"""A string is text in every format, whatever it looks like."""


class Heading(NamedTuple):
    """A column's name. Neighbouring columns of one `group` have that as a heading above theirs.

    Markdown and CSV have one row of headings. They show `flat`, which by default is "name, group".
    """

    name: str
    group: str = ""
    flat: str = ""


class Span(NamedTuple):
    """Neighbouring columns under one group's title, or one column with no title."""

    title: str
    columns: range


def shown(cell: Cell) -> str:
    """Return a cell's or a note's text on one line, with its control characters as escapes."""
    text = cell.text if isinstance(cell, Number) else cell
    # A heading that was wrapped in a spreadsheet has a line break between two words.
    return printable(re.sub(r"\r\n|[\t\n\r]", " ", text))


def _packed(units: list[list[int]], widths: Sequence[float], room: float) -> list[list[int]]:
    """Fill one part after another with the units' columns, starting anew when `room` is full."""
    parts: list[list[int]] = [[]]
    for unit in units:
        if parts[-1] and sum(widths[column] for column in parts[-1] + unit) > room:
            parts.append([])
        parts[-1] += unit
    return parts


class Table(NamedTuple):
    """Rows with a cell under each heading.

    Attributes
    ----------
    title
        A line above the table, if it is not empty.
    keys
        How many of the first columns say what a row is about. A table that is too wide for a page
        is split into parts, and each part repeats these columns.
    """

    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    keys: int = 1

    def spans(self) -> list[Span]:
        """Return all the columns, from left to right, gathered by group."""
        spans = []
        first = 0
        for group, headings in itertools.groupby(self.headings, lambda heading: heading.group):
            columns = range(first, first + len(list(headings)))
            if group:
                spans.append(Span(shown(group), columns))
            else:
                spans += [Span("", range(column, column + 1)) for column in columns]
            first = columns.stop
        return spans

    def groups(self) -> list[Span]:
        """Return the spans that have a title."""
        return [span for span in self.spans() if span.title]

    def heading_rows(self) -> list[list[str]]:
        """Return the row of the groups' titles, if there are any, and the row of names."""
        names = [shown(heading.name) for heading in self.headings]
        titles = {group.columns.start: group.title for group in self.groups()}
        if not titles:
            return [names]
        return [[titles.get(column, "") for column in range(len(names))], names]

    def flat_headings(self) -> list[str]:
        """Return the headings as one row."""
        texts = []
        for heading in self.headings:
            joined = ", ".join(filter(None, [heading.name, heading.group]))
            texts.append(shown(heading.flat or joined))
        return texts

    def body(self) -> list[list[str]]:
        """Return the text of each row's cells."""
        return [[shown(cell) for cell in row] for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        """Tell whether a column has only plain numbers and empty cells. It is set flush right."""
        cells = [row[column] for row in self.rows if row[column] != ""]
        are_plain = [isinstance(cell, Number) and cell.value is not None for cell in cells]
        return column >= self.keys and bool(cells) and all(are_plain)

    def lengths(self) -> list[int]:
        """Return the number of characters in each column's longest cell or name."""
        rows = [self.heading_rows()[-1], *self.body()]
        return [max(map(len, column)) for column in zip(*rows, strict=True)]

    def with_columns(self, columns: Sequence[int]) -> "Table":
        """Return the table with only these columns."""
        return self._replace(
            headings=[self.headings[column] for column in columns],
            rows=[[row[column] for column in columns] for row in self.rows],
        )

    def split(self, widths: Sequence[float], room: float) -> list[list[int]]:
        """Return the columns of each part, so that a part's `widths` add up to at most `room`.

        Each part starts with the keys, and has at least one column more if the table has. A group
        stays in one part if it can.
        """
        room -= sum(widths[: self.keys])
        units: list[list[int]] = []  # columns that stay together
        for span in self.spans():
            columns = [column for column in span.columns if column >= self.keys]
            if sum(widths[column] for column in columns) > room:
                units += [[column] for column in columns]
            elif columns:
                units.append(columns)

        parts = _packed(units, widths, room)
        # The same number of parts in less room are more alike, and leave no column on its own.
        for percent in range(95, 50, -5):
            narrower = _packed(units, widths, room * percent / 100)
            if len(narrower) > len(parts):
                break
            parts = narrower
        return [[*range(self.keys), *part] for part in parts]


class Document(NamedTuple):
    """One or more tables, and the notes under them.

    The `caption` names the whole: it is LaTeX's caption, and the title of an HTML page. With no
    caption, the LaTeX is not a float and has no number.
    """

    tables: Sequence[Table]
    notes: Sequence[str] = ()
    caption: str = ""

    def followed_by(self, other: "Document") -> "Document":
        """Return this document with another's tables, and with those of its notes that are new."""
        notes = dict.fromkeys([*self.notes, *other.notes])
        return self._replace(tables=[*self.tables, *other.tables], notes=list(notes))
