"""The Engle-Granger t ratio, for series that are not cointegrated.

The first series is regressed on the others and a trend. The statistic is the Dickey-Fuller t of the
residuals, in a regression with no deterministic terms.
"""

from itertools import product

from cvgen.catalogue import lag_options, systems
from cvgen.catalogue.entry import LEFT_OUT, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import NOBS, TREND, TRENDS, VARIABLES, Values, trend_terms
from cvgen_kernels.algebra.systems import drawn_series
from cvgen_kernels.statistics import engle_granger as kernel
from cvgen_kernels.statistics import phillips_ouliaris

RESIDUAL_LAG_SIZES = (20, 23, 27, 32, 38, 47, 60, 82, 120, 190, 320, 600, 1200)


def has_room(values: Values) -> bool:
    """Tell whether a sample is long enough for its series to be tabulated."""
    return bool(values["nobs"] >= 2 * values["variables"] + 8)


def _validate(values: Values) -> None:
    if lag_options.in_limit(values):
        return
    systems.need_rows(values, per_series=1, more=trend_terms(values["trend"]) + 2)
    possible = (values["nobs"] - 3) // 2  # these leave one degree of freedom
    lag_options.validate_lags(values, possible, usual=lag_options.usual_lags(values))


def _recipe(values: Values, nobs: int) -> Recipe:
    count = values["variables"]
    terms = trend_terms(values["trend"])
    process = systems.system_process(values, nobs)
    arguments = (nobs, drawn_series(count))
    apart = systems.trend_apart(terms, process)
    if "lags" in values:
        return Recipe(
            planner=kernel.plan,
            arguments=arguments,
            output=(terms, count, chosen_lags(values)),
            process=process,
            apart=apart,
        )
    # With no lags, it comes out of the same pass as the Phillips-Ouliaris statistics.
    return Recipe(
        planner=phillips_ouliaris.plan,
        arguments=arguments,
        output=(terms, count, 0, "engle-granger"),
        process=process,
        apart=apart,
    )


def divisor_without_lags(values: Values) -> int:
    """Return the divisor of a pass that serves this and the Phillips-Ouliaris statistics."""
    if not has_room(values):
        return LEFT_OUT
    return systems.by_series(values, {2: 5, 4: 15, 7: 20, 12: 20})


def _lag_divisor(values: Values) -> int:
    if not has_room(values) or lag_options.freedom(values) <= 1:
        return LEFT_OUT
    return systems.by_series(values, {2: 60, 4: 100, 7: 150, 12: 200})


ENGLE_GRANGER = Entry(
    name="engle-granger",
    summary="Unit-root t of a cointegrating regression's residuals",
    parameters=(VARIABLES, TREND, NOBS, *lag_options.ONCE_OPTIONS),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    freedom=lag_options.freedom,
    surfaces=[
        {"variables": count, "trend": trend}
        for count in range(2, systems.TABULATED_SERIES + 1)
        for trend in TRENDS
    ],
    sizes=systems.SYSTEM_SIZES,
    divisor=divisor_without_lags,
    used=lambda values: values["variables"] // 2,
    powers=lambda _: 4,
    lag_grid=LagGrid(
        usual=lag_options.usual_lags,
        spare=lag_options.freedom,
        rules=("aic",),
        divisor=_lag_divisor,
        sizes=RESIDUAL_LAG_SIZES,
        ahead=2,
        every_size_to=26,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan for two trends and two and three series, with fixed lags and each rule."""
    outputs = list(product((1, 2), (2, 3), lag_options.TRIED_LAGS))
    return [Design(plan=kernel.plan(nobs, drawn=3, outputs=outputs))]


ENTRIES = [ENGLE_GRANGER]
