import numpy as np
import pytest

import cvgen
from cvgen.distributions import CATALOGUE
from studies.exact_against_draws import LAWS, largest_deviation
from tests.kernels import NOISE, series_and_draws
from tests.twins import regressions


@pytest.mark.parametrize(("name", "parameters"), LAWS)
def test_draws_follow_the_exact_law_within_four_standard_errors(name, parameters):
    assert largest_deviation(name, parameters, 100_000) < 4


@pytest.mark.parametrize(("name", "transform"), [("kpss", np.asarray), ("stock", np.exp)])
def test_white_noise_that_stands_in_for_the_limit_has_a_known_variance(name, transform):
    entry = CATALOGUE[name]
    plan = entry.recipe_for(entry.resolve({"trend": "ct"})).plan()
    for y, row in series_and_draws(plan, NOISE, 3):
        integral = np.sum(regressions.detrended(y, 2).cumsum() ** 2) / len(y) ** 2
        assert transform(row[0]) == pytest.approx(integral, rel=1e-8)


@pytest.mark.parametrize("fraction", [0.05, 0.123, 0.6, 0.95])
def test_a_break_that_stands_in_for_the_limit_has_nearly_its_law(fraction):
    entry = CATALOGUE["drift-break-t"]
    recipe = entry.recipe_for(entry.resolve({"break_fraction": fraction}))
    (nobs,) = recipe.arguments
    _, date, _ = recipe.output
    value = cvgen.critical_value(entry.name, 0.1, break_fraction=fraction)
    pvalue = cvgen.pvalue(entry.name, value, nobs=nobs, break_fraction=date / nobs)
    assert pvalue == pytest.approx(0.1, abs=3e-4)  # three standard errors of 1e7 draws
