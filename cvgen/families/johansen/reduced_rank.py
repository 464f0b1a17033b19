"""Johansen's reduced-rank regression on data, by the kernel's method but from QR."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from cvgen.inference.detrending import trend_words
from cvgen.inference.fixed_regressors import Regressors
from cvgen.inference.least_squares import Columns, factor_of, full_rank_factor
from cvgen.inference.relations import named_rows
from cvgen.inference.wild import whitening
from cvgen.observations.checked import Observations
from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.algebra.systems import CASES
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.resampling import Resampling


class ReducedRank(NamedTuple):
    """The regression's columns, with a row for each, and the weights of `past` in each relation.

    `growth` has each lambda / (1 - lambda), and `responses` the changes' coefficients on each
    relation. `free` has the terms that are not restricted, with any `exog`. `past` has any term
    that is, and then the `levels`, which are in their `units`.
    """

    trend: str
    lags: int
    exog: Floats | None
    levels: Floats
    units: Floats
    free: Floats
    lagged: Floats
    past: Floats
    growth: Floats
    weights: Floats
    responses: Floats

    def relations(self, series: list[Observations]) -> tuple[Floats, Floats]:
        """Return the vectors in the series' units, each with first entry 1, and the loadings."""
        free, restricted = CASES[self.trend]
        vectors = self.weights[restricted:] / self.units[:, None]
        if restricted:
            offset = np.array([one.values[0] for one in series]) @ vectors
            term = self.weights[0] / len(series[0]) if free else self.weights[0] - offset
            vectors = np.vstack([vectors, term])
        with np.errstate(all="ignore"):
            return vectors / vectors[0], self.units[:, None] * self.responses * vectors[0]

    def null_at(self, rank: int) -> Resampling:
        """Return the model fitted with this rank (Cavaliere, Rahbek and Taylor, 2012 and 2014)."""
        (count, nobs), start = self.levels.shape, self.lags + 1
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


def _columns(
    series: list[Observations], levels: Floats, trend: str, lags: int, fixed: Columns
) -> list[Columns]:
    """Return the free terms, the lags, the levels with any restricted term, and the changes."""
    (free, restricted), changes, nobs = CASES[trend], np.diff(levels), levels.shape[1]
    t = np.arange(lags + 1.0, nobs) / nobs
    powers = [(trend_words(power + 1), t**power) for power in range(free + restricted)]
    earlier = (changes[:, lags - lag : -lag] for lag in range(1, lags + 1))
    return [
        [*powers[:free], *((name, row[lags + 1 :]) for name, row in fixed)],
        [*chain(*(named_rows(series, one, "an earlier change of {}") for one in earlier))],
        [*powers[free:], *named_rows(series, levels[:, lags:-1])],
        named_rows(series, changes[:, lags:], "the change of {}"),
    ]


def _chosen(groups: list[Columns], option: Lags) -> int:
    """Return the order of least ln det of the residuals' products plus the rule's charge."""
    free, lagged, past, changes = groups
    count, rows = len(changes), len(changes[0][1])
    left = full_rank_factor([*free, *past, *lagged, *changes])[len(free) + len(past) :, -count:]
    scores = [
        2 * np.log(np.abs(factor_of(left[lags * count :]).diagonal())).sum()
        + option.penalty(rows) * lags * count**2 / rows
        for lags in range(option.most + 1)
    ]
    return int(np.argmin(scores))


def reduced_rank(
    series: list[Observations], trend: str, option: Lags, regressors: Regressors
) -> ReducedRank:
    """Return the fit with the lags that are fixed or chosen."""
    (free, restricted), count, nobs = CASES[trend], len(series), len(series[0])
    scaled = (one.standardised(free + restricted) for one in series)
    levels, units = map(np.array, zip(*scaled, strict=True))
    regressors.checked_rows(nobs, free + restricted, option.most + 1, free)
    fixed, lags = regressors.named(nobs, free), option.most
    groups = _columns(series, levels, trend, lags, fixed)
    full_rank_factor([*groups[0], *groups[2]])  # for the plainest message
    if option.rule:
        groups = _columns(series, levels, trend, lags := _chosen(groups, option), fixed)
    size = 2 * count + restricted
    factor = full_rank_factor([*chain(*groups)])[-size:, -size:]
    effects = factor[:-count, -count:]
    whitened = np.linalg.solve(factor[-count:, -count:].T, effects.T).T
    directions, singular, _ = np.linalg.svd(whitened, full_matrices=False)
    weights = np.linalg.solve(factor[:-count, :-count], directions)
    rows = (np.reshape([one for _, one in group], (-1, nobs - 1 - lags)) for group in groups[:3])
    solved = singular**2, weights, effects.T @ directions
    exog = regressors.for_kernel(free).exog
    return ReducedRank._make([trend, lags, exog, levels, units, *rows, *solved])
