"""The CIPS kernel against a twin that fits each unit by least squares."""

from itertools import product

import numpy as np

from cvgen_kernels.statistics import cips
from tests.kernels import WALK, series_and_draws, split
from tests.kernels.statistics.designs import (
    FROM_MANY_PRODUCTS,
)
from tests.twins import wald as twin

PESARANS_LIMITS = [(-6.12, 4.16), (-6.19, 2.61), (-6.42, 1.70)]


def test_one_pass_gives_every_design_truncated_or_not_for_all_units_or_one():
    outputs = list(product((0, 3, 1), (0, 1, 2), (False, True), (False, True)))
    for sample, row in series_and_draws(cips.plan(17, 5, outputs), WALK, 20):
        expected = []
        for lags, terms, is_truncated, is_one_unit in outputs:
            by_unit = twin.cadf(split(sample, 17), terms, lags)
            if is_truncated:
                by_unit = by_unit.clip(*PESARANS_LIMITS[terms])
            expected.append(by_unit[0] if is_one_unit else by_unit.mean())
        np.testing.assert_allclose(row, expected, rtol=FROM_MANY_PRODUCTS)
