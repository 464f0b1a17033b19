import csv
import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import signal

import cvgen
from cvgen import series
from cvgen.inference import many

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
STEPS = np.random.default_rng(21).standard_normal((80, 40))
WALKS = STEPS.cumsum(axis=0)
T = np.arange(80.0)
HARD = {
    "smooth": signal.lfilter(*signal.butter(6, 0.05), STEPS[:, 0]),
    "meter": 1e6 * T + WALKS[:, 1],
    "jump": WALKS[:, 2] + 1e7 * (T > 40),
    "kink": STEPS[:, 3] + 1e6 * np.abs(T - 40),
    "bend": STEPS[:, 3] + 1e6 * (T - 40).clip(0) ** 2,
    "offset": 1e9 + WALKS[:, 4],
    "tiny": 1e-200 * WALKS[:, 5],
    "late": np.where(T < 17, np.nan, WALKS[:, 6]),
    "short": np.where(T > 11, np.nan, WALKS[:, 7]),
    "gap": np.where(T == 30, np.nan, WALKS[:, 8]),
    "infinite": np.where(T == 30, np.inf, WALKS[:, 9]),
    "constant": 0.1 + 0 * T,
    "line": 0.1 * T,
    "empty": np.nan * T,
}
FRAME = pd.DataFrame(
    {**dict(enumerate(WALKS.T)), **HARD}, pd.date_range("2000", periods=80, freq="QS")
)


@pytest.fixture(autouse=True)
def in_lanes(monkeypatch):
    monkeypatch.setattr(many, "WORTH_A_BATCH", 10)


def assert_as_single_calls(found, test, columns, **options):
    assert found.names == list(columns)
    for place, (name, column) in enumerate(columns.items()):
        try:
            single = test(column, **options)
        except cvgen.CvgenError as error:
            single = error
        if isinstance(single, Exception):
            assert found.errors[name] == str(single)
            assert np.isnan(found.pvalue[place])
            continue
        assert name not in found.errors
        for field in ("statistic", "pvalue", "pvalue_se", "lags", "nobs", "extrapolated"):
            expected = pytest.approx(getattr(single, field), rel=1e-8, abs=1e-12)
            assert getattr(found, field)[place] == expected, (name, field)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("dickey_fuller", {}),
        ("dickey_fuller", {"trend": "n", "lags": 0}),
        ("dickey_fuller", {"trend": "ctt", "lags": "t-stat", "missing": "drop"}),
        ("zivot_andrews", {"model": "C"}),
        ("perron", {"model": "B", "break_fraction": 0.51, "lags": 0}),
        ("lumsdaine_papell", {"lags": 1, "trim": 0.25}),
        ("phillips_perron", {"statistic": "rho"}),
        ("df_gls", {"trend": "ct"}),
        ("ng_perron", {"statistic": "msb"}),
        ("kpss", {}),
        ("kpss", {"trend": "n", "lags": "short"}),
    ],
)
def test_results_are_those_of_single_calls(name, options):
    options = options | ({} if name == "kpss" else {"replications": 99})
    found = series.many(name, FRAME[::-1], **options)
    in_batches = {*range(1, 40), FRAME.columns.get_loc("late")}  # the first checks the options
    assert not found._results.keys() & in_batches
    assert_as_single_calls(found, getattr(series, name), dict(FRAME[::-1].items()), **options)


@pytest.mark.parametrize("kind", ["matrix", "polars", "dict", "list", "mixed"])
def test_every_kind_of_data(kind):
    names = [f"s{place}" for place in range(12)]
    columns = dict(zip(names, WALKS.T, strict=False))
    if kind in ("matrix", "list"):
        columns = {place: one[place * (kind == "list") :] for place, one in enumerate(WALKS.T[:12])}
    if kind == "mixed":
        columns |= {
            "words": pd.Series(["a"] * 80),
            "nullable": pd.array([None, *range(1, 80)], "Int64") % 7,
        }
    data = {
        "matrix": lambda: WALKS[:, :12],
        "polars": lambda: pl.DataFrame(columns),
        "dict": lambda: columns,
        "list": lambda: [one.tolist() for one in columns.values()],
        "mixed": lambda: pd.DataFrame(columns),
    }[kind]()
    assert_as_single_calls(series.many("ADF", data), series.dickey_fuller, columns)


def test_whole_results_frames_and_errors():
    data = FRAME[[0, "constant", 1]].set_axis(["a", "b", "a"], axis=1)
    found = series.many(series.sadf, data, window=20)
    data.iloc[:] = 0  # which must not reach the results
    assert list(found) == ["a", "b", "a (2)"]
    assert found["a (2)"].statistic == series.sadf(FRAME[1], 20).statistic
    with pytest.raises(cvgen.DataError, match="constant"):
        found["b"]
    frame = found.to_frame()
    assert frame.nobs.tolist() == [80, pd.NA, 80]
    assert frame.error.notna().tolist() == [False, True, False]
    np.testing.assert_array_equal(frame.pvalue, found.pvalue)
    orders = series.many("integration-order", {"noise": STEPS[:, 0], "flat": 0 * T}).to_frame()
    assert orders.order.tolist() == [0, pd.NA]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: series.many("adf", WALKS, trend="cubic"), "trend='cubic'"),
        (lambda: series.many("adf", WALKS, lag=2), "Did you mean 'lags'"),
        (lambda: series.many("dicky-fuller", WALKS), "Did you mean 'dickey-fuller'"),
        (lambda: series.many("johansen", WALKS), "must be one of"),
        (lambda: series.many("adf", {}), "no series"),
        (lambda: series.many("kpss", WALKS, lags=-1), "lags=-1"),
        (lambda: series.many("adf", pd.concat([FRAME, FRAME]).reset_index()), "both dated"),
    ],
)
def test_a_fault_of_the_call_is_no_columns_error(call, message):
    with pytest.raises(cvgen.CvgenError, match=message):
        call()


def test_rows_at_the_command_line_keep_names_as_text(run, tmp_path):
    names = ["=1+1", "-x", "a,b", "\x1b[2J", "flat"]
    FRAME[[0, 1, 2, 3, "constant"]].set_axis(names, axis=1)[::-1].to_csv(tmp_path / "d.csv")
    code, out, _ = run("test adf d.csv --format CSV")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert code == 2
    assert [row["series"] for row in rows] == ["'=1+1", "'-x", "a,b", "\\x1b[2J", "flat"]
    assert float(rows[1]["statistic"]) == pytest.approx(series.dickey_fuller(FRAME[1]).statistic)
    assert "reversed" in rows[0]["notes"]
    assert "constant" in rows[4]["error"]
    assert rows[4]["pvalue"] == ""
    assert [row["series"] for row in json.loads(run("test adf d.csv --format json")[1])] == names
    code, out, _ = run("test kpss d.csv --format text --column 2 --column 5")
    assert code == 0
    assert len(out.splitlines()) == 3
    assert "\x1b" not in out


def test_a_list_of_columns_names_each_group_of_a_long_frame():
    walks = np.random.default_rng(3).standard_normal((4, 30)).cumsum(axis=1)
    groups = [(country, item) for country in ("no", "se") for item in ("gdp", "cpi")]
    long = pd.concat(
        pd.DataFrame({"country": country, "item": item, "year": range(1990, 2020), "value": walk})
        for (country, item), walk in zip(groups, walks, strict=True)
    )
    found = series.many("adf", long.reset_index(drop=True), by=["country", "item"], lags=0)
    assert dict(zip(found.names, found.statistic, strict=True)) == pytest.approx(
        {
            ", ".join(group): series.adf(walk, lags=0).statistic
            for group, walk in zip(groups, walks, strict=True)
        }
    )
