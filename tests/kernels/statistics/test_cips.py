from itertools import product

import numpy as np

from cvgen_kernels.statistics import cips
from tests.kernels import WALK, series_and_draws, split
from tests.twins import wald


def test_cips():
    outputs = [*product((0, 3, 1), (0, 1, 2), (False, True), (False, True))]
    limits = [(-6.12, 4.16), (-6.19, 2.61), (-6.42, 1.70)]
    for sample, draws in series_and_draws(cips.plan(17, 5, outputs), WALK, 20):
        expected = [
            wald.cadf(split(sample, 17), terms, lags)
            .clip(*(limits[terms] if cut else (-np.inf, np.inf)))[: 1 if alone else None]
            .mean()
            for lags, terms, cut, alone in outputs
        ]
        np.testing.assert_allclose(draws, expected, 1e-7)
