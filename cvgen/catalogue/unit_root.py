"""Declarations: the t statistics of Dickey and Fuller, and those with one break or two."""

import math
from dataclasses import replace

from cvgen.catalogue.axes import PERRON_BREAKS, TRIMS, TWO_BREAK_TRIMS
from cvgen.catalogue.entry import LIMIT_NOBS, Entry, Recipe
from cvgen.catalogue.lags import (
    LAG_OPTIONS,
    LAG_SIZES,
    MANY_LAG_SIZES,
    ONCE_OPTIONS,
    LagGrid,
    chosen_lags,
    in_limit,
    most_lags,
    schwert,
    settle_lags,
)
from cvgen.catalogue.parameters import (
    BREAK_FRACTION,
    MODEL,
    NOBS,
    TREND,
    TRENDS,
    TRIM,
    Values,
    need_nobs,
    trend_terms,
)
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import not_allowed
from cvgen_kernels.algebra.breaks import MODELS, least_before_break
from cvgen_kernels.algebra.lag_rules import RULES
from cvgen_kernels.statistics import (
    dickey_fuller,
    each_break,
    lag_search,
    two_breaks,
    zivot_andrews,
)

_SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000, 2000, 4000)
_SHORT = 37
_BREAK_RULES = ("t-stat", "aic", "bic")


def deterministic_terms(values: Values) -> int:
    """Return the number of trend and break regressors."""
    if "model" in values:
        return 4 if values["model"] == "C" else 3
    return trend_terms(values["trend"])


def break_dates(values: Values, nobs: int) -> lag_search.Dates:
    """Return the model and the first and last T_B, or None if there is no break."""
    if "trim" in values:
        least = TRIMS.count(values["trim"], nobs)
        return values["model"], least + 1, nobs - least
    if "break_fraction" in values:
        date = PERRON_BREAKS.date(values["break_fraction"], nobs)
        return values["model"], date, date
    return None


def _rows_before_break(values: Values) -> int:
    return least_before_break(MODELS.index(values["model"]))


def _possible_lags(values: Values, nobs: int) -> int:
    """Return the most lags that leave one degree of freedom and one usable date."""
    most = (nobs - 3 - deterministic_terms(values)) // 2
    dates = break_dates(values, nobs)
    return min(most, dates[2] - 1 - _rows_before_break(values)) if dates else most


def _usual_lags(values: Values, more_terms: int = 0) -> int:
    """Return Schwert's rule, capped as in statsmodels and arch."""
    nobs: int = values["nobs"]
    return min(schwert(nobs), (nobs - 1) // 2 - 1 - deterministic_terms(values) - more_terms)


def _lost_dates(values: Values) -> int:
    return max(0, most_lags(values) + _rows_before_break(values) - 2)


def _settle(values: Values) -> None:
    if in_limit(values):
        return
    if values.get("lag_search") == "each-break" and values["lags"] == "maic":
        raise not_allowed("lag_search", "each-break", "'once' with lags='maic'")
    need_nobs(values, deterministic_terms(values) + 3, "for this regression")
    settle_lags(values, _possible_lags(values, values["nobs"]), _usual_lags(values))


def _freedom(values: Values) -> float:
    used = 2 * most_lags(values)
    return float((values["nobs"] or math.inf) - 2 - deterministic_terms(values) - used)


def _recipe(values: Values, nobs: int) -> Recipe:
    process, dates = simulated_process(values, 1.0, nobs), break_dates(values, nobs)
    terms = 2 if dates else trend_terms(values["trend"])
    if (lags := chosen_lags(values)).each_break:
        return Recipe(each_break.plan, (nobs, terms, dates, lags), None, process)
    # The quick kernels do not detrend before they sum, and stop at no lags.
    if "lags" in values or values.get("innovations") or abs(process.drift) > 10:
        return Recipe(lag_search.plan, (nobs, terms), (dates, lags), process)
    if dates:
        return Recipe(zivot_andrews.plan, (nobs,), dates, process)
    return Recipe(dickey_fuller.plan, (nobs, terms), None, process)


ZIVOT_ANDREWS = Entry(
    "zivot-andrews",
    "Smallest unit-root t over break dates",
    (MODEL, TRIM, NOBS, *LAG_OPTIONS),
    tail=lambda _: "lower",
    recipe=_recipe,
    settle=_settle,
    freedom=_freedom,
    families=[{"model": model} for model in MODELS],
    sizes=_SIZES,
    axis=TRIMS,
    lag_grid=LagGrid(_usual_lags, _freedom, _BREAK_RULES, every_size_to=_SHORT),
    rough=lambda values: values["model"] != "B",
)

PERRON = Entry(
    "perron",
    "Unit-root t with a break at a known date",
    (MODEL, BREAK_FRACTION, NOBS, *LAG_OPTIONS),
    tail=lambda _: "lower",
    recipe=_recipe,
    settle=_settle,
    freedom=_freedom,
    families=ZIVOT_ANDREWS.families,
    sizes=_SIZES,
    axis=PERRON_BREAKS,
    lag_grid=LagGrid(_usual_lags, _freedom, _BREAK_RULES, _lost_dates, every_size_to=_SHORT),
)

DICKEY_FULLER = Entry(
    "dickey-fuller",
    "Unit-root t with no break",
    (TREND, NOBS, *LAG_OPTIONS),
    tail=lambda _: "lower",
    recipe=_recipe,
    settle=_settle,
    freedom=_freedom,
    families=[{"trend": trend} for trend in TRENDS],
    sizes=_SIZES[:10],
    lag_grid=LagGrid(
        _usual_lags, _freedom, RULES, sizes=MANY_LAG_SIZES, ahead=2, every_size_to=_SHORT
    ),
)


def _second_dummies(values: Values) -> int:
    return deterministic_terms(values) - 2


def _two_break_lags(values: Values) -> int:
    return _usual_lags(values, _second_dummies(values))


def _two_break_freedom(values: Values) -> float:
    return _freedom(values) - _second_dummies(values)


def _settle_two_breaks(values: Values) -> None:
    nobs = values["nobs"] or LIMIT_NOBS
    terms, regime = (
        deterministic_terms(values) + _second_dummies(values),
        TRIMS.count(values["trim"], nobs),
    )
    need_nobs(values, terms + 3, "for this regression")
    if 3 * regime >= nobs:
        raise not_allowed("trim", values["trim"], "small enough to leave room for three regimes")
    if not in_limit(values):
        possible = min((nobs - 3 - terms) // 2, nobs - 2 * regime - 1 - _rows_before_break(values))
        settle_lags(values, possible, _two_break_lags(values))


LUMSDAINE_PAPELL = replace(
    ZIVOT_ANDREWS,
    name="lumsdaine-papell",
    summary="Smallest unit-root t over pairs of break dates",
    parameters=(MODEL, TRIM, NOBS, *ONCE_OPTIONS),
    recipe=lambda values, nobs: Recipe(
        two_breaks.plan,
        (nobs,),
        (values["model"], TRIMS.count(values["trim"], nobs), chosen_lags(values)),
        simulated_process(values, 1.0, nobs),
    ),
    settle=_settle_two_breaks,
    freedom=_two_break_freedom,
    sizes=(20, 24, 30, 38, 50, 70, 100, 150, 240, 400, 800),
    axis=TWO_BREAK_TRIMS,
    used=lambda _: 4,
    powers=lambda _: 5,
    divisor=lambda values: 30 if values["nobs"] <= 150 else 100 if values["nobs"] <= 400 else 300,
    lag_grid=LagGrid(
        _two_break_lags,
        _two_break_freedom,
        _BREAK_RULES,
        divisor=lambda values: (
            150 if values["nobs"] <= 110 else 300 if values["nobs"] <= 170 else 600
        ),
        sizes=(*LAG_SIZES[:-1], 260),
        every_size_to=_SHORT,
    ),
)
