"""The detrended series of the LM tests and its sums, against a regression of the differences."""

import numpy as np
import pytest

from cvgen_kernels.algebra.lag_rules import Lags
from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.statistics import lee_strazicich, lm_detrending
from tests.kernels.statistics.designs import (
    CLOSE,
)

NOBS = 26
Y = np.random.default_rng(0).normal(size=NOBS).cumsum()

pytestmark = [
    pytest.mark.parametrize("model", ["A", "C"]),
    pytest.mark.parametrize("dates", [(), (9,), (9, 12), (3, 22)]),
]


def by_least_squares(model, dates):
    """Return S."""
    t = np.arange(1, NOBS)
    columns = [np.ones(NOBS - 1)] + [t == date for date in dates]
    if model == "C":
        columns += [t >= date for date in dates]
    regressors = np.column_stack(columns)
    steps = np.diff(Y)
    residuals = steps - regressors @ np.linalg.lstsq(regressors, steps)[0]
    return np.append(0.0, residuals.cumsum())


def bridge_and_trend(model, dates):
    state = numpy_lanes.state_of(lee_strazicich.plan(NOBS, model, len(dates), [(2, Lags(0))]))
    lm_detrending.store_bridge(Y, state.bridge)
    first, second = (*dates, NOBS, NOBS)[:2]  # an absent break has its date at T
    return state.bridge, lm_detrending.fitted(state.bridge, first, second)


def test_the_level_is_the_sum_of_the_residual_steps(model, dates):
    bridge, trend = bridge_and_trend(model, dates)
    levels = [lm_detrending.level_at(bridge, trend, t) for t in range(NOBS)]
    assert levels == pytest.approx(by_least_squares(model, dates), **CLOSE)


def test_running_sums_give_the_squares_of_the_steps_and_of_the_levels(model, dates):
    bridge, trend = bridge_and_trend(model, dates)
    _, step_squares, level_squares = lm_detrending.plain_square(bridge, trend, np.empty(3))
    levels = by_least_squares(model, dates)
    assert step_squares == pytest.approx(np.sum(np.diff(levels) ** 2), **CLOSE)
    assert level_squares == pytest.approx(np.sum(levels**2), **CLOSE)
