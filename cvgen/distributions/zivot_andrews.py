"""The unit-root t with one break: at Zivot and Andrews' searched date, or Perron's known one.

The Dickey-Fuller regression on (1, t) gains dummies after the date T_B: a step in model A, a ramp
in model B, and both in model C.
"""

from dataclasses import replace
from itertools import product

from cvgen.catalogue import lag_options
from cvgen.catalogue.axes import PERRON_BREAKS, TRIMS
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import BREAK_FRACTION, MODEL, NOBS, TRIM, Values, need_nobs
from cvgen.catalogue.processes import simulated_process
from cvgen.distributions.dickey_fuller import SHORT, sturdy_recipe, validate_regression
from cvgen_kernels.algebra.breaks import MODELS, least_before_break
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.statistics import each_break, lag_search
from cvgen_kernels.statistics import zivot_andrews as kernel

BREAK_RULES = ("t-stat", "aic", "bic")
_SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000, 2000, 4000)
_SURFACES = [{"model": model} for model in MODELS]


def dummies(values: Values) -> int:
    """Return the number of dummies of one break."""
    return 2 if values["model"] == "C" else 1


def rows_before_break(values: Values) -> int:
    """Return the least observations that a regression needs before a break."""
    return least_before_break(MODELS.index(values["model"]))


def most_lags_before(date: int, values: Values) -> int:
    """Return the most lags that leave the regression enough rows before a break at this T_B."""
    return date - 1 - rows_before_break(values)


def level_breaks(values: Values) -> bool:
    """Tell whether the level breaks. t is then rough in the date, so its least settles slowly."""
    return bool(values["model"] != "B")


def break_dates(values: Values, nobs: int) -> tuple[str, int, int]:
    """Return the model, and the first and last T_B."""
    if "trim" in values:
        least = TRIMS.count(values["trim"], nobs)
        return values["model"], least + 1, nobs - least
    date = PERRON_BREAKS.date(values["break_fraction"], nobs)
    return values["model"], date, date


def _terms(values: Values) -> int:
    """Return the number of deterministic regressors: 1, t and the dummies."""
    return 2 + dummies(values)


def _validate(values: Values) -> None:
    if lag_options.in_limit(values):
        return
    need_nobs(values, _terms(values) + 3, "for this regression")
    _, _, last = break_dates(values, values["nobs"])
    validate_regression(values, _terms(values), most=most_lags_before(last, values))


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, _terms(values))


def _usual_lags(values: Values) -> int:
    return lag_options.usual_lags(values, _terms(values))


def _dates_lost_to_lags(values: Values) -> int:
    """Return how many of the axis' first dates, from T_B = 3 on, the lags rule out."""
    earliest = 1 + most_lags(values) + rows_before_break(values)
    return max(0, earliest - 3)


def _recipe(values: Values, nobs: int) -> Recipe:
    dates = break_dates(values, nobs)
    sturdy = sturdy_recipe(values, nobs, terms=2, dates=dates)
    if sturdy is not None:
        return sturdy
    process = simulated_process(values, null_root=1.0, nobs=nobs)
    return Recipe(planner=kernel.plan, arguments=(nobs,), output=dates, process=process)


_LAG_GRID = LagGrid(usual=_usual_lags, spare=_freedom, rules=BREAK_RULES, every_size_to=SHORT)

ZIVOT_ANDREWS = Entry(
    name="zivot-andrews",
    summary="Smallest unit-root t over break dates",
    parameters=(MODEL, TRIM, NOBS, *lag_options.LAG_OPTIONS),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    freedom=_freedom,
    surfaces=_SURFACES,
    sizes=_SIZES,
    axis=TRIMS,
    lag_grid=_LAG_GRID,
    converges_slowly=level_breaks,
    in_papers=True,
)

PERRON = Entry(
    name="perron",
    summary="Unit-root t with a break at a known date",
    parameters=(MODEL, BREAK_FRACTION, NOBS, *lag_options.LAG_OPTIONS),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    freedom=_freedom,
    surfaces=_SURFACES,
    sizes=_SIZES,
    axis=PERRON_BREAKS,
    lag_grid=replace(_LAG_GRID, lost=_dates_lost_to_lags),
    in_papers=True,
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans of the kernels with lags: chosen once, also in a bootstrap, and at each date.

    The first also has the search with no break, which is the Dickey-Fuller test.
    """
    searches = [None, *((model, 4, nobs - 3) for model in MODELS)]
    once = lag_search.plan(nobs, terms=2, outputs=list(product(searches, lag_options.TRIED_LAGS)))
    by_t = Lags(most=2, rule="t-stat", each_break=True)
    at_each_date = each_break.plan(nobs, terms=2, dates=searches[-1], lags=by_t, outputs=[None])
    return [Design(plan=once, wild=True), Design(plan=at_each_date)]


ENTRIES = [ZIVOT_ANDREWS, PERRON]
