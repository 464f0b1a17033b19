"""Parquet and Stata files keep their types."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from cvgen import DataError, series
from tests.observations.samples import A


def test_parquet_and_stata_keep_their_types(tmp_path):
    path, years = tmp_path / "data", np.arange(1950, 2010)
    parquet.write_table(pa.table({"year": years, "a": A, "id": [b"\xff\x01"] * 60}), path)
    assert series.read(path).values.tolist() == A.tolist()
    pd.DataFrame({"a": [-np.inf, *A]}).to_parquet(path)
    with pytest.raises(DataError, match="infinite value, at 0"):
        series.read(path)
    pd.DataFrame({"a": A}, pd.period_range("2000-01-01", periods=60, freq="D"))[::-1].to_parquet(
        path
    )
    assert (series.read(path).labels[0], series.read(path).values[0]) == ("2000-01-01", A[0])
    panel = pd.DataFrame({"firm": np.repeat([7, 9], 30), "year": np.tile(years[:30], 2), "a": A})
    panel.set_index("firm").to_parquet(path)
    assert list(series.read(path, by="firm")) == ["7", "9"]
    panel.assign(firm=pd.Categorical(np.repeat(["UK", "US"], 30))).to_stata(path, write_index=False)
    assert list(series.read(path, by="firm")) == ["UK", "US"]
    graded = pd.DataFrame({"year": years, "grade": np.int8(A % 3)})
    graded.to_stata(path, write_index=False, value_labels={"grade": {0: "low", 1: "mid", 2: "top"}})
    assert series.read(path, "grade").values.tolist() == graded.grade.tolist()
