"""The Canova-Hansen statistics, for a seasonal pattern that is stable."""

import functools
import math
from itertools import product

from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.entry import LEFT_OUT, Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, Values
from cvgen.catalogue.processes import simulated_process
from cvgen.catalogue.seasons import (
    LEAST_TABULATED_CYCLES,
    PAIR,
    SEASONS,
    SIZES,
    TABULATED_SEASONS,
    statistic_name,
    statistic_values,
    statistics_of,
    unserved,
    validate_statistic,
)
from cvgen.laws.law import Law
from cvgen.laws.scales import POSITIVE
from cvgen_kernels.statistics import canova_hansen as kernel
from cvgen_kernels.statistics.seasonal_roots import frequencies

KINDS = ("seasonal", "pair", "nyquist")
_LEAST_CYCLES = 3
_LAGS_MARGIN = 1.1  # tables serve a tenth more lags than are usual
_LAGS_GROW_TO = 2 * SIZES[-1]  # beyond this T, tables serve no further lags


@functools.cache
def limit_law(freedom: int) -> Law:
    """Return the limit of the statistic that tests so many seasonal waves."""
    from cvgen import exact  # a lookup at a finite T needs none of it

    return exact.von_mises(freedom)


def _tested_waves(values: Values) -> tuple[int, ...]:
    """Return the numbers of the sines and cosines whose coefficients are tested for stability."""
    return frequencies(values["seasons"])[statistic_name(values)]


def _exact(values: Values) -> Law | None:
    if values["nobs"] is not None:
        return None
    return limit_law(len(_tested_waves(values)))


def usual_bandwidth(period: int, nobs: int) -> float:
    """Return the usual Bartlett lags, before rounding."""
    return float(period * (nobs / 100) ** 0.25)


def _tabulated_lags(values: Values) -> int:
    nobs = min(values["nobs"], _LAGS_GROW_TO)
    return math.ceil(_LAGS_MARGIN * usual_bandwidth(values["seasons"], nobs))


def _validate(values: Values) -> None:
    validate_statistic(values)
    if lag_options.in_limit(values):
        return
    seasons = values["seasons"]
    parameters.need_nobs(values, _LEAST_CYCLES * seasons, f"with seasons={seasons}")
    lag_options.validate_lags(values, possible=values["nobs"] - 3)


def _recipe(values: Values, nobs: int) -> Recipe:
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, values["seasons"]),
        output=(most_lags(values), _tested_waves(values)),
        process=simulated_process(values, null_root=0.0, nobs=nobs),
    )


def _divisor(values: Values) -> int:
    nobs = values["nobs"]
    if nobs < LEAST_TABULATED_CYCLES * values["seasons"]:
        return LEFT_OUT
    if nobs <= 72:
        return 100
    if nobs <= 264:
        return 200
    return 400


CANOVA_HANSEN = Entry(
    name="canova-hansen",
    summary="Instability of a seasonal pattern",
    parameters=(
        SEASONS,
        parameters.statistic_among(*KINDS),
        PAIR,
        NOBS,
        *lag_options.lag_parameters(most=parameters.MOST_NOBS),
    ),
    tail=lambda _: "upper",
    recipe=_recipe,
    validate=_validate,
    scale=lambda _: POSITIVE,
    surfaces=[
        {"seasons": period, **statistic_values(name)}
        for period in TABULATED_SEASONS
        for name in statistics_of(period, KINDS)
    ],
    simulates=True,
    sizes=SIZES,
    unserved=unserved,
    divisor=_divisor,
    used=lambda values: values["seasons"],
    powers=lambda _: 4,
    exact=_exact,
    lag_grid=LagGrid(
        usual=_tabulated_lags, spare=lag_options.sample_size, divisor=_divisor, sizes=SIZES, ahead=3
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a quarterly plan that tests one, two and three waves, with and without lags."""
    lags = (0, 3)
    waves = [(1,), (2, 3), (1, 2, 3)]
    plan = kernel.plan(nobs, period=4, outputs=list(product(lags, waves)))
    return [Design(plan=plan, root=0.0)]


ENTRIES = [CANOVA_HANSEN]
