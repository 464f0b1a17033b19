import numpy as np
import pytest
from scipy import optimize

from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import arima
from tests.kernels import series_and_draws
from tests.twins import likelihoods as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@pytest.mark.parametrize("terms", [1, 2])
@pytest.mark.parametrize(("p", "q"), [(0, 0), (0, 1), (1, 0), (1, 1), (2, 1), (1, 3), (3, 3)])
def test_arima_likelihood_equals_the_dense_twin_and_is_at_a_maximum(terms, p, q):
    process = Process(1.0, ar=(0.6,), ma=(0.5,))
    for y, row in series_and_draws(arima.plan(90, terms, p, q), process, 2):

        def likelihood(point, y=y):
            return twin.profile_log_likelihood(
                np.diff(y), twin.arma_covariance(89, point[:p], point[p:]), terms == 2
            )

        # Overfitted models put roots at their bound, where the kernel states 1e-6.
        assert row[p] == pytest.approx(likelihood(row[p + 1 :]), abs=1e-8 if p < 3 else 1e-6)
        if 0 < p + q <= 2:
            better = optimize.minimize(
                lambda point: -likelihood(point), row[p + 1 :], method="Nelder-Mead"
            )
            assert -better.fun < row[p] + 1e-6
