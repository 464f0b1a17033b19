"""The option `where`: only the rows that have certain labels."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from cvgen.common.text import label_text, quoted
from cvgen.errors import DataError, not_allowed
from cvgen.observations.columns import (
    Column,
    Table,
    carried_on,
    column_named,
    folded,
    some_names,
    written_out,
)
from cvgen.observations.numerals import number
from cvgen.observations.timeline import Whole
from cvgen.observations.wide_tables import row_labels, series_columns

Where: TypeAlias = Mapping[str | int, object]
"""For each column, the label that a row must have, or a list of those that it may have."""


def checked_where(where: object) -> Where:
    """Return the option `where`, if it is a mapping or None."""
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        raise not_allowed("where", where, "a dict of columns and labels, such as {'geo': 'DE'}")
    return where


def _alternatives(wanted: object) -> list[object]:
    if isinstance(wanted, Collection) and not isinstance(wanted, str | bytes):
        return list(wanted)
    return [wanted]


def _equal_labels(present: Sequence[str], wanted: str) -> list[str]:
    """Return the labels that are the wanted one: exactly, or in any case, or as the same number."""
    if wanted in present:
        return [wanted]
    in_any_case = [label for label in present if folded(label) == folded(wanted)]
    value = number(wanted, ".")
    if in_any_case or value is None:
        return in_any_case
    return [label for label in present if number(label, ".") == value]


def _near_misses(column: Column, present: Sequence[str], chosen: set[str]) -> list[str]:
    """Return a note on labels that may be other spellings of the chosen ones."""
    spellings = {folded(label).strip(".*") for label in chosen}
    near = [
        quoted(label)
        for label in present
        if label not in chosen and folded(label).strip(".*") in spellings
    ]
    if not near:
        return []
    return [
        f"Rows with {some_names(near)} in column {column.title} were left out: "
        "to keep another spelling, name it too."
    ]


def _matching(columns: list[Column], where: Where) -> tuple[Whole, list[str]]:
    """Return the rows that meet every condition, and notes. A label that no row has is refused."""
    notes = []
    is_kept = np.ones(len(columns[0].cells), bool)
    for name, wanted in where.items():
        column = column_named(columns, name)
        labels = written_out(list(map(label_text, column.listed)))
        present = list(dict.fromkeys(labels))
        chosen: set[str] = set()
        for alternative in _alternatives(wanted):
            equal = _equal_labels(present, label_text(alternative).strip())
            if not equal:
                raise DataError(
                    f"no row has {quoted(alternative)} in column {column.title}, which holds "
                    f"{some_names(list(map(quoted, present)))}"
                )
            chosen.update(equal)
        is_kept &= np.fromiter(map(chosen.__contains__, labels), bool)
        notes += _near_misses(column, present, chosen)
    if not is_kept.any():
        conditions = " and ".join(
            f"{quoted(wanted)} in {quoted(name)}" for name, wanted in where.items()
        )
        raise DataError(f"no row has {conditions}")
    return np.flatnonzero(is_kept), notes


def _series_where(table: Table, where: Where) -> Table:
    """Return a turned table with only some of the series, under the label that now names them."""
    series = series_columns(table)
    if not table.label_names:
        raise DataError("its dates run across the top, and its rows have no labels to choose by")
    labels = row_labels(table, series)
    places, notes = _matching(labels, where)
    kept = [series[place] for place in places]
    for label in labels:
        names = label.rows(places).listed
        if len(set(names)) == len(kept) > 1:
            kept = [
                replace(column, name=name, key=name)
                for column, name in zip(kept, names, strict=True)
            ]
            break
    dates = table.columns[: len(table.columns) - len(series)]
    return replace(table.noting(*notes), columns=[*dates, *kept])


def rows_where(table: Table, where: Where, by: Sequence[str | int]) -> Table:
    """Return the rows that meet the conditions. `by` names columns that are still needed."""
    if table.is_turned:
        return _series_where(table, where)
    kept_rows, notes = _matching(table.columns, where)
    # A column that is left with one label has no more to say, and must not pass for a series.
    settled = [
        column_named(table.columns, name)
        for name, wanted in where.items()
        if len(_alternatives(wanted)) == 1
    ]
    grouping = [column_named(table.columns, name) for name in by]
    columns = []
    for column in table.columns:
        if column in grouping and isinstance(column.cells, list):
            # A label that is written once may stand in a row that is not kept.
            columns.append(replace(column, cells=carried_on(column.cells)))
        elif column in grouping or column not in settled:
            columns.append(column)
    return replace(table.noting(*notes), columns=columns).rows(kept_rows)
