"""Declarations: the t statistics of Zivot and Andrews, Perron, and Dickey and Fuller."""

import math

from cvgen.catalogue.axes import PERRON_BREAKS, TRIMS
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.parameters import (
    BREAK_FRACTION,
    LAG_OPTIONS,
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
from cvgen_kernels.algebra.breaks import MODELS
from cvgen_kernels.statistics import dickey_fuller, lag_search, zivot_andrews

_SIZES = (20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000, 2000, 4000)


def deterministic_terms(values: Values) -> int:
    """Return the number of trend and break regressors."""
    if "model" in values:
        return 4 if values["model"] == "C" else 3
    return trend_terms(values["trend"])


def least_before_break(model: str) -> int:
    """Return the observations that a regression needs before the break to have full rank."""
    return 1 if model == "A" else 2


def break_dates(values: Values, nobs: int) -> tuple[str, int, int] | None:
    """Return the model and the first and last T_B, or None if there is no break."""
    if "trim" in values:
        least = TRIMS.count(values["trim"], nobs)
        return values["model"], least + 1, nobs - least
    if "break_fraction" in values:
        date = PERRON_BREAKS.date(values["break_fraction"], nobs)
        return values["model"], date, date
    return None


def chosen_lags(values: Values) -> lag_search.Lags:
    """Return the lag options in the kernel's form."""
    if "max_lags" in values:
        each_break = values["lag_search"] == "each-break"
        return lag_search.Lags(values["max_lags"], values["lags"], each_break)
    return lag_search.Lags(values.get("lags", 0))


def _most_lags(values: Values, nobs: int) -> int:
    """Return the most lags that leave one degree of freedom and one usable date."""
    most = (nobs - 3 - deterministic_terms(values)) // 2
    dates = break_dates(values, nobs)
    return min(most, dates[2] - 1 - least_before_break(dates[0])) if dates else most


def _settle(values: Values) -> None:
    nobs = values["nobs"]
    if nobs is None:  # lags leave the limit as it is
        for option in LAG_OPTIONS:
            values.pop(option.name, None)
        return
    need_nobs(values, deterministic_terms(values) + 3, "for this regression")
    most = _most_lags(values, nobs)
    name = "max_lags" if "max_lags" in values else "lags"
    if name == "max_lags" and values[name] is None:
        # Schwert's rule, capped as in statsmodels and arch.
        schwert, cap = math.ceil(12 * (nobs / 100) ** 0.25), (nobs - 1) // 2 - 1
        values[name] = max(0, min(schwert, cap - deterministic_terms(values), most))
    if values.get(name, 0) > most:
        raise not_allowed(name, values[name], f"at most {most} for this regression at nobs={nobs}")


def _freedom(values: Values) -> float:
    lags = values.get("lags", 0)
    used = 2 * lags if isinstance(lags, int) else 0
    return float((values["nobs"] or math.inf) - 2 - deterministic_terms(values) - used)


def _recipe(values: Values, nobs: int) -> Recipe:
    process, dates = simulated_process(values, 1.0, nobs), break_dates(values, nobs)
    terms = 2 if dates else trend_terms(values["trend"])
    # The quick kernels do not detrend before they sum, and stop at no lags.
    if "lags" in values or values.get("innovations") or abs(process.drift) > 10:
        return Recipe(lag_search.plan, (nobs, terms, dates, chosen_lags(values)), "t", process)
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
)
