import pytest

from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss_automatic
from tests.kernels import series_and_draws
from tests.twins import likelihoods as twin
from tests.twins import regressions

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


@pytest.mark.parametrize("nobs", [6, 50, 400])
def test_kpss_with_chosen_lags_equals_the_twin(nobs):
    for y, (statistic, lags) in series_and_draws(
        kpss_automatic.plan(nobs, 2), Process(ar=(0.4,)), 40
    ):
        assert lags == twin.hobijn_lags(y, 2)
        assert statistic == pytest.approx(regressions.kpss(y, 2, int(lags)), rel=1e-8)
