"""One dated system, in random holders, date types, orders, forms and formats."""

import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import cvgen
from cvgen import series
from cvgen.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
NOBS = 48
NAMES = ["gdp", "money", "prices"]
CLEAN = (100 + np.random.default_rng(25).standard_normal((NOBS, 3)).cumsum(axis=0)).round(3)
EACH = [series.phillips_perron(y, lags=2).statistic for y in CLEAN.T]
TRACE = series.johansen(CLEAN).trace
CALENDARS = {
    "annual": pd.date_range("1961", periods=NOBS, freq="YS"),
    "quarterly": pd.date_range("1998-04", periods=NOBS, freq="QS"),
    "monthly": pd.date_range("2004-11", periods=NOBS, freq="MS"),
    "weekly": pd.date_range("2019-11-01", periods=NOBS, freq="W-FRI"),
    "daily": pd.bdate_range("2020-12-01", periods=NOBS),
    "hourly": pd.date_range("2021-03-27", periods=NOBS, freq="h"),
}
PERIODS = {"annual": "Y", "quarterly": "Q", "monthly": "M", "weekly": "W-FRI", "daily": "D"}


def spellings(frequency):
    """Return ways to write the calendar, each as its columns."""
    d = CALENDARS[frequency]
    unix = d.as_unit("s").asi8
    if frequency == "hourly":
        zoned = d.tz_localize("UTC")
        typed = [[d], [unix], [zoned], [zoned.tz_convert("Europe/Berlin")]]
        return [*typed, [zoned.strftime("%FT%TZ")], [zoned.tz_convert("Asia/Tokyo").astype(str)]]
    period = d.to_period(PERIODS[frequency])
    ways = [[d], [d.strftime("%Y-%m-%d %H:%M")], [unix]]
    ways += [[period], [pd.Index(d.date)], [d.strftime("%Y%m%d").astype(int)]]
    ways += [[d.tz_localize(zone)] for zone in ("Asia/Tokyo", "America/New_York")]
    ways += [[d.strftime("%d %b %Y")], [period.to_timestamp(how="end")]]
    own_ways = {
        "annual": [[d.year], [d.strftime("%Y")]],
        "quarterly": [[period.astype(str)], [d.year + (d.month - 1) / 12], [d.year, d.quarter]],
        "monthly": [[period.astype(str)], [100 * d.year + d.month], [d.year, d.month_name()]],
        "weekly": [[d.strftime("%G-W%V")], [d - pd.Timedelta(days=4)]],
        "daily": [[d.strftime("%m/%d/%Y")], [d.year, d.month, d.day]],
    }
    return ways + own_ways[frequency]


def drawn_frame(rng, frequency, names, is_long=False):
    """Return a frame of these series in some order, and the names of its columns of dates."""
    ways = spellings(frequency)
    dates = ways[rng.integers(len(ways))]
    headings = [rng.choice(["date", "Date", "when", "observation_date"]).item()]
    if len(dates) > 1:
        second = "quarter" if frequency == "quarterly" else "month"
        headings = [["year", second, "day"], ["vuosi", "kk", "pv"]][rng.integers(2)][: len(dates)]
    frame = pd.DataFrame(dict(zip(headings, map(pd.Series, dates), strict=True)))
    frame = frame.assign(**{name: CLEAN[:, NAMES.index(name)] for name in names})
    if is_long:
        frame = frame.melt(headings, var_name=rng.choice(["ticker", "what"]).item())
    frame = [frame, frame[::-1], frame.sample(frac=1, random_state=rng)][rng.integers(3)]
    if rng.random() < 0.2:
        frame = frame.assign(unit="EUR")
    if rng.random() < 0.3:
        frame = frame[[*frame.columns.difference(headings, sort=False), *headings]]
    return frame.reset_index(drop=rng.random() < 0.85), headings


def in_memory(rng, frame, headings):
    is_period = isinstance(frame[headings[0]].dtype, pd.PeriodDtype)
    holders = [
        lambda: frame,
        lambda: frame.set_index(headings),
        lambda: frame.convert_dtypes(),
        lambda: pd.read_csv(io.StringIO(frame.to_csv(index=bool(rng.integers(2))))),
        lambda: dict(frame),
        lambda: frame.to_dict("list"),
        lambda: frame.to_dict("records"),
        lambda: pa.Table.from_pandas(frame),
        lambda: xr.Dataset.from_dataframe(frame).drop_vars(frame.index.name or "index"),
        lambda: pl.from_pandas(frame),
        lambda: pl.from_pandas(frame).lazy(),
    ]
    if is_period or "index" in frame:  # which xarray and polars cannot take as they are
        holders = holders[:-3]
    return holders[rng.integers(len(holders))]()


def in_a_file(rng, frame, headings, path):
    dates = frame[headings[0]]
    kind = rng.choice(["csv", "tsv", "parquet", "xlsx", "dta"])
    is_plain = not isinstance(dates.dtype, pd.PeriodDtype | pd.DatetimeTZDtype)
    if kind == "parquet":
        (frame.set_index(headings) if rng.integers(2) else frame).to_parquet(path)
    elif kind == "xlsx" and is_plain and "999999" not in str(dates.iloc[0]):  # Excel rounds that up
        with path.open("wb") as file:
            frame.to_excel(file, index=False)
    elif kind == "dta" and is_plain and dates.dtype != object:
        frame.to_stata(path, write_index=False)
    else:
        frame.to_csv(path, sep=";" if kind == "tsv" else ",", index=False)
    return path


def command(capsys, *words):
    code = main(["test", *map(str, words), "--json"])
    out, error = capsys.readouterr()
    if code:
        raise cvgen.DataError(error)
    return json.loads(out)


def assert_clean(data, by=None):
    if by:
        with pytest.raises(cvgen.DataError, match=f"both dated.*by='{by}'"):
            series.johansen(data)
        results = series.many("pp", data, by=by, lags=2)
        system = series.read(data, by=by)
    else:
        results = series.many("pp", data, lags=2)
        system = data
    assert [results[name].statistic for name in NAMES] == pytest.approx(EACH)
    assert series.johansen(system).trace == pytest.approx(TRACE)


def try_series_apart(rng, frequency, is_file, folder, capsys):
    """Give each series its own holder, type of dates and order."""
    drawn = [drawn_frame(rng, frequency, [name]) for name in NAMES]
    if is_file:
        paths = [
            in_a_file(rng, frame, headings, folder / str(place))
            for place, (frame, headings) in enumerate(drawn)
        ]
        assert command(capsys, "johansen", *paths)["trace"] == pytest.approx(TRACE)
        return
    holders = [in_memory(rng, frame, headings) for frame, headings in drawn]
    statistics = [series.phillips_perron(holder, lags=2).statistic for holder in holders]
    assert statistics == pytest.approx(EACH)
    assert_clean(dict(zip(NAMES, holders, strict=True)))


def try_layout(seed, folder, capsys):
    rng = np.random.default_rng(seed)
    frequency = rng.choice(list(CALENDARS)).item()
    form = rng.choice(["wide", "long", "apart"])
    is_file = rng.random() < 0.4
    if form == "apart":
        try_series_apart(rng, frequency, is_file, folder, capsys)
        return
    frame, headings = drawn_frame(rng, frequency, NAMES, is_long=form == "long")
    by = next((name for name in frame if name in ("ticker", "what")), None)
    if not is_file:
        assert_clean(in_memory(rng, frame, headings), by)
        return
    words = [in_a_file(rng, frame, headings, folder / "data")]
    if by:
        words += ["--by", by]
    results = command(capsys, "pp", *words, "--lags", 2)
    statistics = {result["series"].split()[-1]: result["statistic"] for result in results}
    assert [statistics[name] for name in NAMES] == pytest.approx(EACH)
    assert command(capsys, "johansen", *words)["trace"] == pytest.approx(TRACE)


@pytest.mark.parametrize(
    "seeds",
    [range(300), pytest.param(range(300, 2000), marks=pytest.mark.slow)],
    ids=["300", "2000"],
)
def test_no_layout_is_wrong_or_needlessly_refused(seeds, tmp_path, capsys):
    failures = []
    for seed in seeds:
        try:
            try_layout(seed, tmp_path, capsys)
        except (AssertionError, cvgen.CvgenError, KeyError, pytest.fail.Exception) as error:
            # Times of day with no zone could be anyone's, so beside zoned ones they are ambiguous.
            if "have a time zone, and others have none" not in str(error):
                failures.append((seed, str(error).replace(str(tmp_path), "")[:200]))
    assert not failures, "\n".join(map(str, failures[:40]))
