import math

import pytest

import cvgen
from cvgen.catalogue import parameters
from cvgen.catalogue.parameters import BREAK_FRACTION, MODEL, NOBS, TREND, TRIM, VARIABLES
from cvgen_kernels.algebra.trends import MOST_TERMS


@pytest.mark.parametrize(
    ("trend", "terms"), [("n", 0), ("c", 1), ("ct", 2), ("ctt", 3), (3, 4), ("broken", 2)]
)
def test_a_trends_terms(trend, terms):
    assert parameters.trend_terms(trend) == terms


@pytest.mark.parametrize(
    ("parameter", "given", "canonical"),
    [
        (TREND, "CT", "ct"),
        (TREND, 0, "c"),
        (TREND, 2, "ctt"),
        (TREND, 3, 3),
        (TREND, MOST_TERMS - 1, MOST_TERMS - 1),
        (MODEL, "a", "A"),
        (MODEL, "intercept", "A"),
        (MODEL, "b", "B"),
        (MODEL, "t", "B"),
        (MODEL, "trend", "B"),
        (MODEL, "ct", "C"),
        (MODEL, "both", "C"),
        (NOBS, math.inf, None),
        (NOBS, 2, 2),
        (NOBS, 1_000_000, 1_000_000),
        (TRIM, 0, 0),
        (VARIABLES, 40, 40),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_a_value_takes_its_canonical_form(parameter, given, canonical):
    assert parameter.check(parameter.name, given) == canonical


@pytest.mark.parametrize(
    ("parameter", "given"),
    [
        (TREND, -1),
        (TREND, MOST_TERMS),  # with its constant, this order has one term too many
        (TREND, "broken"),
        (MODEL, "c"),  # statsmodels' word for model A
        (NOBS, 1),
        (NOBS, 1_000_001),
        (NOBS, 20.5),
        (TRIM, 0.5),
        (TRIM, -0.01),
        (BREAK_FRACTION, 0),
        (BREAK_FRACTION, 1),
        (VARIABLES, 1),
        (VARIABLES, 41),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_a_value_outside_the_domain_is_refused(parameter, given):
    with pytest.raises(cvgen.ParameterError, match=parameter.name):
        parameter.check(parameter.name, given)


@pytest.mark.parametrize("given", [True, 1, "True", "1"])
def test_words_for_yes(given):
    assert parameters.truth("dummies", given) is True


@pytest.mark.parametrize("given", [False, 0, "False", "0"])
def test_words_for_no(given):
    assert parameters.truth("dummies", given) is False


def test_the_first_statistic_is_the_default():
    assert parameters.statistic_among("t", "rho").default == "t"


@pytest.mark.parametrize("nobs", [5, None])
def test_the_least_sample_and_the_limit_are_long_enough(nobs):
    parameters.need_nobs({"nobs": nobs}, 5, "for this regression")


def test_a_shorter_sample_is_refused_with_the_reason():
    with pytest.raises(cvgen.ParameterError, match="at least 5 for this regression"):
        parameters.need_nobs({"nobs": 4}, 5, "for this regression")
