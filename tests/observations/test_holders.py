"""Whatever holds numbers is a series."""

import array
import collections
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from tests.observations.test_dating import STATISTIC, WALK, run_test


@pytest.mark.parametrize(
    "holder",
    [
        *(
            pd.Index,
            pd.array,
            pd.Categorical,
            pd.DataFrame,
            pl.Series,
            pa.array,
            tuple,
            collections.deque,
        ),
        lambda y: array.array("d", y),
        lambda y: [decimal.Decimal(str(value)) for value in y],
        lambda y: pd.array([pd.NA, *y], "Float64"),
        lambda y: pd.Series([*y, pd.NA], dtype=object),
        lambda y: pd.Series([*y, None], dtype="float64[pyarrow]"),
        lambda y: np.ma.masked_less([0, *y], 1),
    ],
)
def test_any_array_like_is_a_series(holder):
    assert run_test(holder(WALK)).statistic == STATISTIC
