"""Wide tables, which have the dates across the top and a series in each row."""

from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.observations.columns import Column, Table
from cvgen.observations.dating import (
    DateStyle,
    Trust,
    dates_across,
    find_dates,
    is_value,
)
from cvgen.observations.roles import _FEW, may_tell_time
from cvgen.observations.spellings import looks_like_date

ACROSS_THE_TOP = "The dates run across the top, so each row was read as a series."


def _is_dated(table: Table) -> bool:
    dating = find_dates(may_tell_time(table), DateStyle(), "")[0]
    return dating is not None and dating.trust >= Trust.DATES


def upright(table: Table) -> Table:
    """Return a frame turned on its side, if its headings are dates and none run down the side."""
    spaced = table.columns[:: len(table.columns) // _FEW + 1]
    first = next((one.name for one in spaced if is_value(one.name)), "")
    if table.line_word in ("line", "column") or not (
        looks_like_date(first) or (first.isdecimal() and len(first) == 6)
    ):
        return table
    if (
        len(table.columns) > 4 * _FEW
        and sum(is_value(one.name) for one in spaced) < len(spaced) / 2
    ):
        return table
    places = dates_across([one.name for one in table.columns], DateStyle(), True)
    if not places or _is_dated(replace(table, columns=table.columns[: places[0]])):
        return table
    dated, labels = [table.columns[place] for place in places], table.columns[: places[0]]
    names = next(
        (
            one.listed
            for one in labels
            if not one.numeric and len(set(one.listed)) == len(table.lines)
        ),
        None,
    )
    names = names or [
        ", ".join(map(str, row)) for row in zip(*(one.listed for one in labels), strict=True)
    ]
    is_typed = all(isinstance(one.cells, np.ndarray) for one in dated)
    rows: Any = (
        np.array([one.cells for one in dated], float).T
        if is_typed
        else map(list, zip(*(one.listed for one in dated), strict=True))
    )
    columns = [Column(0, "date", [one.name for one in dated], role="first")]
    for place, (name, cells) in enumerate(zip(names or table.lines, rows, strict=True), 1):
        columns.append(Column(place, str(name), cells, key=name))
    notes = *table.notes, ACROSS_THE_TOP
    return Table(columns, [one.place for one in dated], notes, "column", is_file=table.is_file)
