"""The F and t statistics of the ARDL bounds test, with regressors that are I(0) or I(1).

The `order` (p, q[1], ..., q[k]) has the lags of y and of each regressor in levels. Left out, it is
(1, 0, ..., 0): the regression has no differences beside dy[t].
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cvgen.catalogue import parameters, systems
from cvgen.catalogue.entry import Design, Entry, Recipe
from cvgen.catalogue.parameters import NOBS, TREND, VARIABLES, Parameter, Values
from cvgen.common.arguments import choice, integer
from cvgen.errors import not_allowed
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import CASES, drawn_series
from cvgen_kernels.statistics import bounds as kernel

BOUNDS_OF_X = ("I0", "I1")
_RULES = ("aic", "bic")
_MOST_SERIES = 11
_HIGHEST_ORDER = 60
_USUAL_ORDER = 4
# A rule fits every combination of orders in each replication, so their number is limited.
_USUAL_MODELS = 20_000
_MOST_MODELS = 200_000
# Restricting a term only adds it to what the F of all the levels tests.
_UNRESTRICTED = {"rc": "c", "rt": "ct"}


def _checked_order(name: str, value: Any) -> str | tuple[int, ...]:
    """Return a rule, or the orders as a tuple. That of y is at least 1."""
    is_single = isinstance(value, str) or not hasattr(value, "__len__")
    listed = [value] if is_single else list(value)
    if len(listed) == 1 and isinstance(listed[0], str):
        return choice(name, listed[0], _RULES)
    of_y = [integer(name, order, 1, _HIGHEST_ORDER) for order in listed[:1]]
    of_x = [integer(name, order, 0, _HIGHEST_ORDER) for order in listed[1:]]
    return (*of_y, *of_x)


def largest_orders(values: Values) -> tuple[int, ...]:
    """Return p and each q, or the most that a rule tries."""
    count = int(values["variables"])
    if "max_order" in values:
        return (values["max_order"],) * count
    if values.get("order"):
        return tuple(values["order"])
    return (1,) + (0,) * (count - 1)


def _terms(values: Values) -> int:
    """Return the number of deterministic terms, free or restricted."""
    return sum(CASES[values["trend"]])


def regressor_count(values: Values) -> int:
    """Return the regressors of the largest model: y has p of them, and each x has q + 1."""
    return _terms(values) + sum(largest_orders(values)) + int(values["variables"]) - 1


def _model_count(values: Values) -> int:
    """Return the models that a rule tries: p runs from 1, and each q from 0."""
    most = values["max_order"]
    return int(most * (most + 1) ** (values["variables"] - 1))


def usual_max_order(values: Values, fixed: int = 0) -> int:
    """Return 4, or less if the models would be too many or take over two thirds of the rows.

    `fixed` is the number of further regressors.
    """
    for most in range(_USUAL_ORDER, 1, -1):
        tried = {**values, "max_order": most}
        has_room = 3 * (regressor_count(tried) + fixed) <= 2 * (values["nobs"] - most)
        if has_room and _model_count(tried) <= _USUAL_MODELS:
            return most
    return 1


def _validate_order(values: Values) -> None:
    """Give each series its order, or a rule its maximum, and drop orders that change nothing."""
    count = values["variables"]
    order = values.get("order")
    if isinstance(order, tuple):
        if len(order) not in (1, count):
            raise not_allowed("order", order, f"one number, or one for each of the {count} series")
        if len(order) == 1:
            order = order * count
        values["order"] = order
    is_default = isinstance(order, tuple) and sum(order) == 1
    if is_default or values["nobs"] is None:
        values.pop("order", None)
        values.pop("max_order", None)
    if "max_order" in values:
        if values["max_order"] is None:
            values["max_order"] = usual_max_order(values)
        models = _model_count(values)
        if models > _MOST_MODELS:
            allowed = f"lower: it gives {models:,} models, and the limit is {_MOST_MODELS:,}"
            raise not_allowed("max_order", values["max_order"], allowed)


def _validate(values: Values) -> None:
    if values["statistic"] != "f":
        values["trend"] = _UNRESTRICTED.get(values["trend"], values["trend"])
    if values["variables"] == 1:  # with no regressors, the two bounds are the same
        if values["statistic"] == "fx":
            raise not_allowed("variables", 1, "at least 2 with statistic='fx'")
        values["bound"] = "I1"
    _validate_order(values)
    orders = largest_orders(values)
    least = max(orders) + regressor_count(values) + 1
    parameters.need_nobs(values, least, f"for orders of {orders}")


def bounds_recipe(values: Values, nobs: int) -> Recipe:
    """Return how to simulate a cell."""
    count = values["variables"]
    orders = values.get("order", ())
    if orders in _RULES:
        orders = Lags(most=values["max_order"], rule=orders)
    if orders:  # a pass then serves one number of series and one number of trend terms
        drawn = count
        apart = _terms(values)
    else:
        drawn = drawn_series(count)
        apart = None
    x_is_stationary = values["bound"] == "I0"
    return Recipe(
        planner=kernel.plan,
        arguments=(nobs, drawn, x_is_stationary, orders),
        output=(count, values["trend"], values["statistic"]),
        process=systems.system_process(values, nobs),
        apart=apart,
    )


def _surfaces() -> Iterator[Values]:
    """Yield the tabulated choices, less those that `_validate` refuses or turns into another."""
    for count in range(1, _MOST_SERIES + 1):
        bounds = BOUNDS_OF_X if count > 1 else ("I1",)
        for trend in CASES:
            for name in kernel.STATISTICS:
                if trend in _UNRESTRICTED and name != "f":
                    continue
                if count == 1 and name == "fx":
                    continue
                for bound in bounds:
                    yield {"variables": count, "trend": trend, "statistic": name, "bound": bound}


def _divisor(values: Values) -> int:
    for_length = 1 + values["nobs"] // 300
    return int(for_length * systems.by_series(values, {2: 10, 4: 20, 7: 40, 12: 60}))


BOUNDS = Entry(
    name="bounds",
    summary="F or t of the levels in an ARDL, at the I(0) or the I(1) bound",
    parameters=(
        VARIABLES.but(check=parameters.whole(1, _MOST_SERIES)),
        TREND.but(check=parameters.one_of(*CASES)),
        parameters.statistic_among(*kernel.STATISTICS),
        Parameter("bound", "I1", parameters.one_of(*BOUNDS_OF_X), "I0 or I1 regressors (bounds)."),
        NOBS,
        Parameter(
            "order",
            None,
            _checked_order,
            "The ARDL's, as 3,1,2; aic or bic.",
            optional=True,
            sequence=True,
        ),
        Parameter(
            "max_order",
            None,
            parameters.whole(1, _HIGHEST_ORDER),
            "Highest order a rule tries (bounds).",
            only_with=("order", _RULES),
        ),
    ),
    tail=lambda values: "lower" if values["statistic"] == "t" else "upper",
    recipe=bounds_recipe,
    validate=_validate,
    scale=lambda values: REAL_LINE if values["statistic"] == "t" else POSITIVE,
    surfaces=list(_surfaces()),
    simulates=True,
    sizes=systems.SYSTEM_SIZES,
    divisor=_divisor,
    used=lambda values: values["variables"] + 2,
    powers=lambda values: 3 if values["variables"] < 5 else 4,
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return a plan with correlated series and orders chosen by the AIC, which no preset has."""
    outputs = [(3, "rt", name) for name in kernel.STATISTICS]
    by_aic = Lags(most=2, rule="aic")
    root = np.array([[0.6, 0.64, 0.48], [0.0, 0.8, -0.6], [0.0, 0.0, 1.0]])
    plan = kernel.plan(
        nobs, drawn=3, stationary=True, orders=by_aic, outputs=outputs, correlation_root=root
    )
    return [Design(plan=plan)]


ENTRIES = [BOUNDS]
