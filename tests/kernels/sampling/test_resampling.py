"""The wild bootstrap's series against its equation."""

import numpy as np

from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.sampling.resampling import Resampling
from tests.kernels import KEY, draws
from tests.twins import random_numbers as twin

NOBS = 70


def by_the_equation(system, signs):
    """Return a row for each series. The spare value at its end is 0, and stands for y[-1]."""
    on_level, *on_changes = system.coefficients
    y = np.zeros((len(system.residuals), NOBS + 1))
    for t in range(NOBS):
        fitted = on_level @ y[:, t - 1]
        for lag, on_change in enumerate(on_changes, start=1):
            if t > lag:
                fitted += on_change @ (y[:, t - lag] - y[:, t - lag - 1])
        shock = signs[t] * system.residuals[:, t]
        y[:, t] = y[:, t - 1] + system.moves[t] * fitted + system.fixed[:, t] + shock
    return y


def test_a_resampled_system_follows_its_equation():
    rng = np.random.default_rng(0)
    system = Resampling(
        coefficients=rng.normal(0, 0.1, (3, 2, 2)),
        moves=np.where(np.arange(NOBS) % 9 == 0, 0.0, 1.0),
        fixed=rng.normal(size=(2, NOBS)),
        residuals=rng.normal(size=(2, NOBS)),
    )
    # The sample has room for a third series, which must be left at 0.
    samples = draws(paths.plan(3 * NOBS + 2), Process(wild=system), 9)
    for replication, sample in enumerate(samples):
        y = by_the_equation(system, twin.wild_signs(KEY, replication, NOBS))
        expected = np.append(y, np.zeros(NOBS))
        np.testing.assert_allclose(sample, expected, atol=1e-11)  # the rounding of 70 steps
