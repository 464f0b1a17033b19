"""Johansen's tests of the number of cointegrating relations."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, product
from typing import Any, Literal, NamedTuple, TypeAlias, cast

import numpy as np

from cvgen.catalogue import parameters, systems
from cvgen.catalogue.entry import Entry, Recipe
from cvgen.catalogue.family import Design, Family, SeriesTest
from cvgen.catalogue.lag_options import FIXED_LAGS, LagGrid, in_limit, most_lags
from cvgen.catalogue.parameters import NOBS, TREND, Parameter, Values
from cvgen.common.arguments import real
from cvgen.common.text import counted
from cvgen.inference.detrending import detrended, trend_words
from cvgen.inference.help import documented
from cvgen.inference.least_squares import full_rank_factor
from cvgen.inference.relations import named_rows
from cvgen.inference.result import Finding, Hypotheses, Result, pvalue_text
from cvgen.inference.routes import (
    Null,
    Reference,
    Request,
    from_same_draws,
    reference_for,
    requested,
)
from cvgen.inference.wild import whitening
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.scales import POSITIVE
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import members_of, system_of
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.systems import drawn_series
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.resampling import Resampling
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


def _terms(values: Values) -> int:
    """Return the deterministic regressors."""
    return int(sum(kernel.TRENDS[values["trend"]]) + values.get("seasons", 1) - 1)


def _spare(values: Values) -> float:
    """Return the residual degrees of freedom of one equation."""
    lags = most_lags(values)
    return float(values["nobs"] - 1 - lags - (lags + 1) * values["dimension"] - _terms(values))


def _validate(values: Values) -> None:
    if in_limit(values):
        values.pop("seasons", None)
    else:
        lags = most_lags(values)
        systems.need_rows(values, lags + 2, 1 + lags + _terms(values))


def _has_room(values: Values) -> bool:
    """Nearer to a singular covariance, the distribution changes too fast to interpolate."""
    return bool(_spare(values) >= 1.3 * values["dimension"] + 4)


def _recipe(values: Values, nobs: int) -> Recipe:
    count, process = values["dimension"], systems.system_process(values, nobs)
    design = kernel.Design(
        most_lags(values), count, values["trend"], count > 1 or process.root == 1
    )
    arguments = nobs, drawn_series(count), values.get("seasons", 1)
    return Recipe(kernel.plan, arguments, (design, values["statistic"]), process)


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
        TREND.but(check=parameters.one_of(*kernel.TRENDS)),
        parameters.statistic_among(*kernel.STATISTICS),
        NOBS,
        FIXED_LAGS,
        Parameter(
            "seasons",
            1,
            parameters.whole(1, 366),
            "Seasons a year, for centred dummies.",
            optional=True,
        ),
    ),
    tail=lambda _: "upper",
    recipe=_recipe,
    validate=_validate,
    scale=lambda _: POSITIVE,
    families=[
        {"dimension": count, "trend": trend, "statistic": name}
        for count in range(1, systems.TABULATED_SERIES + 1)
        for trend in kernel.TRENDS
        for name in kernel.STATISTICS
    ],
    sizes=systems.SYSTEM_SIZES,
    divisor=systems.by_series(
        1,
        6,
        20,
        40,
        fits=lambda one: _has_room(one) and (one["nobs"] < 1000 or one["dimension"] > 2),
    ),
    used=lambda values: values["dimension"],
    powers=lambda values: 3 if values["dimension"] == 1 else 5,
    lag_grid=LagGrid(
        lambda _: 4,
        _spare,
        divisor=systems.by_series(30, 60, 100, 200, fits=_has_room),
        sizes=(20, 23, 27, 32, 38, 45, 53, 63, 75, 90, 110, 140, 200, 320, 600),
    ),
)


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
            return f"{statistic:.6g} (p {pvalue_text(pvalue, pvalue < PROBABILITIES[0])})"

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
        return lines


class _Fit(NamedTuple):
    """The regression's columns, with a row for each, and the weights of `past` in each relation.

    `growth` has each lambda / (1 - lambda). `free` has the terms that are not restricted, and
    `past` any that is and then the `levels`, which are in their `units`.
    """

    levels: Floats
    units: Floats
    free: Floats
    lagged: Floats
    past: Floats
    growth: Floats
    weights: Floats

    def null_at(self, rank: int) -> Resampling:
        """Return the model fitted with this rank (Cavaliere, Rahbek and Taylor, 2012 and 2014)."""
        (count, nobs), start = self.levels.shape, self.levels.shape[1] - self.past.shape[1]
        steps, vectors = np.diff(self.levels, prepend=0), self.weights[:, :rank].T
        columns = np.vstack([vectors @ self.past, self.lagged, self.free])
        sizes = np.linalg.norm(columns, axis=1, keepdims=True)
        found = (np.linalg.lstsq((columns / sizes).T, steps[:, start:].T, 0)[0] / sizes).T
        residuals = np.pad(steps[:, start:] - found @ columns, ((0, 0), (start, 0)))
        dynamics = np.hstack(
            [found[:, :rank] @ vectors[:, -count:], found[:, rank : rank + len(self.lagged)]]
        )
        fixed = steps - residuals
        fixed[:, start:] -= dynamics @ np.vstack([self.past[-count:], self.lagged])
        coefficients = dynamics.reshape(count, -1, count).swapaxes(0, 1)
        null = Resampling(coefficients, 1.0 * (np.arange(nobs) >= start), fixed, residuals)
        return null.mixed(whitening(self.levels))


def _reduced_rank(series: list[Observations], values: Values) -> _Fit:
    """Return the fit, by the kernel's method but from QR."""
    (free, restricted), lags, nobs = (
        kernel.TRENDS[values["trend"]],
        most_lags(values),
        values["nobs"],
    )
    levels, units = map(
        np.array, zip(*(one.standardised(free + restricted) for one in series), strict=True)
    )
    changes, rows, count = np.diff(levels), slice(lags, nobs - 1), len(series)
    t = np.arange(1.0, nobs)[rows] / nobs
    trend = [(trend_words(power + 1), t**power) for power in range(free + restricted)]
    full_rank_factor([*trend, *named_rows(series, levels[:, rows])])  # for the plainest message
    dummies = kernel.seasonal_dummies(nobs, values.get("seasons", 1)).T
    groups = (
        [*trend[:free], *(("the seasonal dummies", one[rows]) for one in dummies)],
        [
            column
            for lag in range(1, lags + 1)
            for column in named_rows(
                series, changes[:, lags - lag : -lag], "an earlier change of {}"
            )
        ],
        [*trend[free:], *named_rows(series, levels[:, rows])],
    )
    columns = [*chain(*groups), *named_rows(series, changes[:, rows], "the change of {}")]
    factor = full_rank_factor(columns)[-2 * count - restricted :, -2 * count - restricted :]
    loadings = np.linalg.solve(factor[-count:, -count:].T, factor[:-count, -count:].T).T
    directions, singular, _ = np.linalg.svd(loadings, full_matrices=False)
    weights = np.linalg.solve(factor[:-count, :-count], directions)
    free_terms, lagged, past = (
        np.reshape([one for _, one in group], (-1, len(t))) for group in groups
    )
    return _Fit(levels, units, free_terms, lagged, past, singular**2, weights)


def _vectors(fit: _Fit, series: list[Observations], values: Values) -> Floats:
    """Return the vectors in the series' own units, each with first entry 1."""
    free, restricted = kernel.TRENDS[values["trend"]]
    vectors = fit.weights[restricted:] / fit.units[:, None]
    if restricted:
        offset = np.array([one.values[0] for one in series]) @ vectors
        term = fit.weights[0] / values["nobs"] if free else fit.weights[0] - offset
        vectors = np.vstack([vectors, term])
    with np.errstate(all="ignore"):
        return vectors / vectors[0]


def _at_rank(
    whole: Null, fit: _Fit, rank: int, trace: float, request: Request
) -> tuple[Reference, ...]:
    """Return what judges the two statistics at a rank. If they are drawn, it is in one pass."""
    left = {**whole.values, "dimension": whole.values["dimension"] - rank}
    of_trace, of_max = (
        whole._replace(values=left | {"statistic": name}) for name in kernel.STATISTICS
    )

    def both() -> Plan:
        recipe = JOHANSEN.recipe_for(whole.values if request.route == "wild" else left)
        design = cast(Any, recipe.output)[0]
        design = design._replace(drifts=False, rank=rank) if request.route == "wild" else design
        return recipe.plan([(design, name) for name in kernel.STATISTICS])

    null = of_trace._replace(plan=both, outputs=2, wild=lambda: fit.null_at(rank))
    if (first := reference_for(null, request, trace)).process:
        return first, from_same_draws(first, of_max, first.draws[1])
    return first, reference_for(of_max, request)


def _pvalues(references: Sequence[Reference], statistics: Floats) -> Floats:
    with extrapolating_quietly():
        pairs = zip(references, statistics, strict=True)
        return np.array([one.distribution.pvalue(x) for one, x in pairs])


def _draws_notes(references: Sequence[Reference]) -> list[str]:
    if not (counts := [one.draws.shape[1] for one in references if one.process]):
        return []
    span = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    return [f"The p-values of {counted(len(counts), 'rank')} come from {span} draws each."]


@documented
def johansen(
    data: Any,
    trend: str = "c",
    lags: int = 1,
    *,
    seasons: int = 1,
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
        "rc" restricts the constant to the relations, and "rt" does so with the trend.
    lags
        The number of lagged differences, which is one fewer than the order of the VAR.
    seasons
        The number of seasons in a year, for centred seasonal dummies.
    alpha
        The size of the tests that choose the rank.
    pvalue
        "auto" takes the "table" for this T, and does as "simulate" for what that does not cover,
        such as dummies or more than 4 lags. "asymptotic" is for an infinite sample. "wild" repeats
        the test on the model fitted at each rank, with random signs, for volatility that changes.
    replications
        The number of draws at each rank. By default "wild" makes 1,999 and "simulate" 19,999, while
        "auto" starts with 1,999 and draws more while the verdict of the trace test is in doubt.

    Returns
    -------
    JohansenResult
        Both statistics and their p-values at every rank, the chosen rank, and the vectors.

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
    chosen = {"dimension": max(len(members), 1), "trend": trend, "lags": lags, "seasons": seasons}
    JOHANSEN.resolve(chosen)
    series = system_of(members, missing, left_out)
    values = JOHANSEN.resolve({**chosen, "nobs": len(series[0])})
    fit = _reduced_rank(series, values)
    growth, vectors = fit.growth, _vectors(fit, series, values)
    largest = (len(series[0]) - 1 - most_lags(values)) * np.log1p(growth)
    trace = np.cumsum(largest[::-1])[::-1]
    request = request._replace(alpha=alpha)
    whole = Null(JOHANSEN, values, data=(tuple(one.values for one in series),), usual_draws=19_999)
    by_rank = (_at_rank(whole, fit, rank, one, request) for rank, one in enumerate(trace))
    of_trace, of_max = zip(*by_rank, strict=True)
    trace_pvalues, max_pvalues = _pvalues(of_trace, trace), _pvalues(of_max, largest)
    notes = [] if request.route == "wild" else [_APPROXIMATE, *_draws_notes(of_trace)]
    relation = vectors[: len(series), 0] @ np.array([one.values for one in series])
    residuals = (
        detrended(relation, sum(kernel.TRENDS[values["trend"]])) / series[0].standardised(0)[1]
    )
    plot = PlotData(series[0], residuals, fitted="first relation")
    names = tuple(str(one.name) for one in series)
    return JohansenResult._of(
        _HYPOTHESES,
        values,
        Finding(trace[0], most_lags(values), plot, notes),
        of_trace[0],
        series=", ".join(names),
        variables=names,
        alpha=alpha,
        rank=int(np.argmax(np.append(trace_pvalues, 1) > alpha)),
        eigenvalues=growth / (1 + growth),
        vectors=vectors,
        trace=trace,
        max=largest,
        trace_pvalues=trace_pvalues,
        max_pvalues=max_pvalues,
        trace_critical_values=np.array(
            [one.distribution.critical_value(alpha) for one in of_trace]
        ),
        max_critical_values=np.array([one.distribution.critical_value(alpha) for one in of_max]),
    )


def _designs(nobs: int) -> list[Design]:
    designs = [kernel.Design(*one) for one in product((0, 2), (2, 3), kernel.TRENDS)]
    designs.append(kernel.Design(1, 3, "rc", False, rank=1))
    return [Design(kernel.plan(nobs, 3, 4, [*product(designs, kernel.STATISTICS)]))]


FAMILY = Family([JOHANSEN], [SeriesTest(johansen)], designs=_designs)
