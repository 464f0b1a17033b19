"""Johansen's tests of the number of cointegrating relations."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from cvgen.catalogue.lag_options import chosen_lags
from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import real
from cvgen.common.text import counted
from cvgen.distributions.johansen import JOHANSEN, residual_freedom, usual_max_lags
from cvgen.errors import DataError, NotCoveredError
from cvgen.families.johansen.nulls import null_at
from cvgen.families.johansen.reduced_rank import reduced_rank
from cvgen.families.johansen.result import JohansenResult
from cvgen.inference.again import Again
from cvgen.inference.detrending import detrended
from cvgen.inference.family import Family, SeriesTest
from cvgen.inference.fixed_regressors import Regressors, system_with
from cvgen.inference.help import documented
from cvgen.inference.judging import Finding, Hypotheses, shared_fields
from cvgen.inference.null import Reference, requested
from cvgen.inference.routes import reference_for
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.lookup import distribution
from cvgen.null_distribution import Distribution
from cvgen.observations.checked import Missing, Observations
from cvgen.observations.intake import members_of, system_of
from cvgen.plots.results import PlotData
from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.plan import Floats

PValue: TypeAlias = Literal["auto", "table", "simulate", "asymptotic", "wild"]

_HYPOTHESES = Hypotheses(
    title="Johansen test",
    null="the series are not cointegrated: the rank is 0",
    alternative="at least one combination of them is stationary",
)
_APPROXIMATE = (
    "Above rank 0 the p-values are approximate: they are those of rank 0 in a system with that "
    "many fewer series."
)


class _RankTests(NamedTuple):
    """One statistic's p-value and critical value at each rank."""

    pvalues: Floats
    critical_values: Floats


def _rank_tests(
    statistics: Floats, distributions: Sequence[Distribution], alpha: float
) -> _RankTests:
    by_rank = zip(distributions, statistics, strict=True)
    with extrapolating_quietly():
        pvalues = [at_rank.pvalue(statistic) for at_rank, statistic in by_rank]
        critical = [at_rank.critical_value(alpha) for at_rank in distributions]
    return _RankTests(np.array(pvalues), np.array(critical))


def _first_not_rejected(pvalues: Floats, alpha: float) -> int:
    """Return the first rank that is not rejected, or full rank if all are."""
    kept = np.flatnonzero(pvalues > alpha)
    return int(kept[0]) if len(kept) else len(pvalues)


def _notes_on_higher_ranks(references: Sequence[Reference]) -> list[str]:
    """Say what the notes of rank 0 do not."""
    at_zero = references[0]
    if at_zero.is_bootstrap:
        return []
    every_note = dict.fromkeys(note for reference in references for note in reference.notes)
    notes = [_APPROXIMATE, *(note for note in every_note if note not in at_zero.notes)]
    counts = [reference.draws.shape[1] for reference in references if reference.process]
    if counts:
        span = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
        notes.append(f"The p-values of {counted(len(counts), 'rank')} come from {span} draws each.")
    return notes


def _asymptotic_pvalue(values: Values, trace: float) -> float | None:
    try:
        limit = distribution(JOHANSEN, dimension=values["dimension"], trend=values["trend"])
    except NotCoveredError:
        return None
    with extrapolating_quietly():
        return limit.pvalue(trace)


def _values_for(given: Values, nobs: int, regressors: Regressors) -> Values:
    """Return the distribution's values, with lags that leave room for `exog`."""
    values = JOHANSEN.resolve({**given, "seasons": regressors.seasons, "nobs": nobs})
    exog_count = len(regressors.exog)
    if "max_lags" in values and given["max_lags"] is None:
        values["max_lags"] = usual_max_lags(values, exog_count)
    if residual_freedom(values) - exog_count < values["dimension"]:
        raise DataError(f"{nobs:,} values are too few for these lags and exog")
    return values


def _first_relation(series: list[Observations], vectors: Floats, trend: str) -> PlotData:
    relation = vectors[: len(series), 0] @ np.array([member.values for member in series])
    residuals = detrended(relation, sum(CASES[trend])) / series[0].standardised(0)[1]
    return PlotData(series[0], residuals, fitted="first relation")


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
    alpha = real("alpha", alpha, 0.001, 0.5, "[]")
    members, left_out = members_of(data)
    given = {"dimension": max(len(members), 1), "trend": trend, "lags": lags, "max_lags": max_lags}
    JOHANSEN.resolve(given)  # a fault of the options comes before any of the data
    if len(members) < 2:
        system_of(members, missing, left_out)  # which refuses, and says why
    series, regressors = system_with(members, seasons, exog, missing, left_out)
    nobs = len(series[0])
    values = _values_for(given, nobs, regressors)

    # Against r + 1 the statistic is -T ln(1 - lambda[r + 1]). The trace sums those from r on.
    fit = reduced_rank(series, values["trend"], chosen_lags(values), regressors)
    largest = (nobs - 1 - fit.lags) * np.log1p(fit.growth)
    trace = np.cumsum(largest[::-1])[::-1]
    vectors, loadings = fit.relations(series)

    request = request._replace(alpha=alpha)
    references = [
        reference_for(null_at(rank, values, fit), request, statistic)
        for rank, statistic in enumerate(trace)
    ]
    of_trace, of_largest = zip(*(reference.members for reference in references), strict=True)
    trace_tests = _rank_tests(trace, of_trace, alpha)
    max_tests = _rank_tests(largest, of_largest, alpha)

    plot_data = _first_relation(series, vectors, values["trend"])
    finding = Finding(trace[0], fit.lags, plot_data, _notes_on_higher_ranks(references))
    fields = shared_fields(_HYPOTHESES, values | regressors.specification, finding, references[0])
    names = tuple(str(member.name) for member in series)
    fields["series"] = ", ".join(names)
    aligned = tuple(member.values for member in series)
    return JohansenResult(
        **fields,
        alpha=alpha,
        variables=names,
        rank=_first_not_rejected(trace_tests.pvalues, alpha),
        eigenvalues=fit.growth / (1 + fit.growth),
        vectors=vectors,
        loadings=loadings,
        trace=trace,
        trace_pvalues=trace_tests.pvalues,
        trace_critical_values=trace_tests.critical_values,
        max=largest,
        max_pvalues=max_tests.pvalues,
        max_critical_values=max_tests.critical_values,
        asymptotic_pvalue=None if regressors.exog else _asymptotic_pvalue(values, trace[0]),
        again=Again(johansen, (aligned,), seed, regressors.options),
    )


FAMILY = Family([SeriesTest(johansen)])
