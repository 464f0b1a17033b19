"""The series of a frame or a matrix, each on its own, and in batches of one length."""

import contextlib
import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cvgen.errors import DataError, SeriesError
from cvgen.observations.checked import FEWEST_VALUES, Observations, checked
from cvgen.observations.columns import Column, Numbers, Table, some_names
from cvgen.observations.dataset import Arrangement, Dataset, arrange
from cvgen.observations.holders import table_of
from cvgen.observations.intake import Source, sources_of
from cvgen.observations.mixtures import Mixture, mixture_in
from cvgen.observations.roles import Group
from cvgen.observations.timeline import Whole, time_order
from cvgen_kernels.plan import Floats

By: TypeAlias = str | int | Sequence[str | int]
Name: TypeAlias = Any
"""What a series is looked up by: its key in a frame or dict, its group's label, or its place."""
_Member: TypeAlias = Observations | SeriesError | tuple[Dataset, Column, Group]
"""A series, the reason that it cannot be read, or where to read it when it is asked for."""

_VALUES_AT_A_TIME = 2**17  # a megabyte, which stays in the processor's cache


@dataclass(frozen=True)
class Panel:
    """Several series by name.

    Attributes
    ----------
    names
        A different name for each series.
    column
        Given a place from 0, it returns that series as a single call would take it.
    rows
        Every series in time order, if all are typed numbers on the same dates.
    variables
        The columns of numbers, if a long table has several.
    mixture
        How the series differ, if it is by variable as well as by unit.
    """

    names: list[Name]
    column: Callable[[int], Any]
    rows: Floats | None = None
    variables: Sequence[str] = ()
    mixture: Mixture | None = None

    @classmethod
    def of_read(cls, names: list[Name], members: Sequence[Observations | SeriesError]) -> "Panel":
        """Return the panel of series that were read already, or of their errors."""
        return cls(names=_distinct(names), column=functools.partial(_series_at, members))

    def pooling_notes(self) -> list[str]:
        """Return what a test that pools the series must say of them. It may be a refusal."""
        if self.variables:
            variables = some_names(self.variables, 10)
            raise DataError(
                f"a panel test takes one variable, but the table has {variables}: "
                "pass only the columns of the units, the dates and that variable (--column)"
            )
        if self.mixture is None:
            return []
        if self.mixture.remedy:
            raise DataError(
                f"a panel test takes one variable, but the rows differ {self.mixture.labels}: "
                f"{self.mixture.remedy}"
            )
        return [
            f"The units differ {self.mixture.labels}. They were pooled as if all were one variable."
        ]

    def batches(self, missing: str) -> Iterator[tuple[Whole, Floats]]:
        """Yield the places and values of series of one length. Those with gaps are left out."""
        if self.rows is None:
            yield from _by_length(self._checked_series(missing))
            return
        length = self.rows.shape[1]
        if length < FEWEST_VALUES:
            return
        incomplete = []
        size = _batch_size(length)
        for start in range(0, len(self.rows), size):
            rows = self.rows[start : start + size]
            places = start + np.arange(len(rows))
            is_complete = np.isfinite(rows).all(axis=1)
            incomplete += places[~is_complete].tolist()
            if is_complete.all():
                yield places, rows  # with no copy
            elif is_complete.any():
                yield places[is_complete], rows[is_complete]
        yield from _by_length((place, _trimmed(self.rows[place])) for place in incomplete)

    def _checked_series(self, missing: str) -> Iterator[tuple[int, Floats]]:
        """Yield the place and values of each series that can be read."""
        for place in range(len(self.names)):
            with contextlib.suppress(SeriesError):
                yield place, checked(self.column(place), missing).values


def _batch_size(length: int) -> int:
    return max(_VALUES_AT_A_TIME // length, 8)


def _trimmed(values: Floats) -> Floats:
    """Return values without the missing ones at the ends."""
    present = np.flatnonzero(~np.isnan(values))
    if not len(present):
        return values[:0]
    return values[present[0] : present[-1] + 1]


def _by_length(series: Iterable[tuple[int, Floats]]) -> Iterator[tuple[Whole, Floats]]:
    """Gather series that have no gaps, each given after its place, into batches of one length."""
    places_by_length = defaultdict(list)
    values_by_length = defaultdict(list)
    for place, values in series:
        if len(values) >= FEWEST_VALUES and np.isfinite(values).all():
            places_by_length[len(values)].append(place)
            values_by_length[len(values)].append(values)
    for length, places in places_by_length.items():
        size = _batch_size(length)
        for start in range(0, len(places), size):
            batch = slice(start, start + size)
            yield np.array(places[batch]), np.array(values_by_length[length][batch])


def _distinct(names: list[Name]) -> list[Name]:
    """Return names, with a place for one that has none, and a number after one that is taken."""
    if len(set(names)) == len(names) and None not in names:
        return names
    uses = Counter[Name]()
    distinct_names = []
    for place, given in enumerate(names):
        base = place if given is None else given
        name = base
        while name in uses:
            uses[base] += 1
            name = f"{base} ({uses[base]})"
        uses[name] += 1
        distinct_names.append(name)
    return distinct_names


def _series_at(members: Sequence[_Member], place: int) -> Observations:
    member = members[place]
    if isinstance(member, Observations):
        return member
    if isinstance(member, SeriesError):
        raise member
    dataset, column, group = member
    return dataset.series(column, group)


def _rows_of(dataset: Dataset) -> Floats:
    """Return all the columns in time order, with NaN for any that is not typed numbers."""
    frame = dataset.frame(dataset.groups[0])
    absent = np.full(len(frame), np.nan)
    cells = [
        column.cells if type(column.cells) is np.ndarray else absent for column in dataset.columns
    ]
    rows = np.array(cells, float)
    if frame.timeline is None:
        return rows
    order, _ = time_order(frame.timeline)
    return np.ascontiguousarray(rows[:, order])


def _name(table_key: object, column: Column, group: Group, is_alone: bool) -> Name:
    """Return a series' name. A column that `is_alone` goes by that of its group or its table."""
    if group.label is not None:
        return group.key if is_alone else f"{column.name}, {group.label}"
    if table_key is not None:
        return table_key if is_alone else f"{column.name}, {table_key}"
    return column.place - 1 if column.key is None else column.key


def _is_all_data(matrix: Numbers) -> bool:
    """Tell whether a matrix has no dates, which in a wide one would lie at its edges."""
    edges = matrix.T if matrix.shape[1] <= 8 else matrix.T[[0, 1, 2, -1]]
    return not arrange(table_of([(None, column) for column in edges])).spent


class _Gathered:
    """The series of a panel, as they are gathered from its tables."""

    def __init__(self) -> None:
        self.names: list[Name] = []
        self.members: list[_Member] = []
        self.variables: list[str] = []
        self.mixture: Mixture | None = None

    def add(self, name: Name, member: _Member) -> None:
        """Add one series, or its error."""
        self.names.append(name)
        self.members.append(member)

    def add_columns(self, dataset: Dataset, columns: list[Column], table_key: object) -> None:
        """Add a series for each of these columns in each group of rows."""
        self.mixture = self.mixture or mixture_in(dataset, columns)
        is_alone = len(columns) == 1
        for column in columns:
            for group in dataset.groups:
                self.names.append(_name(table_key, column, group, is_alone))
                self.members.append((dataset, column, group))

    def add_numeric_columns(self, dataset: Dataset, table_key: object) -> None:
        """Add a table's columns of numbers, or else its first, whose error says what it holds."""
        columns = dataset.numeric_columns or dataset.columns[:1]
        self.add_columns(dataset.noting_left_out(columns), columns, table_key)
        is_long = any(group.label is not None for group in dataset.groups)
        if is_long and len(columns) > 1:
            self.variables += [column.title for column in columns]

    def panel(self, rows: Floats | None = None) -> Panel:
        """Return the panel of all that were added."""
        if not self.names:
            raise DataError("the data hold no series")
        return Panel(
            names=_distinct(self.names),
            column=functools.partial(_series_at, self.members),
            rows=rows,
            variables=self.variables,
            mixture=self.mixture,
        )


def _arranged(table: Table, by: Sequence[str | int]) -> Dataset:
    dataset = arrange(table, Arrangement(by=by))
    if not by:  # a fault in the dates is then the whole table's, so it is raised now
        dataset.frame(dataset.groups[0])
    return dataset


def _panel_of_table(table: Table, key: object, by: Sequence[str | int]) -> Panel:
    dataset = _arranged(table, by)
    gathered = _Gathered()
    if by:
        gathered.add_numeric_columns(dataset, key)
        return gathered.panel()
    dataset = dataset.noting_left_out(dataset.columns)
    gathered.add_columns(dataset, dataset.columns, key)
    return gathered.panel(_rows_of(dataset) if dataset.columns else None)


def _panel_of_sources(sources: list[Source], by: Sequence[str | int]) -> Panel:
    """Return the series of several holders. One that cannot be read does not stop the others."""
    gathered = _Gathered()
    for place, (key, source) in enumerate(sources):
        if isinstance(source, Observations):
            gathered.add(key, source)
            continue
        try:
            dataset = _arranged(source, by)
        except DataError as error:
            gathered.add(key, error)
            continue
        gathered.add_numeric_columns(dataset, place if key is None else key)
    return gathered.panel()


def panel_of(data: object, by: By | None = ()) -> Panel:
    """Return the series that any holder has now; `by` names a long table's groups."""
    if isinstance(data, Panel):
        return data
    if isinstance(by, str | int):
        by = [by]
    if type(data) is np.ndarray and not by:
        is_matrix = data.ndim == 2 and data.dtype.kind in "fiu" and data.size > 0
        if is_matrix and _is_all_data(data):
            rows = np.array(data.T, np.float64)
            return Panel(names=list(range(len(rows))), column=rows.__getitem__, rows=rows)
    sources = sources_of(data)
    if len(sources) == 1 and isinstance(sources[0].data, Table):
        return _panel_of_table(sources[0].data, sources[0].key, by or ())
    return _panel_of_sources(sources, by or ())
