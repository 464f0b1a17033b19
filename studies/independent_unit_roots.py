"""Unit-root and cointegration statistics in plain NumPy, for `independent_values`.

Usage: python -m studies.independent_unit_roots, which shows the conventions behind three tables.
"""

import numpy as np
from numpy.typing import NDArray

from studies.independent_studies import BATCH, Floats, Statistics, batches, residuals, trend_columns

_LOCAL_ALTERNATIVE = {"c": 7, "ct": 13.5}  # GLS detrending takes the root to be 1 - c / T
_MOST_LAGS = 8  # of the search for two breaks


def _powers(count: int, trend: str) -> Floats:
    """Return the trend's regressors, one a row."""
    return np.array(trend_columns(np.arange(1.0, count + 1), trend))


def _autoregression(y: Floats, lags: int, trend: str = "n") -> tuple[Floats, Floats]:
    """Return the Dickey-Fuller t and the autoregressive long-run variance."""
    change = np.diff(y)
    target = change[:, lags:, None]
    rows = change.shape[1] - lags
    lagged_changes = [change[:, lags - j : -j] for j in range(1, lags + 1)]
    x = np.stack(np.broadcast_arrays(y[:, lags:-1], *lagged_changes, *_powers(rows, trend)), 2)
    inverse = np.linalg.inv(x.mT @ x)
    coefficients = inverse @ (x.mT @ target)
    squares = ((target - x @ coefficients) ** 2).sum((1, 2))
    t = coefficients[:, 0, 0] / np.sqrt(inverse[:, 0, 0] * squares / (rows - x.shape[2]))
    lag_sum = coefficients[:, 1 : lags + 1, 0].sum(1)
    return t, squares / rows / (1 - lag_sum) ** 2


def dickey_fuller(y: Floats, trend: str, lags: int) -> Statistics:
    """Return the t of each row."""
    return {"t": _autoregression(y, lags, trend)[0]}


def _quasi_differences(rows: Floats, root: float) -> Floats:
    return np.hstack([rows[:, :1], rows[:, 1:] - root * rows[:, :-1]])


def _gls_fit(y: Floats, trend: str, root: float) -> tuple[Floats, Floats]:
    """Return y less its GLS trend, and S(root), that regression's residual sum of squares."""
    powers = _powers(y.shape[1], trend)
    target = _quasi_differences(y, root)
    regressors = _quasi_differences(powers, root)
    detrended = y - target @ np.linalg.pinv(regressors) @ powers
    return detrended, (residuals(target, *regressors) ** 2).sum(1)


def gls(y: Floats, trend: str, lags: int) -> Statistics:
    """Return each row's statistics after GLS detrending."""
    nobs = y.shape[1]
    c = _LOCAL_ALTERNATIVE[trend]
    root = 1 - c / nobs
    e, alternative_squares = _gls_fit(y, trend, root)
    _, null_squares = _gls_fit(y, trend, 1)
    gain = alternative_squares - root * null_squares
    t, variance = _autoregression(e, lags)
    kappa = (e[:, :-1] ** 2).sum(1) / nobs**2
    end = e[:, -1] ** 2 / nobs
    end_weight = c + 1 if trend == "ct" else c
    mza = (end - variance) / (2 * kappa)
    msb = np.sqrt(kappa / variance)
    return {
        "t": t,
        "point-optimal": gain / variance,
        "point-optimal, null variance": gain / (null_squares / nobs),
        "mza": mza,
        "msb": msb,
        "mzt": mza * msb,
        "mpt": (c * c * kappa + end_weight * end) / variance,
    }


def known_variance_pz(z: Floats, trend: str) -> Floats:
    """Return P_z of Phillips and Ouliaris for walks whose covariance is known."""
    z = residuals(z, *_powers(z.shape[2], trend))
    return np.asarray(z.shape[2] ** 2 * np.trace(np.linalg.inv(z @ z.mT), axis1=1, axis2=2))


def _pair_fits(
    y: Floats, lags: int, skipped: int, pairs: NDArray[np.intp] | None, model: str = "C"
) -> tuple[Floats, Floats]:
    """Return t on the level and on the last lag, with a trend and model A or C at each pair.

    The first `skipped` changes serve only as lags. With no pairs, there is one fit with no break.
    That fit is made by QR, and each pair's dummies are added by the Frisch-Waugh theorem.
    """
    change = np.diff(y)
    target = change[skipped:]
    t = np.arange(skipped + 2.0, len(y) + 1)
    lagged = [change[skipped - j : -j] for j in range(1, lags + 1)]
    q, r = np.linalg.qr(np.column_stack([y[skipped:-1], t**0, t, *lagged]))
    weights = q @ np.linalg.inv(r)[[0, -1]].T  # the two tested coefficients are weights' target
    e = target - q @ (q.T @ target)
    freedom = len(t) - len(r)

    # For each pair, V'D (D'MD)^-1 D'V, where V = [weights, e] and MD is the dummies' residuals.
    corrections = np.zeros((1, 3, 3))
    if pairs is not None:
        since_break = (t[:, None] - np.arange(len(y))).clip(0)
        dummies = np.hstack([since_break > 0, since_break])  # every date's step, then its ramp
        if model == "A":
            picks = pairs
            usable = pairs[:, 0] > skipped + 1
        else:  # the first regime needs a second row, for its slope
            picks = np.hstack([pairs, pairs + len(y)])
            usable = pairs[:, 0] > skipped + 2
        net = dummies - q @ (q.T @ dummies)
        gram = (net.T @ net)[picks[:, :, None], picks[:, None, :]]
        gram[~usable] = np.eye(picks.shape[1])
        products = (dummies.T @ np.column_stack([weights, e]))[picks]
        products[~usable] = np.nan
        corrections = products.mT @ np.linalg.solve(gram, products)
        freedom -= picks.shape[1]

    coefficients = weights.T @ target - corrections[:, :2, 2]
    inverse_diagonal = (weights**2).sum(0) + corrections[:, [0, 1], [0, 1]]
    squares = e @ e - corrections[:, 2, 2:]
    t_ratios = coefficients / np.sqrt(inverse_diagonal * squares / freedom)
    return t_ratios[:, 0], t_ratios[:, 1]


def _lags_with_no_break(y: Floats) -> int:
    """Return the most lags whose last is significant at 10%, all fitted on the same rows."""
    for lags in range(_MOST_LAGS, 0, -1):
        _, last_lag_t = _pair_fits(y, lags, _MOST_LAGS, None)
        if abs(last_lag_t[0]) >= 1.645:
            return lags
    return 0


def two_breaks(y: Floats, model: str, each_pair: bool) -> float:
    """Return the least t, with up to 8 lags kept by their t: once, or at each pair."""
    first, second = np.triu_indices(len(y) - 1, 2)
    pairs = np.column_stack([first, second])[first >= 3]
    if not each_pair:
        lags = _lags_with_no_break(y)
        level_t, _ = _pair_fits(y, lags, lags, pairs, model)
        return float(np.nanmin(level_t))
    chosen, _ = _pair_fits(y, 0, 0, pairs, model)
    for lags in range(1, _MOST_LAGS + 1):
        level_t, last_lag_t = _pair_fits(y, lags, lags, pairs, model)
        chosen = np.where(np.abs(last_lag_t) >= 1.6, level_t, chosen)
    return float(np.nanmin(chosen))


def walks(rng: np.random.Generator, *shape: int) -> Floats:
    """Return a batch of random walks, along the last axis."""
    return rng.standard_normal((BATCH, *shape)).cumsum(-1)


def main() -> None:
    """Print 5% values under the conventions that the printed ones follow."""
    name = "point-optimal, null variance"
    draws = batches(lambda rng: gls(walks(rng, 50), "ct", 0)[name], 100_000)
    print(f"P_T, ct, T = 50, with S(1) / T as the variance: {np.quantile(draws, 0.05):.2f}")
    draws = batches(lambda rng: known_variance_pz(walks(rng, 6, 500), "ct"), 20_000)
    print(f"P_z, ct, 6 series, T = 500, with a known variance: {np.quantile(draws, 0.95):.1f}")
    for model in "AC":
        samples = walks(np.random.default_rng(0), 125)[:500]
        critical = np.quantile([two_breaks(y, model, each_pair=True) for y in samples], 0.05)
        print(f"Two breaks, model {model}, T = 125, lags at each pair: {critical:.2f}")


if __name__ == "__main__":
    main()
