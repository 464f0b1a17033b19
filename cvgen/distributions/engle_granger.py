"""The Engle-Granger t ratio, for series that are not cointegrated."""

from itertools import product

from cvgen.catalogue import lag_options, systems
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, chosen_lags
from cvgen.catalogue.parameters import NOBS, TREND, TRENDS, VARIABLES, Values, trend_terms
from cvgen_kernels.algebra.systems import drawn_series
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
    surfaces=[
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


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [Design(kernel.plan(nobs, 2, 3, [*product((2, 3), lag_options.TRIED_LAGS)]))]


ENTRIES = [ENGLE_GRANGER]
