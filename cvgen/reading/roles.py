"""What each column of a table is for: dates, a panel's groups, or data."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.dating import (
    Column,
    Dating,
    find_dates,
    mostly_dates,
    names_dates,
    timeline_of,
    unread_note,
)
from cvgen.observations.numerals import Unsaved
from cvgen.observations.timeline import Whole
from cvgen.reading.layout import Layout, is_value
from cvgen.reading.sheets import carried_on


@dataclass(frozen=True)
class Group:
    """Some of a table's rows, with the label that they share in a panel."""

    label: str | None
    rows: Whole


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def column_named(columns: list[Column], wanted: str | int) -> Column:
    """Find a column by its name, by its name in any case, by another heading, or by its place."""
    text = str(wanted)
    for matches in (
        lambda column: column.name == text,
        lambda column: _key(column.name) == _key(text),
        lambda column: _key(text) in map(_key, column.headings),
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


def _unreadable_dates(column: Column, layout: Layout, word: str) -> DataError:
    odd = (
        (line, cell)
        for line, cell in zip(layout.lines, column.cells, strict=True)
        if not is_value(cell) or isinstance(cell, Unsaved)
    )
    cause = next(
        (f"{word} {line} has {cell!r}" for line, cell in odd), "they do not follow one spelling"
    )
    return DataError(
        f"cannot read the dates in column {column.title}: {cause}. "
        "Pass --index none to take the rows in the order they stand"
    )


def take_dates(
    layout: Layout,
    index: str | int | None,
    wanted: Sequence[str | int],
    order: str | None,
    word: str,
) -> tuple[Dating | None, Layout]:
    """Return the dates, and the layout without the columns that only tell time."""
    if index is not None:
        chosen = column_named(layout.columns, index)
        if (timeline := timeline_of(chosen, True, order)) is None:
            raise _unreadable_dates(chosen, layout, word)
        return Dating(timeline, [chosen]), replace(
            layout, columns=[c for c in layout.columns if c is not chosen]
        )
    shown = [one for one in layout.columns if one.name or one.sample()]
    # A column that is asked for by name is data, unless the name itself says otherwise.
    asked = {_key(str(name)) for name in wanted}
    filled = [
        one
        for one in shown
        if one.sample() and (_key(one.name) not in asked or names_dates(one.name))
    ]
    dating, spent = find_dates(filled, order) if len(shown) > 1 and filled else (None, [])
    rest = [one for one in filled if one not in spent and len(shown) > 1]
    notes: list[str] = []
    if dating is None or dating.rank < 2:
        for column in filter(mostly_dates, rest):
            raise _unreadable_dates(column, layout, word)
        notes = [] if dating and dating.rank else list(filter(None, map(unread_note, rest)))[:1]
    spent += [one for one in rest if re.fullmatch("year|quarter|month", one.name, re.IGNORECASE)]
    columns = [one for one in layout.columns if one not in spent]
    return dating, replace(layout, columns=columns, notes=(*layout.notes, *notes))


def take_groups(layout: Layout, by: Sequence[str | int]) -> tuple[list[Group], Layout]:
    """Split a long panel's rows. A label that is written once holds for the rows below it."""
    if not by:
        return [Group(None, np.arange(len(layout.lines)))], layout
    columns, members = [column_named(layout.columns, name) for name in by], defaultdict(list)
    labels = (carried_on(one.cells) for one in columns)
    for row, label in enumerate(zip(*labels, strict=True)):
        members[label].append(row)
    groups = [Group(", ".join(label), np.array(rows)) for label, rows in members.items()]
    return groups, replace(layout, columns=[one for one in layout.columns if one not in columns])
