"""A long table is refused until its groups are named."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

from cvgen import DataError, series
from tests.observations.samples import FIRST, FRAME, LONG, LONG_INDICATORS, MONTHS, PAIR, Z

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


def test_a_long_table_is_never_one_series():
    for call in (series.johansen, lambda data: series.many("kpss", data), series.kpss):
        for data in (LONG, pl.from_pandas(LONG), LONG.set_index("date"), LONG.drop(columns="date")):
            with pytest.raises(DataError, match="by='ticker'"):
                call(data)


def test_its_groups_are_series_once_they_are_named():
    assert series.many("kpss", LONG, by="ticker")["a"].statistic == FIRST
    assert series.engle_granger(*series.read(LONG, "close", by="ticker").values()).statistic == PAIR


def test_several_variables_are_named_with_their_groups():
    results = series.many("kpss", LONG.assign(open=1 + LONG.close), by="ticker")
    assert results.names[1:3] == ["close, b", "open, a"]


def test_a_series_that_changes_its_label_gets_a_note():
    renamed = FRAME[["date", "a"]].assign(ticker=np.repeat(["old", "new"], 30))
    assert "differ in column 'ticker'" in series.kpss(renamed).notes[0]


def test_a_repeated_row_is_not_taken_for_a_second_group():
    with pytest.raises(DataError, match="remove or correct the repeats"):
        series.kpss(pd.concat([FRAME, FRAME[:1]])[["date", "a"]])


def test_the_command_takes_groups_and_files_as_a_system(run, tmp_path):
    LONG.to_csv(tmp_path / "long.csv", index=False)
    FRAME[["date", "a"]].set_axis(["date", "close"], axis=1)[::-1].to_csv(
        tmp_path / "x.csv", index=False
    )
    pd.DataFrame({"close": Z[:, 1], "volume": Z[:, 0] ** 2}, MONTHS.to_period()).to_csv(
        tmp_path / "y.csv"
    )
    for words, regressor in [
        ("long.csv --by ticker", "close, b"),
        ("x.csv y.csv --column close", "close, y"),
    ]:
        observed = json.loads(run(f"test eg {words} --json")[1])
        assert observed["statistic"] == PAIR
        assert observed["regressors"] == [regressor]
    assert "x.csv: it has no column 'volume'" in run("test eg x.csv y.csv --column volume")[2]
    assert "no column 'open'" in run("test eg x.csv y.csv --column close --column open")[2]


def test_a_refusal_names_all_the_columns_that_tell_the_series_apart(run):
    LONG_INDICATORS.assign(source="bank").to_csv("d.csv", index=False)
    advice = "--by Country --by 'Series Name'. To keep the rows of one label, use --where"
    assert advice in run("test kpss d.csv")[2]
    assert advice in run("test kpss d.csv --by Country")[2]
    code, out, _ = run("test kpss d.csv --json --by Country --by", "Series Name")
    assert code == 0
    assert len(json.loads(out)) == 6


def test_the_years_of_a_long_table_with_no_values_are_not_its_series():
    with pytest.raises(DataError, match="no column of numbers but the dates"):
        series.read(LONG_INDICATORS[["Country", "year"]], by="Country")


def test_units_that_are_numbered_like_years_are_offered_as_groups():
    rows = pd.MultiIndex.from_product(
        [range(2001, 2007), range(1990, 2000)], names=["plant", "when"]
    )
    frame = pd.Series(Z[:, 0], rows, name="a").reset_index()
    with pytest.raises(DataError, match="by='plant'"):
        series.read(frame)
