"""The break search with no lags against a twin that refits at each date."""

import pytest

from cvgen_kernels.statistics import zivot_andrews
from tests.kernels import WALK, series_and_draws
from tests.kernels.statistics.designs import (
    CLOSE,
    SIZES,
    assert_plain_python_equals_compiled,
    sampled_dates,
)
from tests.twins import regressions as twin


@pytest.mark.parametrize("nobs", [6, 7, *SIZES])
def test_one_pass_gives_every_model_known_date_and_range(nobs):
    ranges = [(date, date) for date in sampled_dates(3, nobs - 2)]
    if nobs < 200:
        ranges += [(3, nobs - 2), (nobs // 3 + 1, nobs - nobs // 3)]
    else:  # the twin is too slow for every date
        ranges += [(4990, 5010)]
    models = "ABC" if nobs > 6 else "AB"
    outputs = [(model, *dates) for model in models for dates in ranges]
    for y, row in series_and_draws(zivot_andrews.plan(nobs, outputs), WALK, 3):
        expected = [
            twin.lag_search(y, 2, model, range(first, last + 1), 0)[0]
            for model, first, last in outputs
        ]
        assert row == pytest.approx(expected, **CLOSE)


def test_plain_python_equals_the_compiled_kernel():
    assert_plain_python_equals_compiled(zivot_andrews.plan(30, [("C", 4, 26)]))
