"""`where` and --where keep the rows that have certain labels."""

import json

import numpy as np
import pandas as pd
import pytest

from cvgen import DataError, ParameterError, series
from tests.observations.samples import INDICATORS, LONG_INDICATORS, OUTPUT, WALKS

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
ONE_SERIES = {"Country": "Bora", "Series Name": OUTPUT}


def saved_as_csv(frame, folder):
    frame.to_csv(folder / "d.csv", index=False)
    return folder / "d.csv"


def written_once(frame):
    return frame.assign(Country=frame.Country.mask(frame.Country.duplicated(), ""))


LAYOUTS = {
    "wide": INDICATORS,
    "long": LONG_INDICATORS,
    "wide, merged cells": written_once(INDICATORS),
    "long, merged cells": written_once(LONG_INDICATORS),
    "wide, labels last": INDICATORS.iloc[:, ::-1],
    "wide, labels on both sides": INDICATORS.iloc[:, [0, *range(2, 32), 1]],
}


@pytest.mark.parametrize("is_file", [False, True], ids=["frame", "file"])
@pytest.mark.parametrize(
    "frame",
    LAYOUTS.values(),
    ids=LAYOUTS,
)
class TestEveryLayout:
    @pytest.fixture
    def data(self, frame, is_file, tmp_path):
        return saved_as_csv(frame, tmp_path) if is_file else frame

    def test_two_labels_choose_one_series(self, data):
        assert series.read(data, where=ONE_SERIES).values.tolist() == WALKS[1, 1].tolist()

    def test_one_label_leaves_the_groups_of_another(self, data):
        groups = series.read(data, by="country", where={"series name": OUTPUT.upper()})
        assert list(groups) == ["Alba", "Bora", "Cora"]
        assert groups["Cora"].values.tolist() == WALKS[2, 1].tolist()

    def test_a_list_keeps_any_of_its_labels(self, data):
        where = {"Country": ["Cora", "Alba"], "Series Name": OUTPUT}
        assert list(series.read(data, by="Country", where=where)) == ["Alba", "Cora"]

    def test_a_label_that_no_row_has_is_refused(self, data):
        with pytest.raises(DataError, match=r"no row has 'Dura' in column 'Country'.*'Alba', 'Bo"):
            series.read(data, where={"Country": "Dura"})


def test_a_number_chooses_rows_and_its_column_is_no_series():
    frame = pd.DataFrame({"plant": np.repeat([7.0, 9.0], 30), "a": WALKS[0].ravel()})
    for nine in (9, 9.0, "9", "9.0"):
        assert series.read(frame, where={"plant": nine}).values.tolist() == WALKS[0, 1].tolist()


def test_blanks_among_repeated_labels_belong_to_none():
    frame = pd.DataFrame({"flag": ["e", "", ""] * 10, "a": WALKS[0, 0]})
    assert len(series.read(frame, where={"flag": "e"})) == 10


def test_the_labels_that_eurostat_packs_into_one_column_can_be_chosen(tmp_path):
    packed = INDICATORS.Country + "," + np.tile(["EXP", "GDP"], 3)
    frame = INDICATORS.iloc[:, 2:].set_index(packed.rename("geo,item\\TIME_PERIOD"))
    frame.to_csv(tmp_path / "d.tsv", sep="\t")
    observed = series.read(tmp_path / "d.tsv", where={"geo": "Bora", "item": "GDP"})
    assert observed.values.tolist() == WALKS[1, 1].tolist()


def test_where_must_be_a_dict():
    with pytest.raises(ParameterError, match="a dict of columns and labels"):
        series.read(INDICATORS, where="Country=Bora")


def test_the_flag_may_be_repeated(run, tmp_path):
    words = [
        "--where",
        f"Series Name={OUTPUT}",
        "--where",
        "Country=Alba",
        "--where",
        "Country=Cora",
    ]
    _, out, _ = run("test kpss --json", saved_as_csv(INDICATORS, tmp_path), *words)
    assert [result["series"] for result in json.loads(out)] == ["Alba", "Cora"]
    assert json.loads(out)[1]["statistic"] == series.kpss(WALKS[2, 1]).statistic


def test_the_report_takes_the_flag(run, tmp_path):
    path = saved_as_csv(INDICATORS, tmp_path)
    code, out, _ = run("report --tests kpss --where Country=Bora", path)
    assert code == 0
    assert "Exports" in out
    assert "Alba" not in out


def test_the_flag_needs_a_column_and_a_value(run):
    code, _, error = run("test kpss nelson-plosser-1970 --where Bora")
    assert code == 2
    assert "COLUMN=VALUE" in error


@pytest.mark.parametrize("slip", ["alba", "Alba."])
def test_another_spelling_of_the_label_is_named(slip):
    frame = INDICATORS.assign(Country=[slip, *INDICATORS.Country[1:]])
    notes = series.read(frame, where={"Country": "Alba"}).notes
    assert f"Rows with {slip!r} in column 'Country' were left out" in " ".join(notes)
