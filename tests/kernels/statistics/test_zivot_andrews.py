import pytest

from cvgen_kernels.statistics import (
    zivot_andrews,
)
from tests.kernels import WALK, series_and_draws
from tests.twins import regressions as twin

CLOSE = {"rel": 1e-8, "abs": 1e-8}
SIZES = [9, 23, 101, 10_000]


def sampled_dates(first, last):
    return sorted({first, min(first + 1, last), (first + last) // 2, max(last - 1, first), last})


@pytest.mark.parametrize("nobs", [6, 7, *SIZES])
def test_zivot_andrews_and_perron_from_one_pass(nobs):
    ranges = [(date, date) for date in sampled_dates(3, nobs - 2)]
    ranges += [(3, nobs - 2), (nobs // 3 + 1, nobs - nobs // 3)] if nobs < 200 else [(4990, 5010)]
    outputs = [(model, *dates) for model in ("ABC" if nobs > 6 else "AB") for dates in ranges]
    for y, row in series_and_draws(zivot_andrews.plan(nobs, outputs), WALK, 3):
        expected = [twin.lag_search(y, 2, model, range(a, b + 1), 0)[0] for model, a, b in outputs]
        assert row == pytest.approx(expected, **CLOSE)
