"""The unit-root t with one break: at Zivot and Andrews' searched date, or Perron's known one."""

from dataclasses import replace
from itertools import product

from cvgen.catalogue import lag_options
from cvgen.catalogue.axes import PERRON_BREAKS, TRIMS
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import BREAK_FRACTION, MODEL, NOBS, TRIM, Values, need_nobs
from cvgen.catalogue.processes import simulated_process
from cvgen.distributions.dickey_fuller import SHORT, SIZES, sturdy_recipe, validate_regression
from cvgen_kernels.algebra.breaks import MODELS, least_before_break
from cvgen_kernels.statistics import each_break, lag_search
from cvgen_kernels.statistics import zivot_andrews as kernel

BREAK_RULES = ("t-stat", "aic", "bic")


def dummies(values: Values) -> int:
    """Return the number of dummies of one break."""
    return 2 if values["model"] == "C" else 1


def rows_before_break(values: Values) -> int:
    """Return the least observations that a regression needs before a break."""
    return least_before_break(MODELS.index(values["model"]))


def break_dates(values: Values, nobs: int) -> tuple[str, int, int]:
    """Return the model, and the first and last T_B."""
    if "trim" in values:
        least = TRIMS.count(values["trim"], nobs)
        return values["model"], least + 1, nobs - least
    date = PERRON_BREAKS.date(values["break_fraction"], nobs)
    return values["model"], date, date


def _validate(values: Values) -> None:
    if not lag_options.in_limit(values):
        need_nobs(values, dummies(values) + 5, "for this regression")
        most = break_dates(values, values["nobs"])[2] - 1 - rows_before_break(values)
        validate_regression(values, 2 + dummies(values), most)


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, 2 + dummies(values))


def _recipe(values: Values, nobs: int) -> Recipe:
    dates = break_dates(values, nobs)
    quick = Recipe(kernel.plan, (nobs,), dates, simulated_process(values, 1.0, nobs))
    return sturdy_recipe(values, nobs, 2, dates) or quick


_LAG_GRID = LagGrid(
    lambda values: lag_options.usual_lags(values, 2 + dummies(values)),
    _freedom,
    BREAK_RULES,
    every_size_to=SHORT,
)

ZIVOT_ANDREWS = Entry(
    "zivot-andrews",
    "Smallest unit-root t over break dates",
    (MODEL, TRIM, NOBS, *lag_options.LAG_OPTIONS),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    freedom=_freedom,
    surfaces=[{"model": model} for model in MODELS],
    sizes=SIZES,
    axis=TRIMS,
    lag_grid=_LAG_GRID,
    converges_slowly=lambda values: values["model"] != "B",
    in_papers=True,
)

PERRON = Entry(
    "perron",
    "Unit-root t with a break at a known date",
    (MODEL, BREAK_FRACTION, NOBS, *lag_options.LAG_OPTIONS),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    freedom=_freedom,
    surfaces=ZIVOT_ANDREWS.surfaces,
    sizes=SIZES,
    axis=PERRON_BREAKS,
    lag_grid=replace(
        _LAG_GRID, lost=lambda values: max(0, most_lags(values) + rows_before_break(values) - 2)
    ),
    in_papers=True,
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    searches = [None, *((model, 4, nobs - 3) for model in MODELS)]
    at_each = replace(lag_options.TRIED_LAGS[1], each_break=True)
    return [
        Design(lag_search.plan(nobs, 2, [*product(searches, lag_options.TRIED_LAGS)]), wild=True),
        Design(each_break.plan(nobs, 2, searches[-1], at_each, [None])),
    ]


ENTRIES = [ZIVOT_ANDREWS, PERRON]
