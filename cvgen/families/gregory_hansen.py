"""The Gregory-Hansen tests, of no cointegration against a relation with one break."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.axes import TRIMS
from cvgen.catalogue.lag_options import chosen_lags
from cvgen.common.progress import with_progress
from cvgen.distributions.gregory_hansen import GREGORY_HANSEN, breaking_count, shortest_regime
from cvgen.errors import DataError, SampleError
from cvgen.inference.detrending import trend_columns
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, shared_fields
from cvgen.inference.lag_choice import dropped_notes, narrowing_notes, order_by_rule
from cvgen.inference.least_squares import Regression, factor_of, independent_inverse
from cvgen.inference.long_run import corrected_statistics
from cvgen.inference.null import PValue, requested
from cvgen.inference.relations import (
    CointegrationResult,
    Relation,
    cointegrating_regression,
    regression_series,
    relation_of,
)
from cvgen.inference.routes import reference_for
from cvgen.inference.summaries import Line, named_values_text
from cvgen.observations.checked import Missing
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import gregory_hansen as kernel

_MOST_NOBS = 10_000  # each date is a regression: about half a minute in all
_USUAL_DRAWS = 19_999


@dataclass(frozen=True, kw_only=True)
class RegimeResult(CointegrationResult):
    """A `CointegrationResult` for the dates before the break, with the coefficients after it."""

    coefficients_after: tuple[float, ...]
    trend_coefficients_after: tuple[float, ...]

    def _details(self) -> list[Line]:
        before, *others = super()._details()
        after = named_values_text(self.regressors, self.coefficients_after)
        return [before, ("after the break", after), *others]


class _BrokenFit(NamedTuple):
    """The residuals of a relation that breaks, and its slopes on either side of the break."""

    residuals: Floats
    slopes_before: Floats
    slopes_after: Floats


def _fit_with_break(relation: Relation, date: int) -> _BrokenFit | None:
    """Let the first coefficients change after T_B. Return None if a regime is collinear."""
    nobs = len(relation.residuals)
    breaking = breaking_count(relation.values)
    y, *x = relation.levels
    trend = [column for _, column in trend_columns(nobs, relation.terms)]
    throughout = np.array([*trend, *x])
    after_break = np.where(np.arange(nobs) >= date, throughout[:breaking], 0.0)
    columns = np.vstack([throughout, after_break])
    factor = factor_of(np.vstack([columns, y]).T)
    inverse = independent_inverse(factor[:-1, :-1], nobs)
    if len(inverse) < len(columns):
        return None

    coefficients = inverse @ factor[:-1, -1]
    residuals = y - coefficients @ columns
    relation.series[0].require_variation(
        residuals / 16, "fitted exactly by a relation with a break"
    )
    before = coefficients[: len(throughout)]
    after = before.copy()
    after[:breaking] += coefficients[len(throughout) :]
    return _BrokenFit(residuals, before[relation.terms :], after[relation.terms :])


def _statistic_at(relation: Relation, date: int, lags: int) -> float:
    fit = _fit_with_break(relation, date)
    if fit is None:
        return math.nan
    name = relation.values["statistic"]
    if name == "adf":
        return float(Regression(fit.residuals, 0, lags, lags + 1).fit().t)
    return corrected_statistics(fit.residuals, lags)[name]


def _profile(relation: Relation, first_date: int, lags: int) -> Floats:
    """Return the statistic at each T_B that the trim allows, or NaN where a regime is too short."""
    nobs = len(relation.residuals)
    shortest = shortest_regime(relation.values, nobs)
    profile = np.full(nobs - 2 * first_date + 1, np.nan)
    for date in with_progress(range(shortest, nobs - shortest + 1), "dates"):
        profile[date - first_date] = _statistic_at(relation, date, lags)
    if np.isnan(profile).all():
        raise DataError("at every date, the regressors of one regime are collinear")
    return profile


@documented
def gregory_hansen(
    y: ArrayLike,
    x: Any,
    model: str = "level",
    lags: int | str | None = None,
    *,
    statistic: str = "adf",
    trim: float = 0.15,
    max_lags: int | None = None,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> RegimeResult:
    """Test for cointegration between `y` and `x` in a relation that breaks at an unknown date.

    The cointegrating regression is y[t] = a + b'x[t] + u[t], with coefficients that change after a
    date. The null is no cointegration, so that u has a unit root. The statistic is the smallest
    unit-root statistic of the residuals over all dates, and large negative values reject.

    Parameters
    ----------
    x
        Up to five regressors: one series, or several as a frame, a dict, a list of series or the
        columns of a matrix. Series with dates are aligned by them.
    model
        "level" lets the constant break, and "trend" does so beside a linear trend. "regime" lets
        the slopes break too, and "regime-trend" also a linear trend.
    lags
        For "adf", the number of lagged differences, or the rule that chooses it once, with no
        break: "aic" (the default), "bic", "maic" or "t-stat". For the others, the Bartlett lags.
        "short", their default, and "long" are 4 and 12 times (T / 100)^(1/4), rounded down.
    replications
        The number of draws. By default a bootstrap makes 1,999 and "simulate" 19,999. Where "auto"
        simulates, it starts with 1,999, and draws more while a verdict is in doubt.
    statistic
        "adf" for the Dickey-Fuller t ratio, or Phillips' corrected "t" or "rho" (Z-t and Z-alpha).
    max_lags
        The most lags that a rule tries; by default 6.

    Returns
    -------
    RegimeResult
        The statistic, its p-value and critical values, the labels around the break, and the
        coefficients on each side of it.

    References
    ----------
    Gregory and Hansen (1996), Journal of Econometrics 70, 99-126.

    Gregory and Hansen (1996), Oxford Bulletin of Economics and Statistics 58, 555-560.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = gregory_hansen(example("real_gnp"), example("employment"), lags=1)
    >>> round(result.statistic, 2), result.last_before_break
    (-3.52, 1956)
    """
    request = requested(PValue, pvalue, replications, seed)
    series, _ = regression_series(y, x, missing)
    nobs = len(series[0])
    if nobs > _MOST_NOBS:
        raise SampleError(
            f"the series have {nobs:,} values; this search takes up to {_MOST_NOBS:,}"
        )
    given = GREGORY_HANSEN.resolve({"model": model, "statistic": statistic, "trim": trim})
    if lags is None:
        lags = "aic" if given["statistic"] == "adf" else "short"
    given.update(lags=lags, max_lags=max_lags)
    terms, slopes_break = kernel.MODELS[given["model"]]
    unbroken = relation_of(GREGORY_HANSEN, series, given, terms=terms)

    lags_used, dropped = order_by_rule(unbroken.residuals, 0, chosen_lags(unbroken.values))
    first_date = TRIMS.count(given["trim"], nobs)
    profile = _profile(unbroken, first_date, lags_used)
    date = first_date + int(np.nanargmin(profile))
    best = _fit_with_break(unbroken, date)
    assert best
    before = replace(unbroken, residuals=best.residuals, slopes=best.slopes_before)
    after = replace(before, slopes=best.slopes_after).coefficients(slice(date, None))
    finding = Finding(
        statistic=profile[date - first_date],
        lags=lags_used,
        plot_data=before.plot_data(profile, first_date),
        notes=dropped_notes(dropped) + narrowing_notes(series[0], profile, first_date),
        breaks=(date,),
    )

    null = replace(unbroken.null(), usual_draws=_USUAL_DRAWS)
    reference = reference_for(null, request, finding.statistic)
    what_breaks = "every coefficient" if slopes_break else "the constant"
    hypotheses = unbroken.hypotheses("Gregory-Hansen test", f" with a break in {what_breaks}")
    return RegimeResult(
        **shared_fields(hypotheses, unbroken.values, finding, reference),
        **before.coefficients(slice(date)),
        coefficients_after=after["coefficients"],
        trend_coefficients_after=after["trend_coefficients"],
        again=unbroken.again(gregory_hansen, seed),
        fit_regression=before.residual_fitting(lags_used) if given["statistic"] == "adf" else None,
        fit_relation=functools.partial(
            cointegrating_regression,
            series,
            terms,
            breaking=breaking_count(unbroken.values),
            date=date,
        ),
    )


FAMILY = Family([SeriesTest(gregory_hansen)])
