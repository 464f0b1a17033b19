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
NOBS, NAMES = 48, ["gdp", "money", "prices"]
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
    found = [[d], [d.strftime("%Y-%m-%d %H:%M")], [d.as_unit("s").asi8]]
    if frequency == "hourly":
        zoned = d.tz_localize("UTC")
        found = [*found[:1], found[2], [zoned], [zoned.tz_convert("Europe/Berlin")]]
        return [*found, [zoned.strftime("%FT%TZ")], [zoned.tz_convert("Asia/Tokyo").astype(str)]]
    period = d.to_period(PERIODS[frequency])
    found += [[period], [pd.Index(d.date)], [d.strftime("%Y%m%d").astype(int)]]
    found += [[d.tz_localize(zone)] for zone in ("Asia/Tokyo", "America/New_York")]
    found += [[d.strftime("%d %b %Y")], [period.to_timestamp(how="end")]]
    return (
        found
        + {
            "annual": [[d.year], [d.strftime("%Y")]],
            "quarterly": [[period.astype(str)], [d.year + (d.month - 1) / 12], [d.year, d.quarter]],
            "monthly": [[period.astype(str)], [100 * d.year + d.month], [d.year, d.month_name()]],
            "weekly": [[d.strftime("%G-W%V")], [d - pd.Timedelta(days=4)]],
            "daily": [[d.strftime("%m/%d/%Y")], [d.year, d.month, d.day]],
        }[frequency]
    )


def drawn_frame(rng, frequency, names, is_long=False):
    """Return a frame of these series in some order, and the names of its columns of dates."""
    ways = spellings(frequency)
    dates = ways[rng.integers(len(ways))]
    headings = [rng.choice(["date", "Date", "when", "observation_date"]).item()]
    if dates[1:]:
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
    plain = len(holders) - 3 * is_period - 3 * ("index" in frame and not is_period)
    return holders[rng.integers(plain)]()


def in_a_file(rng, frame, headings, path):
    dates, kind = frame[headings[0]], rng.choice(["csv", "tsv", "parquet", "xlsx", "dta"])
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
        found, data = series.many("pp", data, by=by, lags=2), series.read(data, by=by)
    else:
        found = series.many("pp", data, lags=2)
    assert [found[name].statistic for name in NAMES] == pytest.approx(EACH)
    assert series.johansen(data).trace == pytest.approx(TRACE)


def try_layout(seed, folder, capsys):
    rng = np.random.default_rng(seed)
    frequency = rng.choice(list(CALENDARS)).item()
    form, is_file = rng.choice(["wide", "long", "apart"]), rng.random() < 0.4
    if form == "apart":  # each series has its own holder, type of dates and order
        drawn = [drawn_frame(rng, frequency, [name]) for name in NAMES]
        if is_file:
            paths = [in_a_file(rng, *one, folder / f"{place}") for place, one in enumerate(drawn)]
            assert command(capsys, "johansen", *paths)["trace"] == pytest.approx(TRACE)
            return
        held = [in_memory(rng, *one) for one in drawn]
        assert [series.phillips_perron(one, lags=2).statistic for one in held] == pytest.approx(
            EACH
        )
        assert_clean(dict(zip(NAMES, held, strict=True)))
        return
    frame, headings = drawn_frame(rng, frequency, NAMES, form == "long")
    by = next((one for one in frame if one in ("ticker", "what")), None)
    if not is_file:
        return assert_clean(in_memory(rng, frame, headings), by)
    words = [in_a_file(rng, frame, headings, folder / "data"), *(["--by", by] if by else [])]
    each = {
        one["series"].split()[-1]: one["statistic"]
        for one in command(capsys, "pp", *words, "--lags", 2)
    }
    assert [each[name] for name in NAMES] == pytest.approx(EACH)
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
