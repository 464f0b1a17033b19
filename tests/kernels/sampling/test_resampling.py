import numpy as np

from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.sampling.resampling import Resampling
from tests.kernels import KEY, draws
from tests.twins import random_numbers as twin


def test_a_resampled_system_follows_its_equation():
    rng, nobs = np.random.default_rng(0), 70
    coefficients, (fixed, e) = rng.normal(0, 0.1, (3, 2, 2)), rng.normal(size=(2, 2, nobs))
    moves = 1.0 * (np.arange(nobs) % 9 > 0)
    process = Process(wild=Resampling(coefficients, moves, fixed, e))
    for replication, path in enumerate(draws(paths.plan(3 * nobs + 2), process, 9)):
        signs, y = twin.wild_signs(KEY, replication, nobs), np.zeros((2, nobs + 1))
        for t in range(nobs):
            lagged = [y[:, t - lag] - y[:, t - lag - 1] for lag in (1, 2) if t - lag > 0]
            fitted = sum(map(np.matmul, coefficients, [y[:, t - 1], *lagged]))
            y[:, t] = y[:, t - 1] + moves[t] * fitted + fixed[:, t] + signs[t] * e[:, t]
        np.testing.assert_allclose(path, [*y.ravel(), *[0] * nobs], atol=1e-11)
