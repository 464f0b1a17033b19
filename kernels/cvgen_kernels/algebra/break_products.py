"""The products of DU and DT at every break date, carried from one number of lags to the next.

A date's record has the dummies' products with each other, the level and the change, all net of the
terms and the lags. Finding them afresh costs O(lags^2) a date. But each step of `lower_order` only
adds an outer product to the net products of any variables, and so to those of the dummies:

- Dropping the last lag adds (r'a) (r'b) / r'r to the product of a and b, where r is that lag's
  residual from the other regressors.
- Adding an observation x adds (z'a) (z'b) / (1 + x'(X'X)^-1 x), where z'a is the error with which
  the old fit predicts a there. So z is 1 at that observation, and -X (X'X)^-1 x at the others.

Both "directions", r and z, are weighted sums of the regressors, which cost O(lags) a date. They sum
to zero against 1 and t, so their products with the dummies are the running sums of `breaks`.
"""

from typing import NamedTuple

from cvgen_kernels.algebra.augmented_regression import Regression, load_observation
from cvgen_kernels.algebra.breaks import dummy_gram
from cvgen_kernels.algebra.every_order import CHANGE, LEVEL
from cvgen_kernels.algebra.updating import (
    Decomposition,
    multipliers_of,
    on_regressors,
    take_residuals,
)
from cvgen_kernels.language.lanes import Real, Rows, Work, onward, portable, spread, subroutine

DU_DU, DU_DT, DT_DT, DU_LEVEL, DT_LEVEL, DU_CHANGE, DT_CHANGE = range(7)
"""The entries of a record."""
_RECORD = 7

# The regression's only terms are 1 and t, and these are the places of its variables.
_CONSTANT, _TIME, _FIRST_LAG = range(2, 5)


class BreakProducts(NamedTuple):
    """The records of the dates from `first` to `last`."""

    first: int
    last: int
    records: Work
    weights: Work  # of a direction, on the regressors
    dropped: Work  # r, by observation
    gained: Work  # z


def break_products(nobs: int, first: int, last: int, lags: int) -> BreakProducts:
    """Return room for these dates, of which there may be none, and up to so many lags."""
    dates = last - first + 1
    observations = nobs if dates else 0
    return BreakProducts(
        first=first,
        last=last,
        records=_RECORD * dates,
        weights=_FIRST_LAG + lags,
        dropped=observations,
        gained=observations,
    )


@portable
def record_at(state: BreakProducts, date: int) -> Rows:
    """Return the record of a date T_B."""
    return onward(state.records, _RECORD * (date - state.first))


@subroutine
def fill_records(
    state: BreakProducts, regression: Regression, fit: Decomposition, nobs: int, lags: int
) -> None:
    """Write the records afresh, for a fit with so many lags."""
    width = _FIRST_LAG + lags
    with_du = regression.with_du
    with_dt = regression.with_dt
    for i in range(width):
        with_du[i] = 0.0
        with_dt[i] = 0.0
    # With no row before the break, the dummies are part of the trend, and nothing is left of them.
    for entry in range(_RECORD * (min(lags + 2, state.last + 1) - state.first)):
        state.records[entry] = 0.0
    for date in range(lags + 2, state.last + 1):
        load_observation(regression, date - 1, width, fit.row)
        take_residuals(fit, width)
        for i in range(width):
            with_dt[i] -= with_du[i]
            with_du[i] -= fit.row[i]
        if date >= state.first:
            raw_du, raw_cross, raw_dt = dummy_gram(date - lags - 1.0, 1.0 * (nobs - date))
            du = spread(raw_du)
            cross = spread(raw_cross)
            dt = spread(raw_dt)
            for i in range(_FIRST_LAG, width):
                du_on_lag = with_du[i] * fit.inverses[i]
                du -= du_on_lag * with_du[i]
                cross -= du_on_lag * with_dt[i]
                dt -= with_dt[i] * fit.inverses[i] * with_dt[i]
            record = record_at(state, date)
            record[DU_DU] = du
            record[DU_DT] = cross
            record[DT_DT] = dt
            record[DU_LEVEL] = with_du[LEVEL]
            record[DT_LEVEL] = with_dt[LEVEL]
            record[DU_CHANGE] = with_du[CHANGE]
            record[DT_CHANGE] = with_dt[CHANGE]


@portable
def _trend_at(state: BreakProducts, regression: Regression, t: int) -> Real:
    """Return the weighted sum of the two terms."""
    terms = onward(regression.columns, 2 * t)
    return state.weights[_CONSTANT] * terms[0] + state.weights[_TIME] * terms[1]


@subroutine
def _weighted_sums(
    state: BreakProducts, regression: Regression, nobs: int, start: int, lags: int, out: Rows
) -> None:
    """Write the weighted sum of the terms and the lags, from observation `start` to the last date.

    Four observations share each weight, and pass their changes on to each other in registers.
    """
    series = regression.series
    for block in range(start, state.last, 4):
        t = min(block, nobs - 4)
        sum0 = _trend_at(state, regression, t)
        sum1 = _trend_at(state, regression, t + 1)
        sum2 = _trend_at(state, regression, t + 2)
        sum3 = _trend_at(state, regression, t + 3)
        level = series[t - 1]
        change1 = series[t] - level  # the first lag of observation t + 1
        change2 = series[t + 1] - series[t]
        change3 = series[t + 2] - series[t + 1]
        for lag in range(lags):
            earlier = series[t - lag - 2]
            change0 = level - earlier
            weight = state.weights[_FIRST_LAG + lag]
            sum0 += weight * change0
            sum1 += weight * change1
            sum2 += weight * change2
            sum3 += weight * change3
            change3 = change2
            change2 = change1
            change1 = change0
            level = earlier
        out[t] = sum0
        out[t + 1] = sum1
        out[t + 2] = sum2
        out[t + 3] = sum3


@portable
def _store_directions(
    state: BreakProducts, regression: Regression, fit: Decomposition, nobs: int, lags: int
) -> Real:
    """Write r and z, leave the new observation's errors in `row`, and return 1 + x'(X'X)^-1 x."""
    width = _FIRST_LAG + lags  # which is also the place of the lag that is dropped
    new = lags + 1
    for i in range(_CONSTANT, width):
        state.weights[i] = 0.0
    state.weights[width] = 1.0
    on_regressors(fit, width + 1, state.weights)
    _weighted_sums(state, regression, nobs, new + 1, lags + 1, state.dropped)
    state.dropped[new] = 0.0

    load_observation(regression, new, width, fit.row)
    take_residuals(fit, width)
    variance = spread(1.0)
    for i in range(_CONSTANT, width):
        scaled = fit.row[i] * fit.inverses[i]
        variance += scaled * fit.row[i]
        state.weights[i] = -scaled
    on_regressors(fit, width, state.weights)
    _weighted_sums(state, regression, nobs, new + 1, lags, state.gained)
    state.gained[new] = 1.0
    return variance


@subroutine
def lower_records(
    state: BreakProducts, regression: Regression, fit: Decomposition, nobs: int, lags: int
) -> None:
    """Turn the records for lags + 1 into those for `lags`. The fit must still have lags + 1."""
    z_weight = 1.0 / _store_directions(state, regression, fit, nobs, lags)
    z_level = fit.row[LEVEL] * z_weight
    z_change = fit.row[CHANGE] * z_weight
    last_lag = _FIRST_LAG + lags
    r_weight = fit.inverses[last_lag]
    r_level = multipliers_of(fit, LEVEL)[last_lag]
    r_change = multipliers_of(fit, CHANGE)[last_lag]
    r_du = r_dt = z_du = z_dt = spread(0.0)
    for date in range(lags + 2, state.last + 1):
        r_dt -= r_du
        r_du -= state.dropped[date - 1]
        z_dt -= z_du
        z_du -= state.gained[date - 1]
        if date >= state.first:
            record = record_at(state, date)
            du_on_r = r_du * r_weight
            du_on_z = z_du * z_weight
            record[DU_DU] += du_on_r * r_du + du_on_z * z_du
            record[DU_DT] += du_on_r * r_dt + du_on_z * z_dt
            record[DT_DT] += r_dt * r_weight * r_dt + z_dt * z_weight * z_dt
            record[DU_LEVEL] += r_level * r_du + z_level * z_du
            record[DT_LEVEL] += r_level * r_dt + z_level * z_dt
            record[DU_CHANGE] += r_change * r_du + z_change * z_du
            record[DT_CHANGE] += r_change * r_dt + z_change * z_dt
