"""The series of the wild bootstrap with seed 4, by one regression for each order."""

import numpy as np
from scipy import signal

from cvgen_kernels.sampling.philox import stream_key
from tests.twins import random_numbers
from tests.twins import regressions as twin


def signs(nobs, count=99):
    return [random_numbers.wild_signs(stream_key(4, "wild"), one, nobs) for one in range(count)]


def weighted_fit(y, terms, lags, skip, level=True):
    """Regress the steps on the trend, the level and the lags, each date over its local size."""
    steps, reach = np.diff(y), round((len(y) - 1) ** (2 / 3) / 2)
    padded, t = np.pad(np.abs(steps), reach, "symmetric"), np.arange(skip, len(steps))
    sizes = np.array([padded[one : one + 2 * reach + 1].mean() for one in t])
    columns = [*twin.powers(t, terms), *[y[t]] * level, *(steps[t - 1 - j] for j in range(lags))]
    x = np.array(columns).T / sizes[:, None]
    coefficients = np.linalg.lstsq(x, steps[t] / sizes)[0]
    net = np.linalg.qr(x)[1][terms, terms] if level else 0
    squares = np.sum((steps[t] / sizes - x @ coefficients) ** 2)
    return (
        coefficients,
        len(t) * np.log(squares),
        len(t) * (coefficients[terms] * net) ** 2 / squares,
    )


def fitted_null(y, terms, most):
    """Return the AR coefficients of the steps, and their residuals."""
    steps = np.diff(y) - np.diff(y).mean() * (terms == 2)
    path = y[0] + np.cumsum([0, *steps])
    fits = [weighted_fit(path, terms, lags, most) for lags in range(most + 1)]
    order = np.argmin([fit + 4 * tau + 2 * lags for lags, (_, fit, tau) in enumerate(fits)])
    assert order > 0
    free, rooted = (weighted_fit(path, terms, order, order, one)[0][-order:] for one in (1, 0))
    ar = free + min(1 / fits[order][2], 1) * (rooted - free)
    return ar, signal.lfilter([1, *-ar], [1], steps)


def bootstrap_series(y, terms, most):
    ar, residuals = fitted_null(y, terms, most)
    for flips in signs(len(y)):
        yield y[0] + np.cumsum([0, *signal.lfilter([1], [1, *-ar], flips[1:] * residuals)])
