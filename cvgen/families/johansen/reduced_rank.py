"""Johansen's reduced-rank regression on data, by the kernel's method but from QR."""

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
    """The fit of dy[t] = alpha beta' `past`[t] + G `lagged`[t] + D `free`[t] + e[t].

    Attributes
    ----------
    trend, lags, exog
        The case, the number of lagged differences, and any further regressors for the kernel.
    levels, units
        The standardised series, as rows, and what each was divided by.
    free, lagged, past
        The regressors, as rows: the unrestricted terms with any `exog`; the lagged differences;
        and any restricted term followed by y[t-1].
    growth
        lambda / (1 - lambda) for each eigenvalue lambda, from the largest.
    weights, responses
        beta and alpha, with a column for each relation.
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
            if free:  # the restricted term is a trend, which was fitted as t / T
                term = self.weights[0] / len(series[0])
            else:  # it is a constant, and the levels were measured from their first values
                first_values = np.array([variable.values[0] for variable in series])
                term = self.weights[0] - first_values @ vectors
            vectors = np.vstack([vectors, term])
        with np.errstate(all="ignore"):
            loadings = self.units[:, None] * self.responses * vectors[0]
            return vectors / vectors[0], loadings

    def null_at(self, rank: int) -> Resampling:
        """Return the model fitted with this rank (Cavaliere, Rahbek and Taylor, 2012 and 2014)."""
        count, nobs = self.levels.shape
        start = self.lags + 1
        steps = np.diff(self.levels, prepend=0)
        vectors = self.weights[:, :rank].T
        columns = np.vstack([vectors @ self.past, self.lagged, self.free])
        lengths = np.linalg.norm(columns, axis=1, keepdims=True)
        scaled = np.linalg.lstsq((columns / lengths).T, steps[:, start:].T, rcond=0)[0]
        coefficients = (scaled / lengths).T
        residuals = np.pad(steps[:, start:] - coefficients @ columns, ((0, 0), (start, 0)))

        on_levels = coefficients[:, :rank] @ vectors[:, -count:]  # alpha beta'
        on_lags = coefficients[:, rank : rank + len(self.lagged)]
        dynamics = np.hstack([on_levels, on_lags])
        # What is neither residual nor dynamics is the same in every draw: the first values, and
        # the deterministic terms.
        fixed = steps - residuals
        fixed[:, start:] -= dynamics @ np.vstack([self.past[-count:], self.lagged])
        null = Resampling(
            coefficients=dynamics.reshape(count, -1, count).swapaxes(0, 1),
            moves=(np.arange(nobs) >= start).astype(float),
            fixed=fixed,
            residuals=residuals,
        )
        return null.mixed(whitening(self.levels))


class _Variables(NamedTuple):
    """The named columns of the regressors, grouped as in `ReducedRank`, and of dy[t]."""

    free: Columns
    lagged: Columns
    past: Columns
    changes: Columns


def _variables(
    series: list[Observations], levels: Floats, trend: str, lags: int, fixed: Columns
) -> _Variables:
    free, restricted = CASES[trend]
    nobs = levels.shape[1]
    t = np.arange(lags + 1.0, nobs) / nobs
    powers = [(trend_words(power + 1), t**power) for power in range(free + restricted)]
    changes = np.diff(levels)
    lagged: Columns = []
    for lag in range(1, lags + 1):
        lagged += named_rows(series, changes[:, lags - lag : -lag], "an earlier change of {}")
    return _Variables(
        free=powers[:free] + [(name, column[lags + 1 :]) for name, column in fixed],
        lagged=lagged,
        past=[*powers[free:], *named_rows(series, levels[:, lags:-1])],
        changes=named_rows(series, changes[:, lags:], "the change of {}"),
    )


def _chosen(longest: _Variables, option: Lags) -> int:
    """Return the order of least ln det of the residuals' products plus the rule's charge."""
    count = len(longest.changes)
    rows = len(longest.changes[0][1])
    required = [*longest.free, *longest.past]
    factor = full_rank_factor([*required, *longest.lagged, *longest.changes])
    effects = factor[len(required) :, -count:]
    scores = []
    for lags in range(option.most + 1):
        # An order's residuals have the effects of all the columns that it leaves out.
        residual_factor = factor_of(effects[lags * count :])
        log_determinant = 2 * np.log(np.abs(residual_factor.diagonal())).sum()
        scores.append(log_determinant + option.penalty(rows) * lags * count**2 / rows)
    return int(np.argmin(scores))


def _as_rows(columns: Columns, length: int) -> Floats:
    """Return the columns' values as the rows of a matrix, which may have none."""
    return np.reshape([values for _, values in columns], (-1, length))


def reduced_rank(
    series: list[Observations], trend: str, option: Lags, regressors: Regressors
) -> ReducedRank:
    """Return the fit with the lags that are fixed or chosen."""
    free, restricted = CASES[trend]
    count = len(series)
    nobs = len(series[0])
    standardised = [variable.standardised(free + restricted) for variable in series]
    levels = np.array([values for values, _ in standardised])
    units = np.array([unit for _, unit in standardised])
    regressors.checked_rows(nobs, free + restricted, option.most + 1, free)
    fixed = regressors.named(nobs, free)

    lags = option.most
    variables = _variables(series, levels, trend, lags, fixed)
    # If the levels alone are collinear, this gives the plainer message.
    full_rank_factor([*variables.free, *variables.past])
    if option.rule:
        lags = _chosen(variables, option)
        variables = _variables(series, levels, trend, lags, fixed)

    # Net of the other regressors, R of `past` and dy[t] is [[A, B], [0, C]], where C'C has the
    # residuals' products at full rank. B / C has the singular values sqrt(lambda / (1 - lambda)).
    others = [*variables.free, *variables.lagged]
    factor = full_rank_factor([*others, *variables.past, *variables.changes])
    factor = factor[len(others) :, len(others) :]
    effects = factor[:-count, -count:]
    whitened = np.linalg.solve(factor[-count:, -count:].T, effects.T).T
    directions, singular_values, _ = np.linalg.svd(whitened, full_matrices=False)
    rows = nobs - 1 - lags
    return ReducedRank(
        trend=trend,
        lags=lags,
        exog=regressors.for_kernel(free).exog,
        levels=levels,
        units=units,
        free=_as_rows(variables.free, rows),
        lagged=_as_rows(variables.lagged, rows),
        past=_as_rows(variables.past, rows),
        growth=singular_values**2,
        weights=np.linalg.solve(factor[:-count, :-count], directions),
        responses=effects.T @ directions,
    )
