"""Whatever holds numbers is a series."""

import array
import collections
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

from cvgen import series
from tests.observations.samples import FIRST, MONTHS, Z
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


def test_whole_numbers_of_128_bits_are_read():
    counts = np.round(100 * Z).astype(int)
    frame = pl.DataFrame(counts, ["a", "b"]).cast(pl.Int128)
    assert series.kpss(frame["a"]).statistic == FIRST
    assert series.many("kpss", frame).statistic[0] == FIRST
    assert series.many("kpss", frame.to_dict()).statistic[0] == FIRST


@pytest.mark.parametrize("turned", [False, True], ids=["time first", "time last"])
@pytest.mark.parametrize(
    "coordinates",
    [
        {"time": ("record", MONTHS[::-1])},
        {"taken": ("record", MONTHS[::-1]), "record": np.arange(60)},
        {"date": ("record", MONTHS[::-1].strftime("%Y-%m")), "built": ("station", MONTHS[:2])},
        {"year": ("record", MONTHS.year[::-1]), "month": ("record", MONTHS.month[::-1])},
    ],
    ids=["time", "beside a counter", "text", "parts"],
)
def test_the_dates_of_a_data_array_may_be_any_coordinate(coordinates, turned):
    array = xr.DataArray(Z[::-1], coordinates, ["record", "station"])
    results = series.many("kpss", array.T if turned else array)
    assert len(results) == 2
    assert results.statistic[0] == FIRST
