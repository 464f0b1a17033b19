import numpy as np
import pytest

from cvgen.checks import lag_neighbours


def test_with_lags_an_axis_is_read_by_a_cubic_whose_error_is_its_distance_from_a_quartic():
    knots = np.array([0.1, 0.2, 0.3, 0.4, 0.55])
    cubic, excess, _ = lag_neighbours._weights(tuple(knots), (0.25,))
    expected = np.polyval(np.polyfit(knots[:4], knots[:4] ** 4, 3), 0.25)
    assert (cubic @ knots**4, excess @ knots**4) == pytest.approx((expected, expected - 0.25**4))
