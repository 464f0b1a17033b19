import numpy as np
import pytest

from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import arima, leybourne_mccabe
from tests.kernels import draws
from tests.twins import likelihoods as twin

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


def simulated(process, nobs, count):
    return draws(paths.plan(nobs), process, count)


@pytest.mark.parametrize("terms", [1, 2])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_leybourne_mccabe_equals_the_twin_with_either_variance(terms, order):
    process = Process(ar=(0.6,), variance_ratio=0.2)
    fits = draws(arima.plan(90, terms, order, 1), process, 3)[:, order + 1 :]
    old, new = (
        draws(leybourne_mccabe.plan(90, terms, order, 1, late), process, 3)[:, 0] for late in (0, 1)
    )
    for y, (*ar, ma), of_1994, of_1999 in zip(
        simulated(process, 90, 3), fits, old, new, strict=True
    ):
        assert of_1994 == pytest.approx(twin.leybourne_mccabe(y, terms, ar), rel=1e-6)
        inverse, x = np.linalg.inv(twin.arma_covariance(89, ar, [ma])), np.diff(y)
        e = x - (terms - 1) * (inverse @ x).sum() / inverse.sum()
        variance = abs(ma) * (e @ inverse @ e) / 89
        assert of_1999 == pytest.approx(twin.leybourne_mccabe(y, terms, ar, variance), rel=1e-6)
