"""Johansen's trace and maximum-eigenvalue statistics."""

from itertools import product

from cvgen.catalogue import parameters, systems
from cvgen.catalogue.entry import Design, Entry, Recipe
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
    """Return the deterministic regressors."""
    return int(sum(CASES[values["trend"]]) + dummy_count(values))


def residual_freedom(values: Values) -> float:
    """Return the residual degrees of freedom of one equation."""
    lags = most_lags(values)
    return float(values["nobs"] - 1 - lags - (lags + 1) * values["dimension"] - _terms(values))


def usual_max_lags(values: Values, exog: int = 0) -> int:
    """Return Schwert's rule, or as many lags as leave half of the rows over."""
    room = (values["nobs"] - 1 - 2 * (_terms(values) + exog + values["dimension"])) // (
        2 * values["dimension"] + 1
    )
    return max(0, min(schwert(values["nobs"]), int(room)))


def _validate(values: Values) -> None:
    if in_limit(values):
        values.pop("seasons", None)
    else:
        if values.get("max_lags", 0) is None:
            values["max_lags"] = usual_max_lags(values)
        lags = most_lags(values)
        systems.need_rows(values, lags + 2, 1 + lags + _terms(values))


def has_room(values: Values) -> bool:
    """Nearer to a singular covariance, the distribution changes too fast to interpolate."""
    return bool(residual_freedom(values) >= 1.3 * values["dimension"] + 4)


def _recipe(values: Values, nobs: int) -> Recipe:
    count, process = values["dimension"], systems.system_process(values, nobs)
    lags, drifts = chosen_lags(values), count > 1 or process.root == 1
    design = kernel.Design(lags.most, count, values["trend"], drifts, rule=lags.rule)
    arguments = nobs, drawn_series(count), values.get("seasons", 1)
    return Recipe(
        kernel.plan, arguments, (design, values["statistic"]), process, lags.rule and design
    )


JOHANSEN = Entry(
    "johansen",
    "Trace or largest eigenvalue, for the rank of cointegration",
    (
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
    divisor=systems.by_series(
        1,
        6,
        20,
        40,
        fits=lambda one: has_room(one) and (one["nobs"] < 1000 or one["dimension"] > 2),
    ),
    used=lambda values: values["dimension"],
    powers=lambda values: 3 if values["dimension"] == 1 else 5,
    lag_grid=LagGrid(
        lambda _: TABULATED_LAGS,
        residual_freedom,
        divisor=systems.by_series(30, 60, 100, 200, fits=has_room),
        sizes=(20, 23, 27, 32, 38, 45, 53, 63, 75, 90, 110, 140, 200, 320, 600),
    ),
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    designs = [kernel.Design(*one) for one in product((0, 2), (2, 3), CASES)]
    designs.append(kernel.Design(1, 3, "rc", False, rank=1))
    return [Design(kernel.plan(nobs, 3, 4, [*product(designs, kernel.STATISTICS)]))]


ENTRIES = [JOHANSEN]
