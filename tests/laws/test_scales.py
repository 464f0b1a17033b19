import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from cvgen.laws.scales import (
    HEAVY_TAILED,
    POSITIVE,
    REAL_LINE,
    UNIT_INTERVAL,
    Scale,
    expit,
    logit,
)

# A scale, a value x, its image w, and dx/dw there.
POINTS = [
    (REAL_LINE, -3.0, -3.0, 1.0),
    (POSITIVE, 5.0, math.log(5), 5.0),
    (Scale(2.0), 5.0, math.log(3), 3.0),
    (UNIT_INTERVAL, 0.2, math.log(1 / 4), 0.16),
    (Scale(2.0, 7.0), 5.0, math.log(3 / 2), 1.2),
    (HEAVY_TAILED, 0.75, math.log(2), 1.25),
]


@pytest.mark.parametrize(("scale", "x", "w", "stretch"), POINTS)
def test_a_scale_maps_as_calculated_by_hand(scale, x, w, stretch):
    assert_allclose(scale.forward(np.array([x])), w)
    assert_allclose(scale.forward_scalar(x), w)
    assert_allclose(scale.back(np.array([w])), x)
    assert_allclose(scale.stretch(np.array([x])), stretch)


@pytest.mark.parametrize(
    ("scale", "x", "w"),
    [
        (Scale(2.0), 1.0, -math.inf),
        (Scale(2.0), 2.0, -math.inf),
        (Scale(2.0), math.inf, math.inf),
        (Scale(2.0, 7.0), 7.0, math.inf),
        (Scale(2.0, 7.0), 8.0, math.inf),
        (REAL_LINE, -math.inf, -math.inf),
        (UNIT_INTERVAL, math.nan, math.nan),
    ],
)
def test_values_on_or_past_a_bound_go_to_the_ends_of_the_line(scale, x, w):
    assert_array_equal(scale.forward(np.array([x])), w)
    assert_array_equal(scale.forward_scalar(x), w)


@pytest.mark.parametrize(
    ("scale", "ends"),
    [(POSITIVE, [0, np.inf]), (UNIT_INTERVAL, [0, 1]), (HEAVY_TAILED, [-np.inf, np.inf])],
)
def test_far_values_come_back_as_the_bounds_with_no_warning(scale, ends):
    assert_array_equal(scale.back(np.array([-1e4, 1e4])), ends)


@pytest.mark.parametrize(
    ("scale", "code"), [(REAL_LINE, 0), (POSITIVE, 1), (UNIT_INTERVAL, 2), (HEAVY_TAILED, 3)]
)
def test_scales_keep_the_numbers_that_checkpoints_know_them_by(scale, code):
    assert scale.code == code


def test_logit_and_expit_keep_their_relative_accuracy_in_the_tail():
    p = np.array([0, 1e-300, 1e-9, 0.3, 0.9, 1])
    assert_allclose(logit(p), special.logit(p), rtol=1e-14)
    assert_allclose(expit(special.logit(p)), p, rtol=1e-12)
