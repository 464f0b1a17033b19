"""Layouts that people make by hand, in which a value could get a date that is not its own."""

import numpy as np
import pandas as pd
import pytest

from cvgen import series
from cvgen.errors import DataError

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
YEARS = range(2000, 2012)
VALUES = np.random.default_rng(0).standard_normal(48).round(3).tolist()


@pytest.fixture
def saved(tmp_path):
    def save(rows):
        path = tmp_path / "data.csv"
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return path

    return save


def by_month(years, months):
    dates = [(year, month) for year in years for month in months]
    rows = [[*date, value] for date, value in zip(dates, VALUES, strict=True)]
    return [["year", "month", "gdp"], *rows]


def under_merged_years(labels):
    years = [cell for year in YEARS for cell in (year, "", "", "")]
    return [["Item", *years], ["", *labels * 12], ["gdp", *VALUES], ["cpi", *VALUES[::-1]]]


def side_by_side(second_date):
    rows = [
        [f"{year}-01-01", VALUES[row], second_date(year), VALUES[row + 12]]
        for row, year in enumerate(YEARS)
    ]
    return [["Date", "gdp", "Date", "cpi"], *rows]


def test_months_of_fiscal_years_are_not_shuffled(saved):
    path = saved(by_month(YEARS[:4], MONTHS[3:] + MONTHS[:3]))
    with pytest.raises(DataError, match=r"fiscal.*--index none"):
        series.read(path, "gdp")
    assert series.read(path, "gdp", index="none").values.tolist() == VALUES


def test_calendar_years_from_the_newest_back_are_sorted(saved):
    path = saved(by_month(YEARS[:4][::-1], MONTHS))
    assert series.read(path, "gdp").values[:12].tolist() == VALUES[36:]


def test_a_year_above_its_quarters_holds_for_all_four(saved):
    gdp = series.read(saved(under_merged_years(["Q1", "Q2", "Q3", "Q4"])), "gdp")
    assert gdp.values.tolist() == VALUES
    assert gdp.frequency == "quarterly"


def test_a_frame_with_merged_years_is_not_cut_to_its_first_quarters(saved):
    frame = pd.read_csv(saved(under_merged_years([1, 2, 3, 4])))
    with pytest.raises(DataError, match="numbers but no date"):
        series.read(frame, "gdp")


def test_plain_numbers_under_a_year_are_quarters_only_if_the_user_says_so(saved):
    path = saved(under_merged_years([1, 2, 3, 4]))
    with pytest.raises(DataError, match="--series-in rows"):
        series.read(path, "gdp")
    assert series.read(path, "gdp", series_in="rows").values.tolist() == VALUES


@pytest.mark.parametrize("span", ["2000-2011", "2000-13", "2011/2010"])
def test_an_average_beside_the_years_is_left_out(saved, span):
    path = saved([["country", *YEARS, span], ["Chad", *VALUES[:13]], ["Peru", *VALUES[13:26]]])
    assert series.read(path, "Chad").values.tolist() == VALUES[:12]


def test_a_series_does_not_get_the_dates_of_the_table_beside_it(saved):
    path = saved(side_by_side(lambda year: f"{year + 5}-01-01"))
    with pytest.raises(DataError, match=r"side by side.*--index 3"):
        series.read(path, "cpi")
    assert str(series.read(path, "cpi", index="3").labels[0]).startswith("2005")
    assert str(series.read(path, "gdp").labels[0]).startswith("2000")


def test_tables_side_by_side_with_the_same_periods_are_one(saved):
    path = saved(side_by_side(lambda year: f"{year}-12-31"))
    assert series.read(path, "cpi").values.tolist() == VALUES[12:24]
