"""The Phillips-Perron statistics: Dickey and Fuller's, corrected by a long-run variance."""

import math
from itertools import product

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, TREND, Values, trend_terms
from cvgen.catalogue.processes import simulated_process
from cvgen_kernels.statistics import phillips_perron as kernel


def usual_bartlett_lags(values: Values) -> int:
    """Return the usual Bartlett lags of the Phillips-Perron test."""
    return int(min(lag_options.schwert(values["nobs"]), values["nobs"] - 2))


def _validate(values: Values) -> None:
    if not lag_options.in_limit(values):
        parameters.need_nobs(values, trend_terms(values["trend"]) + 3, "for this regression")
        lag_options.validate_lags(values, values["nobs"] - 2, 0)


def _freedom(values: Values) -> float:
    return float((values["nobs"] or math.inf) - 2 - trend_terms(values["trend"]))


PHILLIPS_PERRON = Entry(
    "phillips-perron",
    "Unit-root t or coefficient, corrected by a long-run variance",
    (TREND, parameters.statistic_among(*kernel.STATISTICS), NOBS, lag_options.FIXED_LAGS),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs, trend_terms(values["trend"])),
        (values["statistic"], most_lags(values)),
        simulated_process(values, 1.0, nobs),
    ),
    validate=_validate,
    freedom=lambda values: _freedom(values) if values["statistic"] == "t" else None,
    surfaces=[
        {"trend": trend, "statistic": name}
        for trend in parameters.TRENDS[:3]
        for name in kernel.STATISTICS
    ],
    sizes=(20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000),
    divisor=lambda _: 3,
    lag_grid=LagGrid(
        usual_bartlett_lags, _freedom, sizes=(20, 25, 32, 42, 58, 85, 130, 200, 350, 700), ahead=2
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [Design(kernel.plan(nobs, 2, [*product(kernel.STATISTICS, (0, 2))]))]


ENTRIES = [PHILLIPS_PERRON]
