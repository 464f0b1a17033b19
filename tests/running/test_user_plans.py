import numpy as np
import pytest
from scipy import stats

import cvgen


def uses_scipy(y):
    total = y.sum()
    return total + stats.skew(y)


def test_what_cannot_be_compiled_runs_as_python_and_warns_once_of_its_line_and_cost():
    own = cvgen.statistic(uses_scipy)
    line_and_cost = r"(?s)line \d+: return total.*s of CPU"
    with pytest.warns(cvgen.CompilerWarning, match=line_and_cost) as warnings:
        draws = {nobs: cvgen.simulate(own, 9, nobs=nobs, threads=1) for nobs in (20, 30)}
    assert len(warnings) == 1
    plain = cvgen.statistic(uses_scipy, compiled=False)
    np.testing.assert_array_equal(draws[20], cvgen.simulate(plain, 9, nobs=20, threads=1))


@pytest.mark.parametrize(
    ("of_rows", "of_a_series", "variables"),
    [
        (lambda y: y.max(axis=1), lambda y: y.max(), None),
        (lambda y: y[:, 4, 1] - y[:, -1, 0], lambda y: y[4, 1] - y[-1, 0], 2),
    ],
)
def test_a_vectorized_function_gives_the_draws_of_its_loop(of_rows, of_a_series, variables):
    vectorized = cvgen.statistic(of_rows, name="a", vectorized=True, variables=variables)
    looped = cvgen.statistic(of_a_series, name="b", compiled=False, variables=variables)
    np.testing.assert_allclose(
        cvgen.simulate(vectorized, 5000, nobs=40, threads=1),
        cvgen.simulate(looped, 5000, nobs=40, threads=1),
    )


def test_a_vectorized_function_can_be_called_on_one_series():
    largest = cvgen.statistic(lambda y: y.max(axis=1), name="a", vectorized=True)
    assert largest([1, 3, 2]) == 3


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda y: y.max(), r"one real number for each of the .* rows, but returns .* \(\)"),
        (lambda y: (y - y.mean()).max(axis=1), "may lack axis=1"),
    ],
)
def test_a_vectorized_function_that_mixes_its_rows_is_refused(function, message):
    own = cvgen.statistic(function, name="a", vectorized=True)
    with pytest.raises(cvgen.StatisticError, match=message):
        cvgen.simulate(own, 99, nobs=40)


def wraps_when_compiled(y):
    large = 2**40 + int(y[0] > 0)
    if large * large > 2**62:  # Numba's integers wrap at 64 bits
        return y[0] + 1
    return y[0]


def test_a_function_that_numba_computes_differently_runs_as_python():
    with pytest.warns(cvgen.CompilerWarning, match="Numba gives other values than Python"):
        draws = cvgen.simulate(cvgen.statistic(wraps_when_compiled), 9, nobs=20, threads=1)
    plain = cvgen.statistic(lambda y: y[0] + 1, name="a", compiled=False)
    np.testing.assert_array_equal(draws, cvgen.simulate(plain, 9, nobs=20, threads=1))
