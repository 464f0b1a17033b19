"""The Engle-Granger and Phillips-Ouliaris tests, whose null is no cointegration."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from cvgen.basics.arguments import choice
from cvgen.catalogue.cointegration import ENGLE_GRANGER, PHILLIPS_OULIARIS, bartlett_lags
from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lags import chosen_lags, most_lags
from cvgen.catalogue.parameters import Values, trend_terms
from cvgen.errors import DataError
from cvgen.observations.aligned import aligned
from cvgen.observations.arrays import columns_of
from cvgen.observations.checked import Missing, Observations
from cvgen.series.detrending import detrended, trend_columns, trend_words
from cvgen.series.lag_choice import choose, dropped_notes
from cvgen.series.least_squares import bartlett_products, full_rank_factor
from cvgen.series.long_run import corrected_moments
from cvgen.series.result import Result, described, verdict, without_nobs
from cvgen.series.unit_root import Lags
from cvgen.series.unit_root_laws import Method, unit_root_law
from cvgen_kernels.plan import Floats

PValue: TypeAlias = Literal["auto", "table", "simulate"]


@dataclass(frozen=True, kw_only=True)
class CointegrationResult(Result):
    """A `Result` with the cointegrating regression.

    `coefficients` are those of the `regressors`, and `trend_coefficients` of 1, t, ..., from t = 1.
    """

    regressors: tuple[str, ...]
    coefficients: tuple[float, ...]
    trend_coefficients: tuple[float, ...]
    _NULL = "the null of no cointegration"

    def _details(self) -> list[tuple[str, str]]:
        pairs = zip(self.regressors, self.coefficients, strict=True)
        return [("coefficients", ", ".join(f"{name} {value:.6g}" for name, value in pairs))]


@dataclass(frozen=True)
class _Relation:
    """The first series on a trend and the others. `levels` has each in its `units`."""

    series: list[Observations]
    values: Values
    terms: int
    levels: Floats
    units: Floats
    slopes: Floats
    residuals: Floats


def _named(series: list[Observations], rows: Floats, form: str = "{}") -> list[tuple[str, Floats]]:
    return [(form.format(one.name), row) for one, row in zip(series, rows, strict=True)]


def _relation(entry: Entry, series: list[Observations], given: Values) -> _Relation:
    values = entry.resolve({**given, "variables": len(series), "nobs": len(series[0])})
    terms = trend_terms(values["trend"])
    levels, units = map(np.array, zip(*(one.standardised(terms) for one in series), strict=True))
    y, *x = _named(series, levels)
    factor = full_rank_factor([*trend_columns(len(series[0]), terms), *x, y])[terms:, terms:]
    slopes = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
    residuals = detrended(levels[0] - slopes @ levels[1:], terms)
    return _Relation(series, values, terms, levels, units, slopes, residuals)


def _series(y: Any, x: Any, missing: str) -> list[Observations]:
    dependent, others = columns_of(y), columns_of(x)
    if len(dependent) != 1 or not others:
        raise DataError(
            f"y must be one series and x at least one, not {len(dependent)} and {len(others)}"
        )
    unnamed = ["y", *(f"x{place}" for place in range(1, len(others) + 1))]
    pairs = zip([*dependent, *others], unnamed, strict=True)
    return aligned([(name or default, one) for (name, one), default in pairs], missing)


def _method(pvalue: str, replications: int, seed: int) -> Method:
    return Method(choice("pvalue", pvalue, ("auto", "table", "simulate")), None, replications, seed)


def _result(
    entry: Entry, fit: _Relation, method: Method, statistic: float, lags: int, notes: list[str]
) -> CointegrationResult:
    (y, *x), t = fit.series, np.arange(1.0, len(fit.residuals) + 1)
    law, more = unit_root_law(entry, fit.values, fit.residuals, 0, method)
    slopes = fit.slopes * fit.units[0] / fit.units[1:]
    rest = y.values - slopes @ np.array([one.values for one in x])
    trend: Any = np.polynomial.polynomial.polyfit(t, rest, fit.terms - 1) if fit.terms else []
    fields = described(y, fit.residuals, [*notes, *more])
    return CointegrationResult(
        test=f"{entry.name.title()} test",
        null="the series are not cointegrated",
        alternative=f"a combination of them is stationary around {trend_words(fit.terms)}",
        specification=without_nobs(fit.values),
        lags=lags,
        regressors=tuple(str(one.name) for one in x),
        coefficients=tuple(slopes.tolist()),
        trend_coefficients=tuple(map(float, trend)),
        **verdict(law, statistic),
        **{**fields, "picture": replace(fields["picture"], fitted="fitted relation")},
    )


def engle_granger(
    y: Any,
    x: Any,
    trend: str | int = "c",
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    replications: int = 99_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> CointegrationResult:
    """Test the residuals of `y` on `x` and a trend for a unit root (Engle and Granger, 1987).

    `x` is one series or several: a frame, a dict, a list of series, or the columns of a matrix.
    Series with dates are aligned by them. The options are those of `zivot_andrews`.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = engle_granger(example("real_gnp"), example("employment"), lags=1)
    >>> round(result.statistic, 2), result.first_label
    (-3.0, 1909)
    """
    method, given = _method(pvalue, replications, seed), {"trend": trend, "lags": lags}
    fit = _relation(ENGLE_GRANGER, _series(y, x, missing), {**given, "max_lags": max_lags})
    chosen = choose(fit.residuals, 0, None, chosen_lags(fit.values))
    notes = dropped_notes(chosen.dropped)
    return _result(ENGLE_GRANGER, fit, method, chosen.t[0], int(chosen.lags[0]), notes)


def _corrected(fit: _Relation, lags: int) -> dict[str, float]:
    levels, cross, bias, long_run = corrected_moments(fit.residuals, 0, lags)
    nobs, effect = len(fit.residuals), cross - bias
    return {"t": effect * math.sqrt(nobs / (long_run * levels)), "rho": nobs * effect / levels}


def _variance_ratios(fit: _Relation, lags: int) -> dict[str, float]:
    """Return P_u and P_z. Both are unchanged when the series are replaced by orthonormal ones."""
    nobs, terms, changes = len(fit.residuals), fit.terms, np.diff(fit.levels)
    full_rank_factor(
        [
            *trend_columns(nobs - 1, terms),
            *_named(fit.series, fit.levels[:, :-1], "the past of {}"),
            *_named(fit.series, changes, "the change of {}"),
        ]
    )
    white = np.linalg.qr(detrended(fit.levels, terms)[::-1].T)[0].T  # the last is the residual
    past = np.linalg.qr(detrended(white[:, :-1], terms).T)[0]
    innovations = detrended(np.diff(white), terms)
    long_run = bartlett_products(innovations - innovations @ past @ past.T, lags)
    shifted = white if terms else white - white[:, :1]
    unmixing = np.linalg.pinv(shifted.T, rcond=0)
    scaled = long_run @ unmixing @ unmixing.T
    return {"pu": nobs / np.linalg.inv(long_run)[-1, -1], "pz": nobs * np.trace(scaled)}


def phillips_ouliaris(
    y: Any,
    x: Any,
    trend: str | int = "c",
    lags: int | None = None,
    *,
    statistic: str = "t",
    pvalue: PValue = "auto",
    replications: int = 99_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> CointegrationResult:
    """Test for cointegration with a long-run variance (Phillips and Ouliaris, 1990).

    Parameters
    ----------
    lags
        Bartlett lags; by default 4 (T / 100)^(1/4), rounded down.
    statistic
        "t", "rho", "pu" or "pz". The other options are those of `engle_granger`.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(phillips_ouliaris(example("real_gnp"), example("employment")).statistic, 2)
    -2.6
    """
    method, series = _method(pvalue, replications, seed), _series(y, x, missing)
    given = {"trend": trend, "statistic": statistic}
    fit = _relation(
        PHILLIPS_OULIARIS,
        series,
        {**given, "lags": bartlett_lags(len(series[0])) if lags is None else lags},
    )
    lags, statistic = most_lags(fit.values), fit.values["statistic"]
    compute = _corrected if statistic in ("t", "rho") else _variance_ratios
    return _result(PHILLIPS_OULIARIS, fit, method, compute(fit, lags)[statistic], lags, [])
