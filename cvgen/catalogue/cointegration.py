"""Declarations: the Engle-Granger, Phillips-Ouliaris and Johansen statistics."""

from collections.abc import Callable
from dataclasses import replace

from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.lags import (
    FIXED_LAGS,
    ONCE_OPTIONS,
    LagGrid,
    chosen_lags,
    in_limit,
    most_lags,
    schwert,
    settle_lags,
)
from cvgen.catalogue.long_run import plain_freedom, usual_lags
from cvgen.catalogue.parameters import (
    MOST_SERIES,
    NOBS,
    TREND,
    TRENDS,
    VARIABLES,
    Parameter,
    Values,
    need_nobs,
    one_of,
    statistic,
    trend_terms,
    whole,
)
from cvgen.catalogue.processes import simulated_process
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.algebra.systems import drawn_series
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import engle_granger, johansen, phillips_ouliaris

_TABULATED_SERIES = 12
_SIZES = (20, 24, 28, 33, 40, 50, 65, 90, 130, 200, 400, 1000)
_LAG_SIZES = (20, 23, 27, 32, 38, 47, 60, 82, 120, 190, 320, 600, 1200)
_RATIOS = ("pu", "pz")


def _series(values: Values) -> int:
    return int(values.get("variables") or values["dimension"])


def _process(values: Values, nobs: int) -> Process:
    process = simulated_process(values, 1.0, nobs)
    return process if process == Process(1.0) else replace(process, others_from=nobs)


def _by_series(*divisors: int, fits: Callable[[Values], bool]) -> Callable[[Values], int]:
    """Return divisors for up to 2, 4, 7 and 12 series, where the sample `fits` so many."""
    drawn = sorted({drawn_series(number) for number in range(1, _TABULATED_SERIES + 1)})
    each = dict(zip(drawn, divisors, strict=True))
    return lambda values: each[drawn_series(_series(values))] * fits(values)


def bartlett_lags(nobs: int) -> int:
    """Return the usual Bartlett lags of the Phillips-Ouliaris test."""
    return int(4 * (nobs / 100) ** 0.25)


def _has_room(values: Values) -> bool:
    return bool(values["nobs"] >= 2 * values["variables"] + 8)


def _residual_recipe(values: Values, nobs: int) -> Recipe:
    count, name = values["variables"], values.get("statistic", "engle-granger")
    arguments = nobs, trend_terms(values["trend"]), drawn_series(count)
    if "statistic" not in values and "lags" in values:
        planner, output = engle_granger.plan, (count, chosen_lags(values))
        return Recipe(planner, arguments, output, _process(values, nobs))
    return Recipe(
        phillips_ouliaris.plan, arguments, (count, most_lags(values), name), _process(values, nobs)
    )


def _need_rows(values: Values, each: int, more: int) -> None:
    need_nobs(
        values, each * _series(values) + more, f"for this regression on {_series(values)} series"
    )


def _settle_engle_granger(values: Values) -> None:
    if not in_limit(values):
        _need_rows(values, 1, trend_terms(values["trend"]) + 2)
        settle_lags(values, (values["nobs"] - 3) // 2, usual_lags(values))


def _settle_phillips_ouliaris(values: Values) -> None:
    if not in_limit(values):
        _need_rows(values, 1 + (values["statistic"] in _RATIOS), trend_terms(values["trend"]) + 2)
        settle_lags(values, values["nobs"] - 2, 0)


ENGLE_GRANGER = Entry(
    "engle-granger",
    "Unit-root t of a cointegrating regression's residuals",
    (VARIABLES, TREND, NOBS, *ONCE_OPTIONS),
    tail=lambda _: "lower",
    recipe=_residual_recipe,
    settle=_settle_engle_granger,
    freedom=plain_freedom,
    families=[
        {"variables": count, "trend": trend}
        for count in range(2, _TABULATED_SERIES + 1)
        for trend in TRENDS
    ],
    sizes=_SIZES,
    divisor=_by_series(5, 15, 20, 20, fits=_has_room),
    used=lambda values: values["variables"] // 2,
    powers=lambda _: 4,
    lag_grid=LagGrid(
        usual_lags,
        plain_freedom,
        ("aic",),
        divisor=_by_series(
            60, 100, 150, 200, fits=lambda one: _has_room(one) and plain_freedom(one) > 1
        ),
        sizes=_LAG_SIZES,
        ahead=2,
        every_size_to=26,
    ),
)

PHILLIPS_OULIARIS = replace(
    ENGLE_GRANGER,
    name="phillips-ouliaris",
    summary="Residual tests of cointegration, corrected by a long-run variance",
    parameters=(VARIABLES, TREND, statistic("t", "rho", *_RATIOS), NOBS, FIXED_LAGS),
    tail=lambda values: "upper" if values["statistic"] in _RATIOS else "lower",
    settle=_settle_phillips_ouliaris,
    scale=lambda values: POSITIVE if values["statistic"] in _RATIOS else REAL_LINE,
    freedom=lambda values: (
        plain_freedom({"nobs": values["nobs"]}) if values["statistic"] == "t" else None
    ),
    families=[
        {**family, "statistic": name}
        for family in ENGLE_GRANGER.families
        if family["trend"] != "ctt"
        for name in ("t", "rho", *_RATIOS)
    ],
    lag_grid=LagGrid(
        lambda values: schwert(values["nobs"]) // 2,
        lambda values: float(values["nobs"]),
        divisor=_by_series(60, 120, 200, 300, fits=_has_room),
        sizes=_LAG_SIZES,
        ahead=2,
    ),
)


def _johansen_terms(values: Values) -> int:
    """Return the deterministic regressors."""
    return int(sum(johansen.TRENDS[values["trend"]]) + values.get("seasons", 1) - 1)


def _johansen_spare(values: Values) -> float:
    """Return the residual degrees of freedom of one equation."""
    lags = most_lags(values)
    return float(
        values["nobs"] - 1 - lags - (lags + 1) * values["dimension"] - _johansen_terms(values)
    )


def _settle_johansen(values: Values) -> None:
    if in_limit(values):
        values.pop("seasons", None)
    else:
        lags = most_lags(values)
        _need_rows(values, lags + 2, 1 + lags + _johansen_terms(values))


def _johansen_has_room(values: Values) -> bool:
    """Nearer to a singular covariance, the law changes too fast to interpolate."""
    return bool(_johansen_spare(values) >= 1.3 * values["dimension"] + 4)


def _johansen_recipe(values: Values, nobs: int) -> Recipe:
    count, process = values["dimension"], _process(values, nobs)
    design = johansen.Design(
        most_lags(values), count, values["trend"], count > 1 or process.root == 1
    )
    arguments = nobs, drawn_series(count), values.get("seasons", 1)
    return Recipe(johansen.plan, arguments, (design, values["statistic"]), process)


JOHANSEN = Entry(
    "johansen",
    "Trace or largest eigenvalue, for the rank of cointegration",
    (
        Parameter("dimension", 1, whole(1, MOST_SERIES), "Series less the rank (johansen)."),
        TREND.but(check=one_of(*johansen.TRENDS)),
        statistic(*johansen.STATISTICS),
        NOBS,
        FIXED_LAGS,
        Parameter(
            "seasons", 1, whole(1, 366), "Seasons a year, for centred dummies.", optional=True
        ),
    ),
    tail=lambda _: "upper",
    recipe=_johansen_recipe,
    settle=_settle_johansen,
    scale=lambda _: POSITIVE,
    families=[
        {"dimension": count, "trend": trend, "statistic": name}
        for count in range(1, _TABULATED_SERIES + 1)
        for trend in johansen.TRENDS
        for name in johansen.STATISTICS
    ],
    sizes=_SIZES,
    divisor=_by_series(
        1,
        6,
        20,
        40,
        fits=lambda one: _johansen_has_room(one) and (one["nobs"] < 1000 or one["dimension"] > 2),
    ),
    used=lambda values: values["dimension"],
    powers=lambda values: 3 if values["dimension"] == 1 else 5,
    lag_grid=LagGrid(
        lambda _: 4,
        _johansen_spare,
        divisor=_by_series(30, 60, 100, 200, fits=_johansen_has_room),
        sizes=(20, 23, 27, 32, 38, 45, 53, 63, 75, 90, 110, 140, 200, 320, 600),
    ),
)
