"""Tests that pool the units' own tests, each by its distribution at its own length and lags."""

import functools
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from cvgen import exact
from cvgen.common.progress import with_progress
from cvgen.families.panel.units import Units
from cvgen.inference.routes import FEW_DRAWS, Null, Reference, Request, draws_of, reference_for
from cvgen.laws.empirical import EmpiricalLaw
from cvgen.laws.scales import REAL_LINE
from cvgen.laws.sums import moments, nodes_of, standardised_sum
from cvgen.laws.tabulated import extrapolating_quietly
from cvgen.null_distribution import Distribution
from cvgen.observations.checked import Observations
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.process import Process

_LEAST_PVALUE = 1e-300
_chi_square = functools.lru_cache(maxsize=32)(exact.chi_square)


@functools.lru_cache(maxsize=512)
def _nodes(law: Any) -> Floats:
    return nodes_of(lambda p: law.quantile(p, False))


@functools.lru_cache(maxsize=16)
def _sum_of(parts: tuple[tuple[Any, int], ...]) -> Any:
    errors = [count * law.quantile_error(np.array([0.5]), False)[0] for law, count in parts]
    return standardised_sum([(_nodes(law), count) for law, count in parts], math.hypot(*errors))


class Pooled(NamedTuple):
    """The units, what gives each one's null, and the `references` of their tests by length.

    The statistic is Fisher's if it pools `by_pvalue`, and otherwise the standardised mean.
    """

    units: Units
    null_of: Callable[[Observations], Null]
    references: dict[int, Reference]
    by_pvalue: bool

    @property
    def tail(self) -> Any:
        """Where the pooled test rejects."""
        return "upper" if self.by_pvalue else next(iter(self.references.values())).distribution.tail

    def _counts(self) -> list[tuple[Any, int]]:
        lengths = Counter(map(len, self.units.series))
        return [(self.references[nobs].distribution._law, count) for nobs, count in lengths.items()]

    def _terms(self, nobs: int, statistics: Floats) -> Floats:
        """Return what statistics of units of this length add to the sum."""
        null = self.references[nobs].distribution
        if not self.by_pvalue:
            return statistics - moments(_nodes(null._law))[0]
        with extrapolating_quietly():
            return np.asarray(-2 * np.log(np.maximum(null.pvalue(statistics), _LEAST_PVALUE)))

    def _scale(self) -> float:
        if self.by_pvalue:
            return 1.0
        return math.sqrt(sum(count * moments(_nodes(law))[1] for law, count in self._counts()))

    def statistic(self) -> float:
        """Return the pooled statistic."""
        own, lengths = (
            self.units.tests.statistic[self.units.kept],
            self.units.tests.nobs[self.units.kept],
        )
        return (
            sum(self._terms(nobs, own[lengths == nobs]).sum() for nobs in self.references)
            / self._scale()
        )

    def choi(self) -> float:
        """Return the sum of the p-values' normal scores, over the root of their number."""
        pvalues = self.units.tests.pvalue[self.units.kept].clip(_LEAST_PVALUE, 1 - 1e-16)
        return sum(map(NormalDist().inv_cdf, pvalues.tolist())) / math.sqrt(len(pvalues))

    def fisher_error(self) -> float:
        """Return the standard error of Fisher's statistic. Units of one length err together."""
        tests, kept = self.units.tests, self.units.kept
        relative = tests.pvalue_se[kept] / np.maximum(tests.pvalue[kept], _LEAST_PVALUE)
        return float(np.linalg.norm(np.bincount(tests.nobs[kept].astype(int), 2 * relative)))

    def if_independent(self) -> Reference:
        """Return the statistic's distribution for independent units."""
        methods = {one.method for one in self.references.values()}
        method = next(one for one in ("simulate", "table", "exact") if one in methods)
        law = (
            _chi_square(2 * len(self.units.kept)) if self.by_pvalue else _sum_of((*self._counts(),))
        )
        notes = {note: 0 for one in self.references.values() for note in one.notes}
        return Reference(Distribution("panel", {}, self.tail, "table", {}, law), method, (*notes,))

    def by_wild_bootstrap(self, request: Request) -> Reference:
        """Return its distribution when each date has one random sign for all the units."""
        total: Any = 0.0
        request = request.drawing(FEW_DRAWS)
        for series, dates in with_progress(
            [*zip(self.units.series, self.units.dates, strict=True)], "units"
        ):
            null: Any = self.null_of(series)
            process = Process(wild=replace(null.wild(), dates=dates))
            (draws,), record = draws_of(null.procedure(), process, request._replace(progress=False))
            total += self._terms(len(series), draws)
        law = EmpiricalLaw(np.asarray(total / self._scale()), REAL_LINE, 1e-7)
        note = (
            f"Wild bootstrap: {record['replications']:,} draws with seed {record['seed']}, in "
            "which each date has one random sign for all the units."
        )
        return Reference(Distribution("panel", {}, self.tail, "wild", record, law), "wild", (note,))


def pooled(
    units: Units, null_of: Callable[[Observations], Null], request: Request, by_pvalue: bool
) -> Pooled:
    """Find the distribution of the units' tests at each length, as the `request` of those does."""
    first = {len(one): one for one in units.series}
    references = {nobs: reference_for(null_of(one), request) for nobs, one in first.items()}
    return Pooled(units, null_of, references, by_pvalue)
