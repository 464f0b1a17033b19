"""Hadri's test of units that are serially correlated.

A few Bartlett lags leave each KPSS statistic too large, and over N units that error grows like
sqrt(N). So by default each unit is first filtered by its own autoregression,

    e[t] = y[t] - a[1] y[t-1] - ... - a[p] y[t-p],

and e is tested with no lags. The sum of the coefficients is held below 1, after the boundary rule
of Sul, Phillips and Choi (2005), so that a random walk keeps a part of its wandering.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cvgen.errors import SeriesError
from cvgen.families.kpss import statistic_and_lags
from cvgen.inference.detrending import checked_residuals, detrended
from cvgen.observations.checked import Observations
from cvgen.observations.intake import observations
from cvgen.observations.panel import Panel
from cvgen_kernels.plan import Floats

# The sum is at most 1 - 1.5 / sqrt(T): 0.79 at T = 50 and 0.85 at 100. A lower bound would catch
# more stationary units, and a higher one cost power.
_BOUNDARY = 1.5


class Prewhitened(NamedTuple):
    """A unit as it was `given`, and as it is after a filter of this `order`.

    The `excess` is what the bound on the filter adds to its KPSS statistic.
    """

    given: Observations
    filtered: Observations
    order: int
    excess: float


def _order(nobs: int) -> int:
    """Return the filter's order: 1 from 8 dates, 2 from 27, 3 from 64, 4 from 125, and so on."""
    return int(nobs ** (1 / 3) + 1e-9) - 1  # the root of a cube may round down


def _prewhitened(series: Observations, terms: int) -> Prewhitened:
    y = checked_residuals(series, terms)
    nobs = len(y)
    order = _order(nobs)
    if not order:
        return Prewhitened(given=series, filtered=series, order=0, excess=0.0)
    rows = np.array([y[order - lag : nobs - lag] for lag in range(order + 1)])
    rows = detrended(rows, terms)
    ar = np.linalg.lstsq(rows[1:].T, rows[0])[0]
    residuals = rows[0] - ar @ rows[1:]
    fitted_sum = ar.sum()

    def with_sum(total: float) -> Floats:
        """Return the filtered series, with a[1] moved so that the coefficients have this sum."""
        return np.asarray(residuals - (total - fitted_sum) * rows[1])

    # Least squares underestimates the sum, the more so for each trend term and each further lag.
    # This correction was found by trial. It keeps the mean of a stationary unit's statistic at or
    # just under that of white noise.
    bias = terms * (1 + fitted_sum + (order - 1) * (1 - fitted_sum) / 2) / nobs
    corrected_sum = fitted_sum + bias
    bound = 1 - _BOUNDARY / nobs**0.5
    filtered = with_sum(min(corrected_sum, bound))
    series.require_variation(filtered, "fitted exactly by its own lags")
    excess = 0.0
    if corrected_sum > bound:
        unbounded = with_sum(min(corrected_sum, 1))
        excess = statistic_and_lags(filtered, 0)[0] - statistic_and_lags(unbounded, 0)[0]
    _, unit = series.standardised(terms)
    later_rows = replace(series.rows(slice(order, None)), values=filtered * unit)
    return Prewhitened(given=series, filtered=later_rows, order=order, excess=excess)


def prewhitened(panel: Panel, terms: int, missing: str) -> tuple[Panel, dict[int, Prewhitened]]:
    """Return the panel of the filtered units, and by its place each unit that can be filtered."""
    units = {}
    members: list[Observations | SeriesError] = []
    for place in range(len(panel.names)):
        try:
            units[place] = _prewhitened(observations(panel.column(place), missing), terms)
        except SeriesError as error:
            members.append(error.with_traceback(None))
        else:
            members.append(units[place].filtered)
    filtered = Panel.of_read(panel.names, members)
    return replace(panel, column=filtered.column, rows=None), units
