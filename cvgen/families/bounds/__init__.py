"""The ARDL bounds tests, whose null is no relation between the levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cvgen.catalogue import parameters
from cvgen.catalogue.parameters import Values
from cvgen.distributions.bounds import (
    BOUNDS,
    bounds_recipe,
    largest_orders,
    regressor_count,
    usual_max_order,
)
from cvgen.families.bounds.ardl import Ardl
from cvgen.inference.detrending import detrended
from cvgen.inference.family import Family, SeriesTest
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
from cvgen.observations.checked import Missing
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.plan import Plan
from cvgen_kernels.statistics import bounds as kernel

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
        recipes = [bounds_recipe(one, values["nobs"]) for one in members]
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
        values["max_order"] = usual_max_order(values, regressors.number)
    orders, (free, restricted) = largest_orders(values), CASES[values["trend"]]
    least = max(orders) + regressor_count(values) + regressors.number + 1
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


FAMILY = Family([SeriesTest(bounds)])
