"""A user's series as finite numbers with labels, or the reason that it cannot be tested."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from cvgen.catalogue.parameters import MOST_NOBS
from cvgen.common.arguments import choice, integer
from cvgen.common.text import counted, label_text
from cvgen.errors import DataError
from cvgen.observations.timeline import Timeline, time_order
from cvgen_kernels.plan import Floats

Missing: TypeAlias = Literal["refuse", "drop"]
DROP_HINT = "To close it, pass missing='drop' or --drop-missing"
ROUNDING = 64 * np.finfo(float).eps  # what summing a trend step by step can leave, relative to it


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

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype, copy=copy)

    def label(self, position: int) -> Any:
        """Return a label as a plain Python object."""
        label = self.labels[position]
        return label.item() if isinstance(label, (np.number, np.str_)) else label

    @property
    def span(self) -> str:
        """Its first and last label, in words."""
        return f"{label_text(self.label(0))} to {label_text(self.label(-1))}"

    def rows(self, kept: Any) -> "Observations":
        """Return the series at these positions, which are a slice or an array."""
        one_by_one = isinstance(self.labels, list | tuple | range) and not isinstance(kept, slice)
        labels = [self.labels[row] for row in kept] if one_by_one else self.labels[kept]
        timeline = (
            self.timeline[kept] if self.timeline and len(self.timeline) == len(self) else None
        )
        return replace(self, values=self.values[kept], labels=labels, timeline=timeline)

    def logarithm(self) -> "Observations":
        """Return the natural logarithm of the series."""
        for position in np.flatnonzero(self.values <= 0)[:1].tolist():
            raise DataError(
                f"cannot take the log of {self.values[position]:g}, at {self.label(position)}"
            )
        return replace(self, values=np.log(self.values), name=self.name and f"log {self.name}")

    def differenced(self, order: int = 1) -> "Observations":
        """Return the differences of this order, each with the label of its later observation."""
        if not integer("diff", order, 0, 9):
            return self
        if len(self) < order + 3:
            raise DataError(
                f"the series has only {counted(len(self), 'value')}, too few to difference"
            )
        scaled, unit = self.standardised(0)
        changes = np.diff(scaled, order)
        self.require_variation((changes - changes.mean()) / 2**order, "constant once differenced")
        name = self.name and f"diff{order if order > 1 else ''} {self.name}"
        return replace(self.rows(slice(order, None)), values=changes * unit, name=name)

    def standardised(self, terms: int) -> tuple[Floats, float]:
        """Return the values at a size near 1, less the first if there is a constant, and the unit.

        The unit is a power of two, so an offset or a scale costs no digits.
        """
        unit = 2.0 ** (math.frexp(_largest(self.values))[1] - 1)
        scaled = self.values / unit
        return scaled - scaled[0] if terms else scaled, float(unit)

    def require_variation(self, residuals: Floats, fitted: str) -> None:
        """Refuse a series that is `fitted` to rounding error, given its standardised residuals."""
        if residuals.dot(residuals) <= len(residuals) * ROUNDING**2:
            raise DataError(f"the series is {fitted}, so there is nothing left to test")


def in_time_order(series: Observations) -> Observations:
    """Return a series with its oldest row first, and a note if the rows moved."""
    if series.timeline is None or series.frequency:
        return series
    order, notes = time_order(series.timeline)
    return replace(series.rows(order), notes=(*series.notes, *notes)) if notes else series


def _trimmed(series: Observations, present: Any) -> Observations:
    start, stop = present[0], present[-1] + 1
    note = f"Missing values were trimmed: {start} leading and {len(series) - stop} trailing."
    notes = (*series.notes, note) if stop - start < len(series) else series.notes
    return replace(series.rows(slice(start, stop)), notes=notes)


def _without_gaps(series: Observations, missing: str) -> Observations:
    if not (inside := int((absent := np.isnan(series.values)).sum())):
        return series
    first = label_text(series.label(int(absent.argmax())))
    if missing != "drop":
        more = f" and {inside - 1:,} more" * (inside > 1)
        raise DataError(f"the series has a gap inside it, at {first}{more}. {DROP_HINT}")
    note = f"Dropped {counted(inside, 'missing value')} inside the series, from {first} on."
    return replace(
        series.rows(np.flatnonzero(~absent)), notes=(*series.notes, note), dropped=inside
    )


def checked(series: Observations, missing: str, every_period: bool = False) -> Observations:
    """Return a series in time order as one that can be tested, or say why it is not.

    Periods with no row get a note. With `every_period` they count as missing values.
    """
    missing, series = choice("missing", missing, ("refuse", "drop")), in_time_order(series)
    timeline = None if series.frequency else series.timeline
    if not math.isfinite(largest := _largest(series.values) if series.values.size else math.nan):
        if not len(present := np.flatnonzero(~np.isnan(series.values))):
            raise DataError("the series has no values")
        series = _trimmed(series, present)
        timeline, series = timeline and series.timeline, _without_gaps(series, missing)
        for position in np.flatnonzero(np.isinf(series.values))[:1].tolist():
            raise DataError(
                f"the series has an infinite value, at {label_text(series.label(position))}"
            )
    if (nobs := len(values := series.values)) > MOST_NOBS:
        raise DataError(f"the series has {nobs:,} values; the limit is {MOST_NOBS:,}")
    if nobs < 3:
        raise DataError(f"the series has only {counted(nobs, 'value')}")
    # Ends that lie this far apart show that it varies.
    if not abs(values.item(0) - values.item(-1)) > 1e-9 * largest:
        series.require_variation(series.standardised(1)[0], "constant")
    if timeline is None:
        return series
    notes = series.notes
    if gaps := timeline.gaps():
        if every_period and timeline.keeps_calendar and missing != "drop":
            raise DataError(f"the series has a gap inside it: {gaps}. {DROP_HINT}")
        notes += (f"Periods are missing: there is {gaps}. The rows were treated as consecutive.",)
    return replace(series, frequency=timeline.frequency, notes=notes)
