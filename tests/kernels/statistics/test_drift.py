import pytest

from cvgen_kernels.statistics import (
    drift,
)
from tests.kernels import WALK, series_and_draws
from tests.twins import regressions as twin

CLOSE = {"rel": 1e-8, "abs": 1e-8}
SIZES = [9, 23, 101, 10_000]


def sampled_dates(first, last):
    return sorted({first, min(first + 1, last), (first + last) // 2, max(last - 1, first), last})


@pytest.mark.parametrize("nobs", [4, *SIZES])
def test_drift(nobs):
    ranges = [(date, date) for date in sampled_dates(2, nobs - 1)]
    ranges += [(2, nobs - 2), (nobs // 2, nobs - 2)] if nobs < 200 else [(4990, 5010)]
    outputs = [(name, *dates) for dates in ranges for name in ("r2", "t")]
    for y, row in series_and_draws(drift.plan(nobs, [*outputs, ("r2", 1, 0)]), WALK, 3):
        expected = [value for a, b in ranges for value in twin.drift(y, range(a, b + 1))[:2]]
        assert row == pytest.approx([*expected, twin.drift(y, [None])[0]], **CLOSE)
