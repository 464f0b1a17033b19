import multiprocessing
import os
import threading

import numpy as np
import pytest
from scipy import stats

import cvgen


def mean_of(y):
    return y.sum() / len(y)


def test_plain_python_gives_the_same_draws_in_other_processes():
    @cvgen.statistic(compiled=False)
    def skewness(y):
        return stats.skew(y) + 0 * mean_of(y)  # a library and a helper must both be there

    in_this_process = cvgen.simulate(skewness, 64, nobs=30, threads=1)
    in_other_processes = cvgen.simulate(skewness, 64, nobs=30, threads=2)
    np.testing.assert_array_equal(in_other_processes, in_this_process)


def processes_that_draw():
    process_id = cvgen.statistic(lambda y: os.getpid(), name="process_id", compiled=False)
    return set(cvgen.simulate(process_id, 64, nobs=9, threads=2))


def test_plain_python_runs_in_other_processes():
    assert os.getpid() not in processes_that_draw()


def test_plain_python_runs_here_if_this_process_may_have_no_children(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert processes_that_draw() == {os.getpid()}


def test_a_function_that_cannot_be_pickled_is_a_clear_error():
    lock = threading.Lock()
    own = cvgen.statistic(lambda y: y[0] + lock.locked(), name="a", compiled=False)
    with pytest.raises(cvgen.StatisticError, match="cannot be sent"):
        cvgen.simulate(own, 64, nobs=9, threads=2)
