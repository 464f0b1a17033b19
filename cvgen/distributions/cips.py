"""Pesaran's CIPS statistic, for a panel whose units all have a unit root.

Each unit's Dickey-Fuller regression also has the cross-section mean's lagged level, its change, and
the lags of that change. CIPS is the mean of the units' t ratios.
"""

from itertools import product

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.axes import UnitsAxis
from cvgen.catalogue.entry import LEFT_OUT, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, REQUIRED, TREND, Parameter, Values, trend_terms
from cvgen.catalogue.systems import system_process
from cvgen_kernels.statistics import cips as kernel

_TRENDS = ("n", "c", "ct")
_SIZES = (20, 24, 30, 40, 55, 80, 120, 200)
_NODES = tuple(units**-0.5 for units in (200, 100, 50, 30, 20, 14, 10, 7, 5))
_TABULATED_LAGS = 4
_LEAST_TABULATED_FREEDOM = 4
_COST_OF_A_LAG = 3  # one observation, the unit's coefficient and the mean's


def _used(values: Values) -> int:
    """Return the first observation, the three regressors beside the trend, and the trend's."""
    return 4 + trend_terms(values["trend"])


def residual_freedom(values: Values) -> int:
    """Return the residual degrees of freedom of a unit's regression."""
    return int(values["nobs"] - _used(values) - _COST_OF_A_LAG * most_lags(values))


def _validate(values: Values) -> None:
    if lag_options.in_limit(values):
        return
    least = _used(values) + 1
    parameters.need_nobs(values, least, "for this regression")
    lag_options.validate_lags(values, possible=(values["nobs"] - least) // _COST_OF_A_LAG)


def _recipe(values: Values, nobs: int) -> Recipe:
    of_one_unit = values.get("statistic") == "unit"
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, values["units"]),
        output=(most_lags(values), trend_terms(values["trend"]), values["truncated"], of_one_unit),
        process=system_process(values, nobs),
    )


def _divisor(values: Values) -> int:
    if residual_freedom(values) < _LEAST_TABULATED_FREEDOM:
        return LEFT_OUT
    return 300 if values["units"] <= 30 else 750


CIPS = Entry(
    name="cips",
    summary="Mean unit-root t of a panel, given its cross-section mean",
    parameters=(
        Parameter("units", REQUIRED, parameters.whole(2, 1_000_000), "Their number (cips)."),
        TREND.but(check=parameters.one_of(*_TRENDS)),
        Parameter("truncated", False, parameters.truth, "Whether to clip each t (cips)."),
        parameters.statistic_among("mean", "unit").but(optional=True),
        NOBS,
        lag_options.FIXED_LAGS,
    ),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    surfaces=[
        {"trend": trend, "truncated": truncated} for trend in _TRENDS for truncated in (False, True)
    ],
    simulates=True,
    sizes=_SIZES,
    axis=UnitsAxis(parameter="units", nodes=_NODES, covered=(5, 200), lag_nodes=_NODES),
    divisor=_divisor,
    used=_used,
    powers=lambda _: 3,
    lag_grid=LagGrid(
        usual=lambda _: _TABULATED_LAGS, spare=residual_freedom, divisor=_divisor, sizes=_SIZES
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan with and without each of lags, a trend, truncation and the mean over units."""
    lags = (0, 2)
    terms = (0, 2)
    truncated = (False, True)
    of_one_unit = (False, True)
    outputs = list(product(lags, terms, truncated, of_one_unit))
    return [Design(plan=kernel.plan(nobs, units=3, outputs=outputs))]


ENTRIES = [CIPS]
