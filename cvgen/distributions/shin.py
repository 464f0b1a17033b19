"""Shin's statistic, for series that are cointegrated."""

from cvgen.catalogue import lag_options, parameters, systems
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, TREND, VARIABLES, Parameter, Values, trend_terms
from cvgen.laws.scales import POSITIVE
from cvgen_kernels.statistics import shin as kernel

_MOST_SERIES = 6


def row_count(values: Values) -> int:
    """Return the rows that the leads and lags leave."""
    return int(values["nobs"] - 2 * values.get("leads", 0) - ("leads" in values))


def regressor_count(values: Values) -> int:
    """Return the regressors, with the leads and lags."""
    each = 1 + 2 * values.get("leads", 0) + ("leads" in values)
    return int(trend_terms(values["trend"]) + each * (values["variables"] - 1))


def _validate(values: Values) -> None:
    if lag_options.in_limit(values):
        values.pop("leads", None)
        return
    least = values["nobs"] - row_count(values) + regressor_count(values) + 3
    parameters.need_nobs(values, least, f"for this regression on {values['variables']} series")
    lag_options.validate_lags(values, row_count(values) - 3, 0)


def _divisor(values: Values) -> int:
    return 40 if values["nobs"] <= 27 else 75 if values["nobs"] <= 200 else 150


_SIZES = (20, 23, 27, 32, 38, 47, 60, 82, 120, 190, 400, 1000)
SHIN = Entry(
    "shin",
    "KPSS statistic of a cointegrating regression's residuals",
    (
        VARIABLES.but(check=parameters.whole(2, _MOST_SERIES)),
        TREND,
        NOBS,
        *lag_options.lag_parameters(most=parameters.MOST_NOBS),
        Parameter(
            "leads", 0, parameters.whole(0, 64), "Leads, and lags, of dx (shin).", optional=True
        ),
    ),
    tail=lambda _: "upper",
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs, trend_terms(values["trend"]), values["variables"], values.get("leads", 0)),
        most_lags(values),
        systems.system_process(values, nobs, 0.0),
    ),
    validate=_validate,
    scale=lambda _: POSITIVE,
    surfaces=[
        {"variables": count, "trend": trend}
        for count in range(2, _MOST_SERIES + 1)
        for trend in parameters.TRENDS[:3]
    ],
    sizes=_SIZES,
    divisor=_divisor,
    used=lambda values: values["variables"],
    powers=lambda _: 3,
    lag_grid=LagGrid(
        lambda values: lag_options.schwert(values["nobs"]) // 2,
        lambda values: float(values["nobs"]),
        divisor=_divisor,
        sizes=_SIZES,
        ahead=2,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [Design(kernel.plan(nobs, 2, 3, 1, [0, 2, kernel.AUTOMATIC]))]


ENTRIES = [SHIN]
