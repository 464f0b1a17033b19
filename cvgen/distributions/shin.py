"""Shin's statistic, for series that are cointegrated.

It is the KPSS statistic of the residuals of y on a trend and x. With `leads` = K > 0, the
regression also has dx[t-K], ..., dx[t+K]. `lags` are Bartlett lags.
"""

from cvgen.catalogue import lag_options, parameters, systems
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, TREND, VARIABLES, Parameter, Values, trend_terms
from cvgen.laws.scales import POSITIVE
from cvgen_kernels.statistics import shin as kernel

_MOST_SERIES = 6
_MOST_LEADS = 64
_SIZES = (20, 23, 27, 32, 38, 47, 60, 82, 120, 190, 400, 1000)


def _differences(values: Values) -> int:
    """Return the number of leads and lags of each dx, which is also the rows that they cost."""
    if "leads" not in values:
        return 0
    return int(2 * values["leads"] + 1)


def row_count(values: Values) -> int:
    """Return the rows that the leads and lags leave."""
    return int(values["nobs"] - _differences(values))


def regressor_count(values: Values) -> int:
    """Return the number of regressors: the trend's, and each x with its leads and lags."""
    of_each_x = 1 + _differences(values)
    return int(trend_terms(values["trend"]) + of_each_x * (values["variables"] - 1))


def _validate(values: Values) -> None:
    if lag_options.in_limit(values):
        values.pop("leads", None)  # they leave the limit as it is
        return
    least = _differences(values) + regressor_count(values) + 3
    parameters.need_nobs(values, least, f"for this regression on {values['variables']} series")
    lag_options.validate_lags(values, possible=row_count(values) - 3)


def _recipe(values: Values, nobs: int) -> Recipe:
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, trend_terms(values["trend"]), values["variables"], values.get("leads", 0)),
        output=most_lags(values),
        process=systems.system_process(values, nobs, null_root=0.0),
    )


def _divisor(values: Values) -> int:
    if values["nobs"] <= 27:
        return 40
    if values["nobs"] <= 200:
        return 75
    return 150


SHIN = Entry(
    name="shin",
    summary="KPSS statistic of a cointegrating regression's residuals",
    parameters=(
        VARIABLES.but(check=parameters.whole(2, _MOST_SERIES)),
        TREND,
        NOBS,
        *lag_options.lag_parameters(most=parameters.MOST_NOBS),
        Parameter(
            "leads",
            0,
            parameters.whole(0, _MOST_LEADS),
            "Leads, and lags, of dx (shin).",
            optional=True,
        ),
    ),
    tail=lambda _: "upper",
    recipe=_recipe,
    validate=_validate,
    scale=lambda _: POSITIVE,
    surfaces=[
        {"variables": count, "trend": trend}
        for count in range(2, _MOST_SERIES + 1)
        for trend in ("n", "c", "ct")
    ],
    sizes=_SIZES,
    divisor=_divisor,
    used=lambda values: values["variables"],
    powers=lambda _: 3,
    lag_grid=LagGrid(
        usual=lambda values: lag_options.schwert(values["nobs"]) // 2,
        spare=lag_options.sample_size,
        divisor=_divisor,
        sizes=_SIZES,
        ahead=2,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan with a lead and a lag of dx, and no, fixed and automatic Bartlett lags."""
    plan = kernel.plan(nobs, terms=2, number=3, leads=1, outputs=[0, 2, kernel.AUTOMATIC])
    return [Design(plan=plan)]


ENTRIES = [SHIN]
