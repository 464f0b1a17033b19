"""Exact distributions under Gaussian white noise, with no simulation.

Nearly all are ratios of quadratic forms in normals, so P(ratio > x) is the chance that a weighted
sum of chi-squares is positive. `inversion` computes that with relative accuracy, and `ratio` holds
the forms. `partial_sums`, `bartlett` and `drift` build them, each in a basis where a few hundred
modes matter singly and the rest only through their moments, so the cost hardly grows with T.
`brownian_range` has the two classical series. `panels` turns any of these into a distribution.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from cvgen.exact import bartlett, brownian_range, drift, partial_sums
from cvgen.exact.panels import ExactLaw, LogarithmOf
from cvgen.exact.ratio import Ratio
from cvgen.laws.law import Law
from cvgen.laws.scales import REAL_LINE, UNIT_INTERVAL, expit


def _without_lags(terms: int, nobs: int | None, integrated: bool) -> Law:
    """Return a distribution that KPSS and Stock's mean square share."""
    ratio = partial_sums.unit_root_ratio if integrated else partial_sums.kpss_ratio
    return ratio(terms, nobs).law()


def kpss(terms: int, nobs: int | None, lags: int) -> Law | None:
    """Return the distribution of the KPSS statistic."""
    if nobs and lags:
        return (
            bartlett.kpss_ratio(terms, nobs, lags).law() if bartlett.resolves(nobs, lags) else None
        )
    return _without_lags(terms, nobs, False)


def von_mises(freedom: int) -> Law:
    """Return the distribution of the sum of so many independent KPSS limits with a constant."""
    return partial_sums.kpss_ratio(1, None, freedom).law()


def chi_square(freedom: int) -> Law:
    """Return the chi-square distribution."""
    ones = np.ones(1)
    return Ratio([(ones, 0 * ones)], constants=(0.0, 1.0), copies=freedom).law()


def kpss_unit_root(terms: int, nobs: int | None) -> Law:
    """Return the law of the KPSS statistic of a random walk, with no lags, divided by T."""
    return _without_lags(terms, nobs, True)


def davis_dunsmuir_atom() -> float:
    """Return the chance that the first maximum is at 0: that the KPSS limit is below 1/6."""
    return float(expit(_without_lags(1, None, False).log_odds_at(1 / 6)))


def _of_log_square(log_odds: Callable[[float], float], w: float) -> float:
    return log_odds(math.exp(w / 2))


def stock(functional: str, integration: int, terms: int, nobs: int | None) -> Law | None:
    """Return the distribution of one of Stock's functionals, where it is known."""
    if functional == "mean-square":
        return LogarithmOf(_without_lags(terms, nobs, integration == 1))
    if functional == "range" and integration == 0 and terms <= 1 and nobs is None:
        series = brownian_range.of_bridge if terms else brownian_range.of_motion
        algorithm = "theta series of " + ("Kuiper (1960)" if terms else "Feller (1951)")
        return ExactLaw(REAL_LINE, functools.partial(_of_log_square, series), 0, algorithm)
    return None


def drift_r2(nobs: int | None, break_fraction: float | None) -> Law | None:
    """Return the distribution of a random walk's R-squared."""
    if not drift.resolves(nobs, break_fraction):
        return None
    return drift.r_squared_ratio(nobs, break_fraction).law(UNIT_INTERVAL)


def drift_break_t(nobs: int | None, break_fraction: float) -> Law | None:
    """Return the distribution of |t| / sqrt(T) on a known break."""
    if not drift.resolves(nobs, break_fraction):
        return None
    return drift.t_squared_ratio(nobs, break_fraction).law_of_root()
