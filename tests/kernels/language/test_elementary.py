import math

import numpy as np
import pytest

from cvgen_kernels.language import elementary


def test_elementary_functions_match_libm():
    rng = np.random.default_rng(1)
    for x in rng.uniform(-3.2, 3.2, 300):
        assert elementary.sin(x) == pytest.approx(math.sin(x), abs=1e-15)
        assert elementary.cos(x) == pytest.approx(math.cos(x), abs=1e-15)
        assert elementary.exp(10 * x) == pytest.approx(math.exp(10 * x), rel=1e-14, abs=0)
        assert elementary.log(10 ** (50 * x)) == pytest.approx(50 * x * math.log(10), rel=1e-14)
    assert elementary.log(np.float64(0)) == -math.inf
    assert math.isnan(elementary.log(np.float64(-1)))
