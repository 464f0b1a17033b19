"""Unit-root and cointegration statistics in plain NumPy, for `independent_values`.

Usage: python -m studies.independent_unit_roots, which shows the conventions behind three tables.
"""

from typing import Any

import numpy as np

from studies.independent_studies import BATCH, Floats, batches, residuals


def _powers(count: int, trend: str) -> Floats:
    return np.asarray(np.arange(1.0, count + 1) ** np.arange(len(trend.strip("n")))[:, None])


def _autoregression(y: Floats, lags: int, trend: str = "n") -> tuple[Floats, Floats]:
    """Return the Dickey-Fuller t and the autoregressive long-run variance."""
    change = np.diff(y)
    target, rows = change[:, lags:, None], change.shape[1] - lags
    columns = [y[:, lags:-1], *(change[:, lags - j : -j] for j in range(1, lags + 1))]
    x = np.stack(np.broadcast_arrays(*columns, *_powers(rows, trend)), 2)
    inverse = np.linalg.inv(x.mT @ x)
    fit = inverse @ (x.mT @ target)
    squares, rho = ((target - x @ fit) ** 2).sum((1, 2)), fit[:, 0, 0]
    variance = squares / rows / (1 - fit[:, 1 : lags + 1, 0].sum(1)) ** 2
    return rho / np.sqrt(inverse[:, 0, 0] * squares / (rows - x.shape[2])), variance


def dickey_fuller(y: Floats, trend: str, lags: int) -> dict[str, Floats]:
    """Return the t of each row."""
    return {"t": _autoregression(y, lags, trend)[0]}


def gls(y: Floats, trend: str, lags: int) -> dict[str, Floats]:
    """Return each row's statistics after GLS detrending."""
    nobs, c, powers = y.shape[1], {"c": 7, "ct": 13.5}[trend], _powers(y.shape[1], trend)

    def fitted(root: float) -> tuple[Floats, Floats]:
        u, z = (np.hstack([one[:, :1], one[:, 1:] - root * one[:, :-1]]) for one in (y, powers))
        return y - u @ np.linalg.pinv(z) @ powers, (residuals(u, *z) ** 2).sum(1)

    (e, near), at_one = fitted(1 - c / nobs), fitted(1)[1]
    (t, variance), gain = _autoregression(e, lags), near - (1 - c / nobs) * at_one
    kappa, end = (e[:, :-1] ** 2).sum(1) / nobs**2, e[:, -1] ** 2 / nobs
    mza, msb = (end - variance) / (2 * kappa), np.sqrt(kappa / variance)
    return {
        "t": t,
        "point-optimal": gain / variance,
        "point-optimal, null variance": gain / (at_one / nobs),
        "mza": mza,
        "msb": msb,
        "mzt": mza * msb,
        "mpt": (c * c * kappa + (c + len(trend) - 1) * end) / variance,
    }


def known_variance_pz(z: Floats, trend: str) -> Floats:
    """Return P_z of Phillips and Ouliaris for walks whose covariance is known."""
    z = residuals(z, *_powers(z.shape[2], trend))
    return np.asarray(z.shape[2] ** 2 * np.trace(np.linalg.inv(z @ z.mT), axis1=1, axis2=2))


def _pair_fits(y: Floats, lags: int, skipped: int, pairs: Any, model: str = "C") -> Floats:
    """Return t on the level and on the last lag, with a trend and model A or C at each pair."""
    change, t = np.diff(y), np.arange(skipped + 2.0, len(y) + 1)
    lagged = [change[skipped - j : -j] for j in range(1, lags + 1)]
    q, r = np.linalg.qr(np.column_stack([y[skipped:-1], t**0, t, *lagged]))
    tested, e = q @ np.linalg.inv(r)[[0, -1]].T, change[skipped:] - q @ (q.T @ change[skipped:])
    effects, through, freedom = tested.T @ change[skipped:], np.zeros((1, 3, 3)), len(t) - len(r)
    if pairs is not None:
        after = (t[:, None] - np.arange(len(y))).clip(0)
        dummies, picks = np.hstack([after > 0, after]), np.hstack([pairs, pairs + len(y)])
        picks = picks[:, : 2 if model == "A" else 4]
        net = dummies - q @ (q.T @ dummies)
        gram = (net.T @ net)[picks[:, :, None], picks[:, None, :]]
        usable = pairs[:, 0] > skipped + 1 + (model == "C")
        gram[~usable] = np.eye(picks.shape[1])
        products = np.where(
            usable[:, None, None], (dummies.T @ np.column_stack([tested, e]))[picks], np.nan
        )
        through, freedom = products.mT @ np.linalg.solve(gram, products), freedom - picks.shape[1]
    variances = (tested**2).sum(0) + through[:, [0, 1], [0, 1]]
    squares = e @ e - through[:, 2, 2:]
    return np.asarray((effects - through[:, :2, 2]) / np.sqrt(variances * squares / freedom)).T


def two_breaks(y: Floats, model: str, each_pair: bool) -> float:
    """Return the least t, with up to 8 lags kept by their t: once, or at each pair."""
    first, second = np.triu_indices(len(y) - 1, 2)
    pairs = np.column_stack([first, second])[first >= 3]
    if not each_pair:
        kept = (k for k in range(8, 0, -1) if abs(_pair_fits(y, k, 8, None)[1, 0]) >= 1.645)
        lags = next(kept, 0)
        return float(np.nanmin(_pair_fits(y, lags, lags, pairs, model)[0]))
    least = _pair_fits(y, 0, 0, pairs, model)[0]
    for lags in range(1, 9):
        t, last = _pair_fits(y, lags, lags, pairs, model)
        least = np.where(np.abs(last) >= 1.6, t, least)
    return float(np.nanmin(least))


def walks(rng: np.random.Generator, *shape: int) -> Floats:
    """Return a batch of random walks, along the last axis."""
    return rng.standard_normal((BATCH, *shape)).cumsum(-1)


def main() -> None:
    """Print 5% values under the conventions that the printed ones follow."""
    name = "point-optimal, null variance"
    found = batches(lambda rng: gls(walks(rng, 50), "ct", 0)[name], 100_000)
    print(f"P_T, ct, T = 50, with S(1) / T as the variance: {np.quantile(found, 0.05):.2f}")
    found = batches(lambda rng: known_variance_pz(walks(rng, 6, 500), "ct"), 20_000)
    print(f"P_z, ct, 6 series, T = 500, with a known variance: {np.quantile(found, 0.95):.1f}")
    for model in "AC":
        least = [two_breaks(y, model, True) for y in walks(np.random.default_rng(0), 125)[:500]]
        print(
            f"Two breaks, model {model}, T = 125, lags at each pair: {np.quantile(least, 0.05):.2f}"
        )


if __name__ == "__main__":
    main()
