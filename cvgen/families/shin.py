"""Shin's test, whose null is cointegration."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue import lag_options
from cvgen.catalogue.parameters import Values
from cvgen.distributions.shin import SHIN, regressor_count, row_count
from cvgen.families import kpss
from cvgen.inference.detrending import trend_columns
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.help import documented
from cvgen.inference.least_squares import full_rank_factor
from cvgen.inference.relations import (
    CointegrationResult,
    Relation,
    named_rows,
    regression_series,
    relation_of,
)
from cvgen.inference.result import (
    Finding,
    Hypotheses,
)
from cvgen.inference.routes import PValue, reference_for, requested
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
        if 2 * regressor_count(tried := {**values, "leads": leads}) <= row_count(tried):
            return leads
    return 0


def _dynamic(fit: Relation) -> tuple[Relation, Floats]:
    """Return the relation fitted with leads and lags, and that regression's residuals."""
    leads, (nobs,) = fit.values.get("leads", 0), fit.residuals.shape
    t, steps = np.arange(leads + bool(leads), nobs - leads), np.diff(fit.levels, prepend=0)
    y, *x = named_rows(fit.series, fit.levels[:, t])
    trend = [(name, column[t]) for name, column in trend_columns(nobs, fit.terms)]
    shifted = (steps[1:, t + lead] for lead in range(-leads, leads + 1) if leads)
    nearby = [one for rows in shifted for one in named_rows(fit.series[1:], rows, "a change of {}")]
    factor = full_rank_factor([*trend, *x, *nearby, y])
    found = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
    slopes = found[fit.terms : fit.terms + len(x)]
    gaps = (
        fit.levels[0]
        - slopes @ fit.levels[1:]
        - polynomials(nobs, fit.terms) @ found[: fit.terms] * nobs**0.5
    )
    residuals = y[1] - found @ np.array([column for _, column in (*trend, *x, *nearby)])
    return replace(fit, slopes=slopes, residuals=gaps), residuals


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
    request, series = (
        requested(PValue, pvalue, replications, seed),
        regression_series(y, x, missing)[0],
    )
    given = {"trend": trend, "variables": len(series), "nobs": (nobs := len(series[0]))}
    given["leads"] = _usual_leads(SHIN.resolve(given)) if leads is None else leads
    fixed = kpss.fixed_lags(nobs, lags)
    fit, residuals = _dynamic(relation_of(SHIN, series, given | {"lags": fixed or 0}))
    statistic, used = kpss.statistic_and_lags(residuals, fixed)

    def wild() -> Resampling:
        null = stationary_null(
            residuals, fit.terms, lag_options.schwert(nobs) if fixed is None else fixed
        )
        ends = (0, 0), (nobs - len(residuals) - (ahead := fit.values.get("leads", 0)), ahead)
        null = Resampling(
            null.coefficients,
            np.ones(nobs),
            np.zeros((1, nobs)),
            np.pad(null.residuals, ends, "reflect"),
        )
        return side_by_side([null], list(fit.levels[1:]))

    def automatic() -> Plan:
        return SHIN.recipe_for(fit.values).plan([kernel.AUTOMATIC])

    null = fit.null(automatic if fixed is None else None)._replace(
        wild=wild,
        tabulated=fixed is not None,
        approximates=False,
        simulated_on="cointegrated series",
        advice=lambda: kpss.persistence_notes(residuals, "wild"),
    )
    title, apart, together = fit.hypotheses("Shin test")
    return ShinResult._of(
        Hypotheses(title, together.replace("of them", "of the series"), apart),
        fit.values
        | {"lags": "auto" if fixed is None else used, "leads": fit.values.get("leads", 0)},
        Finding(statistic, used, fit.plot_data()),
        reference_for(null, request, statistic),
        **fit.coefficients(),
    )


FAMILY = Family([SeriesTest(shin)])
