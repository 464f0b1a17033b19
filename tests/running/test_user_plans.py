import numpy as np
import pytest
from scipy import stats

import cvgen


def test_what_cannot_be_compiled_warns_once_of_its_line_and_cost():
    made = cvgen.statistic(uses_scipy)
    with pytest.warns(cvgen.CompilerWarning, match=r"(?s)line \d+: return total.*s of CPU") as seen:
        draws = [cvgen.simulate(made, 9, nobs=nobs, threads=1) for nobs in (20, 30)]
    plain = cvgen.simulate(cvgen.statistic(uses_scipy, compiled=False), 9, nobs=20, threads=1)
    assert (len(seen), draws[0].tolist()) == (1, plain.tolist())


def test_a_vectorized_function_gives_the_draws_of_its_loop():
    def both(rows, one, **options):
        pair = (
            cvgen.statistic(rows, name="a", vectorized=True, **options),
            cvgen.statistic(one, name="b", compiled=False, **options),
        )
        np.testing.assert_allclose(*(cvgen.simulate(f, 5000, nobs=40, threads=1) for f in pair))
        return pair[0]

    assert both(lambda y: y.max(axis=1), lambda y: y.max())([1, 3, 2]) == 3
    both(lambda y: y[:, 4, 1] - y[:, -1, 0], lambda y: y[4, 1] - y[-1, 0], variables=2)
    for wrong, message in [
        (lambda y: y.max(), r"one real number for each of the .* rows, but returns .* \(\)"),
        (lambda y: (y - y.mean()).max(axis=1), "may lack axis=1"),
    ]:
        with pytest.raises(cvgen.StatisticError, match=message):
            cvgen.simulate(cvgen.statistic(wrong, name="a", vectorized=True), 99, nobs=40)


def uses_scipy(y):
    total = y.sum()
    return total + stats.skew(y)
