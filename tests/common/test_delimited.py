import csv
import math

import pytest

from cvgen.common.delimited import delimited_text


def written(value):
    ((cell, _),) = csv.reader(delimited_text([[value, "x"]]).splitlines())
    return cell


@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "-up", "@SUM(A1)", " =A1", "-1+1", "-1; =A1", "-1*A1", "-2 {a|b!c}"]
)
def test_what_starts_like_a_formula_gets_an_apostrophe(text):
    assert written(text) == "'" + text


@pytest.mark.parametrize(
    "value", [-3, -0.1234567890123456, -1e-30, "-0.95", "-1.5e-07; 2; -3", "-5.095* [2] {1938}"]
)
def test_a_negative_number_is_written_as_it_is(value):
    assert written(value) == str(value)


def test_a_tuple_is_a_list_in_one_cell():
    assert written((-0.5, 0.2)) == "-0.5, 0.2"


@pytest.mark.parametrize("value", [None, math.nan])
def test_a_missing_value_is_an_empty_cell(value):
    assert written(value) == ""


def test_control_characters_are_escaped():
    assert written("\ta\x08") == r"\ta\x08"
