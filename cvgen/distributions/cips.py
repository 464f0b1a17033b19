"""Pesaran's CIPS statistic, for a panel whose units all have a unit root."""

from itertools import product

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.axes import UnitsAxis
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, REQUIRED, TREND, Parameter, Values, trend_terms
from cvgen.catalogue.systems import system_process
from cvgen_kernels.statistics import cips as kernel

_NODES = tuple(units**-0.5 for units in (200, 100, 50, 30, 20, 14, 10, 7, 5))
_SIZES, _USUAL_LAGS = (20, 24, 30, 40, 55, 80, 120, 200), 4


def residual_freedom(values: Values) -> int:
    """Return the residual degrees of freedom of a unit's regression."""
    return int(values["nobs"] - 4 - trend_terms(values["trend"]) - 3 * most_lags(values))


def _validate(values: Values) -> None:
    if not lag_options.in_limit(values):
        parameters.need_nobs(values, trend_terms(values["trend"]) + 5, "for this regression")
        lag_options.validate_lags(
            values, (residual_freedom(lag_options.without_lags(values)) - 1) // 3, 0
        )


def _divisor(values: Values) -> int:
    return (300 if values["units"] <= 30 else 750) * (residual_freedom(values) >= 4)


CIPS = Entry(
    "cips",
    "Mean unit-root t of a panel, given its cross-section mean",
    (
        Parameter("units", REQUIRED, parameters.whole(2, 1_000_000), "Their number (cips)."),
        TREND.but(check=parameters.one_of(*parameters.TRENDS[:3])),
        Parameter("truncated", False, parameters.truth, "Whether to clip each t (cips)."),
        parameters.statistic_among("mean", "unit").but(optional=True),
        NOBS,
        lag_options.FIXED_LAGS,
    ),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs, values["units"]),
        (
            most_lags(values),
            trend_terms(values["trend"]),
            values["truncated"],
            "statistic" in values,
        ),
        system_process(values, nobs),
    ),
    validate=_validate,
    surfaces=[
        {"trend": trend, "truncated": cut}
        for trend in parameters.TRENDS[:3]
        for cut in (False, True)
    ],
    simulates=True,
    sizes=_SIZES,
    axis=UnitsAxis("units", _NODES, (5, 200), _NODES),
    divisor=_divisor,
    used=lambda values: 4 + trend_terms(values["trend"]),
    powers=lambda _: 3,
    lag_grid=LagGrid(lambda _: _USUAL_LAGS, residual_freedom, divisor=_divisor, sizes=_SIZES),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [Design(kernel.plan(nobs, 3, [*product((0, 2), (0, 2), (False, True), (False, True))]))]


ENTRIES = [CIPS]
