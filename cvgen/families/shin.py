"""Shin's test, whose null is cointegration."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue.lag_options import schwert
from cvgen.catalogue.parameters import Values
from cvgen.distributions.shin import SHIN, regressor_count, row_count
from cvgen.families import kpss
from cvgen.inference.assumptions import persistence_notes
from cvgen.inference.detrending import trend_columns, trend_words
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, Hypotheses, shared_fields
from cvgen.inference.least_squares import full_rank_factor
from cvgen.inference.null import Null, PValue, requested
from cvgen.inference.relations import (
    CointegrationResult,
    Relation,
    counting_series,
    named_rows,
    regression_series,
    relation_of,
)
from cvgen.inference.routes import reference_for
from cvgen.inference.wild import side_by_side, stationary_null
from cvgen.observations.checked import Missing
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.resampling import Resampling
from cvgen_kernels.statistics import shin as kernel


@dataclass(frozen=True, kw_only=True)
class ShinResult(CointegrationResult):
    """A `CointegrationResult` whose null is cointegration.

    Its coefficients are fitted with the leads and lags. Its `residuals` are y less the relation
    alone, so they have a value at every date.
    """

    _NULL = "the null of cointegration"


def _usual_leads(values: Values) -> int:
    """Return 2 (T / 100)^(1/4), or as many as leave half of the rows over."""
    for leads in range(int(2 * (values["nobs"] / 100) ** 0.25), 0, -1):
        tried = {**values, "leads": leads}
        if 2 * regressor_count(tried) <= row_count(tried):
            return leads
    return 0


def _with_leads_and_lags(static: Relation, leads: int) -> tuple[Relation, Floats]:
    """Return the relation by dynamic OLS, and that regression's own residuals."""
    nobs = len(static.residuals)
    terms = static.terms
    # The earliest lag is a difference, which takes up one more date.
    t = np.arange(leads + 1, nobs - leads) if leads else np.arange(nobs)
    y, *x = named_rows(static.series, static.levels[:, t])
    trend = [(name, column[t]) for name, column in trend_columns(nobs, terms)]
    changes = []
    if leads:
        steps = np.diff(static.levels[1:], prepend=0)
        for shift in range(-leads, leads + 1):
            changes += named_rows(static.series[1:], steps[:, t + shift], "a change of {}")
    regressors = [*trend, *x, *changes]
    factor = full_rank_factor([*regressors, y])
    coefficients = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
    residuals = static.levels[0, t] - coefficients @ np.array([column for _, column in regressors])

    slopes = coefficients[terms : terms + len(x)]
    fitted_trend = polynomials(nobs, terms) @ coefficients[:terms] * nobs**0.5
    gaps = static.levels[0] - slopes @ static.levels[1:] - fitted_trend
    return replace(static, slopes=slopes, residuals=gaps), residuals


def _wild_model(relation: Relation, residuals: Floats, leads: int, lags: int | None) -> Resampling:
    """Return a stationary autoregression for the residuals, beside x as it is."""
    nobs = len(relation.residuals)
    most = schwert(nobs) if lags is None else lags
    fitted = stationary_null(residuals, relation.terms, most)
    # The dates that the leads and lags took up get the residuals next to them.
    missing_dates = nobs - len(residuals) - leads, leads
    at_every_date = Resampling(
        coefficients=fitted.coefficients,
        moves=np.ones(nobs),
        fixed=np.zeros((1, nobs)),
        residuals=np.pad(fitted.residuals, ((0, 0), missing_dates), "reflect"),
    )
    return side_by_side([at_every_date], list(relation.levels[1:]))


@documented
def shin(
    y: ArrayLike,
    x: Any,
    trend: str | int = "c",
    lags: int | str = "short",
    *,
    leads: int | None = None,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> ShinResult:
    """Test the null that `y` and `x` are cointegrated, by the KPSS statistic of their residuals.

    The regression is y[t] = trend + b'x[t] + leads and lags of dx + u[t], and the null is that u is
    stationary. Large values reject. Read it beside `engle_granger`, whose null is the opposite.

    Parameters
    ----------
    x
        Up to five regressors: one series, or several as a frame, a dict, a list of series or the
        columns of a matrix. Series with dates are aligned by them.
    lags
        The Bartlett lags of the long-run variance. "short" and "long" are 4 and 12 times
        (T / 100)^(1/4), rounded down, and "auto" chooses them from the data, as in `kpss`.
    leads
        The number of leads of dx, and of its lags, beside dx[t]. They allow x to be correlated with
        u. With 0 the regression has no differences. By default it is 2 (T / 100)^(1/4), rounded
        down, or fewer in a short sample.
    pvalue
        "auto" simulates this very design, unless the "table" has it, as it does with no leads.
        "wild" repeats the test on the residuals of a fitted autoregression with random signs, and
        holds x as it is. It allows for persistent residuals, and for volatility that changes.

    Returns
    -------
    ShinResult
        The statistic, its p-value and critical values, and the relation's coefficients.

    References
    ----------
    Shin (1994), Econometric Theory 10, 91-115.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = shin(example("real_gnp"), example("employment"))
    >>> round(result.statistic, 3), result.specification["leads"]
    (0.174, 1)
    """
    request = requested(PValue, pvalue, replications, seed)
    series, _ = regression_series(y, x, missing)
    nobs = len(series[0])
    given = {"trend": trend, "variables": len(series), "nobs": nobs}
    with counting_series(len(series)):
        given["leads"] = _usual_leads(SHIN.resolve(given)) if leads is None else leads
    given_lags = kpss.fixed_lags(nobs, lags)
    static = relation_of(SHIN, series, {**given, "lags": given_lags or 0})
    values = static.values
    leads_used = values.get("leads", 0)
    relation, residuals = _with_leads_and_lags(static, leads_used)
    statistic, lags_used = kpss.statistic_and_lags(residuals, given_lags)

    def automatic_plan() -> Plan:
        return SHIN.recipe_for(values).plan([kernel.AUTOMATIC])

    chooses_lags = given_lags is None
    null = Null(
        entry=SHIN,
        values=values,
        tabulated=not chooses_lags,
        plan=automatic_plan if chooses_lags else None,
        simulated_on="cointegrated series",
        wild=lambda: _wild_model(relation, residuals, leads_used, given_lags),
        advice=lambda: persistence_notes(residuals, remedy="wild"),
    )
    reference = reference_for(null, request, statistic)
    hypotheses = Hypotheses(
        title="Shin test",
        null=f"a combination of the series is stationary around {trend_words(relation.terms)}",
        alternative="the series are not cointegrated",
    )
    specification = {**values, "lags": "auto" if chooses_lags else lags_used, "leads": leads_used}
    finding = Finding(statistic, lags_used, relation.plot_data())
    return ShinResult(
        **shared_fields(hypotheses, specification, finding, reference),
        **relation.coefficients(),
        again=relation.again(shin, seed),
    )


FAMILY = Family([SeriesTest(shin)])
