"""Regressions on data by Householder QR, above all the augmented Dickey-Fuller regression.

Simulation sums cross-products, which squares the condition number. Real series can be far smoother
than any random walk, so here the error grows only with the condition number itself. Rows are
factored a block at a time, and memory does not grow with T times the lags.

A "factor" is the triangle R of X = QR. If the dependent variable is the last column of X, the last
column of R holds its "effects": what each regressor explains beyond those before it. The last
effect is the root of the residual sum of squares (RSS), but for its sign.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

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

_BLOCK = 1024  # rows that are factored at a time, so that they stay in the cache
_EPSILON = np.finfo(float).eps
_LEAST_PART = 1e-6  # a smaller share in a collinear relation is rounding, and goes unnamed


class Fit(NamedTuple):
    """t on the level, t on the last lag, and the RSS: numbers, or arrays over break dates."""

    t: Floats
    lag_t: Floats
    squares: Floats


def exact_fit() -> DataError:
    """Return the error for a regression that leaves only rounding error."""
    return DataError("the regression fits the series exactly, so the t statistic is undefined")


def _count_before_false(conditions: NDArray[np.bool_]) -> int:
    """Return how many conditions hold before the first that fails."""
    return [*conditions.tolist(), False].index(False)


@lru_cache(maxsize=64)
def _upper_mask(rows: int, columns: int) -> Floats:
    return np.triu(np.ones((rows, columns)))


def _triangle(matrix: Floats) -> Floats:
    """Return R. For a small matrix, NumPy's own way to cut it out takes as long as factoring."""
    reflected = np.linalg.qr(matrix, "raw")[0].T[: matrix.shape[1]]
    return reflected * _upper_mask(*reflected.shape)


def independent_inverse(factor: Floats, rows: int) -> Floats:
    """Return the inverse of R for its leading columns, as far as they are independent.

    A column depends on those before it if they leave no more of it than the rounding of the data,
    magnified by their coefficients. The length of its column of the inverse measures just that.
    """
    noise = ROUNDING * math.sqrt(rows)
    size = _count_before_false(np.abs(factor.diagonal()) > noise)
    inverse = np.linalg.inv(factor[:size, :size])
    # If the whole inverse is short enough, so is each column. "not" also catches a NaN.
    if not np.vdot(inverse, inverse) * noise**2 < 1:
        column_lengths = np.hypot.reduce(inverse, initial=0)
        size = _count_before_false(column_lengths * noise < 1)
    return inverse[:size, :size]


def full_rank_factor(columns: Sequence[tuple[str, Floats]]) -> Floats:
    """Return R of named columns, or raise a `DataError` that names those that are collinear.

    The columns must be in units of their series' largest value.
    """
    names, values = zip(*columns, strict=True)
    rows = len(values[0])
    height = 8 * _BLOCK
    factor: Floats = np.empty((0, len(names)))
    for first in range(0, rows, height):
        block = np.array([column[first : first + height] for column in values]).T
        factor = _triangle(np.vstack([factor, block]))
    inverse = independent_inverse(factor, rows)
    if len(inverse) < len(names):
        raise _dependent_column(names, factor, inverse)
    return factor


def _dependent_column(names: Sequence[str], factor: Floats, inverse: Floats) -> DataError:
    """Return the error for the first column beyond `inverse`, naming those that explain it."""
    culprit = len(inverse)
    coefficients = inverse @ factor[:culprit, culprit]
    parts = np.abs(coefficients) * np.linalg.norm(factor[:, :culprit], axis=0)
    is_involved = parts > _LEAST_PART * parts.max(initial=0)
    others = dict.fromkeys(np.array(names[:culprit])[is_involved].tolist())
    relation = f"collinear with {' and '.join(others)}" if others else "zero"
    return DataError(f"{names[culprit]} is {relation}, so the regression has no unique fit")


def factor_of(matrices: Floats) -> Floats:
    """Return R of a matrix, or of each in a stack."""
    return np.asarray(np.linalg.qr(matrices, "r"))


def least_pivots(factors: Floats) -> Floats:
    """Return the smallest diagonal entry of each R in a stack. Near 0, columns are collinear."""
    return np.asarray(np.abs(factors.diagonal(axis1=1, axis2=2)).min(axis=1))


def reordered(factor: Floats, columns: Sequence[int]) -> Floats:
    """Return R of these columns in this order, given R of all, or a stack of them."""
    return factor_of(factor[..., columns])


def wald_statistic(factor: Floats, restriction: Restriction, freedom: float | Floats) -> Floats:
    """Return F or t, given R of the restriction's columns and then the dependent variable."""
    tested = len(restriction.tested)
    # With the tested columns last, their squared effects sum to the rise in RSS without them.
    factor = reordered(factor, [*restriction.others, *restriction.tested, -1])
    effects = factor[..., -tested - 1 : -1, -1] / np.abs(factor[..., -1:, -1])
    if restriction.signed:
        return effects[..., 0] * np.sign(factor[..., -2, -2]) * np.sqrt(freedom)
    return np.mean(effects**2, axis=-1) * freedom


def swept(products: Floats) -> Floats:
    """Return the cross-products of the other variables, after regressing each on the last.

    The first two axes run over the variables, and any further ones over separate regressions.
    """
    return products[:-1, :-1] - products[-1, :-1] * (products[:-1, -1:] / products[-1, -1])


def bartlett_products(residuals: Floats, lags: int) -> Floats:
    """Return T times the rows' Bartlett long-run covariance matrix.

    It is computed from moving sums of lags + 1 values, whose squares cannot cancel.
    """
    sums = np.array([np.convolve(row, np.ones(lags + 1)) for row in np.atleast_2d(residuals)])
    return np.asarray(sums @ sums.T / (lags + 1))


@dataclass(frozen=True)
class Regression:
    """dy[t] on the trend, each date's dummies, the `fixed` rows, y[t-1] and the lags, from `start`.

    The columns are in that order. `y` is in units of the series' largest value, and t counts from
    0. The trend has `terms` powers of t. At each of the `dates` T_B, `model` "A" adds the step DU,
    "B" adds the ramp DT, and "C" adds both.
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
        dummies_a_date = 2 if self.model == "C" else 1
        return self.terms + len(self.dates) * dummies_a_date + len(self.fixed)

    def _dummies(self, first: int, stop: int) -> Floats:
        """Return each date's DU and then each date's DT, for t from `first` to before `stop`."""
        since_break = (np.arange(first + 1.0, stop + 1.0) - np.array(self.dates)[:, None]).clip(0)
        dummies = []
        if self.model != "B":
            dummies.append(np.sign(since_break))
        if self.model != "A":
            dummies.append(since_break / self.rows)
        return np.vstack(dummies)

    def _blocks(self) -> Iterator[Floats]:
        """Yield the regressors and, last, dy[t], a block of rows at a time."""
        y = self.y
        level = self.level
        first_fixed = level - len(self.fixed)
        trend = polynomials(self.rows, self.terms).T
        for first in range(self.start, len(y), _BLOCK):
            stop = min(first + _BLOCK, len(y))
            columns = np.empty((level + self.lags + 2, stop - first))
            if self.terms:
                rows = slice(first - self.start, stop - self.start)
                columns[: self.terms] = trend[:, rows] * math.sqrt(self.rows)
            if self.dates:
                columns[self.terms : first_fixed] = self._dummies(first, stop)
            for place, regressor in enumerate(self.fixed, first_fixed):
                columns[place] = regressor[first:stop]
            changes = y[first - self.lags : stop] - y[first - self.lags - 1 : stop - 1]
            # Row j is dy[t - j]: overlapping windows on `changes`, one 8-byte value apart.
            by_lag = np.ndarray((self.lags + 1, stop - first), float, changes, strides=(8, 8))[::-1]
            columns[level] = y[first - 1 : stop - 1]
            columns[level + 1 : -1] = by_lag[1:]
            columns[-1] = by_lag[0]
            yield columns.T

    @cached_property
    def _block_factors(self) -> list[Floats]:
        return [_triangle(block) for block in self._blocks()]

    @cached_property
    def factor(self) -> Floats:
        """R of the regressors and, last, dy[t]."""
        factors = self._block_factors
        if len(factors) == 1:
            return factors[0]
        return _triangle(np.vstack(factors))

    def _coordinates(self) -> Iterator[Floats]:
        """Yield Q, a block of rows at a time."""
        factors = self._block_factors
        if len(factors) == 1:
            yield np.linalg.qr(next(self._blocks()))[0]
            return
        # The whole Q is each block's own Q times its rows of the Q of the stacked factors.
        mixing = np.linalg.qr(np.vstack(factors))[0]
        start = 0
        for block, factor in zip(self._blocks(), factors, strict=True):
            yield np.linalg.qr(block)[0] @ mixing[start : start + len(factor)]
            start += len(factor)

    @cached_property
    def _inverse(self) -> Floats:
        return independent_inverse(self.factor, self.rows)

    @property
    def usable_lags(self) -> int:
        """The most lags with which the regressors are independent; negative if there is none."""
        independent = len(self._inverse)
        if independent == self.level + self.lags + 1:  # dy[t] alone depends on the others
            raise exact_fit()
        return min(independent - self.level - 1, self.lags)

    def nested(self) -> tuple[Floats, Floats, Floats]:
        """Return t on the last regressor, the RSS and MAIC's tau, for each usable order from 0.

        All the orders are fitted to this regression's rows. tau is Ng and Perron's (2001): the
        squared coefficient of y[t-1], times the squares of detrended y[t-1], over RSS / rows.
        """
        level = self.level
        rows = self.rows
        effects = self.factor[:, -1]
        stop = level + max(self.usable_lags + 1, 0)
        last_columns = slice(level, stop)
        # An order's RSS is the sum of the squared effects of all the columns that it leaves out.
        squares = (effects[::-1] ** 2).cumsum()[::-1][level + 1 : stop + 1]
        if not len(squares):
            return squares, squares, squares
        if squares[-1] <= rows * ROUNDING**2:
            raise exact_fit()
        weights = self._inverse[level, last_columns] * self.factor[level, level]
        tau = rows * (weights * effects[last_columns]).cumsum() ** 2 / squares
        freedom = np.arange(rows - level - 1, rows - stop - 1, -1)
        return effects[last_columns] * np.sqrt(freedom / squares), squares, tau

    def long_run_variance(self) -> float:
        """Return (RSS / rows) / (1 - the sum of the lags' coefficients)^2."""
        coefficients = self._inverse[:-1, :-1] @ self.factor[:-1, -1]
        variance = self.factor[-1, -1] ** 2 / self.rows
        return variance / (1 - coefficients[self.level + 1 :].sum()) ** 2

    def fit(self) -> Fit:
        """Return the fit, which is NaN if the regressors are collinear."""
        if self.usable_lags < self.lags:
            return Fit(*np.full(3, np.nan))
        residual_norm = abs(self.factor[-1, -1])
        freedom = self.rows - len(self.factor) + 1
        precision = math.sqrt(freedom) / residual_norm
        effects = self.factor[:-1, -1]
        # With w its row of the inverse of R, a coefficient is w'effects, and its error is s |w|.
        of_level = self._inverse[self.level, :-1]
        of_lag = self._inverse[-2, :-1]
        t = of_level.dot(effects) * (precision / math.sqrt(of_level.dot(of_level)))
        lag_t = of_lag.dot(effects) * (precision / math.sqrt(of_lag.dot(of_lag)))
        return Fit(t=t, lag_t=lag_t, squares=residual_norm**2)

    def _directions(self) -> Floats:
        """Return, in Q's coordinates, unit vectors of the two t statistics and the residuals."""
        tested = self._inverse.take((self.level, -2), axis=0)
        tested[:, -1] = 0
        tested = tested / np.hypot.reduce(tested, axis=1, keepdims=True)
        of_residuals = np.eye(len(self.factor))[-1] * np.sign(self.factor[-1, -1])
        return np.vstack([tested, of_residuals])

    def _dummy_products(self, directions: Floats) -> Floats:
        """Return the three arguments of `_whitened` for a break after each row.

        DU and DT are taken net of (1, t). Their products with Q's other columns are then running
        sums of those columns, and running sums of running sums: see the kernels' `breaks`.
        """
        du_so_far = dt_so_far = 0.0
        pieces = []
        for q in self._coordinates():
            with_du = du_so_far - np.cumsum(q[:, 2:], axis=0)
            with_dt = dt_so_far - np.cumsum(with_du + q[:, 2:], axis=0)
            du_so_far = with_du[-1]
            dt_so_far = with_dt[-1]
            du_fitted = with_du[:, :-1]  # the last column is dy[t], which is no regressor
            dt_fitted = with_dt[:, :-1]
            explained = [
                np.einsum("ij,ij->i", du_fitted, du_fitted),
                np.einsum("ij,ij->i", du_fitted, dt_fitted),
                np.einsum("ij,ij->i", dt_fitted, dt_fitted),
            ]
            on_du = directions[:, 2:] @ with_du.T
            on_dt = directions[:, 2:] @ with_dt.T
            pieces.append(np.array([explained, on_du, on_dt]))
        return np.concatenate(pieces, axis=-1)

    def scan(self, model: str) -> tuple[Fit, Floats]:
        """Return the fits with a model's dummies added at T_B = start + 1..T, and their errors.

        Each date is an update of this regression, which must be on (1, t) and have full rank. An
        update loses digits where a dummy nearly lies among the other columns, so each date has a
        bound on its relative rounding error.
        """
        residual_norm = abs(self.factor[-1, -1])
        directions = self._directions()
        effects = directions @ self.factor[:, -1]
        explained, on_du, on_dt = self._dummy_products(directions)
        with np.errstate(all="ignore"):
            loadings, error = _whitened(model, explained, on_du, on_dt)
            on_tested = loadings[:, :2]
            on_residuals = loadings[:, 2:]
            share_left = 1 - np.sum(on_residuals**2, axis=(0, 1))  # of the RSS
            freedom = self.rows - len(self.factor) + 1 - len(loadings)
            # The dummies shift each tested coefficient, and inflate its variance.
            t = effects[:2, None] / residual_norm - np.sum(on_tested * on_residuals, axis=0)
            inflation = 1 + np.sum(on_tested**2, axis=0)
            t *= np.sqrt(freedom / (share_left * inflation))
            error = np.where((share_left > 0) & (error > 0), error / share_left, np.inf)
        return Fit(t=t[0], lag_t=t[1], squares=share_left * residual_norm**2), error


def _whitened(model: str, explained: Floats, on_du: Floats, on_dt: Floats) -> tuple[Floats, Floats]:
    """Return some directions' products with orthonormal dummies, and their relative error.

    `on_du` and `on_dt` are the products with DU and DT themselves, and `explained` is the part of
    DU'DU, DU'DT and DT'DT that the regressors explain. The last axis runs over the dates.
    """
    rows = on_du.shape[-1]
    before = np.arange(1.0, rows + 1)
    gram = np.array(dummy_gram(before, rows - before))
    du_squares, cross, dt_squares = gram - explained
    loadings = []
    error = np.zeros(rows)
    if model != "B":
        loadings.append(on_du / np.sqrt(du_squares))
        error += np.sqrt(rows * gram[0]) / du_squares.clip(0)
        # From here on, DT is net of DU.
        on_dt = on_dt - cross / du_squares * on_du
        dt_squares = dt_squares - cross**2 / du_squares
    if model != "A":
        loadings.append(on_dt / np.sqrt(dt_squares))
        error += np.sqrt(float(rows) ** 3 * gram[2]) / dt_squares.clip(0)
    return np.array(loadings), 8 * _EPSILON * error
