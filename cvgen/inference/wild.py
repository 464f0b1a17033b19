"""The nulls of the wild bootstrap (Cavaliere and Taylor, 2008 and 2009), and when it is called for.

Each residual keeps its size and its date and gets a random sign, so the bootstrap's series have the
volatility of the data. Fitted lags then give them its serial correlation. The lags come from a
regression that has the levels in it, and the unit root is imposed afterwards (Paparoditis and
Politis, 2003). Lags fitted to the differences alone would mimic a stationary series, and leave the
test with little power.

Series are the rows of a matrix, in units of their largest value.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cvgen.inference.detrending import detrended
from cvgen.observations.checked import ROUNDING
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.resampling import Resampling

_BRIDGE_AT_1_PERCENT = 1.628  # the largest distance of a Brownian bridge from 0
_LARGEST_ROOT = 0.98
_ROWS_A_LAG = 5
_HALT = 3  # steps of zero in a row
_LEVEL_CHARGE = 4.0  # on Ng and Perron's tau: twice theirs, for size under a negative MA term


def whitening(rows: Floats) -> Floats:
    """Return weights that make series orthonormal, and add the first to none of the others.

    No test of cointegration notices that, and the kernels' cross-products stay well conditioned.
    """
    factor = np.linalg.qr(np.vstack([rows[::-1].T, ROUNDING * np.eye(len(rows))]), "r")
    return np.linalg.inv(np.transpose(factor))[::-1, ::-1]


def _steps(levels: Floats, terms: int) -> Floats:
    """Return the differences without their trend. Those of a series that mostly rests stay 0."""
    steps = np.diff(levels)
    if terms > 1:
        resting = steps - np.median(steps, axis=1, keepdims=True)
        rests = np.mean(np.abs(resting) <= ROUNDING, axis=1, keepdims=True) > 0.5
        steps = np.where(rests, resting * (np.abs(resting) > ROUNDING), detrended(steps, terms - 1))
    return steps


def _local_sizes(rows: Floats) -> Floats:
    """Return a moving mean of the size of each date's values, over about T^(2/3) dates."""
    sizes = np.linalg.norm(rows, axis=0)
    count, reach = len(sizes), round(len(sizes) ** (2 / 3) / 2)
    sums = np.concatenate([[0.0], sizes[:reach][::-1], sizes, sizes[::-1][:reach]]).cumsum()
    local = (sums[2 * reach + 1 :] - sums[:count]) / (2 * reach + 1)
    return np.maximum(local, 0.05 * sizes.mean() + 1e-300)


def _factor(levels: Floats, terms: int, lags: int, sizes: Floats) -> Floats:
    """Return R of the trend, the levels, the lags and the changes, each date over its size."""
    steps, rows = np.diff(levels), levels.shape[1] - 1 - lags
    past = [steps[:, lags - lag : -lag] for lag in range(1, lags + 1)]
    columns = np.vstack([polynomials(rows, terms).T, levels[:, lags:-1], *past, steps[:, lags:]])
    columns /= sizes[lags:]
    ridge = np.diag(1e-7 * np.linalg.norm(columns, axis=1) + 1e-100)  # for a series that repeats
    return np.asarray(np.linalg.qr(np.vstack([columns.T, ridge]), "r"))


def _order_scores(factor: Floats, terms: int, count: int, rows: int) -> tuple[Floats, Floats]:
    """Return for each order T ln det of the residuals' products, and Ng and Perron's (2001) tau."""
    level, found = slice(terms, terms + count), []
    directions = factor[level, level] @ np.linalg.inv(factor)[level]
    for stop in range(level.stop, len(factor) - count + 1, count):
        left, effect = factor[stop:, -count:], directions[:, :stop] @ factor[:stop, -count:]
        found.append((left.T @ left, effect.T @ effect))
    squares, effects = np.array(found).swapaxes(0, 1)
    tau = np.linalg.solve(squares, effects).trace(axis1=1, axis2=2)
    return rows * np.linalg.slogdet(squares)[1], rows * tau


def _fitted(levels: Floats, terms: int, most: int, has_root: bool) -> Floats:
    """Return P, G[1], ..., G[k] of the Dickey-Fuller regression, for a null that `has_root` or not.

    A modified AIC chooses the order in the first case, and the BIC in the second. Each date is
    divided by its local size, lest a volatile stretch decide alone (Cavaliere, Phillips, Smeekes
    and Taylor, 2015).
    """
    count, rows, sizes = len(levels), levels.shape[1] - 1 - most, _local_sizes(np.diff(levels))
    fits, tau = _order_scores(_factor(levels, terms, most, sizes), terms, count, rows)
    fitted = count**2 * np.arange(most + 1)
    charges = _LEVEL_CHARGE * tau + 2 * fitted if has_root else np.log(rows) * fitted
    factor = _factor(levels, terms, order := int(np.argmin(fits + charges)), sizes)
    found = np.linalg.solve(factor[:-count, :-count], factor[:-count, -count:])
    if has_root:  # the weaker the levels' effect, the nearer to the fit without them
        others = np.delete(np.arange(len(found)), slice(terms, terms + count))
        with_root = np.linalg.lstsq(factor[:, others], factor[:, -count:])[0]
        share = count**2 / max(tau[order], count**2)
        found[others] += share * (with_root - found[others])
    return found[terms:].reshape(-1, count, count).swapaxes(1, 2)


def damped(lags: Floats, largest: float = _LARGEST_ROOT) -> Floats:
    """Return the matrices of an autoregression, with its roots drawn in to at most this size."""
    if not len(lags):
        return lags
    companion = np.eye(lags[..., 0].size, k=-lags.shape[1])
    companion[: lags.shape[1]] = np.hstack([*lags])
    excess = max(np.abs(np.linalg.eigvals(companion)).max() / largest, 1)
    return lags / excess ** np.arange(1.0, len(lags) + 1)[:, None, None]


def _moving(steps: Floats) -> Floats:
    """Return 0 for each step that lies in a halt of all the series, and otherwise 1."""
    window = np.ones(_HALT)
    ends = np.convolve(~steps.any(axis=0), window)[: steps.shape[1]] == _HALT
    return 1.0 * (np.convolve(ends, window)[_HALT - 1 :] == 0)


def walk_null(levels: Floats, terms: int, most_lags: int) -> Resampling:
    """Return random walks from the series' first values, with no relation among them.

    The residuals are those of this null, so the data are one of its draws, but for their trend. A
    series with few steps thus gets the p-value of the few patterns of signs that there are.
    """
    levels = np.atleast_2d(levels)
    steps, count = _steps(levels, terms), len(levels)
    weights = whitening(steps) if count > 1 else np.ones((1, 1))
    steps, start = weights @ steps, weights @ levels[:, :1]
    most = min(most_lags, (steps.any(axis=0).sum() - terms) // (_ROWS_A_LAG * count))
    lags: Floats = np.zeros((0, count, count))
    if most > 0:
        path = np.hstack([start, steps]).cumsum(axis=1)
        lags = damped(_fitted(path, terms, most, True)[1:])
    residuals, moves = steps.copy(), _moving(steps)
    for lag, matrix in enumerate(lags, 1):
        residuals[:, lag:] -= moves[lag:] * (matrix @ steps[:, :-lag])
    return Resampling(
        np.concatenate([np.zeros((1, count, count)), lags]),
        np.append(0, moves),
        np.hstack([start, 0 * steps]),
        np.hstack([0 * start, residuals]),
    )


def stationary_null(y: Floats, terms: int, most_lags: int) -> Resampling:
    """Return a stationary autoregression for one detrended series.

    Its roots are held to 1 - 2 / sqrt(T), after the boundary rule of Sul, Phillips and Choi (2005).
    A null that could come nearer to a random walk would leave a test no power against one.
    """
    ar: Floats = np.zeros(1)
    most = min(most_lags - 1, (len(y) - 2 - terms) // _ROWS_A_LAG - 1)
    if most >= 0:
        found = _fitted(y[None], terms, most, False).ravel()
        ar = np.diff([-1 - found[0], *found[1:], 0])
    residuals = np.convolve(y, [1, *-ar])[: len(y)]
    largest = np.abs(residuals[len(ar) :]).max()  # the first have no past to be fitted by
    residuals = residuals.clip(-largest, largest)
    ar = damped(ar[:, None, None], max(1 - 2 / len(y) ** 0.5, 0.1))
    later = ar[::-1].cumsum(axis=0)[::-1]
    coefficients = np.concatenate([later[:1] - 1, -later[1:]])
    return Resampling(coefficients, np.ones(len(y)), np.zeros((1, len(y))), residuals[None])


def autoregressive_null(
    y: Floats, on_steps: Floats, start: int, explained: Any = 0.0
) -> Resampling:
    """Return dy[t] = these coefficients on its lags + `explained` + a residual, from `start` on."""
    steps, moves = np.diff(y, prepend=0), 1.0 * (np.arange(len(y)) >= start)
    residuals = moves * (np.convolve(steps, [1, *-on_steps])[: len(y)] - explained)
    fixed = np.where(moves, explained, steps)
    return Resampling(np.append(0, on_steps)[:, None, None], moves, fixed[None], residuals[None])


def side_by_side(nulls: Sequence[Resampling], held: Sequence[Floats] = ()) -> Resampling:
    """Return single series that share only their signs, and after them series that are `held`."""
    nulls = [*nulls, *(autoregressive_null(one, np.zeros(0), len(one)) for one in held)]
    coefficients = np.zeros((max(one.lags for one in nulls) + 1, len(nulls), 1))
    for place, one in enumerate(nulls):
        coefficients[: one.lags + 1, place] = one.coefficients[:, 0]
    rows = zip(*((one.moves, one.fixed, one.residuals) for one in nulls), strict=True)
    return Resampling(coefficients, *map(np.vstack, rows))


def changes_in_variance(null: Resampling) -> bool:
    """Tell whether the residuals' size changes, by a 1% test on its cumulative sum.

    Sizes, unlike squares, have the power to see a calm stretch, and tolerate heavy tails.
    """
    residuals = null.residuals[null.residuals.any(axis=1), np.argmax(null.moves) :]
    if not residuals.size:
        return False
    sizes = np.linalg.norm(whitening(residuals) @ residuals, axis=0)
    # The spread has a floor for residuals that are all of one size, to rounding.
    spread = np.sqrt(len(sizes)) * max(sizes.std(), 1e-6 * sizes.mean())
    return bool(np.abs(np.cumsum(sizes - sizes.mean())).max() > _BRIDGE_AT_1_PERCENT * spread)
