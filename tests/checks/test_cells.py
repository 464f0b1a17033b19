from dataclasses import replace

import numpy as np

from cvgen.checks.cells import faults, odds_noise
from cvgen.laws.curve import PROBABILITIES
from tests.checks import part, place_of, with_curve


def test_a_quantile_is_judged_from_400_draws_that_are_not_at_the_atom():
    curve = replace(part("kpss", trend="c", nobs=100).cells[0].curve, inflation=1.0, atom=0.5)
    noises = [odds_noise(replace(curve, replications=n))[place_of(0.5)] for n in (3200, 3198)]
    np.testing.assert_allclose(noises, [1 / 20, np.nan])


def test_a_statistic_with_one_value_has_no_error_to_state():
    flat = np.zeros(len(PROBABILITIES))
    assert not list(faults(with_curve(part("kpss", trend="c", nobs=100), values=flat, errors=flat)))
