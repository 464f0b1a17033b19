"""A seasonal test says so if the calendar does not repeat with its period."""

import numpy as np
import pandas as pd
import pytest

from cvgen import series
from cvgen.observations.intake import observations
from cvgen.observations.seasons import with_calendar_notes

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
SPRING = pd.date_range("2021-03-24", periods=24 * 8, freq="h", tz="Europe/Berlin")
AUTUMN = pd.date_range("2021-11-04", periods=48 * 8, freq="30min", tz="America/New_York")
WEEKS = pd.date_range("1995", periods=530, freq="W")


def noise_on(dates):
    return pd.Series(np.random.default_rng(6).standard_normal(len(dates)), dates)


def notes_on(dates, seasons):
    checked = observations(noise_on(dates))
    return " ".join(with_calendar_notes(checked, seasons).notes[len(checked.notes) :])


@pytest.mark.parametrize(
    ("dates", "seasons", "words"),
    [
        (SPRING, 24, "The clocks change at 2021-03-28 03:00"),
        (AUTUMN, 48, "The clocks change at 2021-11-07 01:00"),
        # Ten years are 10 * (365.2425 - 364) days longer than 520 weeks.
        (WEEKS, 52, "A year has 52.18 of these rows and not 52, so the seasons drift"),
        (WEEKS, 52, "by 12 days"),
        (WEEKS, 13, "A quarter has 13.04"),
        (pd.date_range("2000", periods=3000), 365, "A year has 365.24"),
        (pd.date_range("2000", periods=300), 30, "A month has 30.44"),
        (pd.bdate_range("2000", periods=300), 7, "A week has 5 of these rows"),
        (pd.date_range("2022-01-03", periods=200, freq="bh"), 12, None),
        (SPRING.tz_convert("UTC"), 24, None),
        (SPRING[:90], 24, None),
        (WEEKS, 4, None),
        (pd.date_range("2000", periods=300), 7, None),
        (pd.date_range("2000", periods=300, freq="MS"), 12, None),
        ([f"{2012 + row // 52}-W{row % 52 + 1:02}" for row in range(520)], 52, None),
    ],
)
def test_which_calendars_get_a_note(dates, seasons, words):
    if words:
        assert words in notes_on(dates, seasons)
    else:
        assert notes_on(dates, seasons) == ""


def test_opening_hours_are_not_a_whole_day():
    hours = pd.date_range("2022-01-03", periods=200, freq="bh")
    assert "A day has 8 of these rows and not 24" in notes_on(hours, 24)


@pytest.mark.parametrize(
    "test",
    [
        lambda y: series.canova_hansen(y, replications=99),
        lambda y: series.hegy(y, lags=0, replications=99),
        lambda y: series.adf(y, lags=0, seasons=24, replications=99),
        lambda y: series.engle_granger(y, y.cumsum(), lags=0, seasons=24, replications=99),
    ],
    ids=["canova-hansen", "hegy", "dummies", "dummies in a system"],
)
def test_every_test_with_seasons_has_the_note(test):
    assert " ".join(test(noise_on(SPRING)).notes).count("The clocks change") == 1
