"""Several series are matched by their dates, and never by row numbers."""

import pandas as pd
import pytest

from cvgen import DataError, series
from tests.observations.samples import FRAME, MONTHS, PAIR, Z

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


def test_row_numbers_do_not_order_a_series(tmp_path):
    pd.Series(Z[:, 0], range(59, -1, -1), name="a").to_csv(tmp_path / "turned.csv")
    observed = series.kpss(series.read(tmp_path / "turned.csv"))
    assert observed.dates_from is None
    assert observed.first_label == 59
    assert "row numbers" in observed.notes[0]


def test_row_numbers_do_not_align_series(tmp_path):
    (tmp_path / "short.csv").write_text(FRAME.b[5:].to_csv(index=False))
    (tmp_path / "full.csv").write_text(FRAME.a.to_csv(index=False))
    for y, x in [
        (FRAME.a, FRAME.b[5:].reset_index(drop=True)),
        (FRAME.a, FRAME.b[5:]),
        (series.read(tmp_path / "full.csv"), series.read(tmp_path / "short.csv")),
    ]:
        with pytest.raises(DataError, match="55 values and no dates, but a has 60"):
            series.engle_granger(y, x)
    with pytest.raises(DataError, match="different row numbers"):
        series.engle_granger(FRAME.a[1:], FRAME.b[:-1])


def test_a_series_with_no_dates_follows_the_rows_of_a_dated_one():
    turned = FRAME[::-1].reset_index(drop=True)
    paired = series.engle_granger(turned.a, turned[["date", "b"]])
    assert paired.statistic == PAIR
    assert "paired row by row with b" in paired.notes[0]


def on_dates(y_dates, x_dates, **options):
    return series.engle_granger(pd.Series(Z[:, 0], y_dates), pd.Series(Z[:, 1], x_dates), **options)


def test_the_starts_and_ends_of_months_are_matched_by_the_month():
    result = on_dates(MONTHS, MONTHS + pd.offsets.MonthEnd())
    assert result.statistic == PAIR
    assert result.notes[-1].endswith("matched by the month.")


def test_days_are_matched_across_time_zones():
    tokyo = pd.bdate_range("2020-01-06", periods=60, tz="Asia/Tokyo")
    closes = pd.bdate_range("2020-01-06", periods=60, tz="America/New_York") + pd.Timedelta("16h")
    for dates in (tokyo.tz_convert("UTC"), tokyo.date, closes):
        assert on_dates(tokyo, dates).statistic == PAIR


def test_hours_are_matched_by_the_instant_and_need_their_zones():
    hours = pd.date_range("2020", periods=60, freq="h", tz="Europe/Paris")
    with pytest.raises(DataError, match="give each its zone"):
        on_dates(hours, hours.tz_convert(None))
    assert on_dates(hours, hours.tz_convert(None).tz_localize("UTC")).statistic == PAIR


def test_different_frequencies_are_refused_unless_rows_may_be_dropped():
    quarters = pd.date_range("2005", periods=60, freq="QS")
    with pytest.raises(DataError, match="different frequencies: y is monthly, x1 is quarterly"):
        on_dates(MONTHS, quarters)
    assert on_dates(MONTHS, quarters, missing="drop").nobs == 20


def test_the_labels_of_a_series_that_a_user_built_are_read_as_dates():
    built = series.Observations(Z[::-1, 1], list(MONTHS[::-1].strftime("%Y-%m")))
    assert series.engle_granger(FRAME[["date", "a"]], built).statistic == PAIR
