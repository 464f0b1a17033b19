"""No column is left out without a note."""

import json

import numpy as np
import pytest

from cvgen import DataError, series
from tests.observations.samples import FRAME, MONTHS, Z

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


UNITS = FRAME.assign(c=[f"{value} (est.)" for value in Z[:, 0]], d=np.nan)
LEFT_OUT = "were left out: 'c' (not numbers), 'd' (empty)."


@pytest.mark.parametrize("test", ["kpss", "panel", "johansen"])
def test_the_command_names_the_columns_that_it_does_not_test(test, run):
    UNITS.to_csv("d.csv", index=False)
    code, out, _ = run(f"test {test} d.csv --format json")
    assert code == 0
    assert json.loads(out)[0]["notes"].count(LEFT_OUT) == 1


def test_columns_that_the_user_passed_over_need_no_note(run):
    UNITS.to_csv("d.csv", index=False)
    assert "left out" not in run("test kpss d.csv --column a")[1]


def test_functions_that_look_for_the_numbers_name_the_other_columns():
    alone = UNITS.drop(columns="b")
    assert LEFT_OUT in series.kpss(alone).notes[0]
    assert LEFT_OUT in series.read(alone).notes[0]
    assert LEFT_OUT in series.many("kpss", alone.assign(id="x"), by="id")["x"].notes[0]


def test_the_empty_rows_of_a_wide_file_are_named(tmp_path):
    wide = FRAME.assign(d=np.nan).set_index("date").T.rename_axis("name")
    wide.drop("b").to_csv(tmp_path / "d.csv")
    assert "These rows were left out: 'd' (empty)." in series.read(tmp_path / "d.csv").notes


def test_a_total_beside_the_dates_of_a_wide_frame_is_named():
    wide = FRAME.set_index("date").T.assign(total=1.5)
    assert "left out: column 'total'" in series.many("kpss", wide)["a"].notes[0]


def test_a_first_column_that_counts_is_named_unless_it_is_headed_for_time():
    frame = FRAME.assign(date=np.arange(60))
    assert "'trend'" in series.johansen(frame.rename(columns={"date": "trend"})).notes[0]
    assert "left out" not in " ".join(series.johansen(frame.rename(columns={"date": "t"})).notes)


def test_an_empty_column_of_a_matrix_is_refused_by_its_place():
    with pytest.raises(DataError, match="column 2: the series has no values"):
        series.johansen(np.insert(Z, 1, np.nan, axis=1))
