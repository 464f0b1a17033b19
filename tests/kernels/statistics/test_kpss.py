import pytest

from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.statistics import (
    drift,
    kpss,
    stock,
    zivot_andrews,
)
from tests.kernels import NOISE, WALK, series_and_draws
from tests.twins import regressions as twin

SIZES = [9, 23, 101, 10_000]


@pytest.mark.parametrize("terms", range(7))
@pytest.mark.parametrize("nobs", [None, *SIZES])
def test_kpss(terms, nobs):
    nobs = nobs or terms + 2
    for lags in {0, min(3, max(nobs - 3, 0)), min(max(nobs - 3, 0), 150)}:
        for y, row in series_and_draws(
            kpss.plan(nobs, terms, lags, False, False, [None]), NOISE, 5
        ):
            assert row[0] == pytest.approx(twin.kpss(y, terms, lags), rel=1e-8)
    for y, row in series_and_draws(kpss.plan(nobs, terms, 0, True, False, [None]), WALK, 5):
        assert row[0] == pytest.approx(twin.kpss(y, terms) / nobs, rel=1e-8)


@pytest.mark.parametrize(
    "plan",
    [
        kpss.plan(30, 2, 3, False, False, [None]),
        zivot_andrews.plan(30, [("C", 4, 26)]),
        drift.plan(30, [("t", 2, 28)]),
        stock.plan(30, 2, True, 1, False, [(-1, (4, 26)), (0, (9, 21)), (3, (2, 28))]),
    ],
)
def test_source_run_as_plain_python_equals_the_compiled_kernel(plan):
    for y, row in series_and_draws(plan, WALK, 3):
        assert numpy_lanes.evaluate(plan, y[None])[:, 0] == pytest.approx(
            row, rel=1e-10
        )  # only fused multiply-adds differ
