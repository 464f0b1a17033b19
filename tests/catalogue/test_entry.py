"""How an entry turns what a user gives into the values that name a cell."""

from dataclasses import replace

import pytest

import cvgen
from cvgen.catalogue.axes import TRIMS
from cvgen.catalogue.entry import Entry
from cvgen.catalogue.lag_options import lag_parameters
from cvgen.catalogue.parameters import BREAK_FRACTION, NOBS, TREND, TRIM

ENTRY = Entry(
    name="example",
    summary="",
    parameters=(TREND, TRIM, NOBS, *lag_parameters("aic")),
    tail=lambda _: "lower",
    recipe=lambda values, nobs: nobs,
    sizes=(20,),
    axis=TRIMS,
    exact=lambda _: "the exact distribution",
)
DEFAULTS = {"trend": "c", "trim": 0.15, "nobs": None}


def test_defaults_are_filled_in_except_for_optional_parameters():
    assert ENTRY.resolve({}) == DEFAULTS


def test_optional_parameters_at_their_defaults_name_the_same_cell():
    assert ENTRY.resolve({"lags": 0, "ar": [0.0], "drift": 0}) == DEFAULTS


def test_a_word_for_lags_becomes_their_number_at_this_size():
    assert ENTRY.resolve({"nobs": 100, "lags": "short"})["lags"] == 4


def test_changing_resolved_values_does_not_change_the_next_ones():
    ENTRY.resolve({"nobs": 30})["trend"] = "ct"
    assert ENTRY.resolve({"nobs": 30})["trend"] == "c"


def test_a_remembered_number_does_not_let_an_equal_truth_value_through():
    ENTRY.resolve({"lags": 1})
    with pytest.raises(cvgen.ParameterError, match="lags"):
        ENTRY.resolve({"lags": True})


def test_an_unknown_parameter_is_refused():
    with pytest.raises(cvgen.ParameterError, match="example has no parameter 'trimm'"):
        ENTRY.resolve({"trimm": 0.1})


@pytest.mark.parametrize("given", [{}, {"break_fraction": None}])
def test_a_required_parameter_must_be_given(given):
    with pytest.raises(cvgen.ParameterError, match="example needs break_fraction"):
        replace(ENTRY, parameters=(BREAK_FRACTION, NOBS)).resolve(given)


def test_a_parameter_that_does_not_apply_is_refused():
    with pytest.raises(cvgen.ParameterError, match="max_lags=3 applies only with lags='aic'"):
        ENTRY.resolve({"max_lags": 3})


def test_a_lenient_entry_drops_a_parameter_that_does_not_apply():
    assert ENTRY.resolve({"max_lags": 3}, lenient=True) == DEFAULTS


def test_only_a_statistic_of_a_sample_takes_process_options():
    assert "ar" in ENTRY.keywords
    assert "ar" not in replace(ENTRY, sizes=()).keywords


def test_a_process_option_rules_out_the_exact_distribution():
    assert ENTRY.exact_law({"nobs": 50}) == "the exact distribution"
    assert ENTRY.exact_law({"nobs": 50, "ar": (0.5,)}) is None


@pytest.mark.parametrize(("nobs", "simulated"), [(50, 50), (None, 2000)])
def test_a_long_sample_stands_in_for_the_limit(nobs, simulated):
    assert ENTRY.recipe_for({"nobs": nobs}) == simulated


def test_a_surface_leaves_the_size_and_the_fraction_open():
    values = {"trend": "c", "trim": 0.1, "nobs": 50, "lags": 2}
    assert ENTRY.surface_of(values) == {"trend": "c", "trim": "any", "lags": 2}


def test_a_cell_with_no_fraction_has_a_surface_of_its_own():
    values = {"trim": None, "nobs": 50}
    assert ENTRY.surface_of(values) == {"trim": None}
    assert ENTRY.position(values) == 0
