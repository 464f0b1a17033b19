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
from cvgen.observations.arrays import index_of, index_timeline, name_of, numbers_of
from cvgen.observations.timeline import Timeline, time_order
from cvgen_kernels.plan import Floats

Missing: TypeAlias = Literal["refuse", "drop"]
DROP_HINT = "To close it, pass missing='drop' or --drop-missing"
ROUNDING = 64 * np.finfo(float).eps  # what summing a trend step by step can leave, relative to it


@dataclass(frozen=True, eq=False)
class Observations:
    """A series in time order: values, their labels (dates or positions), and remarks.

    `frequency` and `dates_from` are None if no dates were read, and the rows stand as given.
    """

    values: Floats = field(repr=False)
    labels: Sequence[Any] = field(repr=False)
    name: str | None = None
    notes: tuple[str, ...] = ()
    frequency: str | None = None
    dates_from: str | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype, copy=copy)

    def label(self, position: int) -> Any:
        """Return a label as a plain Python object."""
        label = self.labels[position]
        return label.item() if isinstance(label, np.number | np.str_) else label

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
        return replace(self, values=changes * unit, labels=self.labels[order:], name=name)

    def standardised(self, terms: int) -> tuple[Floats, float]:
        """Return the values at a size near 1, less the first if there is a constant, and the unit.

        The unit is a power of two, so an offset or a scale costs no digits.
        """
        unit = 2.0 ** (math.frexp(np.abs(self.values).max())[1] - 1)
        scaled = self.values / unit
        return scaled - scaled[0] if terms else scaled, float(unit)

    def require_variation(self, residuals: Floats, fitted: str) -> None:
        """Refuse a series that is `fitted` to rounding error, given its standardised residuals."""
        if residuals @ residuals <= len(residuals) * ROUNDING**2:
            raise DataError(f"the series is {fitted}, so there is nothing left to test")


def _without_gaps(series: Observations, missing: str) -> tuple[Observations, Any]:
    """Trim the missing values at the ends, and drop or refuse the others; return the rows kept."""
    present = np.flatnonzero(~np.isnan(series.values))
    if 0 < len(present) == len(series):
        return series, slice(None)
    if not len(present):
        raise DataError("the series has no values")
    start, stop, notes = present[0], present[-1] + 1, series.notes
    if start or stop < len(series):
        notes += (
            f"Missing values were trimmed: {start} leading and {len(series) - stop} trailing.",
        )
    rows = slice(start, stop)
    labels = series.labels[start:stop]
    inside = stop - start - len(present)
    if inside:
        first = label_text(series.label(start + np.isnan(series.values[rows]).argmax()))
        if missing != "drop":
            more = f" and {inside - 1:,} more" * int(inside > 1)
            raise DataError(f"the series has a gap inside it, at {first}{more}. {DROP_HINT}")
        notes += (
            f"Dropped {counted(inside, 'missing value')} inside the series, from {first} on.",
        )
        plain = isinstance(series.labels, list | tuple | range)
        labels = [series.labels[row] for row in present] if plain else series.labels[present]  # type: ignore[call-overload]
    values = series.values[present]
    return replace(series, values=values, labels=labels, notes=notes), rows


def checked(
    series: Observations, missing: str, timeline: Timeline | None = None, every_period: bool = False
) -> Observations:
    """Return a series that is in time order as one that can be tested, or say why it is not.

    Periods with no row get a note. With `every_period` they count as missing values.
    """
    missing = choice("missing", missing, ("refuse", "drop"))
    series, rows = _without_gaps(series, missing)
    if len(series) > MOST_NOBS:
        raise DataError(f"the series has {len(series):,} values; the limit is {MOST_NOBS:,}")
    for position in np.flatnonzero(np.isinf(series.values))[:1].tolist():
        raise DataError(
            f"the series has an infinite value, at {label_text(series.label(position))}"
        )
    if len(series) < 3:
        raise DataError(f"the series has only {counted(len(series), 'value')}")
    series.require_variation(series.standardised(1)[0], "constant")
    if timeline is None:
        return series
    timeline, notes = timeline[rows], series.notes
    if gaps := timeline.gaps():
        if every_period and timeline.keeps_calendar and missing != "drop":
            raise DataError(
                f"the series has a gap inside it: {gaps}. {DROP_HINT}, or --index none if its "
                "dates are uneven on purpose"
            )
        notes += (f"Periods are missing: there is {gaps}. The rows were treated as consecutive.",)
    return replace(series, frequency=timeline.frequency, notes=notes)


def observations(y: Any, missing: str = "refuse") -> Observations:
    """Return any series in time order, with outer gaps trimmed, if it can be tested."""
    if isinstance(y, Observations):
        return checked(y, missing)
    return indexed(numbers_of(y), index_of(y), name_of(y), missing)


def indexed(values: Floats, index: Any, name: str | None, missing: str) -> Observations:
    """Do as `observations` for numbers and their pandas index, if they have one."""
    if index is None:
        return checked(Observations(values, range(len(values)), name), missing)
    timeline, notes = index_timeline(index)
    if timeline is None:
        return checked(Observations(values, index, name, notes), missing)
    remedy = "test one series at a time, or pass its values alone to take them as they stand"
    order, notes = time_order(timeline, "positions {} and {}".format, remedy)
    timeline = timeline[order]
    series = Observations(values[order], timeline.labels, name, notes, dates_from="the index")
    return checked(series, missing, timeline)
