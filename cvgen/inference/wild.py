"""The nulls of the wild bootstrap (Cavaliere and Taylor, 2008 and 2009), and when it is called for.

Each residual keeps its size and its date and gets a random sign, so the bootstrap's series have the
volatility of the data. Fitted lags then give them its serial correlation. The lags come from a
regression that has the levels in it, and the unit root is imposed afterwards (Paparoditis and
Politis, 2003). Lags fitted to the differences alone would mimic a stationary series, and leave the
test with little power.

Series are the rows of a matrix, in units of their largest value.
"""

from collections.abc import Sequence

import numpy as np

from cvgen.inference.detrending import detrended
from cvgen.observations.checked import ROUNDING
from cvgen_kernels.algebra.trends import polynomials
from cvgen_kernels.plan import Floats
from cvgen_kernels.sampling.resampling import Resampling

_LARGEST_ROOT = 0.98  # of fitted lags, so that they add no second unit root
_ROWS_A_LAG = 5  # a fit keeps at least so many observations for each coefficient of a lag
_HALT = 3  # steps of zero in a row
_LEVEL_CHARGE = 4.0  # on Ng and Perron's tau: twice theirs, for size under a negative MA term
_LEAST_LOCAL_SIZE = 0.05  # of the mean size, so that a calm stretch gets a bounded weight
_RIDGE = 1e-7  # of each column's length, so that a series that repeats itself still has a fit


def whitening(rows: Floats) -> Floats:
    """Return weights that make series orthonormal, and add the first to none of the others.

    No test of cointegration notices that, and the kernels' cross-products stay well conditioned.
    """
    ridge = ROUNDING * np.eye(len(rows))  # for series that are collinear
    factor = np.linalg.qr(np.vstack([rows[::-1].T, ridge]), "r")
    return np.linalg.inv(np.transpose(factor))[::-1, ::-1]


def _steps(levels: Floats, terms: int) -> Floats:
    """Return the differences without their trend.

    If most of a series' steps are equal, as a policy rate's are, that step is its drift. Those
    steps then become exactly 0, which least squares would not make them.
    """
    steps = np.diff(levels)
    if terms <= 1:
        return steps
    from_median = steps - np.median(steps, axis=1, keepdims=True)
    is_at_rest = np.abs(from_median) <= ROUNDING
    mostly_rests = np.mean(is_at_rest, axis=1, keepdims=True) > 0.5
    from_median[is_at_rest] = 0.0
    return np.where(mostly_rests, from_median, detrended(steps, terms - 1))


def local_sizes(rows: Floats, least: float = _LEAST_LOCAL_SIZE) -> Floats:
    """Return a moving mean of the size of each date's values, over about T^(2/3) dates.

    It is at least the share `least` of the mean size.
    """
    sizes = np.linalg.norm(rows, axis=0)
    reach = round(len(sizes) ** (2 / 3) / 2)
    window = 2 * reach + 1
    # The sizes are mirrored at both ends, so that every window is full.
    sums = np.concatenate([[0.0], sizes[:reach][::-1], sizes, sizes[::-1][:reach]]).cumsum()
    local = (sums[window:] - sums[: len(sizes)]) / window
    return np.maximum(local, least * sizes.mean() + 1e-300)  # and never 0


def weighted_factor(levels: Floats, terms: int, lags: int, sizes: Floats) -> Floats:
    """Return R of the trend, the levels, the lags and the changes, each date over its size."""
    steps = np.diff(levels)
    rows = levels.shape[1] - 1 - lags
    lagged = [steps[:, lags - lag : -lag] for lag in range(1, lags + 1)]
    columns = np.vstack([polynomials(rows, terms).T, levels[:, lags:-1], *lagged, steps[:, lags:]])
    columns /= sizes[lags:]
    ridge = np.diag(_RIDGE * np.linalg.norm(columns, axis=1) + 1e-100)  # and never 0
    return np.asarray(np.linalg.qr(np.vstack([columns.T, ridge]), "r"))


def _order_scores(factor: Floats, terms: int, count: int, rows: int) -> tuple[Floats, Floats]:
    """Return for each order T ln det of the residuals' products, and Ng and Perron's (2001) tau.

    `factor` is a `weighted_factor` of `count` series.
    """
    levels = slice(terms, terms + count)
    directions = factor[levels, levels] @ np.linalg.inv(factor)[levels]
    by_order = []
    for regressors in range(levels.stop, len(factor) - count + 1, count):
        unexplained = factor[regressors:, -count:]
        by_levels = directions[:, :regressors] @ factor[:regressors, -count:]
        by_order.append((unexplained.T @ unexplained, by_levels.T @ by_levels))
    residual_products, level_products = np.array(by_order).swapaxes(0, 1)
    tau = np.linalg.solve(residual_products, level_products).trace(axis1=1, axis2=2)
    _, log_determinants = np.linalg.slogdet(residual_products)
    return rows * log_determinants, rows * tau


def _fitted(levels: Floats, terms: int, most: int, has_root: bool) -> Floats:
    """Return P, G[1], ..., G[k] of dy[t] = trend + P y[t-1] + G[1] dy[t-1] + ... + G[k] dy[t-k].

    If the null `has_root`, a modified AIC chooses k up to `most`, and otherwise the BIC does. Each
    date is divided by its local size, so that a volatile stretch does not decide alone (Cavaliere,
    Phillips, Smeekes and Taylor, 2015).
    """
    count = len(levels)
    rows = levels.shape[1] - 1 - most
    sizes = local_sizes(np.diff(levels))
    longest = weighted_factor(levels, terms, most, sizes)
    misfits, tau = _order_scores(longest, terms, count, rows)
    lag_coefficients = count**2 * np.arange(most + 1)
    if has_root:
        charges = _LEVEL_CHARGE * tau + 2 * lag_coefficients
    else:
        charges = np.log(rows) * lag_coefficients
    order = int(np.argmin(misfits + charges))

    factor = weighted_factor(levels, terms, order, sizes)
    coefficients = np.linalg.solve(factor[:-count, :-count], factor[:-count, -count:])
    if has_root:  # the weaker the levels' effect, the nearer to the fit without them
        others = np.delete(np.arange(len(coefficients)), slice(terms, terms + count))
        without_levels = np.linalg.lstsq(factor[:, others], factor[:, -count:])[0]
        share = count**2 / max(tau[order], count**2)
        coefficients[others] += share * (without_levels - coefficients[others])
    return coefficients[terms:].reshape(-1, count, count).swapaxes(1, 2)


def damped(lags: Floats, largest: float = _LARGEST_ROOT) -> Floats:
    """Return the matrices of an autoregression, with its roots drawn in to at most this size."""
    if not len(lags):
        return lags
    order, count, _ = lags.shape
    companion = np.eye(order * count, k=-count)
    companion[:count] = np.hstack([*lags])
    excess = max(np.abs(np.linalg.eigvals(companion)).max() / largest, 1)
    # Dividing the matrix of lag j by c^j divides every root by c.
    return lags / excess ** np.arange(1.0, order + 1)[:, None, None]


def _moving(steps: Floats) -> Floats:
    """Return 0 for each step that lies in a halt of all the series, and otherwise 1."""
    window = np.ones(_HALT)
    all_rest = ~steps.any(axis=0)
    ends_halt = np.convolve(all_rest, window)[: steps.shape[1]] == _HALT
    halts_around = np.convolve(ends_halt, window)[_HALT - 1 :]
    return (halts_around == 0).astype(float)


def walk_null(levels: Floats, terms: int, most_lags: int) -> Resampling:
    """Return random walks from the series' first values, with no relation among them.

    The residuals are those of this null, so the data are one of its draws, but for their trend. A
    series with few steps thus gets the p-value of the few patterns of signs that there are.
    """
    levels = np.atleast_2d(levels)
    count = len(levels)
    steps = _steps(levels, terms)
    weights = whitening(steps) if count > 1 else np.ones((1, 1))
    steps = weights @ steps
    start = weights @ levels[:, :1]

    dates_with_steps = steps.any(axis=0).sum()
    most = min(most_lags, (dates_with_steps - terms) // (_ROWS_A_LAG * count))
    lags: Floats = np.zeros((0, count, count))
    if most > 0:
        path = np.hstack([start, steps]).cumsum(axis=1)
        lags = damped(_fitted(path, terms, most, has_root=True)[1:])

    moves = _moving(steps)
    residuals = steps.copy()
    for lag, matrix in enumerate(lags, 1):
        residuals[:, lag:] -= moves[lag:] * (matrix @ steps[:, :-lag])
    on_levels = np.zeros((1, count, count))  # P = 0 is the unit root
    return Resampling(
        coefficients=np.concatenate([on_levels, lags]),
        moves=np.append(0, moves),
        fixed=np.hstack([start, np.zeros_like(steps)]),
        residuals=np.hstack([np.zeros_like(start), residuals]),
    )


def stationary_null(y: Floats, terms: int, most_lags: int) -> Resampling:
    """Return a stationary autoregression for one detrended series.

    Its roots are held to 1 - 2 / sqrt(T), after the boundary rule of Sul, Phillips and Choi (2005).
    A null that could come nearer to a random walk would leave a test no power against one.
    """
    nobs = len(y)
    most_differences = min(most_lags - 1, (nobs - 2 - terms) // _ROWS_A_LAG - 1)
    ar: Floats = np.zeros(1)
    if most_differences >= 0:
        on_level, *on_steps = _fitted(y[None], terms, most_differences, has_root=False).ravel()
        # In levels, a[1] = 1 + P + G[1], a[j] = G[j] - G[j-1], and the last is -G[k].
        ar = np.diff([-1 - on_level, *on_steps, 0])
    residuals = np.convolve(y, [1, *-ar])[:nobs]
    # The first residuals have no past to be fitted by, so they are held to the size of the others.
    largest = np.abs(residuals[len(ar) :]).max()
    residuals = residuals.clip(-largest, largest)

    ar = damped(ar[:, None, None], max(1 - 2 / nobs**0.5, 0.1))
    # Back in differences, P = a[1] + a[2] + ... - 1, and G[j] = -(a[j+1] + a[j+2] + ...).
    tail_sums = ar[::-1].cumsum(axis=0)[::-1]
    return Resampling(
        coefficients=np.concatenate([tail_sums[:1] - 1, -tail_sums[1:]]),
        moves=np.ones(nobs),
        fixed=np.zeros((1, nobs)),
        residuals=residuals[None],
    )


def autoregressive_null(
    y: Floats, on_steps: Floats, start: int, explained: float | Floats = 0.0
) -> Resampling:
    """Return dy[t] = `on_steps` times its lags + `explained` + a residual, from `start` on.

    Before `start`, every draw repeats the data.
    """
    steps = np.diff(y, prepend=0)
    is_fitted = np.arange(len(y)) >= start
    net_of_lags = np.convolve(steps, [1, *-on_steps])[: len(y)]
    return Resampling(
        coefficients=np.append(0, on_steps)[:, None, None],
        moves=is_fitted.astype(float),
        fixed=np.where(is_fitted, explained, steps)[None],
        residuals=np.where(is_fitted, net_of_lags - explained, 0.0)[None],
    )


def side_by_side(nulls: Sequence[Resampling], held: Sequence[Floats] = ()) -> Resampling:
    """Join the nulls of single series, which then share their random signs and nothing else.

    After them come the series that are `held` as they are in every draw.
    """
    unchanging = [autoregressive_null(y, np.zeros(0), start=len(y)) for y in held]
    nulls = [*nulls, *unchanging]
    most_lags = max(null.lags for null in nulls)
    diagonals = np.zeros((most_lags + 1, len(nulls), 1))
    for place, null in enumerate(nulls):
        diagonals[: null.lags + 1, place] = null.coefficients[:, 0]
    return Resampling(
        coefficients=diagonals,
        moves=np.vstack([null.moves for null in nulls]),
        fixed=np.vstack([null.fixed for null in nulls]),
        residuals=np.vstack([null.residuals for null in nulls]),
    )
