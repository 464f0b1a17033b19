"""Working weeks, opening hours, and weeks that are not numbered as ISO's are."""

import numpy as np
import pandas as pd
import pytest

from cvgen import DataError, series
from cvgen.observations.intake import observations
from cvgen.observations.seasons import seasons_of

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
Z = np.random.default_rng(4).standard_normal((320, 2)).cumsum(axis=0).round(3)
WEDNESDAYS = pd.date_range("2012-01-04", periods=320, freq="7D")


def on(dates):
    return observations(pd.Series(Z[: len(dates), 0], dates))


@pytest.mark.parametrize(
    "week",
    [
        "Mon Tue Wed Thu Fri",
        "Sun Mon Tue Wed Thu",
        "Sat Sun Mon Tue Wed",
        "Mon Tue Wed Thu Fri Sat",
        "Mon Tue Wed Thu",
        "Mon Wed Fri",
    ],
)
def test_any_working_week_is_a_cycle_with_no_gaps(week):
    days = pd.bdate_range("2022-01-02", periods=90, freq="C", weekmask=week)
    assert on(days).notes == ()
    assert seasons_of(on(days), None) == len(week.split())
    with pytest.raises(DataError, match="shift the seasons"):
        seasons_of(on(days.delete(40)), None)


def test_a_weekly_date_that_a_holiday_moves_is_no_working_week():
    dates = WEDNESDAYS.where(np.arange(320) % 30 != 7, WEDNESDAYS + pd.Timedelta(days=1))
    assert on(dates).frequency == "weekly"


def test_opening_hours_are_a_cycle_with_no_gaps():
    hours = pd.date_range("2022-01-03 11:00", periods=200, freq="bh")
    assert on(hours).notes == ()
    assert seasons_of(on(hours), None) == 8
    with pytest.raises(DataError, match="shift the seasons"):
        seasons_of(on(hours.delete(40)), None)


NUMBERED_WEEKS = {
    "from 1 January": [(day.year, (day.day_of_year - 1) // 7 + 1) for day in WEDNESDAYS],
    "from week 0": [(day.year, int(day.strftime("%U"))) for day in WEDNESDAYS],
    "53 in every year": [(2012 + row // 53, row % 53 + 1) for row in range(320)],
    "52 in every year": [(2012 + row // 52, row % 52 + 1) for row in range(320)],
}


def weekly_frame(weeks):
    return pd.DataFrame(weeks, columns=["year", "week"]).assign(a=Z[:, 0], b=Z[:, 1])


@pytest.mark.parametrize("weeks", NUMBERED_WEEKS.values(), ids=NUMBERED_WEEKS)
class TestWeeksThatAreNotIso:
    def test_they_are_consecutive(self, weeks, tmp_path):
        weekly_frame(weeks)[::-1].to_csv(tmp_path / "data", index=False)
        observed = series.read(tmp_path / "data", "a")
        assert observed.values.tolist() == Z[:, 0].tolist()
        assert "not numbered as ISO's" in observed.notes[0]

    def test_they_may_be_spelled_in_one_column(self, weeks):
        labels = [f"{year}-W{week:02}" for year, week in weeks]
        assert on(labels).frequency == "weekly"

    def test_a_missing_week_is_still_a_gap(self, weeks, tmp_path):
        weekly_frame(weeks).drop(70).to_csv(tmp_path / "data", index=False)
        with pytest.raises(DataError, match="no row between 2013-W"):
            series.read(tmp_path / "data", "a")

    def test_they_are_matched_by_their_numbers(self, weeks):
        frame = weekly_frame(weeks)
        result = series.engle_granger(frame.drop(columns="b"), frame.drop(columns="a")[170:])
        assert result.statistic == pytest.approx(series.engle_granger(*Z[170:].T).statistic)

    def test_they_are_not_matched_with_dates(self, weeks):
        with pytest.raises(DataError, match="cannot be matched"):
            series.engle_granger(weekly_frame(weeks).drop(columns="b"), on(WEDNESDAYS))


def test_iso_weeks_under_the_calendars_years_are_not_moved_by_a_year():
    fridays = WEDNESDAYS + pd.Timedelta(days=2)  # 1 January 2016 is in week 53 of 2015
    with pytest.raises(DataError, match="both dated"):
        series.read(weekly_frame([(day.year, day.week) for day in fridays]), "a")


def test_the_hour_that_local_clocks_repeat_is_named():
    hours = pd.date_range("2021-10-29", periods=90, freq="h", tz="Europe/Berlin").tz_localize(None)
    frame = pd.DataFrame({"time": hours, "a": Z[:90, 0]})
    with pytest.raises(DataError, match=r"clocks may have gone back.*index='none'"):
        series.read(frame)
    assert series.read(frame, index="none").values.tolist() == Z[:90, 0].tolist()
