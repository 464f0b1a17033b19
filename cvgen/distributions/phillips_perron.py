"""The Phillips-Perron statistics: Dickey and Fuller's, corrected by a long-run variance."""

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
    if lag_options.in_limit(values):
        return
    parameters.need_nobs(values, trend_terms(values["trend"]) + 3, "for this regression")
    # The T - 1 residuals have no autocovariance at a longer lag.
    lag_options.validate_lags(values, possible=values["nobs"] - 2)


def _recipe(values: Values, nobs: int) -> Recipe:
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, trend_terms(values["trend"])),
        output=(values["statistic"], most_lags(values)),
        process=simulated_process(values, null_root=1.0, nobs=nobs),
    )


def _freedom(values: Values) -> float:
    """Return the regression's degrees of freedom. Bartlett lags cost none."""
    return lag_options.freedom({"nobs": values["nobs"]}, trend_terms(values["trend"]))


PHILLIPS_PERRON = Entry(
    name="phillips-perron",
    summary="Unit-root t or coefficient, corrected by a long-run variance",
    parameters=(
        TREND,
        parameters.statistic_among(*kernel.STATISTICS),
        NOBS,
        lag_options.FIXED_LAGS,
    ),
    tail=lambda _: "lower",
    recipe=_recipe,
    validate=_validate,
    freedom=lambda values: _freedom(values) if values["statistic"] == "t" else None,
    surfaces=[
        {"trend": trend, "statistic": name}
        for trend in ("n", "c", "ct")
        for name in kernel.STATISTICS
    ],
    sizes=(20, 24, 30, 40, 50, 70, 100, 160, 300, 500, 1000),
    divisor=lambda _: 3,
    lag_grid=LagGrid(
        usual=usual_bartlett_lags,
        spare=_freedom,
        sizes=(20, 25, 32, 42, 58, 85, 130, 200, 350, 700),
        ahead=2,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan of both statistics around a trend, with and without Bartlett lags."""
    outputs = list(product(kernel.STATISTICS, (0, 2)))
    return [Design(plan=kernel.plan(nobs, terms=2, outputs=outputs))]


ENTRIES = [PHILLIPS_PERRON]
