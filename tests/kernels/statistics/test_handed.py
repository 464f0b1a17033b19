"""The several series that one sample holds, and how a user's function is handed them."""

import numpy as np
import pytest

from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import handed
from tests.kernels import draws, split
from tests.twins import cointegration as twin


@pytest.mark.parametrize("walks", [True, False])
def test_each_date_has_a_value_of_every_series_or_of_its_steps(walks):
    plan = handed.plan(5, 3, walks)
    sample = np.random.default_rng(0).normal(size=plan.nobs).cumsum()
    expected = split(sample, 5)
    if not walks:
        expected[1:] = np.diff(expected[1:], prepend=0)
    rows = numpy_lanes.evaluate(plan, sample[None]).reshape(5, 3)
    np.testing.assert_allclose(rows, expected.T, atol=1e-14)  # a few roundings


def test_a_process_changes_the_first_series_and_leaves_independent_walks():
    process = Process(0.0, drift=100.0, burn_in=3, others_from=5)
    z = np.array([twin.series_of(path, 5, 3) for path in draws(paths.plan(17), process, 20_000)])
    first_errors = z[:, :, 0] - 100 * np.arange(1, 6)
    other_steps = np.diff(z[:, :, 1:], axis=1, prepend=0)
    shocks = np.hstack([first_errors, other_steps.reshape(len(z), -1)])
    covariance = shocks.T @ shocks / len(z)
    np.testing.assert_allclose(covariance, np.eye(15), atol=0.04)  # 4 standard errors
