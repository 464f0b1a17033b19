import multiprocessing
import os
import threading

import numpy as np
import pytest
from scipy import stats

import cvgen


def mean_of(y):
    return y.sum() / len(y)


def test_plain_python_runs_in_other_processes():
    @cvgen.statistic(compiled=False)
    def skewness(y, where=False):
        return os.getpid() if where else stats.skew(y) + 0 * mean_of(y)

    np.testing.assert_array_equal(
        *(cvgen.simulate(skewness, 64, nobs=30, threads=n) for n in (1, 2))
    )
    assert os.getpid() not in cvgen.simulate(skewness, 64, nobs=30, threads=2, where=True)
    lock = threading.Lock()
    with pytest.raises(cvgen.StatisticError, match="cannot be sent"):
        cvgen.simulate(
            cvgen.statistic(lambda y: y[0] + lock.locked(), name="a", compiled=False),
            64,
            nobs=9,
            threads=2,
        )


def test_plain_python_runs_where_a_process_may_have_no_children(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    where = cvgen.statistic(lambda y: os.getpid(), name="where", compiled=False)
    assert {*cvgen.simulate(where, 64, nobs=9, threads=2)} == {os.getpid()}
