"""A user's series as finite numbers with labels, or the reason that it cannot be tested."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from cvgen.catalogue.parameters import MOST_NOBS
from cvgen.common.arguments import choice, integer
from cvgen.common.text import counted, label_text
from cvgen.errors import DataError
from cvgen.observations.timeline import Rows, Timeline, time_order
from cvgen_kernels.plan import Floats

Missing: TypeAlias = Literal["refuse", "drop"]
DROP_HINT = "To close it, pass missing='drop' or --drop-missing"
ROUNDING = 64 * np.finfo(float).eps  # what summing a trend step by step can leave, relative to it
FEWEST_VALUES = 3


def _largest(values: Floats) -> float:
    """Return the largest size, or NaN if there is one. For short series `max` is slower."""
    sizes = np.abs(values)
    return float(sizes[sizes.argmax()])


@dataclass(frozen=True, eq=False)
class Observations:
    """A series in time order.

    Attributes
    ----------
    values, labels
        The numbers, and their dates or positions.
    name, notes
        The series' name if it has one, and remarks on how it was read.
    frequency, dates_from
        Both are None if no dates were read, and the rows stand as given.
    timeline, given_rows
        Its dates as points in time, and its rows before any were cut. They align it with others.
    dropped
        The number of missing values inside it whose gaps were closed.
    """

    values: Floats = field(repr=False)
    labels: Sequence[Any] = field(repr=False)
    name: str | None = None
    notes: tuple[str, ...] = ()
    frequency: str | None = None
    dates_from: str | None = None
    timeline: Timeline | None = field(default=None, repr=False)
    given_rows: int | None = field(default=None, repr=False)
    dropped: int = field(default=0, repr=False)

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype, copy=copy)

    def label(self, position: int) -> Any:
        """Return a label as a plain Python object."""
        label = self.labels[position]
        return label.item() if isinstance(label, (np.number, np.str_)) else label

    @property
    def span(self) -> str:
        """Its first and last label, in words."""
        return f"{label_text(self.label(0))} to {label_text(self.label(-1))}"

    def rows(self, kept: Rows) -> "Observations":
        """Return the series at these positions, which are a slice or an array."""
        labels: Any = self.labels  # an array or a pandas index takes an array of positions
        if isinstance(labels, list | tuple | range) and not isinstance(kept, slice):
            labels = [labels[row] for row in kept]
        else:
            labels = labels[kept]
        timeline = None
        if self.timeline and len(self.timeline) == len(self):
            timeline = self.timeline[kept]
        return replace(self, values=self.values[kept], labels=labels, timeline=timeline)

    def copy(self) -> "Observations":
        """Return the series with its own values, and its own labels if a user supplied them."""
        labels: Any = self.labels
        if self.timeline is None and isinstance(labels, list | np.ndarray):
            labels = labels.copy()
        return replace(self, values=np.array(self.values, np.float64), labels=labels)

    def noting(self, *notes: str) -> "Observations":
        """Return the series with these notes after its own."""
        return replace(self, notes=(*self.notes, *notes))

    def logarithm(self) -> "Observations":
        """Return the natural logarithm of the series."""
        not_positive = self.values <= 0
        if not_positive.any():
            position = int(not_positive.argmax())
            raise DataError(
                f"cannot take the log of {self.values[position]:g}, at {self.label(position)}"
            )
        return replace(self, values=np.log(self.values), name=self.name and f"log {self.name}")

    def differenced(self, order: int = 1) -> "Observations":
        """Return the differences of this order, each with the label of its later observation."""
        if integer("diff", order, 0, 9) == 0:
            return self
        if len(self) < order + FEWEST_VALUES:
            raise DataError(
                f"the series has only {counted(len(self), 'value')}, too few to difference"
            )
        scaled, unit = self.standardised(0)
        changes = np.diff(scaled, order)
        # Each difference may double the rounding error.
        self.require_variation((changes - changes.mean()) / 2**order, "constant once differenced")
        prefix = "diff" if order == 1 else f"diff{order}"
        name = self.name and f"{prefix} {self.name}"
        return replace(self.rows(slice(order, None)), values=changes * unit, name=name)

    def standardised(self, terms: int) -> tuple[Floats, float]:
        """Return the values at a size near 1, and the unit in which they then are.

        If there are deterministic `terms`, which include a constant, the first value is taken off.
        The unit is a power of two, so an offset or a scale costs no digits.
        """
        _, exponent = math.frexp(_largest(self.values))
        unit = 2.0 ** (exponent - 1)
        scaled = self.values / unit
        if terms:
            scaled = scaled - scaled[0]
        return scaled, unit

    def require_variation(self, residuals: Floats, fitted: str) -> None:
        """Refuse a series that is `fitted` to rounding error, given its standardised residuals."""
        if residuals.dot(residuals) <= len(residuals) * ROUNDING**2:
            raise DataError(f"the series is {fitted}, so there is nothing left to test")


def in_time_order(series: Observations) -> Observations:
    """Return a series with its oldest row first, and a note if the rows moved."""
    if series.timeline is None or series.frequency:  # only a checked series has a frequency
        return series
    order, notes = time_order(series.timeline)
    if not notes:
        return series
    return series.rows(order).noting(*notes)


def _trimmed(series: Observations) -> Observations:
    """Return a series without the missing values at its ends."""
    present = np.flatnonzero(~np.isnan(series.values))
    if not len(present):
        raise DataError("the series has no values")
    leading = present[0]
    trailing = len(series) - 1 - present[-1]
    trimmed = series.rows(slice(present[0], present[-1] + 1))
    if not leading and not trailing:
        return trimmed
    return trimmed.noting(
        f"Missing values were trimmed: {leading} leading and {trailing} trailing."
    )


def _without_gaps(series: Observations, missing: str) -> Observations:
    """Drop or refuse the missing values inside a trimmed series."""
    is_absent = np.isnan(series.values)
    count = int(is_absent.sum())
    if not count:
        return series
    first = label_text(series.label(int(is_absent.argmax())))
    if missing != "drop":
        more = f" and {count - 1:,} more" if count > 1 else ""
        raise DataError(f"the series has a gap inside it, at {first}{more}. {DROP_HINT}")
    note = f"Dropped {counted(count, 'missing value')} inside the series, from {first} on."
    closed = series.rows(np.flatnonzero(~is_absent))
    return replace(closed, notes=(*series.notes, note), dropped=count)


def _require_finite(series: Observations) -> None:
    is_infinite = np.isinf(series.values)
    if is_infinite.any():
        label = label_text(series.label(int(is_infinite.argmax())))
        raise DataError(f"the series has an infinite value, at {label}")


def _with_frequency(series: Observations, timeline: Timeline, refuses_gaps: bool) -> Observations:
    """Return a series with its frequency, and a note on any periods that have no row."""
    notes = series.notes
    gaps = timeline.gaps()
    if gaps:
        if refuses_gaps and timeline.keeps_calendar:
            raise DataError(f"the series has a gap inside it: {gaps}. {DROP_HINT}")
        notes += (f"Periods are missing: there is {gaps}. The rows were treated as consecutive.",)
    return replace(series, frequency=timeline.frequency, notes=notes)


def checked(series: Observations, missing: str, every_period: bool = False) -> Observations:
    """Return a series in time order as one that can be tested, or say why it is not.

    Periods with no row get a note. With `every_period` they count as missing values.
    """
    missing = choice("missing", missing, ("refuse", "drop"))
    series = in_time_order(series)
    timeline = series.timeline
    largest = _largest(series.values) if series.values.size else math.nan
    if not math.isfinite(largest):
        series = _trimmed(series)
        timeline = series.timeline  # with the rows that are dropped next, which have their own note
        series = _without_gaps(series, missing)
        _require_finite(series)

    values = series.values
    if len(values) > MOST_NOBS:
        raise DataError(f"the series has {len(values):,} values; the limit is {MOST_NOBS:,}")
    if len(values) < FEWEST_VALUES:
        raise DataError(f"the series has only {counted(len(values), 'value')}")
    # Ends that lie this far apart show that it varies, which spares a pass over the values.
    ends_differ = abs(values.item(0) - values.item(-1)) > 1e-9 * largest
    if not ends_differ:
        deviations, _ = series.standardised(1)
        series.require_variation(deviations, "constant")
    if timeline is None or series.frequency:
        return series
    return _with_frequency(series, timeline, refuses_gaps=every_period and missing != "drop")
