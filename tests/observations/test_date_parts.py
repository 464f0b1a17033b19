"""Dates whose parts have a column each."""

import calendar

import numpy as np
import pandas as pd
import pytest

from cvgen import DataError, series
from tests.observations.samples import MONTHS, A
from tests.reading.samples import lines

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


def test_years_and_names_of_months_need_no_headings(tmp_path):
    names = [calendar.month_name[month] for month in MONTHS.month]
    (tmp_path / "d.csv").write_text(
        "Prices;;\n;;a\n" + lines("{};{};{}", MONTHS.year, names, A) + "______\nSource: none\n"
    )
    assert series.read(tmp_path / "d.csv").labels[13] == "2006-02"


def test_a_written_date_beats_a_rounded_number(tmp_path):
    days = pd.date_range("2021-01-05", periods=60)
    (tmp_path / "d.csv").write_text(
        "Unix,Date,a\n" + lines("{:.5E},{:%F},{}", days.as_unit("ms").asi8, days, A)
    )
    assert series.read(tmp_path / "d.csv").dates_from == "column 'Date'"


def test_small_numbers_beside_the_months_are_not_days():
    small = pd.DataFrame({"": MONTHS.year, " ": MONTHS.month, "count": A.astype(int) % 9 + 1})
    assert series.kpss(small).frequency == "monthly"


def numbered(heading, count, first_year=1995):
    """Return rows for each year and each number from 1, the number changing fastest."""
    rows = pd.MultiIndex.from_product([range(first_year, 2005), range(1, count + 1)])
    values = np.random.default_rng(count).standard_normal(len(rows))
    return pd.Series(values, rows.set_names(["year", heading]), name="a").reset_index()


@pytest.mark.parametrize("heading", ["firm", "plant", "k"])
@pytest.mark.parametrize("count", [4, 10, 12])
@pytest.mark.parametrize("by_unit", [False, True], ids=["by year", "by unit"])
def test_numbered_units_beside_the_years_are_not_parts_of_them(heading, count, by_unit):
    frame = numbered(heading, count)
    if by_unit:
        frame = frame.sort_values([heading, "year"], ignore_index=True)
    with pytest.raises(DataError, match=f"by='{heading}'"):
        series.read(frame, "a")
    assert len(series.read(frame, "a", by=heading)) == count


def test_a_panel_that_lacks_its_first_value_is_still_a_panel():
    frame = numbered("plant", 12).sort_values(["plant", "year"])[1:].reset_index(drop=True)
    with pytest.raises(DataError, match="by='plant'"):
        series.read(frame, "a")


def test_index_names_the_parts_that_might_be_units():
    frame = numbered("k", 12)
    with pytest.raises(DataError, match="index='year,k'"):
        series.read(frame, "a")
    observed = series.read(frame[::-1], "a", index="year,k")
    assert observed.frequency == "monthly"
    assert observed.values.tolist() == frame.a.tolist()


@pytest.mark.parametrize(
    ("frame", "frequency"),
    [
        (numbered("mth", 12), "monthly"),
        (numbered("Fiscal quarter", 4), "quarterly"),
        (numbered("k", 12)[2:], "monthly"),
        (numbered("k", 4).assign(k=["Q1", "Q2", "Q3", "Q4"] * 10), "quarterly"),
    ],
    ids=["an abbreviation", "a longer heading", "a start in March", "marked quarters"],
)
def test_other_evidence_shows_the_parts_of_years(frame, frequency):
    assert series.read(frame, "a").frequency == frequency


def test_parts_with_no_heading_get_a_note():
    observed = series.read(numbered("k", 12).to_numpy())
    assert observed.frequency == "monthly"
    assert "Column 2 was taken to number the parts" in observed.notes[0]


def test_minima_beside_the_days_are_not_minutes():
    days = pd.date_range("2021-01-05", periods=60)
    frame = pd.DataFrame({"year": days.year, "month": days.month, "day": days.day, "min": A // 9})
    assert series.read(frame).values.tolist() == frame["min"].tolist()
