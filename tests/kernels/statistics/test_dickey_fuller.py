"""The Dickey-Fuller kernel against its least-squares twin, on the same series."""

import pytest

from cvgen_kernels.statistics import dickey_fuller
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import (
    CLOSE,
    SIZES,
)
from tests.twins import regressions as twin


@pytest.mark.parametrize("terms", range(7))
@pytest.mark.parametrize("nobs", [None, *SIZES])
def test_the_statistic_equals_the_twin(terms, nobs):
    plan = dickey_fuller.plan(nobs or terms + 3, terms, [None])
    for y, (t,) in series_and_draws(plan, WALK, 5):
        assert t == pytest.approx(twin.unit_root_fit(y, terms).t[0], **CLOSE)
