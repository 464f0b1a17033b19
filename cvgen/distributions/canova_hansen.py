"""The Canova-Hansen statistics, for a seasonal pattern that is stable."""

import functools
import math
from itertools import product

from cvgen import exact
from cvgen.catalogue import lag_options, parameters
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.lag_options import LagGrid, most_lags
from cvgen.catalogue.parameters import NOBS, Values
from cvgen.catalogue.processes import simulated_process
from cvgen.catalogue.seasons import (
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
from cvgen.laws.scales import POSITIVE
from cvgen_kernels.statistics import canova_hansen as kernel
from cvgen_kernels.statistics.seasonal_roots import frequencies

KINDS = ("seasonal", "pair", "nyquist")
limit_law = functools.cache(exact.von_mises)


def _tested(values: Values) -> tuple[int, ...]:
    return frequencies(values["seasons"])[statistic_name(values)]


def usual_bandwidth(period: int, nobs: int) -> float:
    """Return the usual Bartlett lags, before rounding."""
    return float(period * (nobs / 100) ** 0.25)


def _validate(values: Values) -> None:
    validate_statistic(values)
    if not lag_options.in_limit(values):
        parameters.need_nobs(values, 3 * values["seasons"], f"with seasons={values['seasons']}")
        lag_options.validate_lags(values, values["nobs"] - 3, 0)


def _divisor(values: Values) -> int:
    is_tabulated = values["nobs"] >= 4 * values["seasons"]
    return (100 if values["nobs"] <= 72 else 200 if values["nobs"] <= 264 else 400) * is_tabulated


CANOVA_HANSEN = Entry(
    "canova-hansen",
    "Instability of a seasonal pattern",
    (
        SEASONS,
        parameters.statistic_among(*KINDS),
        PAIR,
        NOBS,
        *lag_options.lag_parameters(most=parameters.MOST_NOBS),
    ),
    tail=lambda _: "upper",
    recipe=lambda values, nobs: Recipe(
        kernel.plan,
        (nobs, values["seasons"]),
        (most_lags(values), _tested(values)),
        simulated_process(values, 0.0, nobs),
    ),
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
    exact=lambda values: None if values["nobs"] else limit_law(len(_tested(values))),
    lag_grid=LagGrid(
        lambda values: math.ceil(
            1.1 * usual_bandwidth(values["seasons"], min(values["nobs"], 2400))
        ),
        lambda values: float(values["nobs"]),
        divisor=_divisor,
        sizes=SIZES,
        ahead=3,
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [Design(kernel.plan(nobs, 4, [*product((0, 3), [(1,), (2, 3), (1, 2, 3)])]), 0.0)]


ENTRIES = [CANOVA_HANSEN]
