"""The series of a frame or a matrix, each on its own, and in batches of one length."""

import contextlib
import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from cvgen.errors import DataError, SeriesError
from cvgen.observations.checked import Observations, checked, in_time_order
from cvgen.observations.columns import Column
from cvgen.observations.dataset import Dataset, arrange
from cvgen.observations.holders import table_of
from cvgen.observations.intake import sources_of
from cvgen.observations.roles import Group
from cvgen_kernels.plan import Floats

By: TypeAlias = str | int | Sequence[str | int]
_VALUES_AT_A_TIME = 2**17


@dataclass(frozen=True)
class Panel:
    """Names, and what gives each series as a single call would take it.

    `rows` has every series in time order, if all are typed numbers on the same dates.
    `variables` has the columns of numbers, if a long table has several.
    """

    names: list[Any]
    column: Callable[[int], Any]
    rows: Floats | None = None
    variables: Sequence[str] = ()

    @classmethod
    def of_read(cls, names: list[Any], members: Sequence[Observations | SeriesError]) -> "Panel":
        """Return the panel of series that were read already, or of their errors."""
        return cls(_distinct(names), functools.partial(_series_at, members))

    def _trimmed(self, places: Sequence[int], missing: str) -> Iterator[tuple[int, Floats]]:
        for place in places:
            with contextlib.suppress(DataError):
                if self.rows is None:
                    yield place, checked(self.column(place), missing).values
                elif len(held := np.flatnonzero(~np.isnan(self.rows[place]))):
                    yield place, self.rows[place, held[0] : held[-1] + 1]

    def batches(self, missing: str) -> Iterator[tuple[Any, Floats]]:
        """Yield the places and values of series of one length. Those with gaps are left out."""
        others, lengths = (
            list(range(len(self.names)) if self.rows is None else ()),
            defaultdict(list),
        )
        if self.rows is not None and self.rows.shape[1] >= 3:
            for start in range(0, len(self.rows), size := _batch_size(self.rows.shape[1])):
                rows = self.rows[start : start + size]
                places, whole = start + np.arange(len(rows)), np.isfinite(rows).all(axis=1)
                others += places[~whole].tolist()
                if whole.any():
                    yield (places, rows) if whole.all() else (places[whole], rows[whole])
        for place, values in self._trimmed(others, missing):
            if len(values) >= 3 and np.isfinite(values).all():
                lengths[len(values)].append((place, values))
        for length, held in lengths.items():
            for start in range(0, len(held), size := _batch_size(length)):
                places, rows = map(np.array, zip(*held[start : start + size], strict=True))
                yield places, rows


def _batch_size(length: int) -> int:
    return max(_VALUES_AT_A_TIME // length, 8)


def _distinct(names: list[Any]) -> list[Any]:
    """Return names, with a place for one that has none, and a number after one that is taken."""
    if len(set(names)) == len(names) and None not in names:
        return names
    seen, found = Counter[Any](), []
    for place, name in enumerate(names):
        name = base = place if name is None else name
        while name in seen:
            seen[base] += 1
            name = f"{base} ({seen[base]})"
        seen[name] += 1
        found.append(name)
    return found


def _series_at(members: Sequence[Any], place: int) -> Observations:
    if isinstance(member := members[place], Observations):
        return member
    if isinstance(member, SeriesError):
        raise member
    dataset, column, group = member
    return dataset.series(column, group)


def _rows_of(dataset: Dataset) -> Floats | None:
    """Return all the columns in time order, with NaN for any that is not typed numbers."""
    order: Any = in_time_order(dataset.frame(dataset.groups[0])).values
    absent = np.full(len(order), np.nan)
    rows = np.array(
        [one.cells if type(one.cells) is np.ndarray else absent for one in dataset.columns], float
    )
    return rows if (np.diff(order) > 0).all() else rows[:, order]


def _key(outer: Any, column: Column, group: Group, is_alone: bool) -> Any:
    if group.label is not None:
        return group.key if is_alone else f"{column.name}, {group.label}"
    if outer is None:
        return column.place - 1 if column.key is None else column.key
    return outer if is_alone else f"{column.name}, {outer}"


def _is_all_data(matrix: Any) -> bool:
    """Tell whether a matrix has no dates, which in a wide one would lie at its edges."""
    edges = matrix.T if matrix.shape[1] <= 8 else matrix.T[[0, 1, 2, -1]]
    return not arrange(table_of([(None, one) for one in edges])).spent


def panel_of(data: Any, by: By = ()) -> Panel:
    """Return the series that any holder has now; `by` names a long table's groups."""
    if isinstance(data, Panel):
        return data
    by, variables = [by] if isinstance(by, str | int) else by or (), list[str]()
    is_matrix = type(data) is np.ndarray and data.ndim == 2 and data.dtype.kind in "fiu"
    if is_matrix and data.size and not by and _is_all_data(data):
        rows = np.array(data.T, np.float64)
        return Panel(list(range(len(rows))), rows.__getitem__, rows)
    sources, names, members, typed = sources_of(data), list[Any](), list[Any](), None
    for place, (key, held) in enumerate(sources):
        if isinstance(held, Observations):
            names.append(key)
            members.append(replace(held, values=held.values.copy()))
            continue
        try:
            dataset = arrange(held, by=by)
            if not by:
                dataset.frame(dataset.groups[0])
        except DataError as error:
            if len(sources) == 1:
                raise
            names.append(key)
            members.append(error)
            continue
        outer = place if key is None and sources[1:] else key
        columns = (
            [one for one in dataset.columns if one.numeric]
            if by or sources[1:]
            else dataset.columns
        )
        columns = columns or dataset.columns[:1]
        variables += [one.title for one in columns] if by and columns[1:] else []
        names += [
            _key(outer, one, group, len(columns) == 1)
            for one in columns
            for group in dataset.groups
        ]
        members += [(dataset, one, group) for one in columns for group in dataset.groups]
        if len(sources) == 1 and not by and columns:
            typed = _rows_of(dataset)
    if not names:
        raise DataError("the data hold no series")
    return Panel(_distinct(names), functools.partial(_series_at, members), typed, variables)
