"""The ARDL bounds tests, whose null is no relation between the levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue import parameters, systems
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.family import Design, Family, SeriesTest
from cvgen.catalogue.parameters import NOBS, TREND, VARIABLES, Parameter, Values
from cvgen.common.arguments import choice, integer
from cvgen.errors import not_allowed
from cvgen.inference.ardl import Ardl
from cvgen.inference.detrending import detrended
from cvgen.inference.fixed_regressors import Regressors
from cvgen.inference.help import documented
from cvgen.inference.relations import (
    regression_series,
)
from cvgen.inference.result import (
    Finding,
    Hypotheses,
    Result,
    critical_values,
    judged_together,
    outer_pvalue_text,
)
from cvgen.inference.routes import Null, PValue, Reference, Request, reference_for, requested
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen.observations.checked import Missing
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import CASES, drawn_series
from cvgen_kernels.plan import Plan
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


def _orders(values: Values) -> tuple[int, ...]:
    """Return P and each q, or the most that a rule tries."""
    if "max_order" in values:
        return (values["max_order"],) * int(values["variables"])
    return tuple(values.get("order") or (1, *[0] * (values["variables"] - 1)))


def _regressors(values: Values) -> int:
    return sum(CASES[values["trend"]]) + sum(_orders(values)) + int(values["variables"]) - 1


def _models(values: Values) -> int:
    return int(values["max_order"] * (values["max_order"] + 1) ** (values["variables"] - 1))


def _usual_order(values: Values, fixed: int = 0) -> int:
    """Return 4, or less if the models would be too many or take over two thirds of the rows."""
    for most in range(_USUAL_ORDER, 1, -1):
        tried = {**values, "max_order": most}
        has_room = 3 * (_regressors(tried) + fixed) <= 2 * (values["nobs"] - most)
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
        values["max_order"] = values["max_order"] or _usual_order(values)
        if (models := _models(values)) > _MOST_MODELS:
            allowed = f"lower: it gives {models:,} models, and the limit is {_MOST_MODELS:,}"
            raise not_allowed("max_order", values["max_order"], allowed)
    least = max(_orders(values)) + _regressors(values) + 1
    parameters.need_nobs(values, least, f"for orders of {_orders(values)}")


def _recipe(values: Values, nobs: int) -> Recipe:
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
    recipe=_recipe,
    validate=_validate,
    scale=lambda values: REAL_LINE if values["statistic"] == "t" else POSITIVE,
    families=[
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


_CONCLUSIONS = {
    "level relation": "finds a level relation at {}",
    "none": "finds no level relation at {}",
    "inconclusive": "is inconclusive at {}: the answer depends on whether x is I(0) or I(1)",
    "degenerate y": "finds a degenerate case at {}: x matters, but y does not adjust to it",
    "degenerate x": "finds a degenerate case at {}: y is stationary without the levels of x",
}
_HYPOTHESES = Hypotheses(
    "Bounds test", "there is no relation between the levels", "y adjusts to a relation with x"
)


@dataclass(frozen=True, kw_only=True)
class BoundsResult(Result):
    """A `Result` of the F test at the I(1) bound, with all three tests at both bounds.

    Attributes
    ----------
    variables, order
        The names of y and of each x, and the orders of the ARDL that was fitted.
    statistics
        "f" tests all the levels, "t" that of y, and "fx" those of x.
    pvalues, pvalue_ses, critical_bounds
        For each statistic, a pair: if every x is I(0), and if every x is I(1). The critical values
        are by size. A bootstrap holds x as it is, so its two are the same.
    long_run
        The coefficient of each x in the relation between the levels.
    """

    variables: tuple[str, ...]
    order: tuple[int, ...]
    statistics: dict[str, float]
    pvalues: dict[str, tuple[float, float]]
    pvalue_ses: dict[str, tuple[float, float]]
    critical_bounds: dict[str, dict[float, tuple[float, float]]]
    long_run: tuple[float, ...]
    _DERIVED = ("conclusion",)

    @property
    def conclusion(self) -> str:
        """One of "level relation", "none", "inconclusive", "degenerate y" and "degenerate x"."""
        rejected = {name for name, pair in self.pvalues.items() if max(pair) <= self.alpha}
        kept = {name for name, pair in self.pvalues.items() if min(pair) > self.alpha}
        if not kept:
            return "level relation" if len(rejected) == len(self.pvalues) else "inconclusive"
        if "f" in rejected and len(kept) == 1:
            return "degenerate y" if "t" in kept else "degenerate x"
        return "none"

    @property
    def verdict(self) -> str:
        """The conclusion in words."""
        return _CONCLUSIONS[self.conclusion].format(f"{100 * self.alpha:g}%")

    def _details(self) -> list[tuple[str, str]]:
        lines = [("order", f"ARDL({', '.join(map(str, self.order))})")]
        for name, label in zip(kernel.STATISTICS, ("F", "t", "F_x"), strict=True):
            text = "p {} if x is I(0), and {} if I(1)".format(
                *map(outer_pvalue_text, self.pvalues[name])
            )
            if self.pvalue_method == "wild":
                text = f"p {self.pvalues[name][0]:.4g}"
            elif five := self.critical_bounds[name].get(0.05):
                text += "; 5% bounds {:.4g} and {:.4g}".format(*five)
            lines.append((label, f"{self.statistics[name]:.6g} ({text})"))
        pairs = zip(self.variables[1:], self.long_run, strict=True)
        return [*lines, ("long run", ", ".join(f"{name} {value:.6g}" for name, value in pairs))]


def _at_bound(
    values: Values, bound: str, regressors: Regressors, null: Null, request: Request, found: Values
) -> Reference:
    members = [BOUNDS.resolve(values | {"bound": bound, "statistic": name}) for name in found]

    def plan() -> Plan:
        recipes = [_recipe(one, values["nobs"]) for one in members]
        fixed, outputs = (
            regressors.for_kernel(CASES[values["trend"]][0]),
            [one.output for one in recipes],
        )
        return recipes[0].planner(*recipes[0].arguments, outputs, fixed)

    null = regressors.given_to(null._replace(values=members[0], members=members, plan=plan))
    return reference_for(null, request, [*found.values()])


@documented
def bounds(
    y: ArrayLike,
    x: Any,
    trend: str = "c",
    order: int | Sequence[int] | str | None = "aic",
    *,
    max_order: int | None = None,
    seasons: int = 1,
    exog: Any = None,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> BoundsResult:
    """Test for a relation between levels in an ARDL, whether the regressors are I(0) or I(1).

    The regression is dy[t] = trend + g y[t-1] + b'x[t-1] + lags of dy + dx[t] and its lags + e[t].
    The null is no relation between the levels. F tests g = 0 and b = 0 together, t tests g = 0, and
    F_x tests b = 0. A level relation needs all three to reject, both if x is I(0) and if it is
    I(1).

    Parameters
    ----------
    trend
        The case: "n" (1) has no deterministic terms, "rc" (2) a constant in the relation, "c" (3) a
        free constant, "rt" (4) also a trend in the relation, and "ct" (5) a free constant and
        trend.
    order
        The ARDL's lags of y and of each x in levels, such as (3, 1, 2), or one number for all.
        "aic" and "bic" choose among all orders up to `max_order`, and the p-values allow for that
        choice. None has no short-run terms, as in the published tables.
    max_order
        The highest order that a rule tries. By default it is 4, or less if the sample is short or
        there would be over 20,000 models.
    pvalue
        "auto" simulates this very design at both bounds, unless the "table" has it. "wild" repeats
        the test on y's own residuals with random signs, and holds x as it is. It allows for
        volatility that changes, and has one p-value in place of two bounds.
    replications
        The number of draws at each bound. By default "wild" makes 1,999 and "simulate" 49,999.
        Where "auto" simulates, it starts with 1,999, and draws more while a verdict is in doubt.

    Returns
    -------
    BoundsResult
        The three statistics with their p-values at both bounds, the orders, and the conclusion.

    References
    ----------
    Pesaran, Shin and Smith (2001), Journal of Applied Econometrics 16, 289-326.

    Sam, McNown and Goh (2019), Economic Modelling 80, 130-141.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = bounds(example("real_gnp"), example("employment"), order=(2, 2))
    >>> result.order, result.conclusion
    ((2, 2), 'none')
    """
    request = requested(PValue, pvalue, replications, seed)
    series, regressors = regression_series(y, x, missing, seasons, exog)
    given = {"variables": len(series), "trend": trend, "order": order, "max_order": max_order}
    values = BOUNDS.resolve({**given, "nobs": (nobs := len(series[0]))})
    if "max_order" in values and max_order is None:
        values["max_order"] = _usual_order(values, regressors.number)
    orders, (free, restricted) = _orders(values), CASES[values["trend"]]
    least = max(orders) + _regressors(values) + regressors.number + 1
    parameters.need_nobs(values, least, f"for orders of {orders} and these regressors")
    regressors.checked_rows(nobs, free + restricted, max(orders), free)
    scaled = (one.standardised(free + restricted) for one in series)
    levels, units = map(np.array, zip(*scaled, strict=True))
    ardl = Ardl(
        [str(one.name) for one in series], levels, regressors.named(nobs, free), values["trend"]
    )
    if "max_order" in values:
        orders = ardl.chosen(Lags(values["max_order"], values["order"]))
    found, effects = ardl.tests(orders)
    data = series[0].values, tuple(one.values for one in series[1:])
    null = Null(
        BOUNDS,
        values,
        wild=lambda: ardl.null(orders),
        data=data,
        simulated_on="sets of series",
        usual_draws=49_999,
    )
    upper = _at_bound(values, "I1", regressors, null, request, found)
    lower = (
        upper
        if request.route == "wild"
        else _at_bound(values, "I0", regressors, null, request, found)
    )
    judged, slopes = (
        [judged_together(one, found) for one in (lower, upper)],
        -effects[1:] / effects[0],
    )
    critical = [[critical_values(one) for one in each.members] for each in (lower, upper)]
    residuals = detrended(levels[0] - slopes @ levels[1:], free + restricted)
    plot = PlotData(series[0], residuals, fitted="long-run relation")
    shown = {key: values[key] for key in ("trend", "max_order") if key in values}
    return BoundsResult._of(
        _HYPOTHESES,
        shown | {"order": values.get("order", orders)} | regressors.specification,
        Finding(found["f"], None, plot, [] if request.route == "wild" else ardl.notes(orders)),
        upper,
        variables=tuple(ardl.names),
        order=orders,
        statistics=found,
        pvalues={name: tuple(one["pvalues"][name] for one in judged) for name in found},
        pvalue_ses={name: tuple(one["pvalue_ses"][name] for one in judged) for name in found},
        critical_bounds={
            name: {size: (low[size], high[size]) for size in low if size in high}
            for name, low, high in zip(found, *critical, strict=True)
        },
        long_run=tuple((slopes * units[0] / units[1:]).tolist()),
    )


FAMILY = Family(
    [BOUNDS],
    [SeriesTest(bounds)],
    aliases={"ardl": BOUNDS.name},
    designs=lambda nobs: [
        Design(
            kernel.plan(
                nobs, 3, True, Lags(2, "aic"), [(3, "rt", one) for one in kernel.STATISTICS]
            )
        )
    ],
)
