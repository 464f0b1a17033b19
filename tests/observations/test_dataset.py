"""No column is left out without a note."""

import json

import numpy as np
import pytest

from cvgen import DataError, series
from tests.observations.samples import FRAME, MONTHS

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


def test_no_column_leaves_a_system_unnoted(run, tmp_path):
    frame = FRAME.assign(year=MONTHS.year, rate=np.nan, flag=True, source="bank")
    frame.to_csv(tmp_path / "d.csv", index=False)
    frame.to_parquet(tmp_path / "d.parquet")
    words = "'year' (dates or row numbers), 'rate' (empty), 'flag' (not numbers), 'source' (not"
    for result in (
        series.johansen(frame).to_dict(),
        *(json.loads(run(f"test johansen d.{kind} --json")[1]) for kind in ("csv", "parquet")),
    ):
        assert result["variables"] == ["a", "b"]
        assert words in result["notes"][0]
    with pytest.raises(DataError, match=r"at least two series, but the data hold only a.*'rate'"):
        series.johansen(frame.drop(columns="b"))
    assert "at least two series" in run("test johansen d.csv --column a")[2]
