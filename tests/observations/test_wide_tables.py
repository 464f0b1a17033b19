"""A table is turned on its side only if that is certain, or the user says so."""

import json

import numpy as np
import pandas as pd
import pytest

from cvgen import DataError, series
from tests.observations.samples import INDICATORS, WALKS

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
VALUES = WALKS.reshape(6, 30)
COUNTRIES = pd.Index(["Alba", "Bora", "Cora", "Dura", "Elba", "Fara"], name="country")
YEARS = range(1980, 2010)


@pytest.fixture(params=["frame", "file"])
def held(request, tmp_path):
    """Return a frame as it is, or saved as a file."""

    def hold(frame):
        if request.param == "frame":
            return frame
        frame.to_csv(tmp_path / "d.csv", index=frame.index.name is not None)
        return tmp_path / "d.csv"

    return hold


@pytest.mark.parametrize("prefix", ["s", "Q", "T1_", "h", "set", "gen_", "mar", "x"])
@pytest.mark.parametrize("numbers", [range(200), range(100, 130), range(10, 40), range(990, 2030)])
def test_a_run_of_numbered_names_is_not_a_calendar(prefix, numbers):
    names = [f"{prefix}{number}" for number in numbers]
    values = np.random.default_rng(0).standard_normal((8, len(names)))
    frame = pd.DataFrame(values, columns=names)
    assert series.read(frame, names[-1]).values.tolist() == values[:, -1].tolist()


def test_numbered_names_down_the_side_do_not_sort_the_rows(held):
    labels = pd.Index([f"s{number}" for number in range(185, 215)], name="sample")
    assert series.read(held(pd.DataFrame({"a": VALUES[0]}, labels))).values.tolist() == [*VALUES[0]]


QUARTERS = pd.period_range("1998Q1", periods=30, freq="Q")
SURE = {
    "years": list(YEARS),
    "old years": list(range(1500, 1800, 10)),
    "R's years": [f"X{year}" for year in YEARS],
    "fiscal years": [f"FY{year % 100:02}" for year in YEARS],
    "year ends": [f"Mar-{year % 100:02}" for year in YEARS],
    "year ends in one word": [f"Dec{year % 100:02}" for year in YEARS],
    "quarters in one word": [f"Q{quarter.quarter}{quarter.year % 100:02}" for quarter in QUARTERS],
}
DOUBTFUL = {
    "a prefix": [f"gdp_{year}" for year in YEARS],
    "a digit in the prefix": [f"m2_{year}" for year in YEARS],
    "a suffix": [f"{year} output" for year in YEARS],
    "quarters": [f"gdp{quarter}" for quarter in QUARTERS],
    "R's dates": list(QUARTERS.strftime("X%Y.%m.%d")),
}


@pytest.mark.parametrize("headings", SURE.values(), ids=SURE)
def test_named_rows_under_dates_are_series(headings, held):
    observed = series.read(held(pd.DataFrame(VALUES, COUNTRIES, headings)), "Cora")
    assert observed.values.tolist() == VALUES[2].tolist()
    assert observed.dates_from == "the top row"


@pytest.mark.parametrize("headings", DOUBTFUL.values(), ids=DOUBTFUL)
def test_dates_inside_names_are_refused_until_the_user_says(headings, held):
    data = held(pd.DataFrame(VALUES, COUNTRIES, headings).iloc[:, ::-1])
    with pytest.raises(DataError, match=r"series.in.*rows.*series.in.*columns"):
        series.read(data, "Cora")
    assert series.read(data, "Cora", series_in="rows").values.tolist() == VALUES[2].tolist()
    assert series.read(data, headings[4], series_in="columns").values.tolist() == [*VALUES[:, 4]]


@pytest.mark.parametrize("headings", [*SURE.values(), *DOUBTFUL.values()], ids=[*SURE, *DOUBTFUL])
@pytest.mark.parametrize(
    "side",
    [pd.date_range("2020", periods=6, name="when"), pd.RangeIndex(1, 7, name="t")],
    ids=["dates", "a counter"],
)
def test_any_headings_are_names_if_the_rows_are_dated(headings, side, held):
    observed = series.read(held(pd.DataFrame(VALUES, side, headings)), headings[4])
    assert observed.values.tolist() == VALUES[:, 4].tolist()


def test_dates_may_stand_to_the_right_of_such_headings(held):
    frame = pd.DataFrame(VALUES, columns=YEARS).assign(date=pd.date_range("2020", periods=6))
    assert series.read(held(frame), 1984).values.tolist() == VALUES[:, 4].tolist()


def test_a_frame_with_no_labels_stands_as_it_is_with_a_note():
    observed = series.read(pd.DataFrame(VALUES, columns=YEARS).add_prefix("y"), "y1984")
    assert observed.values.tolist() == VALUES[:, 4].tolist()
    assert "series_in='rows'" in observed.notes[0]


def test_each_prefix_is_a_variable_of_its_own(held):
    headings = [f"{name}{year}" for name in ("gdp", "pop") for year in range(1980, 1995)]
    data = held(pd.DataFrame(VALUES, COUNTRIES, headings))
    observed = series.read(data, "Bora", series_in="rows", where={"variable": "pop"})
    assert observed.values.tolist() == VALUES[1, 15:].tolist()


def test_named_rows_under_counted_periods_are_refused_in_a_file(tmp_path):
    pd.DataFrame(VALUES, COUNTRIES).add_prefix("t").to_csv(tmp_path / "d.csv")
    with pytest.raises(DataError, match="--series-in rows"):
        series.read(tmp_path / "d.csv", "Cora")
    observed = series.read(tmp_path / "d.csv", "Cora", series_in="rows")
    assert observed.values.tolist() == VALUES[2].tolist()


def test_groups_of_a_wide_file_are_its_rows(run):
    INDICATORS.to_csv("d.csv", index=False)
    code, _, error = run("test kpss d.csv --by Country")
    assert code == 2
    assert "--by Country --by 'Series Name'" in error
    results = json.loads(run("test kpss d.csv --json --by Country --by", "Series Name")[1])
    assert results[2]["series"] == "Bora, Exports"
    assert results[2]["statistic"] == series.kpss(WALKS[1, 0]).statistic


def test_numbers_before_the_dates_are_named(held):
    frame = pd.DataFrame(VALUES, COUNTRIES, YEARS)
    frame.insert(0, "mean", VALUES.mean(axis=1))
    assert "taken as labels: column 'mean'" in series.read(held(frame), "Cora").notes[0]
