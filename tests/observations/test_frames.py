"""Frames and files that once gave a wrong answer, and advice that must lead to the right one."""

import calendar
import datetime as dt
import io
import json
import re
import shlex
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
import xlwt
from pyarrow import parquet

import cvgen
from cvgen import DataError, series

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
Z = (100 + np.random.default_rng(9).standard_normal((60, 2)).cumsum(axis=0)).round(2)
MONTHS = pd.date_range("2005-01-01", periods=60, freq="MS")
FRAME = pd.DataFrame({"date": MONTHS.strftime("%Y-%m-%d"), "a": Z[:, 0], "b": Z[:, 1]})
LONG = FRAME.melt("date", var_name="ticker", value_name="close").sort_values("date")
PAIR = pytest.approx(series.engle_granger(*Z.T).statistic)
FIRST = pytest.approx(series.kpss(Z[:, 0]).statistic)


def read_again(frame, **options):
    return pd.read_csv(io.StringIO(frame.to_csv(**options)))


@pytest.mark.parametrize(
    "data",
    [
        FRAME[::-1].to_numpy(),
        np.column_stack([100 * MONTHS.year + MONTHS.month, Z])[::-1],
        FRAME[::-1].to_records(index=False),
        xr.DataArray(Z.T[:, ::-1], {"name": ["a", "b"], "time": MONTHS[::-1]}),
        read_again(FRAME.set_index("date")[::-1].T),
        read_again(FRAME.sample(frac=1, random_state=0)),
        pd.read_csv(io.StringIO(FRAME[::-1].to_csv(index=False) + ",,\nSource: a survey,,\n")),
        FRAME[::-1].assign(a=FRAME.a.map("{:,.2f} $".format)),
        FRAME[::-1].assign(date=pd.Categorical(MONTHS[::-1])),
    ],
    ids="objects numbers records xarray across row-numbers footnote text categories".split(),  # noqa: SIM905
)
def test_dates_are_found_wherever_they_are(data):
    assert series.johansen(data).trace == pytest.approx(series.johansen(Z).trace)
    found = series.many("kpss", data)
    assert (len(found), found.statistic[0]) == (2, FIRST)
    assert found[found.names[0]].frequency == "monthly"


def test_one_series_may_come_with_its_dates():
    newest_first = FRAME[["date", "a"]][::-1]
    for y in (newest_first, newest_first.to_numpy().tolist(), dict(newest_first.to_numpy())):
        assert series.kpss(y).statistic == FIRST
    with pytest.raises(DataError, match="2 columns of numbers: choose one of 'a', 'b'"):
        series.kpss(FRAME)
    last = cvgen.statistic(lambda y: y[-1], name="last")
    assert last(FRAME.set_index("date").a[::-1]) == last(newest_first) == Z[-1, 0]
    both = cvgen.statistic(lambda y: y[-1, 1], name="last_of_two", variables=2)
    assert (
        both(FRAME[::-1]) == both([FRAME.set_index("date").a[1:], FRAME[["date", "b"]]]) == Z[-1, 1]
    )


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


def test_a_long_table_is_never_one_series():
    for call in (series.johansen, lambda data: series.many("kpss", data), series.kpss):
        for data in (LONG, pl.from_pandas(LONG), LONG.set_index("date"), LONG.drop(columns="date")):
            with pytest.raises(DataError, match="by='ticker'"):
                call(data)
    assert series.many("kpss", LONG, by="ticker")["a"].statistic == FIRST
    assert series.engle_granger(*series.read(LONG, "close", by="ticker").values()).statistic == PAIR
    assert series.many("kpss", LONG.assign(open=1 + LONG.close), by="ticker").names[1:3] == [
        "close, b",
        "open, a",
    ]
    renamed = FRAME[["date", "a"]].assign(ticker=np.repeat(["old", "new"], 30))
    assert "differ in column 'ticker'" in series.kpss(renamed).notes[0]
    with pytest.raises(DataError, match="remove or correct the repeats"):
        series.kpss(pd.concat([FRAME, FRAME[:1]])[["date", "a"]])


def test_no_column_leaves_a_system_unnoted(run, tmp_path):
    frame = FRAME.assign(year=MONTHS.year, rate=np.nan, flag=True, source="bank")
    frame.to_csv(tmp_path / "d.csv", index=False)
    frame.to_parquet(tmp_path / "d.parquet")
    words = "'year' (dates or row numbers), 'rate' (empty), 'flag' (not numbers), 'source' (not"
    for result in (
        series.johansen(frame).to_dict(),
        *(json.loads(run(f"test johansen d.{kind} --json")[1]) for kind in ("csv", "parquet")),
    ):
        assert (result["variables"], words in result["notes"][0]) == (["a", "b"], True)
    with pytest.raises(DataError, match=r"at least two series, but the data hold only a.*'rate'"):
        series.johansen(frame.drop(columns="b"))
    assert "at least two series" in run("test johansen d.csv --column a")[2]


def test_the_command_takes_groups_and_files_as_a_system(run, tmp_path):
    LONG.to_csv(tmp_path / "long.csv", index=False)
    FRAME[["date", "a"]].set_axis(["date", "close"], axis=1)[::-1].to_csv(
        tmp_path / "x.csv", index=False
    )
    pd.DataFrame({"close": Z[:, 1], "volume": Z[:, 0] ** 2}, MONTHS.to_period()).to_csv(
        tmp_path / "y.csv"
    )
    for words, regressor in [
        ("long.csv --by ticker", "close, b"),
        ("x.csv y.csv --column close", "close, y"),
    ]:
        found = json.loads(run(f"test eg {words} --json")[1])
        assert (found["statistic"], found["regressors"]) == (PAIR, [regressor])
    assert "x.csv: it has no column 'volume'" in run("test eg x.csv y.csv --column volume")[2]
    assert "no column 'open'" in run("test eg x.csv y.csv --column close --column open")[2]


def rows(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


YEARS, A = range(2005, 2010), Z[:, 0]
MONTHLY = rows("{0:%Y %b},{1}", MONTHS, A)
ADVISED = {
    "stacked": "date,a\n" + rows("{},{}", YEARS, A[:5]) + rows("{}Q1,{}", YEARS, A[:5]) + MONTHLY,
    "stacked numbers": "date,a\n" + rows("{},{}", YEARS, A[:5]) + rows("{:%Y%m},{}", MONTHS, A),
    "stacked periods": "year,period,a\n"
    + rows("{0:%Y},M{0:%m},{1}", MONTHS, A)
    + rows("{},M13,{}", YEARS, A[:5]),
    "stacked across": ",".join(["name,2005,2006", *MONTHS.strftime("%YM%m")])
    + ",".join(["\na,1,2", *map(str, A)]),
    "long": "what,date,a\n" + rows("x y,{0:%F},{1}\nz,{0:%F},1{1}", MONTHS[::-1], A[::-1]),
    "long with no dates": "id,a\n" + rows("p,{0}\nq,1{0}", A),
    "a missing year": "year,a\n"
    + rows("{},{}", [*range(1940, 1970), *range(1971, 2001)][::-1], A[::-1]),
    "a missing value": "year,a\n"
    + rows("{},{}", range(2000, 1939, -1), np.insert(A, 9, np.nan)[::-1]),
    "two orders": "date,fecha,a\n"
    + rows("{:%F},{:%F},{}", MONTHS[::-1], np.roll(MONTHS.date, 9), A[::-1]),
    "a blank line": "a\n" + rows("{}", A[:9]) + "\n" + rows("{}", A[9:]),
    "day or month": "date,a\n" + rows("01/02/{},{}", range(2009, 1949, -1), A[::-1]),
}


@pytest.mark.parametrize("contents", ADVISED.values(), ids=ADVISED)
def test_following_a_refusals_advice_gives_the_right_answer(contents, run, tmp_path):
    (tmp_path / "d.csv").write_text(contents)
    code, _, error = run("test pp d.csv --json")
    assert (code, "--index none" in error) == (2, False)
    advice = re.search(r"--(drop-missing|skip-blank-rows|[\w-]+ ('[^']*'|\w+))", error)[0]
    code, out, _ = run("test pp d.csv --json", *shlex.split(advice))
    found = json.loads(out) if out[0] == "{" else json.loads(out)[0]
    assert (code, found["statistic"]) == (0, pytest.approx(series.phillips_perron(A).statistic))


@pytest.mark.parametrize("name", ["stacked", "stacked periods", "stacked across", "two orders"])
def test_a_frames_advice_is_as_safe(name):
    frame = pd.read_csv(io.StringIO(ADVISED[name]))
    with pytest.raises(DataError, match=r"series\.read\(data, column, ") as refusal:
        series.many("kpss", frame)
    advice = re.search(r"series\.read\(.*?\)", str(refusal.value))[0]
    assert (
        eval(advice, {"series": series, "data": frame, "column": "a"}).values.tolist() == A.tolist()
    )


def test_a_frequency_is_chosen_or_checked_and_ignored_dates_are_noted():
    frame = pd.read_csv(io.StringIO(ADVISED["stacked periods"]))
    assert list(series.read(frame, frequency="annual").labels) == list(YEARS)
    with pytest.raises(DataError, match="no weekly dates"):
        series.read(FRAME, "a", frequency="weekly")
    found = series.read(FRAME[["date", "a"]][::-1], index="none")
    assert (found.values[0], "do not ascend" in found.notes[0]) == (A[-1], True)


def test_dates_with_no_heading_and_the_exact_of_two(tmp_path):
    names = [calendar.month_name[month] for month in MONTHS.month]
    (tmp_path / "d.csv").write_text(
        "Prices;;\n;;a\n" + rows("{};{};{}", MONTHS.year, names, A) + "______\nSource: none\n"
    )
    assert series.read(tmp_path / "d.csv").labels[13] == "2006-02"
    days = pd.date_range("2021-01-05", periods=60)
    (tmp_path / "d.csv").write_text(
        "Unix,Date,a\n" + rows("{:.5E},{:%F},{}", days.as_unit("ms").asi8, days, A)
    )
    assert series.read(tmp_path / "d.csv").dates_from == "column 'Date'"
    small = pd.DataFrame({"": MONTHS.year, " ": MONTHS.month, "count": A.astype(int) % 9 + 1})
    assert series.kpss(small).frequency == "monthly"


def test_parquet_and_stata_keep_their_types(tmp_path):
    path, years = tmp_path / "data", np.arange(1950, 2010)
    parquet.write_table(pa.table({"year": years, "a": A, "id": [b"\xff\x01"] * 60}), path)
    assert series.read(path).values.tolist() == A.tolist()
    pd.DataFrame({"a": [-np.inf, *A]}).to_parquet(path)
    with pytest.raises(DataError, match="infinite value, at 0"):
        series.read(path)
    pd.DataFrame({"a": A}, pd.period_range("2000-01-01", periods=60, freq="D"))[::-1].to_parquet(
        path
    )
    assert (series.read(path).labels[0], series.read(path).values[0]) == ("2000-01-01", A[0])
    panel = pd.DataFrame({"firm": np.repeat([7, 9], 30), "year": np.tile(years[:30], 2), "a": A})
    panel.set_index("firm").to_parquet(path)
    assert list(series.read(path, by="firm")) == ["7", "9"]
    panel.assign(firm=pd.Categorical(np.repeat(["UK", "US"], 30))).to_stata(path, write_index=False)
    assert list(series.read(path, by="firm")) == ["UK", "US"]
    graded = pd.DataFrame({"year": years, "grade": np.int8(A % 3)})
    graded.to_stata(path, write_index=False, value_labels={"grade": {0: "low", 1: "mid", 2: "top"}})
    assert series.read(path, "grade").values.tolist() == graded.grade.tolist()


def rewritten(book, path, change):
    book.save(contents := io.BytesIO())
    with zipfile.ZipFile(contents) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return path


def test_workbooks_are_read_as_they_are_shown(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "data"
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row in [("date", "a"), *zip(MONTHS.date, A, strict=True)]:
        book.active.append(row)
    book.create_sheet("_addin").append([1, 2, 3])
    book["_addin"].sheet_state = "veryHidden"
    assert series.read(rewritten(book, path, bytes)).labels[0] == "2005-01-01"
    strict = (
        b"schemas.openxmlformats.org/spreadsheetml/2006/",
        b"purl.oclc.org/ooxml/spreadsheetml/",
    )
    with pytest.raises(DataError, match="Strict Open XML"):
        series.read(rewritten(book, path, lambda xml: xml.replace(*strict)))
    book.active["B31"] = "=B30"
    with pytest.raises(DataError, match="formula with no saved value"):
        series.read(
            rewritten(
                book, path, lambda xml: re.sub(rb"</f>(<v ?/>|<v></v>)", b"</f><v>0</v>", xml)
            )
        )
    old = xlwt.Workbook()
    page, day, hour = (
        old.add_sheet("data"),
        *(xlwt.easyxf(num_format_str=one) for one in ("yyyy-mm-dd", "hh:mm")),
    )
    for place, name in enumerate(["date", "time", "a", "b"]):
        page.write(0, place, name)
    for row, value in enumerate(A):
        page.write(row + 1, 0, dt.datetime(2020, 1, 1 + row // 24), day)
        page.write(row + 1, 1, dt.time(row % 24), hour)
        page.write(row + 1, 2, value)
        page.write(row + 1, 3, row != 59 and value)
    old.save(path)
    assert series.read(path, "a").frequency == "hourly"
    with pytest.raises(DataError, match="line 61 has False"):
        series.read(path, "b")


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b'<?xml version="1.0"?>\n<!DOCTYPE gretldata SYSTEM "gretldata.dtd">', "gretl"),
        (b'<?xml version="1.0"?><data>', "XML"),
        (b"\n<!DOCTYPE html><table>", "HTML"),
        (b'[{"date": 2005, "a": 1}', "JSON"),
        (b"ARROW1\0\0", "Feather"),
        (b"$FL2@(#) IBM", "SPSS"),
        (b"X\n\0\0\0\x03", "R data"),
    ],
)
def test_a_format_that_is_not_read_is_named(start, name, tmp_path):
    (tmp_path / "data").write_bytes(start + MONTHLY.encode())
    with pytest.raises(DataError, match=f"{name}.* export the data as CSV"):
        series.read(tmp_path / "data")


@pytest.mark.parametrize("lags", [0, 1])
def test_a_later_hyperinflation_leaves_early_windows_as_they_were(lags):
    growth = np.exp(np.arange(1, 21) * 1.7 + np.diff(Z[:21, 1]) / 9)
    early, whole = (
        series.gsadf(y, 12, lags, replications=19) for y in (A, np.append(A, 100 * growth))
    )
    np.testing.assert_allclose(whole.sequence[:60], early.sequence, rtol=1e-9)
