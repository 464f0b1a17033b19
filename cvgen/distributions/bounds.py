"""The F and t statistics of the ARDL bounds test, with regressors that are I(0) or I(1)."""

from typing import Any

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
_MOST_SERIES, _LONGEST, _USUAL_ORDER = 11, 60, 4
_USUAL_MODELS, _MOST_MODELS = 20_000, 200_000


def _order(name: str, value: Any) -> Any:
    listed = [value] if isinstance(value, str) or not hasattr(value, "__len__") else [*value]
    if len(listed) == 1 and isinstance(listed[0], str):
        return choice(name, listed[0], _RULES)
    return tuple(integer(name, one, not place, _LONGEST) for place, one in enumerate(listed))


def largest_orders(values: Values) -> tuple[int, ...]:
    """Return P and each q, or the most that a rule tries."""
    if "max_order" in values:
        return (values["max_order"],) * int(values["variables"])
    return tuple(values.get("order") or (1, *[0] * (values["variables"] - 1)))


def regressor_count(values: Values) -> int:
    """Return the regressors of the largest model."""
    return sum(CASES[values["trend"]]) + sum(largest_orders(values)) + int(values["variables"]) - 1


def _models(values: Values) -> int:
    return int(values["max_order"] * (values["max_order"] + 1) ** (values["variables"] - 1))


def usual_max_order(values: Values, fixed: int = 0) -> int:
    """Return 4, or less if the models would be too many or take over two thirds of the rows."""
    for most in range(_USUAL_ORDER, 1, -1):
        tried = {**values, "max_order": most}
        has_room = 3 * (regressor_count(tried) + fixed) <= 2 * (values["nobs"] - most)
        if has_room and _models(tried) <= _USUAL_MODELS:
            return most
    return 1


def _validate(values: Values) -> None:
    count, order = values["variables"], values.get("order")
    if values["statistic"] != "f":
        values["trend"] = {"rc": "c", "rt": "ct"}.get(values["trend"], values["trend"])
    if count == 1 and values["statistic"] == "fx":
        raise not_allowed("variables", 1, "at least 2 with statistic='fx'")
    values["bound"] = values["bound"] if count > 1 else "I1"
    if isinstance(order, tuple):
        if len(order) not in (1, count):
            raise not_allowed("order", order, f"one number, or one for each of the {count} series")
        values["order"] = order = order * (count // len(order))
    if values["nobs"] is None or (isinstance(order, tuple) and sum(order) == 1):
        values.pop("order", None), values.pop("max_order", None)
    if "max_order" in values:
        values["max_order"] = values["max_order"] or usual_max_order(values)
        if (models := _models(values)) > _MOST_MODELS:
            allowed = f"lower: it gives {models:,} models, and the limit is {_MOST_MODELS:,}"
            raise not_allowed("max_order", values["max_order"], allowed)
    least = max(largest_orders(values)) + regressor_count(values) + 1
    parameters.need_nobs(values, least, f"for orders of {largest_orders(values)}")


def bounds_recipe(values: Values, nobs: int) -> Recipe:
    """Return how to simulate a cell."""
    orders = values.get("order", ())
    orders = Lags(values["max_order"], orders) if orders in _RULES else orders
    drawn = values["variables"] if orders else drawn_series(values["variables"])
    output = values["variables"], values["trend"], values["statistic"]
    return Recipe(
        kernel.plan,
        (nobs, drawn, values["bound"] == "I0", orders),
        output,
        systems.system_process(values, nobs),
        apart=sum(CASES[values["trend"]]) if orders else None,
    )


_DIVISOR = systems.by_series(10, 20, 40, 60, fits=lambda _: True)
BOUNDS = Entry(
    "bounds",
    "F or t of the levels in an ARDL, at the I(0) or the I(1) bound",
    (
        VARIABLES.but(check=parameters.whole(1, _MOST_SERIES)),
        TREND.but(check=parameters.one_of(*CASES)),
        parameters.statistic_among(*kernel.STATISTICS),
        Parameter("bound", "I1", parameters.one_of(*BOUNDS_OF_X), "I0 or I1 regressors (bounds)."),
        NOBS,
        Parameter(
            "order", None, _order, "The ARDL's, as 3,1,2; aic or bic.", optional=True, sequence=True
        ),
        Parameter(
            "max_order",
            None,
            parameters.whole(1, _LONGEST),
            "Highest order a rule tries (bounds).",
            ("order", _RULES),
        ),
    ),
    tail=lambda values: "lower" if values["statistic"] == "t" else "upper",
    recipe=bounds_recipe,
    validate=_validate,
    scale=lambda values: REAL_LINE if values["statistic"] == "t" else POSITIVE,
    surfaces=[
        {"variables": count, "trend": trend, "statistic": name, "bound": bound}
        for count in range(1, _MOST_SERIES + 1)
        for trend in CASES
        for name in kernel.STATISTICS
        for bound in BOUNDS_OF_X[count == 1 :]
        if (name == "f" or not CASES[trend][1]) and (count > 1 or name != "fx")
    ],
    simulates=True,
    sizes=systems.SYSTEM_SIZES,
    divisor=lambda values: _DIVISOR(values) * (1 + values["nobs"] // 300),
    used=lambda values: values["variables"] + 2,
    powers=lambda values: 3 if values["variables"] < 5 else 4,
)


def self_test_designs(nobs: int) -> list[Design]:
    """Return plans for what the presets' cells with no lags leave out."""
    return [
        Design(
            kernel.plan(
                nobs, 3, True, Lags(2, "aic"), [(3, "rt", one) for one in kernel.STATISTICS]
            )
        )
    ]


ENTRIES = [BOUNDS]
