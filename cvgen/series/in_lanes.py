"""Tests on many series of one length, through the lanes of the kernels.

Cross-products square the condition number. So each series is screened, and any that is not plainly
well conditioned gets NaN here, and a single call by QR.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from cvgen.catalogue import CATALOGUE
from cvgen.catalogue.lags import chosen_lags
from cvgen.catalogue.long_run import bartlett_lags
from cvgen.catalogue.parameters import TREND, trend_terms
from cvgen.frozen import Distribution
from cvgen.lookup import distribution
from cvgen.series.detrending import detrended
from cvgen.series.stationarity import fixed_lags, kpss_plan
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.backends.cpu import evaluate
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import screening

_UNIT_ROOT = (
    "dickey-fuller",
    "zivot-andrews",
    "perron",
    "lumsdaine-papell",
    "phillips-perron",
    "df-gls",
    "ng-perron",
)
_MOST_STRAIN = 1e3
_LEAST_VARIATION = 1e-7  # against the largest value
_LEAST_NOISE = 1e-3  # likewise, of most fourth differences


class Batch(NamedTuple):
    """What gives the statistics and lags of rows of series, and what gives the law at some lags."""

    statistics: Callable[[Floats], tuple[Floats, Floats]]
    law: Callable[[int], Distribution]


def _residuals(rows: Floats, terms: int) -> tuple[Floats, Any]:
    """Do as `checked_residuals` for each row, and tell which surely vary."""
    scaled = rows / 2.0 ** (np.frexp(np.abs(rows).max(axis=1, keepdims=True))[1] - 1)
    residuals = detrended(scaled - scaled[:, :1], terms) if terms else scaled
    moved = residuals if terms else scaled - scaled[:, :1]
    return residuals, np.einsum("ij,ij->i", moved, moved) > rows.shape[1] * _LEAST_VARIATION**2


def _is_noisy(rows: Floats) -> Any:
    """Tell which are far from a piecewise polynomial, whose lags a dummy could stand for."""
    floor = _LEAST_NOISE * np.abs(rows).max(axis=1, keepdims=True)
    return (np.abs(np.diff(rows, 4)) > floor).mean(axis=1) > 0.7


def _kpss(nobs: int, options: Mapping[str, Any]) -> Batch:
    trend, fixed = TREND.check("trend", options["trend"]), fixed_lags(nobs, options["lags"])
    plan = kpss_plan(nobs, trend_terms(trend), fixed)

    def statistics(rows: Floats) -> tuple[Floats, Floats]:
        residuals, varies = _residuals(rows, trend_terms(trend))
        found = evaluate(plan, residuals)
        return np.where(varies, found[0], np.nan), found[1] if fixed is None else np.full(
            len(rows), fixed
        )

    return Batch(statistics, lambda lags: distribution("kpss", trend=trend, nobs=nobs, lags=lags))


def _unit_root(name: str, nobs: int, options: Mapping[str, Any]) -> Batch:
    entry = CATALOGUE[name]
    given = {key: one for key, one in options.items() if key in entry.keywords} | {"nobs": nobs}
    bartlett = name == "phillips-perron"
    values = entry.resolve(
        given | ({"lags": bartlett_lags(given)} if bartlett and given["lags"] is None else {})
    )
    law, option = distribution(name, method="table", **values), chosen_lags(values)
    terms = 2 if "model" in values else trend_terms(values["trend"])
    own_terms = 0 if name in ("df-gls", "ng-perron") else terms
    screen = screening.plan(nobs, own_terms, Lags(0) if bartlett else option)
    plan = entry.recipe_for({"lags": 0, **values}).plan()  # stated lags select the sturdy kernel

    def statistics(rows: Floats) -> tuple[Floats, Floats]:
        residuals, sound = _residuals(rows, terms)
        screened, found = screen.named(evaluate(screen, residuals)), evaluate(plan, residuals)[0]
        sound &= screened.strain[0] < _MOST_STRAIN
        if "model" in values:
            sound &= _is_noisy(residuals) & (found > -3 * nobs**0.5)  # a break may fit too well
        lags = np.full(len(rows), option.most) if bartlett else screened.lags[0]
        return np.where(sound, found, np.nan), lags

    return Batch(statistics, lambda _: law)


def batch_for(name: str, nobs: int, options: Mapping[str, Any]) -> Batch | None:
    """Return the way to test many series, given all of a test's options, if there is one."""
    plain = options.get("pvalue") == "auto" and options.get("arma") is None
    if not plain or options.get("last_before_break") is not None:
        return None
    return (
        _kpss(nobs, options)
        if name == "kpss"
        else _unit_root(name, nobs, options)
        if name in _UNIT_ROOT
        else None
    )
