import itertools

import numba
import numpy as np
import pytest

from cvgen_kernels.language.binding import Binder
from cvgen_kernels.language.loops import lean_range

MOST = 2**63 - 1
EDGES = [-MOST - 1, -MOST, -(2**62), -7, -2, -1, 0, 1, 2, 3, 8, 2**62, MOST - 1, MOST]
SHOWN = 20  # values of each range, which is all of those that are not astronomically long


def compiled(function):
    return numba.njit(Binder(None, {"range": lean_range}).copy(function))


@compiled
def write_values(out, bounds):
    written = 0
    for value in range(*bounds):
        if written == SHOWN:
            break
        out[written] = value
        written += 1
    return written


def values(*bounds):
    out = np.empty(SHOWN, np.int64)
    return out[: write_values(out, bounds)].tolist()


@pytest.mark.parametrize("arguments", [1, 2, 3])
def test_it_is_pythons_range_for_every_start_stop_and_step(arguments):
    for bounds in itertools.product(EDGES, repeat=arguments):
        if bounds[2:] != (0,):
            assert values(*bounds) == list(range(*bounds)[:SHOWN]), bounds


def test_a_step_of_zero_gives_nothing():
    assert values(0, 5, 0) == []
    assert values(5, 0, 0) == []


def test_each_loop_over_one_range_starts_again():
    @compiled
    def pairs(stop):
        span = range(np.int32(1), stop)
        total = 0
        for tens in span:
            for units in span:
                total += 10 * tens + units
        return total

    assert pairs(3) == 11 + 12 + 21 + 22


def test_the_binder_puts_it_in_place_of_range():
    assert lean_range in write_values.py_func.__globals__.values()
    assert "range" not in write_values.py_func.__code__.co_names
