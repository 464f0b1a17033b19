"""Johansen's tests of the number of cointegrating relations."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal, TypeAlias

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
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.scales import POSITIVE
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import members_of, system_of
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.systems import drawn_series
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.statistics import johansen as kernel

PValue: TypeAlias = Literal["auto", "table", "simulate", "asymptotic"]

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


def _reduced_rank(series: list[Observations], values: Values) -> tuple[Floats, Floats]:
    """Return each lambda / (1 - lambda) and the vectors, by the kernel's method but from QR."""
    (free, restricted) = kernel.TRENDS[values["trend"]]
    lags = most_lags(values)
    nobs = values["nobs"]
    levels, units = map(
        np.array, zip(*(one.standardised(free + restricted) for one in series), strict=True)
    )
    changes, rows, count = np.diff(levels), slice(lags, nobs - 1), len(series)
    t = np.arange(1.0, nobs)[rows] / nobs
    trend = [(trend_words(power + 1), t**power) for power in range(free + restricted)]
    full_rank_factor([*trend, *named_rows(series, levels[:, rows])])  # for the plainest message
    factor = full_rank_factor(
        [
            *trend[:free],
            *(
                ("the seasonal dummies", one[rows])
                for one in kernel.seasonal_dummies(nobs, values.get("seasons", 1)).T
            ),
            *(
                column
                for lag in range(1, lags + 1)
                for column in named_rows(
                    series, changes[:, lags - lag : -lag], "an earlier change of {}"
                )
            ),
            *trend[free:],
            *named_rows(series, levels[:, rows]),
            *named_rows(series, changes[:, rows], "the change of {}"),
        ]
    )[-2 * count - restricted :, -2 * count - restricted :]
    loadings = np.linalg.solve(factor[-count:, -count:].T, factor[:-count, -count:].T).T
    directions, singular, _ = np.linalg.svd(loadings, full_matrices=False)
    weights = np.linalg.solve(factor[:-count, :-count], directions)
    vectors = weights[restricted:] / units[:, None]
    if restricted:
        offset = np.array([one.values[0] for one in series]) @ vectors
        vectors = np.vstack([vectors, weights[0] / nobs if free else weights[0] - offset])
    with np.errstate(all="ignore"):
        return singular**2, vectors / vectors[0]


def _at_rank(values: Values, rank: int, trace: float, request: Request) -> tuple[Reference, ...]:
    """Return what judges the two statistics at a rank. If they are drawn, it is in one pass."""
    left = {**values, "dimension": values["dimension"] - rank}
    of_trace, of_max = (Null(JOHANSEN, left | {"statistic": name}) for name in kernel.STATISTICS)

    def both() -> Plan:
        recipes = [JOHANSEN.recipe_for(one.values) for one in (of_trace, of_max)]
        return recipes[0].plan([one.output for one in recipes])

    null = of_trace._replace(plan=both, outputs=2, usual_draws=19_999)
    if (first := reference_for(null, request, trace)).process:
        return first, from_same_draws(first, of_max, 1)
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
        such as dummies or more than 4 lags. "asymptotic" is for an infinite sample.
    replications
        The number of draws at each rank. By default "simulate" makes 19,999, and "auto" starts with
        1,999 and draws more while the verdict of the trace test is in doubt.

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
    growth, vectors = _reduced_rank(series, values)
    largest = (len(series[0]) - 1 - most_lags(values)) * np.log1p(growth)
    trace = np.cumsum(largest[::-1])[::-1]
    request = request._replace(alpha=alpha)
    by_rank = (_at_rank(values, rank, one, request) for rank, one in enumerate(trace))
    of_trace, of_max = zip(*by_rank, strict=True)
    trace_pvalues, max_pvalues = _pvalues(of_trace, trace), _pvalues(of_max, largest)
    notes = [_APPROXIMATE, *_draws_notes(of_trace)]
    relation = vectors[: len(series), 0] @ np.array([one.values for one in series])
    residuals = (
        detrended(relation, sum(kernel.TRENDS[values["trend"]])) / series[0].standardised(0)[1]
    )
    plot = PlotData(series[0], residuals, fitted="first relation")
    names = tuple(str(one.name) for one in series)
    result = JohansenResult._of(
        _HYPOTHESES,
        values,
        Finding(trace[0], most_lags(values), plot, notes),
        of_trace[0],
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
    return replace(result, series=", ".join(names))


def _designs(nobs: int) -> list[Design]:
    designs = [kernel.Design(*one) for one in product((0, 2), (2, 3), kernel.TRENDS)]
    return [Design(kernel.plan(nobs, 3, 4, [*product(designs, kernel.STATISTICS)]))]


FAMILY = Family([JOHANSEN], [SeriesTest(johansen)], designs=_designs)
