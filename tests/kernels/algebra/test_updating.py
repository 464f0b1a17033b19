"""The updated decomposition, against least squares on the observations themselves."""

import numpy as np
import pytest

from cvgen_kernels.algebra import updating

KEPT = 3
SIZE = 8
ROUNDING = 1e-11  # of sums of 30 products, in a regression that is well conditioned
COLUMNS = np.random.default_rng(0).standard_normal((30, SIZE))


def lower_triangle(matrix):
    return matrix[np.tril_indices(len(matrix))]


def decomposed(columns):
    declared = updating.decomposition(KEPT, SIZE)
    sizes = declared._asdict()
    del sizes["kept"], sizes["stride"]
    state = declared._replace(**{name: np.zeros(size) for name, size in sizes.items()})
    updating.decompose(state, lower_triangle(columns.T @ columns), SIZE)
    return state


def coefficients(columns):
    return np.linalg.lstsq(columns[:, KEPT:], columns[:, :KEPT], rcond=None)[0]


def net_products(columns):
    residuals = columns[:, :KEPT] - columns[:, KEPT:] @ coefficients(columns)
    return lower_triangle(residuals.T @ residuals)


def test_a_fresh_fit_leaves_the_products_of_the_residuals():
    assert decomposed(COLUMNS).net == pytest.approx(net_products(COLUMNS), rel=ROUNDING)


def test_a_fit_can_lose_regressors_and_gain_observations_in_turn():
    state = decomposed(COLUMNS[4:])
    for step in range(1, 5):
        size = SIZE - step
        updating.drop_regressor(state, size)
        state.row[:] = COLUMNS[4 - step]
        updating.add_to_fit(state, size)
        assert state.net == pytest.approx(net_products(COLUMNS[4 - step :, :size]), rel=ROUNDING)


def test_a_huge_observation_costs_no_more_digits_than_it_does_least_squares():
    columns = COLUMNS.copy()
    columns[0] *= 1e6  # which would leave four digits of cross-products, and leaves ten of the SVD
    state = decomposed(columns[1:])
    state.row[:] = columns[0]
    updating.add_to_fit(state, SIZE)
    assert state.net == pytest.approx(net_products(columns), rel=1e-8)


def test_the_multipliers_of_a_kept_variable_give_its_coefficients():
    state = decomposed(COLUMNS)
    weights = updating.multipliers_of(state, 1)[:SIZE].copy()
    updating.on_regressors(state, SIZE, weights)
    assert weights[KEPT:] == pytest.approx(coefficients(COLUMNS)[:, 1], rel=ROUNDING)


def test_a_fit_with_a_collinear_regressor_cannot_be_updated():
    columns = COLUMNS.copy()
    columns[:, -1] = columns[:, -2] - columns[:, -3]
    with np.errstate(all="ignore"):
        assert not updating.can_update(decomposed(columns))
    assert updating.can_update(decomposed(COLUMNS))
