"""The maxima of the limiting likelihood against their twin, on the same normals."""

import numpy as np
import pytest

from cvgen_kernels.statistics import davis_dunsmuir
from tests.kernels import NOISE, series_and_draws
from tests.kernels.statistics.designs import (
    CLOSE,
)
from tests.twins import davis_dunsmuir as twin

LOCAL_BETA = davis_dunsmuir.OUTPUTS.index(("beta", "local"))
GLOBAL_BETA = davis_dunsmuir.OUTPUTS.index(("beta", "global"))


@pytest.fixture(scope="module")
def replications():
    return list(series_and_draws(davis_dunsmuir.plan(davis_dunsmuir.OUTPUTS), NOISE, 20_000))


def test_the_maxima_equal_the_twin(replications):
    for normals, row in replications[:150]:
        assert row == pytest.approx(twin.maxima(normals), **CLOSE)


def test_the_maxima_equal_the_twin_where_the_first_is_not_the_highest(replications):
    two_peaks = [
        (normals, row) for normals, row in replications if row[LOCAL_BETA] != row[GLOBAL_BETA]
    ][:150]
    assert sum(row[LOCAL_BETA] > 0 for _, row in two_peaks) >= 5  # some have neither peak at 0
    for normals, row in two_peaks:
        assert row == pytest.approx(twin.maxima(normals), **CLOSE)


@pytest.mark.parametrize("beta", [0, 10, 30])  # fewer than 1 draw in 1,000 peaks beyond 30
def test_the_bands_have_the_variance_of_the_terms_they_replace(beta):
    poles, scales = davis_dunsmuir._bands()
    exact = 2 * np.sum(1 / (twin.POLES[24:] + beta**2) ** 2)
    second_order = (beta / (25 * np.pi)) ** 4  # (b / first pole)^2
    matched = np.sum((scales / (poles + beta**2)) ** 2)
    assert matched == pytest.approx(exact, rel=second_order + 1e-12)
