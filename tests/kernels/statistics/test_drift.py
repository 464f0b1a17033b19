"""The drift statistics against a twin that refits at each date."""

import pytest

from cvgen_kernels.statistics import drift
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import (
    CLOSE,
    SIZES,
    assert_plain_python_equals_compiled,
    sampled_dates,
)
from tests.twins import regressions as twin


@pytest.mark.parametrize("nobs", [4, *SIZES])
def test_one_pass_gives_every_known_date_and_range_and_no_break(nobs):
    ranges = [(date, date) for date in sampled_dates(2, nobs - 1)]
    if nobs < 200:
        ranges += [(2, nobs - 2), (nobs // 2, nobs - 2)]
    else:  # the twin is too slow for every date
        ranges += [(4990, 5010)]
    outputs = [(name, *dates) for dates in ranges for name in ("r2", "t")]
    no_break = ("r2", 1, 0)
    for y, row in series_and_draws(drift.plan(nobs, [*outputs, no_break]), WALK, 3):
        expected = []
        for first, last in ranges:
            expected += twin.drift(y, range(first, last + 1))[:2]
        expected.append(twin.drift(y, [None])[0])
        assert row == pytest.approx(expected, **CLOSE)


def test_plain_python_equals_the_compiled_kernel():
    assert_plain_python_equals_compiled(drift.plan(30, [("t", 2, 28)]))
