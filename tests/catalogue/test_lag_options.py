import math

import pytest

import cvgen
from cvgen.catalogue import lag_options
from cvgen.catalogue.lag_options import LagGrid
from cvgen_kernels.algebra.lag_rules import Lags

FIXED = {"nobs": 50, "lags": 3}
BY_RULE = {"nobs": 50, "lags": "aic", "max_lags": 4}


@pytest.mark.parametrize(
    ("word", "nobs", "lags"),
    [
        ("short", 100, 4),
        ("short", 99, 3),
        ("long", 100, 12),
        ("Long", 500, 17),  # 12 * 5^(1/4) = 17.9
        ("legacy", 100, 12),
        ("legacy", 101, 13),
        ("long", None, 0),
    ],
)
def test_words_for_lags_follow_schwerts_rules(word, nobs, lags):
    assert lag_options.by_length(word, nobs) == lags


@pytest.mark.parametrize("lags", [3, "aic", None])
def test_other_lags_do_not_depend_on_the_length(lags):
    assert lag_options.by_length(lags, 100) == lags


@pytest.mark.parametrize(
    ("nobs", "terms", "usual"), [(100, 2, 12), (20, 0, 8), (20, 2, 6), (21, 2, 7)]
)
def test_the_usual_lags_are_capped_in_short_samples(nobs, terms, usual):
    assert lag_options.usual_lags({"nobs": nobs}, terms) == usual


def test_degrees_of_freedom_are_the_rows_less_the_regressors():
    rows = 50 - 1 - 3
    regressors = 2 + 1 + 3
    assert lag_options.freedom(FIXED, terms=2) == rows - regressors


def test_the_limit_has_infinite_degrees_of_freedom():
    assert lag_options.freedom({"nobs": None}) == math.inf


@pytest.mark.parametrize(("values", "most"), [({"nobs": 50}, 0), (FIXED, 3), (BY_RULE, 4)])
def test_most_lags_are_the_fixed_number_or_a_rules_maximum(values, most):
    assert lag_options.most_lags(values) == most


def test_other_most_lags_keep_the_kind_of_option():
    assert lag_options.with_most_lags(FIXED, 7) == {"nobs": 50, "lags": 7}
    assert lag_options.with_most_lags(BY_RULE, 7) == {"nobs": 50, "lags": "aic", "max_lags": 7}


def test_without_lags_drops_every_lag_option():
    assert lag_options.without_lags(BY_RULE | {"lag_search": "once"}) == {"nobs": 50}


@pytest.mark.parametrize(("possible", "usual", "most"), [(9, 5, 5), (3, 5, 3), (3, -1, 0)])
def test_a_rule_tries_the_usual_lags_if_they_are_possible(possible, usual, most):
    values = BY_RULE | {"max_lags": None}
    lag_options.validate_lags(values, possible, usual)
    assert values["max_lags"] == most


def test_a_given_maximum_of_0_is_kept():
    values = BY_RULE | {"max_lags": 0}
    lag_options.validate_lags(values, possible=9, usual=5)
    assert values["max_lags"] == 0


@pytest.mark.parametrize(("values", "name"), [(FIXED, "lags"), (BY_RULE, "max_lags")])
def test_more_lags_than_possible_are_refused(values, name):
    lag_options.validate_lags(dict(values), possible=values[name])
    with pytest.raises(cvgen.ParameterError) as refusal:
        lag_options.validate_lags(dict(values), possible=values[name] - 1)
    assert refusal.value.parameter == name


def test_the_limit_drops_the_lags():
    values = BY_RULE | {"nobs": None, "lag_search": "once"}
    assert lag_options.in_limit(values)
    assert values == {"nobs": None}


def test_a_finite_sample_keeps_the_lags():
    values = dict(BY_RULE)
    assert not lag_options.in_limit(values)
    assert values == BY_RULE


@pytest.mark.parametrize(
    ("values", "lags"),
    [
        ({}, Lags(0)),
        (FIXED, Lags(3)),
        (BY_RULE | {"lag_search": "once"}, Lags(4, "aic")),
        (BY_RULE | {"lag_search": "each-break"}, Lags(4, "aic", each_break=True)),
    ],
)
def test_the_kernels_get_the_same_option(values, lags):
    assert lag_options.chosen_lags(values) == lags


@pytest.mark.parametrize("lags", ["bic", -1, 6, 1.5])
def test_lags_beyond_the_declared_rules_and_range_are_refused(lags):
    parameter, _ = lag_options.lag_parameters("aic", most=5)
    with pytest.raises(cvgen.ParameterError, match="lags"):
        parameter.check("lags", lags)


def tenth_of_the_size(values):
    return values["nobs"] // 10


def lags_by_size(grid):
    by_size = {}
    for design in grid.designs({}):
        by_size.setdefault(design["nobs"], []).append(design["lags"])
    return by_size


@pytest.mark.parametrize(
    ("ahead", "most"), [(0, [1, 2, 3]), (1, [2, 3, 6]), (2, [3, 6, 6])]
)  # beyond the last size comes twice that size
def test_each_size_has_the_lags_of_a_size_ahead(ahead, most):
    grid = LagGrid(usual=tenth_of_the_size, spare=None, sizes=(10, 20, 30), ahead=ahead)
    assert list(lags_by_size(grid).values()) == [list(range(1, last + 1)) for last in most]


def test_short_sizes_between_have_the_usual_lags_and_one_fewer():
    grid = LagGrid(usual=tenth_of_the_size, spare=None, sizes=(18, 40), ahead=0, every_size_to=30)
    by_size = lags_by_size(grid)
    assert sorted(by_size) == [*range(18, 31), 40]
    assert by_size[19] == [1]
    assert by_size[30] == [2, 3]


def test_each_number_of_lags_is_fixed_and_each_rules_maximum():
    grid = LagGrid(usual=lambda _: 1, spare=None, rules=("aic", "bic"), sizes=(20,))
    assert grid.designs({"trend": "c"}) == [
        {"trend": "c", "nobs": 20, "lags": 1},
        {"trend": "c", "nobs": 20, "lags": "aic", "max_lags": 1},
        {"trend": "c", "nobs": 20, "lags": "bic", "max_lags": 1},
    ]
