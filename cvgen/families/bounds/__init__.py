"""The ARDL bounds tests, whose null is no relation between the levels."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from cvgen.catalogue.parameters import Values, need_nobs
from cvgen.distributions.bounds import BOUNDS, largest_orders, regressor_count, usual_max_order
from cvgen.families.bounds.ardl import Ardl
from cvgen.families.bounds.error_correction import error_correction_form
from cvgen.families.bounds.result import BoundsResult
from cvgen.inference.detrending import detrended
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.fixed_regressors import Regressors
from cvgen.inference.help import documented
from cvgen.inference.judging import (
    Finding,
    Hypotheses,
    critical_values,
    member_pvalues,
    shared_fields,
)
from cvgen.inference.null import Null, PValue, Reference, Request, requested
from cvgen.inference.relations import (
    counting_series,
    regression_again,
    regression_series,
    standardised_system,
)
from cvgen.inference.routes import reference_for
from cvgen.observations.checked import Missing
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.plan import Plan

Key = TypeVar("Key")
Pair: TypeAlias = tuple[float, float]
"""A value if every x is I(0), and if every x is I(1)."""

_USUAL_DRAWS = 49_999
_MATCHED_DRAWS = 9_999  # fewer, since they serve one set of data and no later call
_MATCHED = "sets of series whose changes are correlated as the data's are, made from random walks"
_HYPOTHESES = Hypotheses(
    title="Bounds test",
    null="there is no relation between the levels",
    alternative="y adjusts to a relation with x",
)


def _values_for(given: Values, regressors: Regressors) -> Values:
    """Return the distribution's values, with orders that leave room for the fixed regressors."""
    values = BOUNDS.resolve(given)
    if "max_order" in values and given["max_order"] is None:
        values["max_order"] = usual_max_order(values, regressors.number)
    orders = largest_orders(values)
    least = max(orders) + regressor_count(values) + regressors.number + 1
    need_nobs(values, least, f"for orders of {orders} and these regressors")
    free_terms, restricted_terms = CASES[values["trend"]]
    regressors.checked_rows(values["nobs"], free_terms + restricted_terms, max(orders), free_terms)
    return values


class _Fit(NamedTuple):
    """An ARDL with the orders that were given or chosen, and its statistics by name."""

    values: Values
    regressors: Regressors
    ardl: Ardl
    orders: tuple[int, ...]
    statistics: dict[str, float]

    def null_at(self, bound: str) -> Null:
        """Return the null of all three statistics, if every x is "I0" or "I1".

        A rule may give an x the order 0, which leaves out its change. The statistics then depend
        on how the series' changes are correlated. For Gaussian random walks, the sample
        correlation is a sufficient statistic for the true one. So draws that all have the data's
        own sample correlation give a test whose size does not depend on the truth. That is for the
        bound that decides a rejection. The I(0) bound keeps independent series, and so stays a
        lower bound.
        """
        members = [
            BOUNDS.resolve({**self.values, "bound": bound, "statistic": name})
            for name in self.statistics
        ]

        def plan(is_matched: bool = False) -> Plan:
            recipes = [BOUNDS.recipe_for(member) for member in members]
            outputs = [recipe.output for recipe in recipes]
            free_terms, _ = CASES[self.values["trend"]]
            fixed = self.regressors.for_kernel(free_terms)
            root = self.ardl.correlation_root() if is_matched else None
            return recipes[0].planner(*recipes[0].arguments, outputs, fixed, root)

        null = Null(
            entry=BOUNDS,
            values=members[0],
            members=members,
            tabulated=not self.regressors.number,
            plan=plan,
            simulated_on="sets of series",
            wild=lambda: self.ardl.null(self.orders),
            usual_draws=_USUAL_DRAWS,
            advice=lambda: self.ardl.notes(self.orders),
        )
        if bound == "I0" or "max_order" not in self.values:
            return null
        return replace(
            null,
            plan=lambda: plan(is_matched=True),
            wild_plan=plan,
            simulated_on=_MATCHED,
            usual_draws=_MATCHED_DRAWS,
            advice=list,
        )

    def references(self, request: Request) -> tuple[Reference, Reference]:
        """Return what judges the statistics if every x is I(0), and if every x is I(1)."""
        statistics = list(self.statistics.values())
        integrated = reference_for(self.null_at("I1"), request, statistics)
        if integrated.is_bootstrap:  # which holds x as it is, whatever its order
            return integrated, integrated
        return reference_for(self.null_at("I0"), request, statistics), integrated


def _paired(stationary: Mapping[Key, float], integrated: Mapping[Key, float]) -> dict[Key, Pair]:
    return {key: (stationary[key], integrated[key]) for key in stationary if key in integrated}


def _critical_bounds(
    names: Iterable[str], stationary: Reference, integrated: Reference
) -> dict[str, dict[float, Pair]]:
    by_name = zip(names, stationary.members, integrated.members, strict=True)
    return {
        name: _paired(critical_values(at_zero), critical_values(at_one))
        for name, at_zero, at_one in by_name
    }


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
        "aic" and "bic" choose among all orders up to `max_order`. The p-values allow for that
        choice, and for the correlation of the series' changes. None has no short-run terms, as in
        the published tables.
    max_order
        The highest order that a rule tries. By default it is 4, or less if the sample is short or
        there would be over 20,000 models.
    pvalue
        "auto" simulates this very design at both bounds, unless the "table" has it. "wild" repeats
        the test on y's own residuals with random signs, and holds x as it is. It allows for
        volatility that changes, and has one p-value in place of two bounds.
    replications
        The number of draws at each bound. By default "wild" makes 1,999 and "simulate" 49,999, or
        9,999 at the I(1) bound of a rule. Where "auto" simulates, it starts with 1,999, and draws
        more while a verdict is in doubt.

    Returns
    -------
    BoundsResult
        The three statistics with their p-values at both bounds, the orders, and the conclusion. Its
        `regression` is the error-correction form, and `multipliers` has the long run.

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
    nobs = len(series[0])
    given = {"variables": len(series), "trend": trend, "order": order, "max_order": max_order}
    with counting_series(len(series)):
        values = _values_for({**given, "nobs": nobs}, regressors)

    free_terms, restricted_terms = CASES[values["trend"]]
    terms = free_terms + restricted_terms
    levels, units = standardised_system(series, terms)
    names = [str(member.name) for member in series]
    ardl = Ardl(names, levels, regressors.named(nobs, free_terms), values["trend"])
    orders = largest_orders(values)
    if "max_order" in values:
        orders = ardl.chosen(Lags(values["max_order"], values["order"]))
    statistics, on_levels = ardl.tests(orders)
    slopes = -on_levels[1:] / on_levels[0]  # in the long run, g y + b'x = 0

    stationary, integrated = _Fit(values, regressors, ardl, orders, statistics).references(request)
    if_stationary = member_pvalues(stationary, statistics)
    if_integrated = member_pvalues(integrated, statistics)

    specification: Values = {
        name: values[name] for name in ("trend", "max_order") if name in values
    }
    specification["order"] = values.get("order", orders)
    specification.update(regressors.specification)
    residuals = detrended(levels[0] - slopes @ levels[1:], terms)
    plot_data = PlotData(series[0], residuals, fitted="long-run relation")
    finding = Finding(statistics["f"], None, plot_data)
    return BoundsResult(
        **shared_fields(_HYPOTHESES, specification, finding, integrated),
        variables=tuple(names),
        order=orders,
        statistics=statistics,
        pvalues=_paired(if_stationary.pvalues, if_integrated.pvalues),
        pvalue_ses=_paired(if_stationary.errors, if_integrated.errors),
        critical_bounds=_critical_bounds(statistics, stationary, integrated),
        long_run=tuple((slopes * units[0] / units[1:]).tolist()),
        again=regression_again(bounds, series, regressors, seed),
        fit_regression=functools.partial(
            error_correction_form, series, values["trend"], orders, regressors
        ),
    )


FAMILY = Family([SeriesTest(bounds)])
