"""The KPSS kernel against its least-squares twin, on the same series."""

import numpy as np
import pytest

from cvgen_kernels.statistics import kpss
from tests.kernels import NOISE, WALK, series_and_draws
from tests.kernels.statistics.designs import (
    CLOSE,
    SIZES,
    assert_plain_python_equals_compiled,
)
from tests.twins import regressions as twin


@pytest.mark.parametrize("terms", range(7))
@pytest.mark.parametrize("nobs", [None, *SIZES])
def test_the_statistic_equals_the_twin(terms, nobs):
    nobs = nobs or terms + 2
    most = max(nobs - 3, 0)
    for lags in {0, min(3, most), min(150, most)}:
        plan = kpss.plan(nobs, terms, lags, integrated=False, continuous=False, outputs=[None])
        for y, (statistic,) in series_and_draws(plan, NOISE, 5):
            assert statistic == pytest.approx(twin.kpss(y, terms, lags), rel=CLOSE["rel"])


@pytest.mark.parametrize("terms", range(7))
@pytest.mark.parametrize("nobs", [None, *SIZES])
def test_the_statistic_of_a_walk_is_divided_by_its_length(terms, nobs):
    nobs = nobs or terms + 2
    plan = kpss.plan(nobs, terms, 0, integrated=True, continuous=False, outputs=[None])
    for y, (statistic,) in series_and_draws(plan, WALK, 5):
        assert statistic == pytest.approx(twin.kpss(y, terms) / nobs, rel=CLOSE["rel"])


def test_the_stand_in_for_the_limit_takes_a_variance_of_1():
    plan = kpss.plan(30, 2, 0, integrated=False, continuous=True, outputs=[None])
    for y, (statistic,) in series_and_draws(plan, NOISE, 3):
        partial_sums = twin.detrended(y, 2).cumsum()
        assert statistic == pytest.approx(np.sum(partial_sums**2) / 30**2, rel=CLOSE["rel"])


def test_plain_python_equals_the_compiled_kernel():
    assert_plain_python_equals_compiled(kpss.plan(30, 2, 3, False, False, [None]))
