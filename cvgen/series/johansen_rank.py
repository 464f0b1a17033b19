"""Johansen's tests of the number of cointegrating relations."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from cvgen.basics.arguments import choice, real
from cvgen.basics.text import counted
from cvgen.catalogue.cointegration import JOHANSEN
from cvgen.catalogue.lags import most_lags
from cvgen.catalogue.parameters import Values
from cvgen.errors import DataError
from cvgen.frozen import Distribution
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.observations.aligned import aligned
from cvgen.observations.arrays import columns_of
from cvgen.observations.checked import Missing, Observations
from cvgen.series.detrending import detrended, trend_words
from cvgen.series.least_squares import full_rank_factor
from cvgen.series.result import Result, described, null_law, pvalue_text, verdict, without_nobs
from cvgen_kernels.plan import Floats
from cvgen_kernels.statistics.johansen import STATISTICS, TRENDS, seasonal_dummies

_APPROXIMATE = (
    "Above rank 0 the p-values are approximate: they are those of rank 0 in a system with that "
    "many fewer series."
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

        traces, maxima = (
            map(test, self.trace, self.trace_pvalues),
            map(test, self.max, self.max_pvalues),
        )
        lines = [
            (f"rank {rank}", f"eigenvalue {root:.4f}, trace {trace}, max {largest}")
            for rank, (root, trace, largest) in enumerate(
                zip(self.eigenvalues, traces, maxima, strict=True)
            )
        ]
        lines.append(("chosen rank", f"{self.rank}, by the trace test at {100 * self.alpha:g}%"))
        names = (*self.variables, "t" if self.specification["trend"] == "rt" else "constant")
        for place, vector in enumerate(self.vectors.T[: self.rank], 1):
            terms = (f"{name} {value:.6g}" for name, value in zip(names, vector, strict=False))
            lines.append((f"vector {place}", ", ".join(terms)))
        return lines


def _reduced_rank(series: list[Observations], values: Values) -> tuple[Floats, Floats]:
    """Return each lambda / (1 - lambda) and the vectors, by the kernel's method but from QR."""
    (free, restricted), lags, nobs = TRENDS[values["trend"]], most_lags(values), values["nobs"]
    levels, units = map(
        np.array, zip(*(one.standardised(free + restricted) for one in series), strict=True)
    )
    changes, rows, count = np.diff(levels), slice(lags, nobs - 1), len(series)
    t = np.arange(1.0, nobs)[rows] / nobs
    trend = [(trend_words(power + 1), t**power) for power in range(free + restricted)]

    def named(form: str, block: Floats) -> list[tuple[str, Floats]]:
        return [(form.format(one.name), row) for one, row in zip(series, block, strict=True)]

    full_rank_factor([*trend, *named("{}", levels[:, rows])])  # for the plainest message
    factor = full_rank_factor(
        [
            *trend[:free],
            *(
                ("the seasonal dummies", one[rows])
                for one in seasonal_dummies(nobs, values.get("seasons", 1)).T
            ),
            *(
                column
                for lag in range(1, lags + 1)
                for column in named("an earlier change of {}", changes[:, lags - lag : -lag])
            ),
            *trend[free:],
            *named("{}", levels[:, rows]),
            *named("the change of {}", changes[:, rows]),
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


def _laws(values: Values, pvalue: str, replications: int, seed: int) -> list[list[Distribution]]:
    """Return each statistic's law at each rank."""
    if pvalue == "asymptotic":
        values, pvalue = {**values, "nobs": None}, "auto"
    return [
        [
            null_law(
                "johansen",
                pvalue,
                replications,
                seed,
                **{**values, "dimension": left, "statistic": name},
            )
            for left in range(values["dimension"], 0, -1)
        ]
        for name in STATISTICS
    ]


def johansen(
    data: Any,
    trend: str = "c",
    lags: int = 1,
    *,
    seasons: int = 1,
    alpha: float = 0.05,
    pvalue: Literal["auto", "table", "simulate", "asymptotic"] = "auto",
    replications: int = 19_999,
    seed: int = 0,
    missing: Missing = "refuse",
) -> JohansenResult:
    """Test each rank of cointegration, with p-values for this sample size (Johansen, 1991).

    Parameters
    ----------
    data
        A frame, a dict, a list of series, or the columns of a matrix. Dates align them.
    trend
        "n", "rc", "c", "rt" or "ct", where r is a constant or trend restricted to the relations.
    lags
        Lagged differences, one fewer than the order of the VAR.
    seasons
        Seasons a year, for centred dummies.
    pvalue
        "auto" simulates what the table does not cover, such as dummies or more than 4 lags.

    Examples
    --------
    >>> from cvgen.series import example
    >>> result = johansen([example("real_gnp"), example("employment")])
    >>> result.rank, result.trace.round(2)
    (0, array([11.6 ,  0.47]))
    """
    pvalue = choice("pvalue", pvalue, ("auto", "table", "simulate", "asymptotic"))
    alpha, given = real("alpha", alpha, 0.001, 0.5, "[]"), columns_of(data)
    if not given:
        raise DataError("the data hold no series")
    chosen = {"dimension": len(given), "trend": trend, "lags": lags, "seasons": seasons}
    JOHANSEN.resolve(chosen)
    series = aligned(
        [(name or f"column {place}", one) for place, (name, one) in enumerate(given, 1)], missing
    )
    values = JOHANSEN.resolve({**chosen, "nobs": len(series[0])})
    growth, vectors = _reduced_rank(series, values)
    largest = (len(series[0]) - 1 - most_lags(values)) * np.log1p(growth)
    found = {"trace": np.cumsum(largest[::-1])[::-1], "max": largest}
    laws = _laws(values, pvalue, replications, seed)
    for name, own in zip(STATISTICS, laws, strict=True):
        with extrapolating_quietly():
            found[f"{name}_pvalues"] = np.array(list(map(Distribution.pvalue, own, found[name])))
        found[f"{name}_critical_values"] = np.array([law.critical_value(alpha) for law in own])
    simulated = sum(law.method == "simulate" for law in laws[0])
    notes = [_APPROXIMATE] * (len(series) > 1)
    if simulated:
        notes.append(
            f"The p-values of {counted(simulated, 'rank')} come from {replications:,} draws each."
        )
    relation = vectors[: len(series), 0] @ np.array([one.values for one in series])
    residuals = detrended(relation, sum(TRENDS[values["trend"]])) / series[0].standardised(0)[1]
    fields, names = described(series[0], residuals, notes), tuple(str(one.name) for one in series)
    fields |= {
        "series": ", ".join(names),
        "picture": replace(fields["picture"], fitted="first relation"),
    }
    fields |= verdict(laws[0][0], found["trace"][0]) | found
    if pvalue == "asymptotic":
        fields["pvalue_method"] = pvalue
    return JohansenResult(
        test="Johansen test",
        null="the series are not cointegrated: the rank is 0",
        alternative="at least one combination of them is stationary",
        specification=without_nobs(values),
        lags=most_lags(values),
        variables=names,
        alpha=alpha,
        rank=int(np.argmax(np.append(found["trace_pvalues"], 1) > alpha)),
        eigenvalues=growth / (1 + growth),
        vectors=vectors,
        **fields,
    )
