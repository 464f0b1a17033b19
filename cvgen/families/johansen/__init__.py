"""Johansen's tests of the number of cointegrating relations."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, Literal, TypeAlias, cast

import numpy as np

from cvgen.catalogue import systems
from cvgen.catalogue.lag_options import (
    BY_LENGTH,
    chosen_lags,
)
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import real
from cvgen.common.text import counted
from cvgen.distributions.johansen import (
    JOHANSEN,
    TABULATED_LAGS,
    dummy_count,
    has_room,
    residual_freedom,
    usual_max_lags,
)
from cvgen.errors import DataError, NotCoveredError
from cvgen.families.johansen.reduced_rank import ReducedRank, reduced_rank
from cvgen.inference.detrending import bartlett_squares, detrended
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.fixed_regressors import system_with
from cvgen.inference.help import documented
from cvgen.inference.result import Finding, Hypotheses, Result, outer_pvalue_text
from cvgen.inference.routes import (
    QUICK_EFFORT,
    Null,
    Reference,
    Request,
    is_affordable,
    reference_for,
    requested,
)
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.lookup import distribution
from cvgen.observations.checked import Missing
from cvgen.observations.intake import members_of, system_of
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.statistics import johansen as kernel

PValue: TypeAlias = Literal["auto", "table", "simulate", "asymptotic", "wild"]

_HYPOTHESES = Hypotheses(
    "Johansen test",
    "the series are not cointegrated: the rank is 0",
    "at least one combination of them is stationary",
)
_APPROXIMATE = (
    "Above rank 0 the p-values are approximate: they are those of rank 0 in a system with that "
    "many fewer series."
)

_STANDS_IN = (
    "Simulating this design would take long, so the p-values are those of a shorter sample with "
    "fewer lags and as many regressors to an observation. Pass replications=1999 to simulate it."
)
_ASSUMED = {"c": ("a drift", "rc"), "ct": ("a quadratic trend", "rt")}
_DRAWS, _BUDGET = 19_999, 2.5 * QUICK_EFFORT
_LEVEL_WEIGHT, _MOST_SHARE = 0.58, 0.075


@dataclass(frozen=True, kw_only=True)
class JohansenResult(Result):
    """The trace test of rank 0, with both tests at every rank: arrays have an entry for each.

    Attributes
    ----------
    rank
        The first that the trace test does not reject at size `alpha`.
    trace_critical_values, max_critical_values
        At size `alpha`.
    vectors
        A column for each eigenvalue, with first entry 1. The rows are the `variables`, then any
        restricted constant or trend, whose t counts from 1 at the first observation.
    loadings
        A column for each of the `vectors`: how each variable's change responds to that relation.
    asymptotic_pvalue
        That of the trace test of rank 0 in the limit. It is None beyond the table's 12 series, and
        with `exog`, which may change the limit.
    """

    variables: tuple[str, ...]
    rank: int
    eigenvalues: Floats = field(compare=False)
    vectors: Floats = field(compare=False)
    trace: Floats = field(compare=False)
    max: Floats = field(compare=False)
    trace_pvalues: Floats = field(compare=False)
    max_pvalues: Floats = field(compare=False)
    trace_critical_values: Floats = field(compare=False)
    max_critical_values: Floats = field(compare=False)
    loadings: Floats | None = field(default=None, compare=False)
    asymptotic_pvalue: float | None = None

    @property
    def verdict(self) -> str:
        """The chosen rank in words."""
        if not self.rank:
            return f"does not reject the null of no cointegration at {100 * self.alpha:g}%"
        found = f"finds {counted(self.rank, 'cointegrating relation')}"
        found = "finds every series stationary" if self.rank == len(self.variables) else found
        return f"rejects rank 0 and {found} at {100 * self.alpha:g}%"

    def _details(self) -> list[tuple[str, str]]:
        def test(statistic: float, pvalue: float) -> str:
            return f"{statistic:.6g} (p {outer_pvalue_text(pvalue)})"

        traces = map(test, self.trace, self.trace_pvalues)
        maxima = map(test, self.max, self.max_pvalues)
        ranks = enumerate(zip(self.eigenvalues, traces, maxima, strict=True))
        lines = [
            (f"rank {r}", "eigenvalue {:.4f}, trace {}, max {}".format(*row)) for r, row in ranks
        ]
        lines.append(("chosen rank", f"{self.rank}, by the trace test at {100 * self.alpha:g}%"))
        names = (*self.variables, "t" if self.specification["trend"] == "rt" else "constant")
        for place, vector in enumerate(self.vectors.T[: self.rank], 1):
            terms = (f"{name} {value:.6g}" for name, value in zip(names, vector, strict=False))
            lines.append((f"vector {place}", ", ".join(terms)))
            if self.loadings is not None:
                pairs = zip(self.variables, self.loadings[:, place - 1], strict=True)
                lines.append((f"loadings {place}", ", ".join(f"{a} {b:.6g}" for a, b in pairs)))
        if self.asymptotic_pvalue is not None and self.pvalue_method != "asymptotic":
            lines.insert(0, ("asymptotic p", outer_pvalue_text(self.asymptotic_pvalue)))
        return lines


def _stand_in(null: Null, fitted_lags: int) -> tuple[Null, str] | None:
    """Return the null of a shorter sample with fewer lags, and as many regressors to a row.

    With no lags, the statistics of n series exceed their limit as if a row had 0.58 n regressors.
    The likeness fails in a short sample: it needs under 0.075 (1 + lags) regressors to a row.
    """
    count, nobs = null.values["dimension"], null.values["nobs"]
    share = (fitted_lags + _LEVEL_WEIGHT + dummy_count(null.values) / count) / (
        nobs - 1 - fitted_lags
    )
    kept = {key: null.values[key] for key in ("dimension", "trend")}
    for lags in (min(fitted_lags, TABULATED_LAGS), min(fitted_lags, 1), 0):
        size = min(round((lags + _LEVEL_WEIGHT) / share) + 1 + lags, nobs)
        shorter = {**kept, "nobs": size, "lags": lags}
        if null.tabulated and count * share <= _MOST_SHARE * (1 + lags) and has_room(shorter):
            members = [JOHANSEN.resolve(shorter | {"statistic": one}) for one in kernel.STATISTICS]
            simpler = Null(
                JOHANSEN, members[0], members=members, usual_draws=_DRAWS, budget=null.budget
            )
            if count <= systems.TABULATED_SERIES or is_affordable(simpler):
                return simpler, _STANDS_IN
    return None


def _at_rank(whole: Null, fit: ReducedRank, rank: int, trace: float, request: Request) -> Reference:
    """Return what judges the two statistics at a rank."""
    left = {**whole.values, "dimension": whole.values["dimension"] - rank}

    def both() -> Plan:
        recipe = JOHANSEN.recipe_for(whole.values if request.route == "wild" else left)
        design = cast(Any, recipe.output)[0]
        design = design._replace(drifts=False, rank=rank) if request.route == "wild" else design
        outputs = [(design, name) for name in kernel.STATISTICS]
        return recipe.planner(*recipe.arguments, outputs, fit.exog)

    members = [left | {"statistic": name} for name in kernel.STATISTICS]
    null = whole._replace(
        values=members[0], members=members, plan=both, wild=lambda: fit.null_at(rank)
    )
    return reference_for(null._replace(stand_in=lambda: _stand_in(null, fit.lags)), request, trace)


def _route_notes(references: Sequence[Reference]) -> list[str]:
    notes = [
        _APPROXIMATE,
        *{note for one in references for note in one.notes} - {*references[0].notes},
    ]
    if not (counts := [one.draws.shape[1] for one in references if one.process]):
        return notes
    span = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    return [*notes, f"The p-values of {counted(len(counts), 'rank')} come from {span} draws each."]


def _drift_notes(levels: Floats, trend: str) -> list[str]:
    """Say what a free constant or trend assumes, and whether any series' differences show it."""
    if trend not in _ASSUMED:
        return []
    (assumed, other), steps = _ASSUMED[trend], np.diff(levels)
    effects = steps @ polynomials(steps.shape[1], terms := CASES[trend][0])[:, -1]
    sums = detrended(steps, terms).cumsum(axis=1)
    variances = bartlett_squares(sums, BY_LENGTH["short"](steps.shape[1])) / steps.shape[1]
    limit = NormalDist().inv_cdf(1 - 0.025 / len(levels))  # 5% for all the series together
    note = f"With trend={trend!r} the p-values assume that the series have {assumed}."
    if (effects**2 > limit**2 * variances).any():
        return [note]
    return [f"{note} These show none, so the test may reject far too often. Use trend={other!r}."]


def _asymptotic_pvalue(values: Values, trace: float) -> float | None:
    with contextlib.suppress(NotCoveredError), extrapolating_quietly():
        return distribution(JOHANSEN, dimension=values["dimension"], trend=values["trend"]).pvalue(
            trace
        )
    return None


@documented
def johansen(
    data: Any,
    trend: str = "c",
    lags: int | str = 1,
    *,
    max_lags: int | None = None,
    seasons: int = 1,
    exog: Any = None,
    alpha: float = 0.05,
    pvalue: PValue = "auto",
    replications: int | None = None,
    seed: int = 0,
    missing: Missing = "refuse",
) -> JohansenResult:
    """Test each rank of cointegration, with p-values for this sample size.

    The regression is dY[t] = P Y[t-1] + lagged differences + deterministic terms + e[t], for the
    vector Y of all the series. The null at each r is that P has rank r, so that there are r
    cointegrating relations. The trace statistic tests it against full rank, and the
    maximum-eigenvalue statistic against r + 1. Large values reject.

    Parameters
    ----------
    data
        The series: a frame, a dict, a list of series, or the columns of a matrix. Dates align them.
    trend
        "n" has no deterministic terms, "c" a free constant, and "ct" a free constant and trend.
        "rc" restricts the constant to the relations, and "rt" does so with the trend. The p-values
        of "c" assume that the series drift: if they do not, as interest rates do not, take "rc".
    lags
        The number of lagged differences, which is one fewer than the order of the VAR. With "aic"
        or "bic", that criterion chooses it in the VAR of full rank, and the p-values allow for
        that.
    max_lags
        The most lags that a rule tries. By default that is 12 (T / 100)^(1/4), or as many as leave
        half of the degrees of freedom.
    alpha
        The size of the tests that choose the rank.
    pvalue
        "auto" takes the "table" for this T, and does as "simulate" for what that does not cover,
        such as dummies or more than 4 lags. Where that would take long, it approximates, with a
        note. "asymptotic" is for an infinite sample. "wild" repeats the test on the model fitted at
        each rank, with random signs, for volatility that changes.
    replications
        The number of draws at each rank. By default "wild" makes 1,999 and "simulate" 19,999, while
        "auto" starts with 1,999 and draws more while the verdict of the trace test is in doubt.

    Returns
    -------
    JohansenResult
        Both statistics and their p-values at every rank, the chosen rank, the vectors and
        their loadings.

    References
    ----------
    Johansen (1991), Econometrica 59, 1551-1580.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = johansen([example("real_gnp"), example("employment")])
    >>> result.rank, result.trace.round(2)
    (0, array([11.6 ,  0.47]))
    """
    request = requested(PValue, pvalue, replications, seed)
    alpha, (members, left_out) = real("alpha", alpha, 0.001, 0.5, "[]"), members_of(data)
    given = {"dimension": max(len(members), 1), "trend": trend, "lags": lags, "max_lags": max_lags}
    JOHANSEN.resolve(given)
    if len(members) < 2:
        system_of(members, missing, left_out)  # which says so
    series, regressors = system_with(members, seasons, exog, missing, left_out)
    values = JOHANSEN.resolve({**given, "seasons": regressors.seasons, "nobs": len(series[0])})
    if "max_lags" in values and max_lags is None:
        values["max_lags"] = usual_max_lags(values, len(regressors.exog))
    if residual_freedom(values) - len(regressors.exog) < len(series):
        raise DataError(f"{values['nobs']:,} values are too few for these lags and exog")
    fit = reduced_rank(series, values["trend"], chosen_lags(values), regressors)
    largest = (len(series[0]) - 1 - fit.lags) * np.log1p(fit.growth)
    trace, (vectors, loadings) = np.cumsum(largest[::-1])[::-1], fit.relations(series)
    whole = Null(JOHANSEN, values, data=(tuple(one.values for one in series),), usual_draws=_DRAWS)
    whole = regressors._replace(seasons=1).given_to(whole._replace(budget=_BUDGET / len(series)))
    request = request._replace(alpha=alpha)
    by_rank = [_at_rank(whole, fit, rank, one, request) for rank, one in enumerate(trace)]
    found = {}
    with extrapolating_quietly():
        for place, (name, each) in enumerate([("trace", trace), ("max", largest)]):
            nulls = [one.members[place] for one in by_rank]
            found[f"{name}_pvalues"] = np.array(
                [a.pvalue(x) for a, x in zip(nulls, each, strict=True)]
            )
            found[f"{name}_critical_values"] = np.array([a.critical_value(alpha) for a in nulls])
    notes = [*_drift_notes(fit.levels, values["trend"]), *_route_notes(by_rank)]
    relation = vectors[: len(series), 0] @ np.array([one.values for one in series])
    residuals = detrended(relation, sum(CASES[values["trend"]])) / series[0].standardised(0)[1]
    plot = PlotData(series[0], residuals, fitted="first relation")
    names = tuple(str(one.name) for one in series)
    return JohansenResult._of(
        _HYPOTHESES,
        values | regressors.specification,
        Finding(trace[0], fit.lags, plot, [] if request.route == "wild" else notes),
        by_rank[0],
        series=", ".join(names),
        variables=names,
        alpha=alpha,
        rank=int(np.argmax(np.append(found["trace_pvalues"], 1) > alpha)),
        eigenvalues=fit.growth / (1 + fit.growth),
        vectors=vectors,
        loadings=loadings,
        trace=trace,
        max=largest,
        asymptotic_pvalue=None if regressors.exog else _asymptotic_pvalue(values, trace[0]),
        **cast(Any, found),
    )


FAMILY = Family([SeriesTest(johansen)])
