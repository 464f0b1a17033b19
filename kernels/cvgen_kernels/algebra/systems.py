"""Several series in one sample.

They lie end to end in one long random walk. Each but the first is measured from a spare observation
before it, so all are independent walks from 0, and every sampler serves them as it does one series.
"""

from typing import NamedTuple

import numpy as np

from cvgen_kernels.algebra.trends import accumulate, basis, detrend, no_trend
from cvgen_kernels.language.lanes import Rows, Table, Work, onward, portable, spread
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.groups import Sampler, table_sampler
from cvgen_kernels.sampling.sample import Sample, observe, rewind

CASES = {"n": (0, 0), "rc": (0, 1), "c": (1, 0), "rt": (1, 1), "ct": (2, 0)}
"""Johansen's five: the free polynomial terms, and whether the next is among the levels."""
_CLASSES = (2, 4, 7, 12)


class System(NamedTuple):
    """`number` series of `nobs` values, stored at the start of `values` without a trend."""

    nobs: int
    number: int
    terms: int
    basis: Table
    values: Work


class Fixed(NamedTuple):
    """Regressors that are the same in every draw: centred dummies, and a row for each of `exog`."""

    seasons: int = 1
    exog: Floats | None = None

    @property
    def number(self) -> int:
        """How many there are."""
        return self.seasons - 1 + (0 if self.exog is None else len(self.exog))

    def table(self, nobs: int) -> tuple[Floats, list[int]]:
        """Return their values, and where each starts. The dummies are shifts of one row."""
        cycle = (np.arange(nobs + self.seasons) % self.seasons == 0) - 1 / self.seasons
        own = len(cycle) + nobs * np.arange(self.number - self.seasons + 1)
        values = np.append(cycle, () if self.exog is None else self.exog)
        return values, [*range(2, self.seasons + 1), *own.tolist()]

    def rows(self, nobs: int) -> Floats:
        """Return a row for each."""
        values, starts = self.table(nobs)
        return values[np.array(starts, int)[:, None] + np.arange(nobs)]


NO_FIXED = Fixed()


def system(nobs: int, number: int, terms: int, more_rows: int = 0) -> System:
    """Return room for the series, and after them for more."""
    return System(nobs, number, terms, basis(nobs, terms), nobs * number + more_rows)


def drawn_series(number: int) -> int:
    """Return the series to draw for so many. Designs that draw as many can share a pass."""
    return next((size for size in _CLASSES if size >= number), number)


def sample_length(nobs: int, drawn: int) -> int:
    """Return the observations that hold so many series."""
    return drawn * (nobs + 1) - 1


def system_sampler(nobs: int, drawn: int) -> Sampler:
    """Return the table sampler. Cross-products of walks need double precision."""
    return table_sampler(nobs, dependence=3.0, cost=0.5 + drawn / 8, single=False)


@portable
def remove_trend(rows: Rows, nobs: int, basis: Table, terms: int) -> None:
    """Detrend stored values."""
    trend = no_trend()
    for t in range(nobs if terms else 0):
        trend = accumulate(trend, rows[t], basis, terms, t)
    for t in range(nobs if terms else 0):
        rows[t] = detrend(rows[t], trend, basis, terms, t)


@portable
def store_system(sample: Sample, state: System) -> None:
    """Store the series."""
    nobs, origin, cursor = state.nobs, spread(0.0), rewind()
    for series in range(state.number):
        rows, start = onward(state.values, series * nobs), series * (nobs + 1)
        if series:
            origin, cursor = observe(sample, start - 1, cursor)
        for t in range(nobs):
            y, cursor = observe(sample, start + t, cursor)
            rows[t] = y - origin
        remove_trend(rows, nobs, state.basis, state.terms)


@portable
def store_changes(state: System) -> None:
    """Store each series' differences after all the series: at t, the change from t to t + 1."""
    for series in range(state.number):
        levels = onward(state.values, series * state.nobs)
        changes = onward(levels, state.number * state.nobs)
        for t in range(state.nobs - 1):
            changes[t] = levels[t + 1] - levels[t]


@portable
def store_table(state: System, table: Table, length: int) -> None:
    """Store so many values of deterministic columns after the differences."""
    rows = onward(state.values, 2 * state.number * state.nobs)
    for t in range(length):
        rows[t] = table[t]
