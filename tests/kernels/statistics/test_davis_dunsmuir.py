import numpy as np
import pytest

from cvgen_kernels.statistics import (
    davis_dunsmuir,
)
from tests.kernels import NOISE, series_and_draws
from tests.twins import davis_dunsmuir as davis_dunsmuir_twin

CLOSE = {"rel": 1e-8, "abs": 1e-8}


def test_davis_dunsmuir():
    pairs = list(series_and_draws(davis_dunsmuir.plan(davis_dunsmuir.OUTPUTS), NOISE, 20_000))
    two_peaks = [(z, row) for z, row in pairs if row[1] != row[3]]
    assert sum(row[1] > 0 for _, row in two_peaks[:150]) >= 5
    for normals, row in pairs[:150] + two_peaks[:150]:
        assert row == pytest.approx(davis_dunsmuir_twin.maxima(normals), **CLOSE)


def test_davis_dunsmuir_bands_have_the_variance_of_the_terms_they_replace():
    poles, scales = davis_dunsmuir._bands()
    for beta in (0, 10, 30):  # fewer than 1 draw in 1,000 peaks beyond 30
        exact = 2 * np.sum(1 / (davis_dunsmuir_twin.POLES[24:] + beta**2) ** 2)
        second_order = (beta / (25 * np.pi)) ** 4  # (b / first pole)^2
        matched = np.sum((scales / (poles + beta**2)) ** 2)
        assert matched == pytest.approx(exact, rel=second_order + 1e-12)
