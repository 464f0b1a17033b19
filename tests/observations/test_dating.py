"""Dates in any spelling put the rows in order, in files and in pandas objects alike."""

import re

import numpy as np
import pandas as pd
import pytest

import cvgen
from cvgen import series

WALK = (100 + np.random.default_rng(0).standard_normal(60).cumsum()).round(2)
STATISTIC = series.dickey_fuller(WALK, lags=1).statistic
YEARS = pd.date_range("1960", periods=60, freq="YS")
QUARTERS = pd.date_range("1990", periods=60, freq="QS")
MONTHS = pd.date_range("1997", periods=60, freq="MS")
DAYS = pd.bdate_range("1999-12-01", periods=60)
HOURS = pd.date_range("2020-03-28", periods=60, freq="h", tz="Europe/Berlin")
WEEKS = pd.date_range("2020-06-01", periods=60, freq="7D")
EXCEL = pd.Timestamp("1899-12-30")
UNIX = pd.Timestamp("1970")
SPELLINGS = {
    "annual": (
        YEARS,
        [
            *("{d.year}", "FY{d.year}", "FY{d:%y}", "{d.year}-{next:02}", "{d.year}/{after}"),
            *("{d.year} [YR{d.year}]", "{d:%Y-%m-%d}", "{unix}", "{serial}", "{d.year}.0"),
        ],
    ),
    "quarterly": (
        QUARTERS,
        [
            *("{d.year}Q{q}", "Q{q} {d:%y}", "{q}Q{d:%y}", "{d.year}-Q{q}", "{d.year}:{q}"),
            *("{d.year}.{q}", "{d.year}{q}", "{d.year}({q})", "{fraction}", "{serial}"),
        ],
    ),
    "monthly": (
        MONTHS,
        [
            *("{d:%m.%Y}", "{d.month}/{d.year}", "{d:%Y%m}", "{d:%YM%m}", "{d:%b-%y}", "{d:%B %Y}"),
            *(
                "{d:%Y-%m}",
                "{d:%d/%m/%Y}",
                "{d:%m/%d/%y}",
                "{fraction:.3f}",
                "{unix}000",
                "{d:%Y %b}",
            ),
        ],
    ),
    "weekly": (WEEKS, ["{d:%G-W%V}", "{d:%d %b %Y}", "{serial}"]),
    "business daily": (
        DAYS,
        [
            "{d:%Y%m%d}",
            "{d:%d.%m.%y}",
            "{d:%b %d, %Y}",
            "{d:%a %d%b%Y}",
            "{serial}",
            "{d:%F} 16:00",
        ],
    ),
    "hourly": (HOURS, ["{d:%FT%T%z}", "{unix}", "{utc:%m/%d/%Y %I:%M %p}"]),
}
CASES = [(frequency, form) for frequency, (_, forms) in SPELLINGS.items() for form in forms]


def spelled(frequency, form):
    return [
        form.format(
            d=d,
            q=d.quarter,
            after=d.year + 1,
            next=(d.year + 1) % 100,
            fraction=d.year + (d.month - 1) / 12,
            unix=int(d.timestamp()),
            serial=(d.tz_localize(None) - EXCEL).days,
            utc=pd.Timestamp(d.timestamp(), unit="s"),
        )
        for d in SPELLINGS[frequency][0]
    ]


def run_test(y):
    return series.dickey_fuller(y, lags=1)


@pytest.mark.parametrize(("frequency", "form"), CASES)
@pytest.mark.parametrize("rows", [slice(None, None, -1), np.random.default_rng(1).permutation(60)])
def test_rows_are_put_in_time_order(frequency, form, rows, tmp_path):
    labelled = pd.Series(WALK, spelled(frequency, form), name="y").iloc[rows]
    labelled.rename_axis("when").to_csv(tmp_path / "data.csv")
    typed = pd.read_csv(tmp_path / "data.csv", index_col=0)["y"]
    for y, source in [
        (labelled, "the index"),
        (typed, "the index"),
        (series.read(tmp_path / "data.csv"), "column 'when'"),
    ]:
        result = run_test(y)
        assert result.statistic == STATISTIC
        assert result.frequency == frequency
        assert result.dates_from == source
        assert re.match("The (newest row came first|rows were put in order)", result.notes[0])


@pytest.mark.parametrize(
    ("index", "frequency"),
    [
        (QUARTERS.to_period(), "quarterly"),
        (pd.period_range("1500", periods=60, freq="Y"), "annual"),
        (DAYS.to_period("D"), "business daily"),
        (DAYS.tz_localize("America/New_York"), "business daily"),
        (pd.Index(DAYS.date), "business daily"),
        (HOURS, "hourly"),
        (pd.timedelta_range(0, periods=60, freq="5min"), "every 5 minutes"),
        (pd.RangeIndex(1900, 1960), "annual"),
        (pd.RangeIndex(60, name="t"), "numbered"),
        (
            pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]),
            "monthly",
        ),
        (pd.MultiIndex.from_product([["DE"], MONTHS]), "monthly"),
    ],
)
def test_typed_indexes(index, frequency):
    result = run_test(pd.Series(WALK, index).iloc[::-1])
    assert result.statistic == STATISTIC
    assert result.frequency == frequency
    assert result.first_label == index[0]
    assert result.last_label == index[-1]


def test_row_numbers_order_nothing():
    turned = run_test(pd.Series(WALK[::-1]).iloc[::-1])
    assert turned.statistic == STATISTIC
    assert turned.dates_from is None
    assert turned.frequency is None
    assert "59 to 0, rows taken as they stand" in str(turned)


def test_unknown_labels_order_nothing_and_get_a_note():
    waves = run_test(pd.Series(WALK, [f"wave {60 - i}" for i in range(60)]))
    assert waves.statistic == STATISTIC
    assert "'wave 60' were not read as dates" in waves.notes[0]


@pytest.mark.parametrize("index", [MONTHS, MONTHS.to_period(), YEARS.year, MONTHS.strftime("%F")])
def test_repeated_dates_are_refused_and_missing_periods_noted(index):
    y = pd.Series(WALK, index)
    with pytest.raises(cvgen.DataError, match="positions 0 and 60 are both dated"):
        run_test(pd.concat([y, y + 100]))
    assert not series.kpss(y.diff().iloc[1:]).notes
    assert "Periods are missing: there is no row between" in run_test(y.drop(index[20])).notes[0]


def test_an_index_with_no_date_is_refused():
    with pytest.raises(cvgen.DataError, match="no date at position 7"):
        run_test(pd.Series(WALK, MONTHS.where(np.arange(60) != 7)))
