"""Exact distributions under Gaussian white noise, with no simulation.

Nearly all are ratios of quadratic forms in normals, so P(ratio > x) is the chance that a weighted
sum of chi-squares is positive. `inversion` computes that with relative accuracy, and `ratio` holds
the forms. `partial_sums`, `bartlett` and `drift` build them, each in a basis where a few hundred
modes matter singly and the rest only through their moments, so the cost hardly grows with T.
`brownian_range` has the two classical series. `panels` turns any of these into a distribution.

Throughout, `terms` is the number of polynomial trend terms, and `nobs=None` is the limit. A
function returns None where the exact distribution is not known, or cannot be computed accurately.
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


def kpss(terms: int, nobs: int | None, lags: int) -> Law | None:
    """Return the distribution of the KPSS statistic."""
    if nobs is None or lags == 0:
        return partial_sums.kpss_ratio(terms, nobs).law()
    if not bartlett.resolves(nobs, lags):
        return None
    return bartlett.kpss_ratio(terms, nobs, lags).law()


def von_mises(freedom: int) -> Law:
    """Return the distribution of the sum of so many independent KPSS limits with a constant."""
    return partial_sums.kpss_ratio(terms=1, nobs=None, copies=freedom).law()


def chi_square(freedom: int) -> Law:
    """Return the chi-square distribution, as a ratio whose denominator is the constant 1."""
    return Ratio(blocks=[(np.ones(1), np.zeros(1))], constants=(0.0, 1.0), copies=freedom).law()


def kpss_unit_root(terms: int, nobs: int | None) -> Law:
    """Return the distribution of a random walk's KPSS statistic, with no lags, divided by T."""
    return partial_sums.unit_root_ratio(terms, nobs).law()


def davis_dunsmuir_atom() -> float:
    """Return the chance that the first maximum is at 0: that the KPSS limit is below 1/6."""
    kpss_limit = partial_sums.kpss_ratio(terms=1, nobs=None).law()
    return float(expit(kpss_limit.log_odds_at(1 / 6)))


def _of_log_square(log_odds: Callable[[float], float], w: float) -> float:
    """Return the log-odds of w = ln R^2, given those of R."""
    return log_odds(math.exp(w / 2))


def stock(functional: str, integration: int, terms: int, nobs: int | None) -> Law | None:
    """Return the distribution of one of Stock's functionals, where it is known."""
    if functional == "mean-square":
        ratio = partial_sums.unit_root_ratio if integration == 1 else partial_sums.kpss_ratio
        return LogarithmOf(ratio(terms, nobs).law())
    if functional != "range" or integration != 0 or terms > 1 or nobs is not None:
        return None
    if terms == 1:
        log_odds = functools.partial(_of_log_square, brownian_range.of_bridge)
        return ExactLaw(REAL_LINE, log_odds, centre=0, algorithm="theta series of Kuiper (1960)")
    log_odds = functools.partial(_of_log_square, brownian_range.of_motion)
    return ExactLaw(REAL_LINE, log_odds, centre=0, algorithm="theta series of Feller (1951)")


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
