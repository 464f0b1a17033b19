"""Regressions on data by Householder QR, above all the augmented Dickey-Fuller regression.

Simulation sums cross-products, which squares the condition number. Real series can be far smoother
than any random walk, so here the error grows only with the condition number itself. Rows are
factored a block at a time, and memory does not grow with T times the lags.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen.errors import DataError
from cvgen.observations.checked import ROUNDING
from cvgen_kernels.algebra.breaks import dummy_gram
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.algebra.wald import Restriction
from cvgen_kernels.plan import Floats

Columns: TypeAlias = list[tuple[str, Floats]]
"""Regressors, each with the name by which an error would call it."""
_BLOCK = 1024
_EPSILON = np.finfo(float).eps


class Fit(NamedTuple):
    """t on the level, t on the last lag, and the RSS: numbers, or arrays over break dates."""

    t: Floats
    lag_t: Floats
    squares: Floats


def exact_fit() -> DataError:
    """Return the error for a regression that leaves only rounding error."""
    return DataError("the regression fits the series exactly, so the t statistic is undefined")


def _leading(holds: NDArray[np.bool_]) -> int:
    return [*holds.tolist(), False].index(False)


@lru_cache(maxsize=64)
def _upper(rows: int, columns: int) -> Floats:
    return np.triu(np.ones((rows, columns)))


def _triangle(matrix: Floats) -> Floats:
    """Return R. For a small matrix, NumPy's own way to cut it out takes as long as factoring."""
    reflected = np.linalg.qr(matrix, "raw")[0].T[: matrix.shape[1]]
    return reflected * _upper(*reflected.shape)


def independent_inverse(factor: Floats, rows: int) -> Floats:
    """Return the inverse of R, as far as the columns are independent.

    A column depends on those before it if they leave no more than the rounding of the data,
    magnified by their coefficients: its column of the inverse measures just that.
    """
    noise = ROUNDING * math.sqrt(rows)
    size = _leading(np.abs(factor.diagonal()) > noise)
    inverse = np.linalg.inv(factor[:size, :size])
    if not np.vdot(inverse, inverse) * noise**2 < 1:
        size = _leading(np.hypot.reduce(inverse, initial=0) * noise < 1)
    return inverse[:size, :size]


def full_rank_factor(columns: Sequence[tuple[str, Floats]]) -> Floats:
    """Return R of named columns, in units of their series' largest value, or name a culprit."""
    names, values = zip(*columns, strict=True)
    rows = len(values[0])
    factor: Floats = np.empty((0, len(names)))
    for first in range(0, rows, 8 * _BLOCK):
        block = np.array([one[first : first + 8 * _BLOCK] for one in values]).T
        factor = _triangle(np.vstack([factor, block]))
    inverse = independent_inverse(factor, rows)
    if (size := len(inverse)) == len(names):
        return factor
    parts = np.abs(inverse @ factor[:size, size]) * np.linalg.norm(factor[:, :size], axis=0)
    others = dict.fromkeys(np.array(names[:size])[parts > 1e-6 * parts.max(initial=0)].tolist())
    relation = f"collinear with {' and '.join(others)}" if others else "zero"
    raise DataError(f"{names[size]} is {relation}, so the regression has no unique fit")


def factor_of(matrices: Any) -> Floats:
    """Return R of a matrix, or of each in a stack."""
    return np.asarray(np.linalg.qr(matrices, "r"))


def least_pivots(factors: Floats) -> Floats:
    """Return, for each R in a stack, the least that a column has beyond those before it."""
    return np.asarray(np.abs(factors.diagonal(axis1=1, axis2=2)).min(axis=1))


def reordered(factor: Floats, columns: Sequence[int]) -> Floats:
    """Return R of these columns in this order, given R of all, or a stack of them."""
    return factor_of(factor[..., columns])


def wald_statistic(factor: Floats, restriction: Restriction, freedom: Any) -> Any:
    """Return F or t, given R of the restriction's columns and then the dependent variable."""
    tested = len(restriction.tested)
    factor = reordered(factor, [*restriction.others, *restriction.tested, -1])
    effects = factor[..., -tested - 1 : -1, -1] / np.abs(factor[..., -1:, -1])
    if restriction.signed:
        return effects[..., 0] * np.sign(factor[..., -2, -2]) * np.sqrt(freedom)
    return np.mean(effects**2, axis=-1) * freedom


def swept(products: Floats) -> Floats:
    """Return the products of all variables but the last, net of that. Further axes are a stack."""
    return products[:-1, :-1] - products[-1, :-1] * (products[:-1, -1:] / products[-1, -1])


def bartlett_products(residuals: Floats, lags: int) -> Floats:
    """Return the rows' products with Bartlett weights, from moving sums, which cannot cancel."""
    sums = np.array([np.convolve(row, np.ones(lags + 1)) for row in np.atleast_2d(residuals)])
    return np.asarray(sums @ sums.T / (lags + 1))


@dataclass(frozen=True)
class Regression:
    """dy[t] on the trend, each date's dummies, the `fixed` rows, y[t-1] and the lags, from `start`.

    The columns are in that order. `y` is in units of the series' largest value, and t counts from
    0.
    """

    y: Floats
    terms: int
    lags: int
    start: int
    model: str | None = None
    dates: tuple[int, ...] = ()
    fixed: Sequence[Floats] = ()

    @property
    def rows(self) -> int:
        """The number of observations."""
        return len(self.y) - self.start

    @property
    def level(self) -> int:
        """The column of y[t-1]."""
        return self.terms + len(self.dates) * (2 if self.model == "C" else 1) + len(self.fixed)

    def _blocks(self) -> Iterator[Floats]:
        trend, level, y = polynomials(self.rows, self.terms).T, self.level, self.y
        for first in range(self.start, len(y), _BLOCK):
            stop = min(first + _BLOCK, len(y))
            columns = np.empty((level + self.lags + 2, stop - first))
            if self.terms:
                rows = slice(first - self.start, stop - self.start)
                columns[: self.terms] = trend[:, rows] * math.sqrt(self.rows)
            if self.dates:
                after = (np.arange(first + 1.0, stop + 1.0) - np.array(self.dates)[:, None]).clip(0)
                dummies = [after > 0] * (self.model != "B") + [after / self.rows] * (
                    self.model != "A"
                )
                columns[self.terms : level - len(self.fixed)] = np.vstack(dummies)
            for place, row in enumerate(self.fixed, level - len(self.fixed)):
                columns[place] = row[first:stop]
            changes = y[first - self.lags : stop] - y[first - self.lags - 1 : stop - 1]
            lagged = np.ndarray((self.lags + 1, stop - first), float, changes, strides=(8, 8))[::-1]
            columns[level], columns[level + 1 : -1], columns[-1] = (
                y[first - 1 : stop - 1],
                lagged[1:],
                lagged[0],
            )
            yield columns.T

    @cached_property
    def _block_factors(self) -> list[Floats]:
        return [_triangle(block) for block in self._blocks()]

    @cached_property
    def factor(self) -> Floats:
        """R of the regressors and, last, dy[t]."""
        factors = self._block_factors
        return factors[0] if len(factors) == 1 else _triangle(np.vstack(factors))

    def _coordinates(self) -> Iterator[Floats]:
        """Yield Q, a block of rows at a time."""
        factors, start = self._block_factors, 0
        mixing = np.linalg.qr(np.vstack(factors))[0] if len(factors) > 1 else None
        for block, factor in zip(self._blocks(), factors, strict=True):
            q = np.linalg.qr(block)[0]
            yield q if mixing is None else q @ mixing[start : start + len(factor)]
            start += len(factor)

    @cached_property
    def _inverse(self) -> Floats:
        return independent_inverse(self.factor, self.rows)

    @property
    def usable_lags(self) -> int:
        """The most lags with which the regressors are independent; negative if there is none."""
        if len(self._inverse) == self.level + self.lags + 1:
            raise exact_fit()
        return min(len(self._inverse) - self.level - 1, self.lags)

    def nested(self) -> tuple[Floats, Floats, Floats]:
        """Return t on the last regressor, the RSS and MAIC's tau, for each usable order."""
        effects = self.factor[:, -1]
        last = slice(self.level, stop := self.level + max(self.usable_lags + 1, 0))
        squares = (effects[::-1] ** 2).cumsum()[::-1][self.level + 1 : stop + 1]
        if not len(squares):
            return squares, squares, squares
        if squares[-1] <= self.rows * ROUNDING**2:
            raise exact_fit()
        weights = self._inverse[self.level, last] * self.factor[self.level, self.level]
        tau = self.rows * (weights * effects[last]).cumsum() ** 2 / squares
        freedom = np.arange(self.rows - self.level - 1, self.rows - stop - 1, -1)
        return effects[last] * np.sqrt(freedom / squares), squares, tau

    def long_run_variance(self) -> float:
        """Return (RSS / rows) / (1 - the sum of the lags' coefficients)^2."""
        coefficients = self._inverse[:-1, :-1] @ self.factor[:-1, -1]
        return (
            self.factor[-1, -1] ** 2 / self.rows / (1 - coefficients[self.level + 1 :].sum()) ** 2
        )

    def _tested(self) -> Floats:
        """Return the directions, in Q's coordinates, of the level's and the last lag's t."""
        rows = self._inverse.take((self.level, -2), axis=0)
        rows[:, -1] = 0
        return rows / np.hypot.reduce(rows, axis=1, keepdims=True)

    def fit(self) -> Fit:
        """Return the fit, which is NaN if the regressors are collinear."""
        if self.usable_lags < self.lags:
            return Fit(*np.full(3, np.nan))
        residual, freedom = abs(self.factor[-1, -1]), self.rows - len(self.factor) + 1
        effects, scale = self.factor[:-1, -1], math.sqrt(freedom) / residual
        rows = self._inverse[self.level, :-1], self._inverse[-2, :-1]
        t, lag_t = (row.dot(effects) * (scale / math.sqrt(row.dot(row))) for row in rows)
        return Fit(t, lag_t, residual**2)

    def scan(self, model: str) -> tuple[Fit, Floats]:
        """Return the fits with a model's dummies added at T_B = start + 1..T, and their errors.

        Each date is an update of this regression, which must be on (1, t) and have full rank. An
        update cancels where a dummy nearly lies among the other columns: the error is relative.
        """
        size, residual = len(self.factor), self.factor[-1, -1]
        directions = np.vstack([self._tested(), np.eye(size)[-1] * np.sign(residual)])
        effects, du, dt, pieces = directions @ self.factor[:, -1], 0.0, 0.0, []
        for q in self._coordinates():
            # Past the trend, Q's products with DU and DT are running sums: see `breaks`.
            sums = du - np.cumsum(q[:, 2:], axis=0)
            double_sums = dt - np.cumsum(sums + q[:, 2:], axis=0)
            du, dt, u, v = sums[-1], double_sums[-1], sums[:, :-1], double_sums[:, :-1]
            grams = [np.einsum("ij,ij->i", a, b) for a, b in ((u, u), (u, v), (v, v))]
            pieces.append([grams, directions[:, 2:] @ sums.T, directions[:, 2:] @ double_sums.T])
        with np.errstate(all="ignore"):
            loadings, error = _whitened(model, *np.concatenate(pieces, axis=-1))
            tested, change = loadings[:, :2], loadings[:, 2:]
            left = 1 - np.sum(change**2, axis=(0, 1))
            freedom = self.rows - size + 1 - len(loadings)
            t = effects[:2, None] / abs(residual) - np.sum(tested * change, axis=0)
            t *= np.sqrt(freedom / (left * (1 + np.sum(tested**2, axis=0))))
            error = np.where((left > 0) & (error > 0), error / left, np.inf)
        return Fit(t[0], t[1], left * residual**2), error


def _whitened(model: str, explained: Floats, on_du: Floats, on_dt: Floats) -> tuple[Floats, Floats]:
    """Return the products with the dummies, orthonormal net of the regressors, and their error."""
    rows = on_du.shape[-1]
    before = np.arange(1.0, rows + 1)
    raw = np.array(dummy_gram(before, rows - before))
    du, cross, dt = raw - explained
    loadings, error = [], np.zeros(rows)
    if model != "B":
        loadings.append(on_du / np.sqrt(du))
        error += np.sqrt(rows * raw[0]) / du.clip(0)
        on_dt, dt = on_dt - cross / du * on_du, dt - cross**2 / du
    if model != "A":
        loadings.append(on_dt / np.sqrt(dt))
        error += np.sqrt(float(rows) ** 3 * raw[2]) / dt.clip(0)
    return np.array(loadings), 8 * _EPSILON * error
