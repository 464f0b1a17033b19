"""Stock's functionals against their least-squares twin, on the same series."""

import numpy as np
import pytest

from cvgen_kernels.statistics import stock
from tests.kernels import NOISE, WALK, series_and_draws
from tests.kernels.statistics.designs import (
    CLOSE,
    SIZES,
    assert_plain_python_equals_compiled,
)
from tests.twins import regressions as twin

at_both_orders = pytest.mark.parametrize(("order", "process"), [(0, NOISE), (1, WALK)])


def functionals(frequencies):
    return stock.MEAN_SQUARE, stock.RANGE, frequencies


@at_both_orders
@pytest.mark.parametrize("terms", [0, 1, 2, 3, 6])
@pytest.mark.parametrize("nobs", [None, *SIZES])
def test_a_polynomial_trend(nobs, terms, order, process):
    nobs = nobs or terms + 2
    frequencies = min(3, nobs // 2)
    outputs = [(functional, None) for functional in functionals(frequencies)]
    for y, row in series_and_draws(
        stock.plan(nobs, terms, False, order, False, outputs), process, 3
    ):
        assert row == pytest.approx(twin.stock(y, terms, order, frequencies), **CLOSE)


@at_both_orders
@pytest.mark.parametrize("nobs", [5, *SIZES])
def test_a_broken_trend(nobs, order, process):
    first, last = (2, nobs - 2) if nobs < 200 else (20, 40)
    frequencies = min(3, nobs // 2)
    outputs = [(functional, (first, last)) for functional in functionals(frequencies)]
    for y, row in series_and_draws(stock.plan(nobs, 2, True, order, False, outputs), process, 3):
        expected = twin.stock(y, 2, order, frequencies, range(first, last + 1))
        assert row == pytest.approx(expected, **CLOSE)


@at_both_orders
def test_one_pass_gives_several_trims(order, process):
    ranges = [(10, 60), (2, 68), (21, 49)]
    outputs = [(functional, dates) for dates in ranges for functional in functionals(5)]
    for y, row in series_and_draws(stock.plan(70, 2, True, order, False, outputs), process, 9):
        expected = [twin.stock(y, 2, order, 5, range(first, last + 1)) for first, last in ranges]
        assert row == pytest.approx(np.ravel(expected), **CLOSE)


def test_plain_python_equals_the_compiled_kernel():
    outputs = [(stock.MEAN_SQUARE, (4, 26)), (stock.RANGE, (9, 21)), (3, (2, 28))]
    assert_plain_python_equals_compiled(stock.plan(30, 2, True, 1, False, outputs))
