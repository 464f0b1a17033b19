import pytest

from cvgen_kernels.statistics import (
    dickey_fuller,
)
from tests.kernels import WALK, series_and_draws
from tests.twins import regressions as twin

CLOSE = {"rel": 1e-8, "abs": 1e-8}
SIZES = [9, 23, 101, 10_000]


@pytest.mark.parametrize("terms", range(7))
@pytest.mark.parametrize("nobs", [None, *SIZES])
def test_dickey_fuller(terms, nobs):
    for y, row in series_and_draws(dickey_fuller.plan(nobs or terms + 3, terms, [None]), WALK, 5):
        assert row[0] == pytest.approx(twin.unit_root_fit(y, terms).t[0], **CLOSE)
