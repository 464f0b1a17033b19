"""The Gregory-Hansen tests, of no cointegration against a relation with one break."""

from dataclasses import dataclass, replace
from typing import Any, cast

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
from cvgen.inference.lag_choice import dropped_notes, narrowing_notes, order_by_rule
from cvgen.inference.least_squares import Regression, factor_of, independent_inverse
from cvgen.inference.long_run import corrected_statistics
from cvgen.inference.relations import (
    CointegrationResult,
    Relation,
    regression_series,
    relation_of,
)
from cvgen.inference.result import (
    Finding,
)
from cvgen.inference.routes import PValue, reference_for, requested
from cvgen.observations.checked import Missing
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics import gregory_hansen as kernel

_MOST_NOBS = 10_000  # each date is a regression: about half a minute in all
_WHAT_BREAKS = {False: " with a break in the constant", True: " with a break in every coefficient"}


@dataclass(frozen=True, kw_only=True)
class RegimeResult(CointegrationResult):
    """A `CointegrationResult` for the dates before the break, with the coefficients after it."""

    coefficients_after: tuple[float, ...]
    trend_coefficients_after: tuple[float, ...]

    def _details(self) -> list[tuple[str, str]]:
        first, *others = super()._details()
        return [first, ("after the break", self._listed(self.coefficients_after)), *others]


def _broken(fit: Relation, date: int) -> tuple[Floats, Floats, Floats] | None:
    """Return the residuals, and the slopes before and after T_B, unless a regime is collinear."""
    (nobs,), breaking = fit.residuals.shape, breaking_count(fit.values)
    whole = np.array([*(one for _, one in trend_columns(nobs, fit.terms)), *fit.levels[1:]])
    columns = np.vstack([whole, whole[:breaking] * (np.arange(nobs) >= date)])
    factor = factor_of(np.vstack([columns, fit.levels[0]]).T)
    if len(inverse := independent_inverse(factor[:-1, :-1], nobs)) < len(columns):
        return None
    found = inverse @ factor[:-1, -1]
    before, change = found[: len(whole)], np.pad(found[len(whole) :], (0, len(whole) - breaking))
    residuals = fit.levels[0] - found @ columns
    fit.series[0].require_variation(residuals / 16, "fitted exactly by a relation with a break")
    return residuals, before[fit.terms :], (before + change)[fit.terms :]


def _statistic(fit: Relation, date: int, lags: int) -> float:
    if (broken := _broken(fit, date)) is None:
        return np.nan
    if fit.values["statistic"] == "adf":
        return float(Regression(broken[0], 0, lags, lags + 1).fit().t)
    return corrected_statistics(broken[0], lags)[fit.values["statistic"]]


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
    request, series = (
        requested(PValue, pvalue, replications, seed),
        regression_series(y, x, missing)[0],
    )
    if (nobs := len(series[0])) > _MOST_NOBS:
        raise SampleError(
            f"the series have {nobs:,} values; this search takes up to {_MOST_NOBS:,}"
        )
    chosen = GREGORY_HANSEN.resolve({"model": model, "statistic": statistic, "trim": trim})
    lags = ("aic" if chosen["statistic"] == "adf" else "short") if lags is None else lags
    terms, is_regime = kernel.MODELS[chosen["model"]]
    fit = relation_of(
        GREGORY_HANSEN, series, chosen | {"lags": lags, "max_lags": max_lags}, terms=terms
    )
    order, dropped = order_by_rule(fit.residuals, 0, chosen_lags(fit.values))
    regime, least = shortest_regime(fit.values, nobs), TRIMS.count(chosen["trim"], nobs)
    profile = np.full(nobs - 2 * least + 1, np.nan)
    for date in with_progress(range(regime, nobs - regime + 1), "dates"):
        profile[date - least] = _statistic(fit, date, order)
    if np.isnan(profile).all():
        raise DataError("at every date, the regressors of one regime are collinear")
    date = least + int(np.nanargmin(profile))
    residuals, *slopes = cast(Any, _broken(fit, date))
    before, after = (replace(fit, residuals=residuals, slopes=one) for one in slopes)
    notes = dropped_notes(dropped) + narrowing_notes(series[0], profile, least)
    finding = Finding(
        profile[date - least], order, before.plot_data(profile, least), notes, (date,)
    )
    later = after.coefficients(slice(date, None))
    return RegimeResult._of(
        fit.hypotheses("Gregory-Hansen test", _WHAT_BREAKS[is_regime]),
        fit.values,
        finding,
        reference_for(fit.null()._replace(usual_draws=19_999), request, finding.statistic),
        **before.coefficients(slice(date)),
        coefficients_after=later["coefficients"],
        trend_coefficients_after=later["trend_coefficients"],
    )


FAMILY = Family([SeriesTest(gregory_hansen)])
