"""A user's series as finite numbers with labels, or the reason that it cannot be tested."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cvgen.basics.text import counted
from cvgen.catalogue.parameters import MOST_NOBS
from cvgen.errors import DataError, ParameterError
from cvgen_kernels.plan import Floats

_ROUNDING = 64 * np.finfo(float).eps  # what summing a trend step by step can leave, relative to it


@dataclass(frozen=True, eq=False)
class Observations:
    """A series in time order: values, their labels (dates or positions), and remarks."""

    values: Floats = field(repr=False)
    labels: Sequence[Any] = field(repr=False)
    name: str | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype, copy=copy)

    def label(self, position: int) -> Any:
        """Return a label as a plain Python object."""
        label = self.labels[position]
        return label.item() if isinstance(label, np.number) else label

    def logarithm(self) -> "Observations":
        """Return the natural logarithm of the series."""
        for position in np.flatnonzero(self.values <= 0)[:1].tolist():
            raise DataError(
                f"cannot take the log of {self.values[position]:g}, at {self.label(position)}"
            )
        return replace(self, values=np.log(self.values), name=self.name and f"log {self.name}")

    def standardised(self, terms: int) -> tuple[Floats, float]:
        """Return the values at a size near 1, less the first if there is a constant, and the unit.

        The unit is a power of two, so an offset or a scale costs no digits.
        """
        unit = 2.0 ** (np.frexp(np.abs(self.values).max())[1] - 1)
        scaled = self.values / unit
        return scaled - scaled[0] if terms else scaled, float(unit)

    def require_variation(self, residuals: Floats, fitted: str) -> None:
        """Refuse a series that is `fitted` to rounding error, given its standardised residuals."""
        if np.sqrt(np.mean(residuals**2)) <= _ROUNDING:
            raise DataError(f"the series is {fitted}, so there is nothing left to test")


def _numbers(y: Any) -> Floats:
    if np.ma.isMaskedArray(y):
        y = np.where(np.ma.getmaskarray(y), np.nan, y.data)
    elif hasattr(y, "isna") and hasattr(y, "to_numpy") and y.isna().to_numpy().any():
        y = y.astype(object).where(y.notna(), np.nan)
    try:
        array = np.asarray(y)
        if array.dtype.kind not in "fiubO" or (
            array.dtype == object and any(isinstance(v, str) for v in array.flat)
        ):
            raise TypeError("it holds text, dates or complex numbers")
        array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"y must be a series of real numbers: {error}") from error
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        raise DataError(f"y must be one series, but has shape {array.shape}")
    return array


def _labelled(y: Any) -> Observations:
    values, name = _numbers(y), getattr(y, "name", None)
    name = None if name in (None, "") else str(name)
    index = getattr(y, "index", None)
    if index is None or callable(index):
        return Observations(values, range(len(values)), name)
    dated = index.inferred_type in ("datetime64", "datetime", "date", "period")
    if dated and not index.is_monotonic_increasing and not index.hasnans:
        order = np.argsort(index, kind="stable")
        return Observations(values[order], index[order], name, ("The dates were put in order.",))
    return Observations(values, index, name)


def _without_outer_gaps(series: Observations) -> Observations:
    present = np.flatnonzero(~np.isnan(series.values))
    if not len(present):
        raise DataError("the series has no values")
    start, stop, notes = present[0], present[-1] + 1, series.notes
    if start or stop < len(series):
        notes += (
            f"Missing values were trimmed: {start} leading and {len(series) - stop} trailing.",
        )
    return Observations(series.values[start:stop], series.labels[start:stop], series.name, notes)


def observations(y: Any) -> Observations:
    """Return a series with outer gaps trimmed, refusing inner gaps, infinities and constants."""
    series = _without_outer_gaps(y if isinstance(y, Observations) else _labelled(y))
    if len(series) > MOST_NOBS:
        raise DataError(f"the series has {len(series):,} values; the limit is {MOST_NOBS:,}")
    bad = np.flatnonzero(~np.isfinite(series.values)).tolist()
    if bad:
        kind = "a gap inside it" if np.isnan(series.values[bad[0]]) else "an infinite value"
        more = f" and {len(bad) - 1} more" if len(bad) > 1 else ""
        raise DataError(f"the series has {kind}, at {series.label(bad[0])}{more}")
    if len(series) < 3:
        raise DataError(f"the series has only {counted(len(series), 'value')}")
    series.require_variation(series.standardised(1)[0], "constant")
    return series


def position_of(series: Observations, label: Any) -> int:
    """Return the position of a label, given as it is or as text."""
    labels = [series.label(position) for position in range(len(series))]
    for matches in (
        lambda one: one == label,
        lambda one: str(one).removesuffix(" 00:00:00").lower() == str(label).lower(),
    ):
        if found := [position for position, one in enumerate(labels) if matches(one)]:
            return found[0]
    raise ParameterError(
        f"{label!r} is not a label of the series, which runs from {labels[0]} to {labels[-1]}"
    )
