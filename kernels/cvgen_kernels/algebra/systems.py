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
"""Johansen's five cases.

Each has the number of unrestricted polynomial terms, and then 1 if the next term is restricted to
the relations among the levels.
"""
_DRAWN_SIZES = (2, 4, 7, 12)


class System(NamedTuple):
    """`number` series of `nobs` values, each less a polynomial trend of so many `terms`.

    `values` holds the series one after another. A kernel that asks for the room may follow them
    with their differences (`store_changes`), and those with deterministic columns (`store_table`).
    """

    nobs: int
    number: int
    terms: int
    basis: Table
    values: Work


class Fixed(NamedTuple):
    """Regressors that are the same in every draw: centred seasonal dummies, and rows of `exog`."""

    seasons: int = 1
    exog: Floats | None = None

    @property
    def number(self) -> int:
        """The number of regressors."""
        dummies = self.seasons - 1
        if self.exog is None:
            return dummies
        return dummies + len(self.exog)

    def table(self, nobs: int) -> tuple[Floats, list[int]]:
        """Return the regressors' values in one flat array, and where each regressor starts in it.

        The dummies are shifts of one cycle, so they overlap.
        """
        is_first_season = np.arange(nobs + self.seasons) % self.seasons == 0
        cycle = np.where(is_first_season, 1.0, 0.0) - 1 / self.seasons
        dummy_starts = list(range(2, self.seasons + 1))
        if self.exog is None:
            return cycle, dummy_starts
        exog_starts = [len(cycle) + nobs * row for row in range(len(self.exog))]
        return np.append(cycle, self.exog), dummy_starts + exog_starts

    def rows(self, nobs: int) -> Floats:
        """Return the regressors as a matrix, with a row for each."""
        values, starts = self.table(nobs)
        places = np.array(starts, int)[:, None] + np.arange(nobs)
        return values[places]


NO_FIXED = Fixed()


def system(nobs: int, number: int, terms: int, more_rows: int = 0) -> System:
    """Declare `number` series, with room for `more_rows` values after them."""
    return System(
        nobs=nobs,
        number=number,
        terms=terms,
        basis=basis(nobs, terms),
        values=nobs * number + more_rows,
    )


def drawn_series(number: int) -> int:
    """Return how many series to simulate for a design that uses `number`.

    It rounds up to one of a few sizes, because designs that simulate as many can share a pass.
    """
    for size in _DRAWN_SIZES:
        if size >= number:
            return size
    return number


def sample_length(nobs: int, drawn: int) -> int:
    """Return the length of a sample of `drawn` series, with a spare value between each two."""
    return drawn * (nobs + 1) - 1


def system_sampler(nobs: int, drawn: int) -> Sampler:
    """Return the table sampler. Cross-products of walks need double precision."""
    return table_sampler(nobs, dependence=3.0, cost=0.5 + drawn / 8, single=False)


@portable
def remove_trend(rows: Rows, nobs: int, basis: Table, terms: int) -> None:
    """Replace stored values by their residuals from a polynomial trend."""
    if terms == 0:
        return
    trend = no_trend()
    for t in range(nobs):
        trend = accumulate(trend, rows[t], basis, terms, t)
    for t in range(nobs):
        rows[t] = detrend(rows[t], trend, basis, terms, t)


@portable
def store_system(sample: Sample, state: System) -> None:
    """Cut the sample into its series, and store each without its trend."""
    nobs = state.nobs
    origin = spread(0.0)
    cursor = rewind()
    for series in range(state.number):
        rows = onward(state.values, series * nobs)
        start = series * (nobs + 1)
        if series > 0:
            origin, cursor = observe(sample, start - 1, cursor)
        for t in range(nobs):
            y, cursor = observe(sample, start + t, cursor)
            rows[t] = y - origin
        remove_trend(rows, nobs, state.basis, state.terms)


@portable
def store_change(state: System, series: int) -> None:
    """Store one series' differences after all the series: at t, the change from t to t + 1."""
    levels = onward(state.values, series * state.nobs)
    changes = onward(levels, state.number * state.nobs)
    for t in range(state.nobs - 1):
        changes[t] = levels[t + 1] - levels[t]


@portable
def store_changes(state: System) -> None:
    """Store the differences of every series."""
    for series in range(state.number):
        store_change(state, series)


@portable
def store_table(state: System, table: Table, length: int) -> None:
    """Copy `length` values of deterministic columns to just after the differences."""
    rows = onward(state.values, 2 * state.number * state.nobs)
    for t in range(length):
        rows[t] = table[t]
