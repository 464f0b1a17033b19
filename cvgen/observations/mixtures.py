"""Series that are not one variable of several units, and so should not be pooled unawares."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cvgen.common.text import quoted
from cvgen.observations.columns import Column, Table, carried_on, some_names
from cvgen.observations.dataset import Dataset
from cvgen.observations.long_tables import count_apart, label_codes, telling_apart
from cvgen.observations.wide_tables import row_labels

_VARIABLE_NAMES = re.compile(r"indicator|variable|series|subject|measure|item", re.IGNORECASE)


class Mixture(NamedTuple):
    """The two labels in which series differ, in words, and the options that settle it.

    There is no `remedy` if the user has named both labels, or no option could choose among them.
    """

    labels: str
    remedy: str | None = None


def _names_variables(label: Column) -> bool:
    return bool(_VARIABLE_NAMES.search(label.name))


def _crossed(labels: Sequence[Column]) -> tuple[Column, Column] | None:
    """Return the labels of the units and of the variables, if each unit has several variables.

    A label that only classifies the units, as a region does, is no variable.
    """
    codes = {label: label_codes(label) for label in labels}
    counts = {label: count_apart(codes[label]) for label in labels}
    if any(counts[label] == len(label.cells) for label in labels):
        # One label names each series, so the others classify them unless a heading says otherwise.
        candidates = list(filter(_names_variables, labels))
    else:
        candidates = sorted(labels, key=lambda label: (not _names_variables(label), counts[label]))
    for variables, units in itertools.product(candidates, labels):
        if count_apart(codes[variables], codes[units]) > max(counts[variables], counts[units]):
            return units, variables
    return None


def _described(label: Column) -> str:
    values = some_names(list(dict.fromkeys(map(quoted, filter(None, label.listed)))), 4)
    return f"{label.title} ({values})" if label.name else f"({values})"


def _remedy(table: Table, labels: list[Column], units: Column, variables: Column) -> str:
    """Say how to keep one variable of a turned table, or to pool them all."""
    where = {variables.reference: variables.listed[0]}
    needed = telling_apart({label: label_codes(label) for label in [units, variables, *labels]})
    by = [label.reference for label in needed or (units, variables)]
    if table.is_file:
        return (
            f"choose one, as in {table.option('where', where)}, or pool them all with "
            f"{table.option('by', by)}"
        )
    return (
        f"choose one, as in series.read(data, by={units.reference!r}, where={where!r}), "
        f"or pool them all with by={by!r}"
    )


def _labels_in_headings(columns: Sequence[Column]) -> list[Column]:
    """Return the levels of a frame's headings, or the rows of a file's, as labels of the series."""
    if not columns[0].headings and not isinstance(columns[0].key, tuple):
        return []
    levels = [
        column.key if isinstance(column.key, tuple) else column.headings for column in columns
    ]
    if len(set(map(len, levels))) > 1 or len(levels[0]) < 2:
        return []
    return [Column(place=0, name="", cells=list(level)) for level in zip(*levels, strict=True)]


def mixture_in(dataset: Dataset, columns: Sequence[Column]) -> Mixture | None:
    """Return how the series of these columns differ, if by variable as well as by unit."""
    is_wide = dataset.table.is_turned and not dataset.by
    if len(dataset.by) > 1:
        labels = [_by_group(column, dataset) for column in dataset.by]
    elif dataset.by or not columns:
        return None
    elif is_wide:
        labels = row_labels(dataset.table, columns)
    else:
        labels = _labels_in_headings(columns)
    crossed = _crossed(labels)
    if crossed is None:
        return None
    units, variables = crossed
    words = f"both in {_described(units)} and in {_described(variables)}"
    if not is_wide:
        return Mixture(words)
    return Mixture(words, _remedy(dataset.table, labels, units, variables))


def _by_group(column: Column, dataset: Dataset) -> Column:
    """Return a column that names groups, with one row for each group."""
    labels = carried_on(column.listed)
    return replace(column, cells=[labels[group.rows[0]] for group in dataset.groups])
