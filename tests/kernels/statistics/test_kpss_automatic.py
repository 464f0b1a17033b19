"""KPSS with chosen lags against its twin, on the same series."""

import pytest

from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss_automatic
from tests.kernels import series_and_draws
from tests.kernels.statistics.designs import (
    CLOSE,
)
from tests.twins import likelihoods, regressions

pytestmark = pytest.mark.parametrize("nobs", [6, 50, 400])

CORRELATED = Process(ar=(0.4,))


def test_the_lags_are_those_of_the_twin(nobs):
    for y, (_, lags) in series_and_draws(kpss_automatic.plan(nobs, 2), CORRELATED, 40):
        assert lags == likelihoods.hobijn_lags(y, 2)


def test_the_statistic_is_kpss_with_the_chosen_lags(nobs):
    for y, (statistic, lags) in series_and_draws(kpss_automatic.plan(nobs, 2), CORRELATED, 40):
        assert statistic == pytest.approx(regressions.kpss(y, 2, int(lags)), rel=CLOSE["rel"])
