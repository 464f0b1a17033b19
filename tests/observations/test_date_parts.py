"""Dates whose parts have a column each."""

import calendar

import pandas as pd
import pytest

from cvgen import series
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
