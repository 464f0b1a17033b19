"""Unit-root tests with one break: Zivot and Andrews' at an unknown date, Perron's at a known."""

import functools
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue import lag_options
from cvgen.catalogue.axes import PERRON_BREAKS, TRIMS
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.family import Batch, Design, Family, SeriesTest
from cvgen.catalogue.lag_options import LagGrid, chosen_lags, most_lags
from cvgen.catalogue.parameters import BREAK_FRACTION, MODEL, NOBS, TRIM, Values, need_nobs
from cvgen.catalogue.processes import simulated_process
from cvgen.errors import not_allowed
from cvgen.families.dickey_fuller import SHORT, SIZES, sturdy_recipe, validate_regression
from cvgen.inference.batches import resolved, screened_batch
from cvgen.inference.detrending import checked_residuals, known_break, without_break
from cvgen.inference.help import documented
from cvgen.inference.lag_choice import choose, dropped_notes, narrowing_notes
from cvgen.inference.result import Finding
from cvgen.inference.routes import PValue, Request, requested
from cvgen.inference.unit_roots import Arma, Examined, Lags, LagSearch, UnitRootResult, UnitRootTest
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import observations
from cvgen.plots.results import PlotData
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


def _dates(values: Values, nobs: int) -> tuple[str, int, int]:
    """Return the model, and the first and last T_B."""
    if "trim" in values:
        least = TRIMS.count(values["trim"], nobs)
        return values["model"], least + 1, nobs - least
    date = PERRON_BREAKS.date(values["break_fraction"], nobs)
    return values["model"], date, date


def _validate(values: Values) -> None:
    if not lag_options.in_limit(values):
        need_nobs(values, dummies(values) + 5, "for this regression")
        most = _dates(values, values["nobs"])[2] - 1 - rows_before_break(values)
        validate_regression(values, 2 + dummies(values), most)


def _freedom(values: Values) -> float:
    return lag_options.freedom(values, 2 + dummies(values))


def _recipe(values: Values, nobs: int) -> Recipe:
    dates = _dates(values, nobs)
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
    families=[{"model": model} for model in MODELS],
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
    families=ZIVOT_ANDREWS.families,
    sizes=SIZES,
    axis=PERRON_BREAKS,
    lag_grid=replace(
        _LAG_GRID, lost=lambda values: max(0, most_lags(values) + rows_before_break(values) - 2)
    ),
    in_papers=True,
)

_SEARCHED = UnitRootTest("Zivot-Andrews test", ZIVOT_ANDREWS, breaks="one break", searched=True)
_KNOWN = UnitRootTest("Perron test", PERRON, breaks="one break")


def _test(
    test: UnitRootTest, series: Observations, given: Values, request: Request, arma: Arma
) -> UnitRootResult:
    values = test.entry.resolve({**given, "nobs": len(series)})
    residuals = checked_residuals(series, 2)
    model, first, _ = dates = _dates(values, len(series))
    chosen = choose(residuals, 2, dates, chosen_lags(values))
    best = int(np.nanargmin(chosen.t))
    notes = dropped_notes(chosen.dropped) + narrowing_notes(series, chosen.t, first)
    profile = chosen.t if test.searched else None
    plot = PlotData(series, without_break(residuals, first + best, model), profile, first)
    finding = Finding(float(chosen.t[best]), int(chosen.lags[best]), plot, notes, (first + best,))
    return Examined(test, values, residuals, 2, finding).judged(request, arma)


@documented
def zivot_andrews(
    y: ArrayLike,
    model: str = "A",
    trim: float = 0.15,
    lags: Lags = "aic",
    *,
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity with one break at an unknown date.

    The regression is dy[t] = a + b t + dummies + g y[t-1] + lagged differences + e[t]. After the
    break at T_B, the dummy for the level is 1 and that for the slope is t - T_B. The null is a unit
    root with no break. The statistic is the smallest t ratio of g over all dates, and large
    negative values reject.

    Returns
    -------
    UnitRootResult
        The statistic, its p-value and critical values, the lags, and the labels around the break.

    References
    ----------
    Zivot and Andrews (1992), Journal of Business & Economic Statistics 10, 251-270.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = zivot_andrews(example("real_gnp"), model="A", lags=8)
    >>> round(result.statistic, 6), result.last_before_break
    (-5.576386, 1929)
    """
    series, request = observations(y, missing), requested(PValue, pvalue, replications, seed)
    given = {"model": model, "trim": trim, "lags": lags, "max_lags": max_lags}
    return _test(_SEARCHED, series, {**given, "lag_search": lag_search}, request, arma)


@documented
def perron(
    y: ArrayLike,
    model: str = "A",
    break_fraction: float | None = None,
    lags: Lags = "aic",
    *,
    last_before_break: Any = None,
    max_lags: int | None = None,
    lag_search: LagSearch = "once",
    pvalue: PValue = "auto",
    arma: Arma = None,
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> UnitRootResult:
    """Test a unit root against stationarity with one break at a known date.

    The regression is dy[t] = a + b t + dummies + g y[t-1] + lagged differences + e[t], in Zivot and
    Andrews' form, with no dummy for the date of the break alone. The null is a unit root, g = 0.
    The statistic is the t ratio of g, and large negative values reject.

    Parameters
    ----------
    break_fraction
        The share of the sample before the break. Give either this or `last_before_break`.

    Returns
    -------
    UnitRootResult
        The statistic, its p-value and critical values, the lags, and the labels around the break.

    References
    ----------
    Perron (1989), Econometrica 57, 1361-1401.

    Zivot and Andrews (1992), Journal of Business & Economic Statistics 10, 251-270.

    Examples
    --------
    >>> from cvgen.series import example
    >>> round(perron(example("real_gnp"), last_before_break=1929, lags=8).statistic, 2)
    -5.58
    """
    series, request = observations(y, missing), requested(PValue, pvalue, replications, seed)
    if (fraction := known_break(series, break_fraction, last_before_break)) is None:
        raise not_allowed("break_fraction", None, "given, or else last_before_break")
    given = {"model": model, "break_fraction": fraction, "lags": lags, "max_lags": max_lags}
    return _test(_KNOWN, series, {**given, "lag_search": lag_search}, request, arma)


def break_batch(entry: Entry, nobs: int, options: Values) -> Batch | None:
    """Return the batch of a test with breaks, unless a label dates them."""
    if options.get("last_before_break") is not None:
        return None
    values = resolved(entry, nobs, options)
    return screened_batch(entry, values, 2, (2, chosen_lags(values)), breaks=True)


def _designs(nobs: int) -> list[Design]:
    searches = [None, *((model, 4, nobs - 3) for model in MODELS)]
    at_each = replace(lag_options.TRIED_LAGS[1], each_break=True)
    return [
        Design(lag_search.plan(nobs, 2, [*product(searches, lag_options.TRIED_LAGS)]), wild=True),
        Design(each_break.plan(nobs, 2, searches[-1], at_each, [None])),
    ]


FAMILY = Family(
    [ZIVOT_ANDREWS, PERRON],
    [
        SeriesTest(zivot_andrews, functools.partial(break_batch, ZIVOT_ANDREWS), short="ZA"),
        SeriesTest(perron, functools.partial(break_batch, PERRON)),
    ],
    aliases={"za": ZIVOT_ANDREWS.name},
    designs=_designs,
)
