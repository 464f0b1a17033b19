"""A user's statistic as plain data: its keywords' values, and whether it is the same function."""

import json

import numpy as np
import pytest

import cvgen
from cvgen.catalogue.defined import plain_value, same_function


@pytest.mark.parametrize(
    ("value", "default", "plain"),
    [
        (2, 0.5, 2.0),
        (2.0, 1, 2),
        (2.5, 1, 2.5),
        (np.int64(3), None, 3),
        ("false", True, False),
        (1, False, True),
        (None, 1, None),
        ("a word", "", "a word"),
    ],
)
def test_a_value_takes_its_defaults_type_if_that_keeps_it(value, default, plain):
    assert repr(plain_value("k", value, default)) == repr(plain)


@pytest.mark.parametrize(
    ("value", "default"), [("x", 1), (np.inf, 1.0), (2**63, 1), (2, True), ("a/b", ""), ([1], None)]
)
def test_a_value_that_is_not_plain_is_refused(value, default):
    with pytest.raises(cvgen.ParameterError):
        plain_value("k", value, default)


def definition(fingerprint, tail="upper"):
    return json.dumps({"tail": tail, "fingerprint": fingerprint})


ALIKE = ([1.0, 2.0], [1.0, 2.0])
UNLIKE = ([1.0, 2.0], [1.0, 2.1])


@pytest.mark.parametrize(
    ("other", "behaviours", "is_same"),
    [
        pytest.param(definition("3.12:a"), [], True, id="same code"),
        pytest.param(definition("3.12:b"), [], False, id="other code"),
        pytest.param(definition("3.13:b"), [], True, id="other Python"),
        pytest.param(definition("3.12:b"), [ALIKE], True, id="other code, same outputs"),
        pytest.param(definition("3.12:a"), [ALIKE, UNLIKE], False, id="same code, other outputs"),
        pytest.param(definition("3.12:a", tail="lower"), [ALIKE], False, id="other tail"),
        pytest.param("", [], False, id="built in"),
    ],
)
def test_outputs_decide_whether_a_function_is_the_same_and_else_its_code(
    other, behaviours, is_same
):
    assert same_function(definition("3.12:a"), other, behaviours) == is_same
