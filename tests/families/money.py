"""A made-up system of money, income and a rate, with one relation, for cointegration tests."""

import dataclasses

import numpy as np
import pandas as pd

import cvgen
from cvgen import series

NOBS = 70
STEPS = np.random.default_rng(2).standard_normal((NOBS, 3))
Z = STEPS.cumsum(axis=0) * [1, 30, 0.01] + [5, -400, 2]
Z[:, 0] = 5 + 0.1 * Z[:, 1] + STEPS[:, 0]
FRAME = pd.DataFrame(Z, pd.period_range("1990Q1", periods=NOBS, freq="Q"), ["m", "y", "r"])


def own_fields(result):
    """Return the names of the fields that this result shows and a plain `Result` has not."""
    shared = {field.name for field in dataclasses.fields(series.Result)}
    return {field.name for field in dataclasses.fields(result) if field.repr} - shared


def assert_judged(result, name, **parameters):
    """Assert that a result on `FRAME` has its dates, and its p-value from the named table."""
    law = cvgen.distribution(name, nobs=NOBS, **parameters)
    assert result.pvalue == law.pvalue(result.statistic)
    assert result.pvalue_se == law.pvalue_se(result.statistic)
    assert result.pvalue_method == "table"
    assert result.critical_values[0.05] == law.critical_value(0.05)
    assert result.nobs == NOBS
    assert str(result.first_label) == "1990Q1"
    assert result.frequency == "quarterly"
