"""An ARMA fitted by a general optimiser, on the twin of its likelihood."""

import numpy as np
from scipy import optimize

from tests.twins import likelihoods


def arma_by_scipy(y, p, q, with_mean=True):
    def loss(point):
        if np.abs(point).max() >= 1:
            return np.inf
        covariance = likelihoods.arma_covariance(len(y) - 1, point[:p], point[p:])
        return -likelihoods.profile_log_likelihood(np.diff(y), covariance, with_mean)

    starts = [[0.3] * p + [sign * 0.5] * q for sign in (1, -1)]
    options = {"xatol": 1e-9, "fatol": 1e-12}
    return min(
        (optimize.minimize(loss, one, method="Nelder-Mead", options=options) for one in starts),
        key=lambda fit: fit.fun,
    ).x
