"""The columns of a frame or a matrix, each a series of its own."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.arrays import columns_of, index_of, numbers_of
from cvgen.observations.checked import Observations, indexed, observations
from cvgen_kernels.plan import Floats

_VALUES_AT_A_TIME = 2**17


@dataclass(frozen=True)
class Panel:
    """Names, and what gives each column as a single call would take it.

    `rows` has every column in time order, if all are numbers on the same dates.
    """

    names: list[Any]
    column: Callable[[int], Any]
    rows: Floats | None = None

    def _trimmed(self, missing: str) -> Iterator[tuple[int, Floats]]:
        for place in range(len(self.names)):
            with contextlib.suppress(DataError):
                if self.rows is not None:
                    values = self.rows[place]
                elif (
                    isinstance(one := self.column(place), Observations) or index_of(one) is not None
                ):
                    values = observations(one, missing).values
                else:
                    values = numbers_of(one)
                if not np.isfinite(values.sum()):
                    held = np.flatnonzero(~np.isnan(values))
                    values = values[held[0] : held[-1] + 1] if len(held) else values[:0]
                yield place, values

    def batches(self, missing: str) -> Iterator[tuple[Any, Floats]]:
        """Yield the places and values of columns of one length. Those with gaps are left out."""
        lengths = defaultdict(list)
        with np.errstate(all="ignore"):
            for place, values in self._trimmed(missing):
                lengths[len(values)].append((place, values))
        for length, held in lengths.items():
            size = max(_VALUES_AT_A_TIME // max(length, 1), 8)
            for start in range(0, len(held) if length >= 3 else 0, size):
                places, rows = map(np.array, zip(*held[start : start + size], strict=True))
                if (whole := np.isfinite(rows).all(axis=1)).any():
                    yield (places, rows) if whole.all() else (places[whole], rows[whole])


def _distinct(names: list[Any]) -> list[Any]:
    """Return names, with a place for one that has none, and a number after one that is taken."""
    seen, found = Counter[Any](), []
    for place, name in enumerate(names):
        name = base = place if name is None else name
        while name in seen:
            seen[base] += 1
            name = f"{base} ({seen[base]})"
        seen[name] += 1
        found.append(name)
    return found


def _require_time_order(data: Any) -> None:
    """Refuse a frame with no dates in its index, whose one column of dates does not ascend."""
    kinds = [str(kind).lower() for kind in data.dtypes]
    dated = [place for place, kind in enumerate(kinds) if kind.startswith(("date", "period"))]
    if len(dated) == 1 and hasattr(getattr(data, "index", range(0)), "step"):
        name, column = columns_of(data)[dated[0]]
        dates = np.asarray(column)
        if (dates[1:] <= dates[:-1]).any():
            raise DataError(f"the dates in column {name!r} do not ascend: sort the frame by them")


def _frame(frame: Any) -> Panel:
    frame, rows = frame.copy(), None
    if all(isinstance(kind, np.dtype) and kind.kind in "fiu" for kind in set(frame.dtypes)):
        with contextlib.suppress(DataError):  # which each column then reports
            order = indexed(np.arange(1.0 * len(frame)), frame.index, None, "refuse").values
            rows = frame.to_numpy(np.float64).T[:, order.astype(int)]
    return Panel(_distinct(list(frame.columns)), lambda place: frame.iloc[:, place], rows)


def panel_of(data: Any) -> Panel:
    """Return a pandas or polars frame, a dict, a list of series or a matrix, as it is now."""
    if hasattr(data, "columns"):
        _require_time_order(data)
    if hasattr(data, "columns") and hasattr(data, "iloc"):
        return _frame(data)
    if type(data) is np.ndarray and data.ndim == 2 and data.dtype.kind in "fiu":
        rows = np.array(data.T, np.float64, order="C")
        return Panel(list(range(len(rows))), rows.__getitem__, rows)
    if (
        isinstance(data, list | tuple)
        and len({len(one) for one in data if isinstance(one, list)}) > 1
    ):
        data = dict(enumerate(data))  # lists of unequal length cannot be the rows of a matrix
    named = list(data.items()) if isinstance(data, Mapping) else columns_of(data)
    held = [one.copy() if hasattr(one, "copy") else one for _, one in named]
    return Panel(_distinct([name for name, _ in named]), held.__getitem__)
