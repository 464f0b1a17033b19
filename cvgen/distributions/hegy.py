"""The HEGY t and F statistics of the unit roots at each seasonal frequency."""

from itertools import product

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.entry import LEFT_OUT, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags, most_lags
from cvgen.catalogue.parameters import NOBS, TREND, Parameter, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen.catalogue.seasons import (
    LEAST_TABULATED_CYCLES,
    PAIR,
    SEASONS,
    SIZES,
    TABULATED_SEASONS,
    statistic_name,
    statistic_values,
    statistics_of,
    unserved,
    validate_statistic,
)
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.statistics import seasonal_roots as kernel

KINDS = ("zero", "nyquist", "pair", "seasonal", "all")
_RULES = ("t-stat", "aic", "bic")
_TABULATED_TRENDS_AND_DUMMIES = [
    ("n", False),
    ("c", True),
    ("c", False),
    ("ct", True),
    ("ct", False),
]
_LEAST_TABULATED_FREEDOM = 4


def _is_t(values: Values) -> bool:
    """Tell whether one real root is tested, by t. Complex pairs and joint tests take F."""
    return values["statistic"] in ("zero", "nyquist")


def _terms(values: Values) -> int:
    """Return the number of deterministic regressors."""
    terms = trend_terms(values["trend"])
    if values["dummies"]:
        terms += values["seasons"] - 1
    return terms


def _freedom_without_lags(values: Values) -> int:
    """Return T less the first year's observations, a level for each season, and the terms."""
    return int(values["nobs"] - 2 * values["seasons"] - _terms(values))


def residual_freedom(values: Values) -> int:
    """Return the residual degrees of freedom."""
    return _freedom_without_lags(values) - 2 * most_lags(values)


def _usual_lags(values: Values) -> int:
    """Return Schwert's rule, or as many lags as leave a third of the degrees of freedom."""
    return min(lag_options.schwert(values["nobs"]), _freedom_without_lags(values) // 3)


def _validate(values: Values) -> None:
    validate_statistic(values)
    if lag_options.in_limit(values):
        return
    least = 2 * values["seasons"] + _terms(values) + 2
    parameters.need_nobs(values, least, f"with seasons={values['seasons']} and these terms")
    possible = (_freedom_without_lags(values) - 1) // 2
    lag_options.validate_lags(values, possible, usual=_usual_lags(values))


def _recipe(values: Values, nobs: int) -> Recipe:
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, values["seasons"], trend_terms(values["trend"]), values["dummies"]),
        output=(statistic_name(values), chosen_lags(values)),
        process=simulated_process(values, null_root=1.0, nobs=nobs),
    )


def _is_tabulated(values: Values) -> bool:
    has_cycles = values["nobs"] >= LEAST_TABULATED_CYCLES * values["seasons"]
    return has_cycles and residual_freedom(values) >= _LEAST_TABULATED_FREEDOM


def _divisor(values: Values) -> int:
    if not _is_tabulated(values):
        return LEFT_OUT
    if values["nobs"] <= 120:
        return 40
    if values["nobs"] <= 480:
        return 100
    return 200


def _lag_divisor(values: Values) -> int:
    if not (_is_tabulated(values) and values["dummies"]):  # tables have lags with dummies only
        return LEFT_OUT
    return 200 if values["nobs"] <= 168 else 400


HEGY = Entry(
    name="hegy",
    summary="t or F of the unit roots at a seasonal frequency",
    parameters=(
        SEASONS,
        TREND,
        Parameter("dummies", True, parameters.truth, "Whether to fit seasonal dummies (hegy)."),
        parameters.statistic_among(*KINDS),
        PAIR,
        NOBS,
        *lag_options.lag_parameters(*_RULES),
    ),
    tail=lambda values: "lower" if _is_t(values) else "upper",
    recipe=_recipe,
    validate=_validate,
    scale=lambda values: REAL_LINE if _is_t(values) else POSITIVE,
    surfaces=[
        {"seasons": period, "trend": trend, "dummies": dummies, **statistic_values(name)}
        for period in TABULATED_SEASONS
        for trend, dummies in _TABULATED_TRENDS_AND_DUMMIES
        for name in statistics_of(period, KINDS)
    ],
    simulates=True,
    sizes=SIZES,
    unserved=unserved,
    divisor=_divisor,
    used=lambda values: values["seasons"] + _terms(values),
    powers=lambda _: 4,
    lag_grid=LagGrid(
        usual=_usual_lags,
        spare=residual_freedom,
        rules=("aic",),
        divisor=_lag_divisor,
        sizes=SIZES[:-1],
        ahead=2,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a quarterly plan of every statistic, with fixed lags and with each rule."""
    options = [Lags(most=2, rule=rule) for rule in (None, *_RULES)]
    outputs = list(product(statistics_of(4, KINDS), options))
    return [Design(plan=kernel.plan(nobs, period=4, terms=2, dummies=True, outputs=outputs))]


ENTRIES = [HEGY]
