"""The kernels' own elementary functions against the maths library, to a few units of rounding."""

import math

import numpy as np
import pytest

from cvgen_kernels.language import elementary

POINTS = np.random.default_rng(1).uniform(-3.2, 3.2, 300)


def test_sin_is_the_library_s():
    for x in POINTS:
        assert elementary.sin(x) == pytest.approx(math.sin(x), abs=1e-15)


def test_cos_is_the_library_s():
    for x in POINTS:
        assert elementary.cos(x) == pytest.approx(math.cos(x), abs=1e-15)


def test_exp_is_the_library_s():
    for x in 10 * POINTS:
        assert elementary.exp(x) == pytest.approx(math.exp(x), rel=1e-14, abs=0)


def test_log_inverts_powers_of_ten():
    for exponent in 50 * POINTS:
        assert elementary.log(10**exponent) == pytest.approx(exponent * math.log(10), rel=1e-14)


def test_the_log_of_zero_is_minus_infinity():
    assert elementary.log(np.float64(0)) == -math.inf


def test_the_log_of_a_negative_number_is_nan():
    assert math.isnan(elementary.log(np.float64(-1)))
