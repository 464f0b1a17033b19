"""The Engle-Granger test, whose null is no cointegration."""

from itertools import product
from typing import Any

from numpy.typing import ArrayLike

from cvgen.catalogue import lag_options, systems
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.family import Design, Family, SeriesTest
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import NOBS, TREND, TRENDS, VARIABLES, Values, trend_terms
from cvgen.inference.help import documented
from cvgen.inference.lag_choice import choose, dropped_notes
from cvgen.inference.relations import CointegrationResult, regression_series, relation_of
from cvgen.inference.routes import PValue, requested
from cvgen.inference.unit_roots import Lags
from cvgen.observations.checked import Missing
from cvgen_kernels.algebra.systems import drawn_series
from cvgen_kernels.plan import Plan
from cvgen_kernels.statistics import engle_granger as kernel
from cvgen_kernels.statistics import phillips_ouliaris


def has_room(values: Values) -> bool:
    """Tell whether a sample is long enough for its series to be tabulated."""
    return bool(values["nobs"] >= 2 * values["variables"] + 8)


def _recipe(values: Values, nobs: int) -> Recipe:
    count, process = values["variables"], systems.system_process(values, nobs)
    arguments = nobs, trend_terms(values["trend"]), drawn_series(count)
    if "lags" in values:
        return Recipe(kernel.plan, arguments, (count, chosen_lags(values)), process)
    return Recipe(phillips_ouliaris.plan, arguments, (count, 0, "engle-granger"), process)


def _validate(values: Values) -> None:
    if not lag_options.in_limit(values):
        systems.need_rows(values, 1, trend_terms(values["trend"]) + 2)
        lag_options.validate_lags(values, (values["nobs"] - 3) // 2, lag_options.usual_lags(values))


RESIDUAL_LAG_SIZES = (20, 23, 27, 32, 38, 47, 60, 82, 120, 190, 320, 600, 1200)
ENGLE_GRANGER = Entry(
    "engle-granger",
    "Unit-root t of a cointegrating regression's residuals",
    (VARIABLES, TREND, NOBS, *lag_options.ONCE_OPTIONS),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    freedom=lag_options.freedom,
    families=[
        {"variables": count, "trend": trend}
        for count in range(2, systems.TABULATED_SERIES + 1)
        for trend in TRENDS
    ],
    sizes=systems.SYSTEM_SIZES,
    divisor=systems.by_series(5, 15, 20, 20, fits=has_room),
    used=lambda values: values["variables"] // 2,
    powers=lambda _: 4,
    lag_grid=LagGrid(
        lag_options.usual_lags,
        lag_options.freedom,
        ("aic",),
        divisor=systems.by_series(
            60, 100, 150, 200, fits=lambda one: has_room(one) and lag_options.freedom(one) > 1
        ),
        sizes=RESIDUAL_LAG_SIZES,
        ahead=2,
        every_size_to=26,
    ),
)


@documented
def engle_granger(
    y: ArrayLike,
    x: Any,
    trend: str | int = "c",
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    seasons: int = 1,
    exog: Any = None,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> CointegrationResult:
    """Test for cointegration, by a Dickey-Fuller test on the residuals of `y` on `x`.

    The cointegrating regression is y[t] = trend + b'x[t] + u[t], with any dummies and `exog` in
    it. Its residuals are then regressed as du[t] = g u[t-1] + lagged differences + e[t]. The null
    is no cointegration, g = 0. The statistic is the t ratio of g, and large negative values reject.

    Returns
    -------
    CointegrationResult
        The statistic, its p-value and critical values, and the regression's coefficients,
        `residuals` and their `half_life`.

    References
    ----------
    Engle and Granger (1987), Econometrica 55, 251-276.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = engle_granger(example("real_gnp"), example("employment"), lags=1)
    >>> round(result.statistic, 2), result.first_label
    (-3.0, 1909)
    """
    request = requested(PValue, pvalue, replications, seed)
    given = {"trend": trend, "lags": lags, "max_lags": max_lags}
    series, regressors = regression_series(y, x, missing, seasons, exog)
    fit = relation_of(ENGLE_GRANGER, series, given, regressors)
    chosen = choose(fit.residuals, 0, None, option := chosen_lags(fit.values))

    def plan() -> Plan:
        fixed, count = regressors.for_kernel(fit.terms), len(series)
        return kernel.plan(len(series[0]), fit.terms, count, [(count, option)], fixed)

    found, notes = (chosen.t[0], int(chosen.lags[0])), dropped_notes(chosen.dropped)
    return fit.judge(
        "Engle-Granger test", request, found, notes, plan if regressors.number else None
    )


FAMILY = Family(
    [ENGLE_GRANGER],
    [SeriesTest(engle_granger)],
    aliases={"eg": ENGLE_GRANGER.name},
    designs=lambda nobs: [
        Design(kernel.plan(nobs, 2, 3, [*product((2, 3), lag_options.TRIED_LAGS)]))
    ],
)
