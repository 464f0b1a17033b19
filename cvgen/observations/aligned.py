"""Several series on the dates that they share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cvgen.common.arguments import choice
from cvgen.common.text import label_text
from cvgen.errors import DataError, naming
from cvgen.observations.arrays import index_of, numbers_of
from cvgen.observations.checked import DROP_HINT, Observations, checked, indexed


def _each(named: Sequence[tuple[str, Any]], missing: str) -> list[Observations]:
    """Return each series in time order. One with no labels stands row by row beside the first."""
    labelled = (
        pair for pair in named if isinstance(pair[1], Observations) or index_of(pair[1]) is not None
    )
    (guide_name, guide), found = next(labelled, named[0]), []
    for name, one in named:
        with naming(name):
            if isinstance(one, Observations):
                found.append(checked(replace(one, name=name), missing))
                continue
            values, index = numbers_of(one), index_of(one)
            if index is None and len(values) != len(guide):
                raise DataError(
                    f"it has {len(values):,} values and no dates, but {guide_name} {len(guide):,}"
                )
            if index is None and isinstance(guide, Observations):
                found.append(checked(replace(guide, values=values, name=name, notes=()), missing))
            else:
                found.append(
                    indexed(values, index_of(guide) if index is None else index, name, missing)
                )
    return found


def _rows_by_label(series: Observations) -> dict[Any, int]:
    rows = {series.label(row): row for row in range(len(series))}
    if len(rows) < len(series):
        raise DataError(f"{series.name} has a label twice, so it cannot be aligned with the others")
    return rows


def _on_shared_labels(each: list[Observations], missing: str) -> list[Observations]:
    places = [_rows_by_label(one) for one in each]
    shared = [label for label in places[0] if all(label in rows for rows in places)]
    if len(shared) < 3:
        spans = (f"{one.name} runs from {one.label(0)!r} to {one.label(-1)!r}" for one in each[:5])
        raise DataError(f"the series share only {len(shared)} dates: {'; '.join(spans)}")
    note = (
        f"The series were cut to the {len(shared):,} dates that they share, from "
        f"{label_text(shared[0])} to {label_text(shared[-1])}."
    )
    found = []
    for one, place in zip(each, places, strict=True):
        rows = np.array([place[label] for label in shared])
        if (np.diff(rows) < 0).any():
            raise DataError(f"{one.name} and {each[0].name} have their labels in different orders")
        for row in rows[:-1][np.diff(rows) > 1][: int(missing != "drop")].tolist():
            label = one.label(row + 1)
            lacking = next(
                other.name for other, held in zip(each, places, strict=True) if label not in held
            )
            raise DataError(
                f"{lacking} has a gap at {label_text(label)}, unlike {one.name}. {DROP_HINT}"
            )
        with naming(str(one.name)):
            cut = replace(one, values=one.values[rows], labels=shared, notes=(*one.notes, note))
            found.append(checked(cut, missing))
    return found


def aligned(named: Sequence[tuple[str, Any]], missing: str) -> list[Observations]:
    """Return named series with the same labels. The first has the notes of all."""
    each = _each(named, missing := choice("missing", missing, ("refuse", "drop")))
    labels = [np.asarray(one.labels) for one in each]
    if not all(
        one.dtype.kind == labels[0].dtype.kind and np.array_equal(one, labels[0]) for one in labels
    ):
        each = _on_shared_labels(each, missing)
    notes = (
        note if all(note in other.notes for other in each) else f"{one.name}: {note}"
        for one in each
        for note in one.notes
    )
    return [replace(each[0], notes=tuple(dict.fromkeys(notes))), *each[1:]]
