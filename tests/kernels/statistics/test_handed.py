import numpy as np

from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from tests.kernels import draws
from tests.twins import cointegration as twin


def test_a_process_changes_the_first_series_and_leaves_independent_walks():
    process = Process(0.0, drift=100.0, burn_in=3, others_from=5)
    z = np.array([twin.series_of(path, 5, 3) for path in draws(paths.plan(17), process, 20_000)])
    first, steps = z[:, :, 0] - 100 * np.arange(1, 6), np.diff(z[:, :, 1:], axis=1, prepend=0)
    shocks = np.hstack([first, steps.reshape(len(z), -1)])
    np.testing.assert_allclose(shocks.T @ shocks / len(z), np.eye(15), atol=0.04)  # 4 errors
