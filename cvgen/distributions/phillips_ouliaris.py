"""The Phillips-Ouliaris statistics, for series that are not cointegrated.

"t" and "rho" are the Phillips-Perron statistics of a cointegrating regression's residuals, and
reject when small. "pu" and "pz" are ratios of variances, and reject when large. `lags` are Bartlett
lags.
"""

from itertools import product

from cvgen.catalogue import lag_options, systems
from cvgen.catalogue.entry import LEFT_OUT, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, TREND, VARIABLES, Values, statistic_among, trend_terms
from cvgen.distributions.engle_granger import RESIDUAL_LAG_SIZES, divisor_without_lags, has_room
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.algebra.systems import drawn_series
from cvgen_kernels.statistics import phillips_ouliaris as kernel

VARIANCE_RATIOS = ("pu", "pz")
_STATISTICS = ("t", "rho", *VARIANCE_RATIOS)


def _is_ratio(values: Values) -> bool:
    return values["statistic"] in VARIANCE_RATIOS


def _validate(values: Values) -> None:
    if lag_options.in_limit(values):
        return
    # A ratio needs the covariance of a vector autoregression's residuals to have full rank.
    per_series = 2 if _is_ratio(values) else 1
    systems.need_rows(values, per_series, more=trend_terms(values["trend"]) + 2)
    lag_options.validate_lags(values, possible=values["nobs"] - 2)


def _recipe(values: Values, nobs: int) -> Recipe:
    count = values["variables"]
    terms = trend_terms(values["trend"])
    process = systems.system_process(values, nobs)
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, drawn_series(count)),
        output=(terms, count, most_lags(values), values["statistic"]),
        process=process,
        apart=systems.trend_apart(terms, process),
    )


def _freedom(values: Values) -> float | None:
    if values["statistic"] != "t":
        return None
    return lag_options.freedom(lag_options.without_lags(values))  # Bartlett lags cost none


def _lag_divisor(values: Values) -> int:
    if not has_room(values):
        return LEFT_OUT
    return systems.by_series(values, {2: 60, 4: 120, 7: 200, 12: 300})


PHILLIPS_OULIARIS = Entry(
    name="phillips-ouliaris",
    summary="Residual tests of cointegration, corrected by a long-run variance",
    parameters=(VARIABLES, TREND, statistic_among(*_STATISTICS), NOBS, lag_options.FIXED_LAGS),
    tail=lambda values: "upper" if _is_ratio(values) else "lower",
    recipe=_recipe,
    validate=_validate,
    scale=lambda values: POSITIVE if _is_ratio(values) else REAL_LINE,
    freedom=_freedom,
    surfaces=[
        {"variables": count, "trend": trend, "statistic": name}
        for count in range(2, systems.TABULATED_SERIES + 1)
        for trend in ("n", "c", "ct")
        for name in _STATISTICS
    ],
    sizes=systems.SYSTEM_SIZES,
    divisor=divisor_without_lags,
    used=lambda values: values["variables"] // 2,
    powers=lambda _: 4,
    lag_grid=LagGrid(
        usual=lambda values: lag_options.schwert(values["nobs"]) // 2,
        spare=lag_options.sample_size,
        divisor=_lag_divisor,
        sizes=RESIDUAL_LAG_SIZES,
        ahead=2,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan of every statistic for two trends, two and three series, and 0 and 2 lags."""
    terms = (0, 2)
    counts = (2, 3)
    lags = (0, 2)
    outputs = list(product(terms, counts, lags, kernel.STATISTICS))
    return [Design(plan=kernel.plan(nobs, drawn=3, outputs=outputs))]


ENTRIES = [PHILLIPS_OULIARIS]
