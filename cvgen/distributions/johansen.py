"""Johansen's trace and maximum-eigenvalue statistics.

Under the null, `dimension` is the number of series less the rank: so many random walks are
simulated, and tested for a rank of 0.
"""

from itertools import product

from cvgen.catalogue import parameters, systems
from cvgen.catalogue.entry import LEFT_OUT, Design, Entry, Recipe
from cvgen.catalogue.lag_options import (
    LagGrid,
    chosen_lags,
    in_limit,
    lag_parameters,
    most_lags,
    schwert,
)
from cvgen.catalogue.parameters import NOBS, TREND, Parameter, Values
from cvgen.laws.scales import POSITIVE
from cvgen_kernels.algebra.systems import CASES, drawn_series
from cvgen_kernels.statistics import johansen as kernel

TABULATED_LAGS = 4


def dummy_count(values: Values) -> int:
    """Return the number of seasonal dummies."""
    return int(values.get("seasons", 1) - 1)


def _terms(values: Values) -> int:
    """Return the number of deterministic regressors."""
    return int(sum(CASES[values["trend"]]) + dummy_count(values))


def residual_freedom(values: Values) -> float:
    """Return the residual degrees of freedom of one equation."""
    lags = most_lags(values)
    rows = values["nobs"] - 1 - lags
    regressors = (lags + 1) * values["dimension"] + _terms(values)
    return float(rows - regressors)


def usual_max_lags(values: Values, exog: int = 0) -> int:
    """Return Schwert's rule, or as many lags as leave half of the rows over.

    `exog` is the number of further regressors.
    """
    # With k lags of n series, twice the regressors must fit in the T - 1 - k rows:
    # 2 (k n + others) <= T - 1 - k.
    count = values["dimension"]
    others = _terms(values) + exog + count
    room = (values["nobs"] - 1 - 2 * others) // (2 * count + 1)
    return max(0, min(schwert(values["nobs"]), int(room)))


def _validate(values: Values) -> None:
    if in_limit(values):
        values.pop("seasons", None)  # centred dummies leave the limit as it is
        return
    if "max_lags" in values and values["max_lags"] is None:
        values["max_lags"] = usual_max_lags(values)
    # Each series has its lags and its level, and needs a degree of freedom of its own.
    lags = most_lags(values)
    systems.need_rows(values, per_series=lags + 2, more=1 + lags + _terms(values))


def has_room(values: Values) -> bool:
    """Tell whether a sample is long enough to be tabulated.

    In a shorter one the residuals' covariance is nearly singular, and the distribution changes too
    fast with T to interpolate.
    """
    return bool(residual_freedom(values) >= 1.3 * values["dimension"] + 4)


def _recipe(values: Values, nobs: int) -> Recipe:
    count = values["dimension"]
    process = systems.system_process(values, nobs)
    lags = chosen_lags(values)
    has_a_walk = count > 1 or process.root == 1  # only a random walk takes the case's drift
    design = kernel.Design(
        lags=lags.most, dimension=count, trend=values["trend"], drifts=has_a_walk, rule=lags.rule
    )
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, drawn_series(count), values.get("seasons", 1)),
        output=(design, values["statistic"]),
        process=process,
        apart=design if lags.rule else None,  # a plan with a rule has no other design
    )


def _divisor(values: Values) -> int:
    if not has_room(values):
        return LEFT_OUT
    if values["nobs"] >= 1000 and values["dimension"] <= 2:  # their surfaces end at T = 400
        return LEFT_OUT
    return systems.by_series(values, {2: 1, 4: 6, 7: 20, 12: 40})


def _lag_divisor(values: Values) -> int:
    if not has_room(values):
        return LEFT_OUT
    return systems.by_series(values, {2: 30, 4: 60, 7: 100, 12: 200})


JOHANSEN = Entry(
    name="johansen",
    summary="Trace or largest eigenvalue, for the rank of cointegration",
    parameters=(
        Parameter(
            "dimension",
            1,
            parameters.whole(1, parameters.MOST_SERIES),
            "Series less the rank (johansen).",
        ),
        TREND.but(check=parameters.one_of(*CASES)),
        parameters.statistic_among(*kernel.STATISTICS),
        NOBS,
        *lag_parameters("aic", "bic"),
        Parameter(
            "seasons",
            1,
            parameters.whole(1, parameters.MOST_DUMMY_SEASONS),
            "Seasons a year, for centred dummies.",
            optional=True,
        ),
    ),
    tail=lambda _: "upper",
    recipe=_recipe,
    validate=_validate,
    scale=lambda _: POSITIVE,
    surfaces=[
        {"dimension": count, "trend": trend, "statistic": name}
        for count in range(1, systems.TABULATED_SERIES + 1)
        for trend in CASES
        for name in kernel.STATISTICS
    ],
    sizes=systems.SYSTEM_SIZES,
    divisor=_divisor,
    used=lambda values: values["dimension"],
    powers=lambda values: 3 if values["dimension"] == 1 else 5,
    lag_grid=LagGrid(
        usual=lambda _: TABULATED_LAGS,
        spare=residual_freedom,
        divisor=_lag_divisor,
        sizes=(20, 23, 27, 32, 38, 45, 53, 63, 75, 90, 110, 140, 200, 320, 600),
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan with seasonal dummies: each case with and without lags, and a rank of 1."""
    designs = [
        kernel.Design(lags=lags, dimension=count, trend=trend)
        for lags, count, trend in product((0, 2), (2, 3), CASES)
    ]
    designs.append(kernel.Design(lags=1, dimension=3, trend="rc", drifts=False, rank=1))
    outputs = list(product(designs, kernel.STATISTICS))
    return [Design(plan=kernel.plan(nobs, drawn=3, seasons=4, outputs=outputs))]


ENTRIES = [JOHANSEN]
