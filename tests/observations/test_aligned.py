"""Several series are matched by their dates, and never by row numbers."""

import pandas as pd
import pytest

from cvgen import DataError, series
from tests.observations.samples import FRAME, MONTHS, PAIR, Z

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


def test_row_numbers_neither_order_nor_align(tmp_path):
    pd.Series(Z[:, 0], range(59, -1, -1), name="a").to_csv(tmp_path / "turned.csv")
    found = series.kpss(series.read(tmp_path / "turned.csv"))
    assert (found.dates_from, found.first_label, "row numbers" in found.notes[0]) == (
        None,
        59,
        True,
    )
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
    turned = FRAME[::-1].reset_index(drop=True)
    paired = series.engle_granger(turned.a, turned[["date", "b"]])
    assert (paired.statistic, "paired row by row with b" in paired.notes[0]) == (PAIR, True)


def test_periods_days_and_instants_are_matched():
    def tested(first, second, **options):
        return series.engle_granger(
            pd.Series(Z[:, 0], first), pd.Series(Z[:, 1], second), **options
        )

    ends = tested(MONTHS, MONTHS + pd.offsets.MonthEnd())
    assert (ends.statistic, ends.notes[-1].endswith("matched by the month.")) == (PAIR, True)
    tokyo = pd.bdate_range("2020-01-06", periods=60, tz="Asia/Tokyo")
    closes = pd.bdate_range("2020-01-06", periods=60, tz="America/New_York") + pd.Timedelta("16h")
    for second in (tokyo.tz_convert("UTC"), tokyo.date, closes):
        assert tested(tokyo, second).statistic == PAIR
    hours = pd.date_range("2020", periods=60, freq="h", tz="Europe/Paris")
    with pytest.raises(DataError, match="give each its zone"):
        tested(hours, hours.tz_convert(None))
    assert tested(hours, hours.tz_convert(None).tz_localize("UTC")).statistic == PAIR
    quarters = pd.date_range("2005", periods=60, freq="QS")
    with pytest.raises(DataError, match="different frequencies: y is monthly, x1 is quarterly"):
        tested(MONTHS, quarters)
    assert tested(MONTHS, quarters, missing="drop").nobs == 20
    built = series.Observations(Z[::-1, 1], list(MONTHS[::-1].strftime("%Y-%m")))
    assert series.engle_granger(FRAME[["date", "a"]], built).statistic == PAIR
