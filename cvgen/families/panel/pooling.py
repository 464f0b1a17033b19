"""Statistics that pool the units' own, each by its distribution at its own length and lags."""

import functools
import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from cvgen import exact
from cvgen.catalogue.entry import Tail
from cvgen.families.panel.units import Units
from cvgen.inference.null import Null, PooledNull, PooledUnit, Reference
from cvgen.laws.law import Law
from cvgen.laws.sums import moments, nodes_of, standardised_sum
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.null_distribution import Distribution
from cvgen.observations.checked import Observations
from cvgen_kernels.plan import Floats

_LEAST_PVALUE = 1e-300
_chi_square = functools.lru_cache(maxsize=32)(exact.chi_square)


@functools.lru_cache(maxsize=512)
def _nodes(law: Law) -> Floats:
    return nodes_of(lambda probabilities: law.quantile(probabilities, False))


@functools.lru_cache(maxsize=16)
def _sum_of(parts: tuple[tuple[Law, int], ...]) -> Law:
    """Return the law of a standardised sum, given each law and the number of terms that have it."""
    # Terms of one law err together. The error of its median stands for that of its mean.
    errors = [count * law.quantile_error(np.array([0.5]), False)[0] for law, count in parts]
    return standardised_sum([(_nodes(law), count) for law, count in parts], math.hypot(*errors))


class Pooled(NamedTuple):
    """The units, what gives each one's null, and the `references` of their statistics by length.

    If it pools `by_pvalue`, the statistic is Fisher's -2 sum ln p[i]. Otherwise it is the sum of
    the units' statistics less its mean, over its standard deviation.
    """

    units: Units
    null_of: Callable[[Observations], Null]
    references: dict[int, Reference]
    by_pvalue: bool

    def _tail(self) -> Tail:
        if self.by_pvalue:
            return "upper"
        return next(iter(self.references.values())).distribution.tail

    def _statistics_by_length(self) -> dict[int, Floats]:
        lengths = self.units.tests.nobs[self.units.kept]
        return {nobs: self.units.statistics[lengths == nobs] for nobs in self.references}

    def _law_counts(self) -> tuple[tuple[Law, int], ...]:
        return tuple(
            (self.references[nobs].distribution._law, len(statistics))
            for nobs, statistics in self._statistics_by_length().items()
        )

    def _pvalues(self, nobs: int, statistics: Floats) -> Floats:
        with extrapolating_quietly():
            pvalues = self.references[nobs].distribution.pvalue(statistics)
        return np.maximum(pvalues, _LEAST_PVALUE)

    def _terms(self, nobs: int, statistics: Floats) -> Floats:
        """Return what statistics of units of this length add to the sum."""
        if self.by_pvalue:
            return -2 * np.log(self._pvalues(nobs, statistics))
        mean, _ = moments(_nodes(self.references[nobs].distribution._law))
        return statistics - mean

    def scale(self) -> float:
        """Return what the sum of the units' terms is divided by."""
        if self.by_pvalue:
            return 1.0
        return math.sqrt(sum(count * moments(_nodes(law))[1] for law, count in self._law_counts()))

    def null_mean(self) -> float:
        """Return the mean of the sum of the units' statistics, in its standard deviations."""
        total = sum(count * moments(_nodes(law))[0] for law, count in self._law_counts())
        return total / self.scale()

    def statistic(self) -> float:
        """Return the pooled statistic."""
        by_length = self._statistics_by_length()
        total = sum(self._terms(nobs, statistics).sum() for nobs, statistics in by_length.items())
        return float(total / self.scale())

    def choi(self) -> float:
        """Return the sum of the p-values' normal scores, over the root of their number."""
        by_length = self._statistics_by_length()
        pvalues = np.concatenate([self._pvalues(*alike) for alike in by_length.items()])
        scores = map(NormalDist().inv_cdf, np.minimum(pvalues, 1 - 1e-16).tolist())
        return sum(scores) / math.sqrt(len(pvalues))

    def fisher_error(self) -> float:
        """Return the standard error of Fisher's statistic. Units of one length err together."""
        errors = []
        for nobs, statistics in self._statistics_by_length().items():
            with extrapolating_quietly():
                pvalue_errors = self.references[nobs].distribution.pvalue_se(statistics)
            errors.append(np.sum(2 * pvalue_errors / self._pvalues(nobs, statistics)))
        return math.hypot(*errors)

    def _if_independent(self) -> Reference:
        if self.by_pvalue:
            law: Law = _chi_square(2 * len(self.units.kept))
        else:
            law = _sum_of(self._law_counts())
        references = self.references.values()
        methods = {reference.method for reference in references}
        least_exact = next(method for method in ("simulate", "table", "exact") if method in methods)
        notes = dict.fromkeys(note for reference in references for note in reference.notes)
        pooled = Distribution("panel", {}, self._tail(), "table", {}, law)
        return Reference(pooled, least_exact, notes=tuple(notes))

    def null(self, advice: Callable[[], list[str]]) -> PooledNull:
        """Return what is known of the pooled statistic's distribution."""
        units = [
            PooledUnit(
                null=functools.partial(self.null_of, series),
                dates=dates,
                term=functools.partial(self._terms, len(series)),
            )
            for series, dates in zip(self.units.series, self.units.dates, strict=True)
        ]
        return PooledNull(
            units=units,
            scale=self.scale(),
            tail=self._tail(),
            if_independent=self._if_independent,
            advice=advice,
        )
