"""Parquet and Stata files keep their types."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from cvgen import DataError, series
from tests.observations.samples import A

YEARS = np.arange(1950, 2010)
PANEL = pd.DataFrame({"firm": np.repeat([7, 9], 30), "year": np.tile(YEARS[:30], 2), "a": A})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


def test_a_column_of_bytes_is_not_a_series(path):
    parquet.write_table(pa.table({"year": YEARS, "a": A, "id": [b"\xff\x01"] * 60}), path)
    assert series.read(path).values.tolist() == A.tolist()


def test_an_infinite_value_is_refused(path):
    pd.DataFrame({"a": [-np.inf, *A]}).to_parquet(path)
    with pytest.raises(DataError, match="infinite value, at 0"):
        series.read(path)


def test_an_index_of_periods_dates_the_rows(path):
    days = pd.period_range("2000-01-01", periods=60, freq="D")
    pd.DataFrame({"a": A}, days)[::-1].to_parquet(path)
    assert series.read(path).labels[0] == "2000-01-01"
    assert series.read(path).values[0] == A[0]


def test_an_index_may_name_the_groups(path):
    PANEL.set_index("firm").to_parquet(path)
    assert list(series.read(path, by="firm")) == ["7", "9"]


def test_statas_value_labels_name_the_groups(path):
    PANEL.assign(firm=pd.Categorical(np.repeat(["UK", "US"], 30))).to_stata(path, write_index=False)
    assert list(series.read(path, by="firm")) == ["UK", "US"]


def test_a_labelled_column_is_tested_by_its_codes(path):
    graded = pd.DataFrame({"year": YEARS, "grade": np.int8(A % 3)})
    graded.to_stata(path, write_index=False, value_labels={"grade": {0: "low", 1: "mid", 2: "top"}})
    assert series.read(path, "grade").values.tolist() == graded.grade.tolist()
