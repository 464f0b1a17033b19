"""A refusal's advice leads to the right answer."""

import io
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from cvgen import DataError, series
from tests.observations.samples import FRAME, MONTHS, YEARS, A
from tests.reading.samples import lines

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


MONTHLY = lines("{0:%Y %b},{1}", MONTHS, A)
ADVISED = {
    "stacked": "date,a\n" + lines("{},{}", YEARS, A[:5]) + lines("{}Q1,{}", YEARS, A[:5]) + MONTHLY,
    "stacked numbers": "date,a\n" + lines("{},{}", YEARS, A[:5]) + lines("{:%Y%m},{}", MONTHS, A),
    "stacked periods": "year,period,a\n"
    + lines("{0:%Y},M{0:%m},{1}", MONTHS, A)
    + lines("{},M13,{}", YEARS, A[:5]),
    "stacked across": ",".join(["name,2005,2006", *MONTHS.strftime("%YM%m")])
    + ",".join(["\na,1,2", *map(str, A)]),
    "long": "what,date,a\n" + lines("x y,{0:%F},{1}\nz,{0:%F},1{1}", MONTHS[::-1], A[::-1]),
    "long with no dates": "id,a\n" + lines("p,{0}\nq,1{0}", A),
    "a missing year": "year,a\n"
    + lines("{},{}", [*range(1940, 1970), *range(1971, 2001)][::-1], A[::-1]),
    "a missing value": "year,a\n"
    + lines("{},{}", range(2000, 1939, -1), np.insert(A, 9, np.nan)[::-1]),
    "two orders": "date,fecha,a\n"
    + lines("{:%F},{:%F},{}", MONTHS[::-1], np.roll(MONTHS.date, 9), A[::-1]),
    "a blank line": "a\n" + lines("{}", A[:9]) + "\n" + lines("{}", A[9:]),
    "day or month": "date,a\n" + lines("01/02/{},{}", range(2009, 1949, -1), A[::-1]),
}


@pytest.mark.parametrize("contents", ADVISED.values(), ids=ADVISED)
def test_following_a_refusals_advice_gives_the_right_answer(contents, run, tmp_path):
    (tmp_path / "d.csv").write_text(contents)
    code, _, error = run("test pp d.csv --json")
    assert code == 2
    assert "--index none" not in error
    advice = re.search(r"--(drop-missing|skip-blank-rows|[\w-]+ ('[^']*'|\w+))", error)[0]
    code, out, _ = run("test pp d.csv --json", *shlex.split(advice))
    observed = json.loads(out) if out[0] == "{" else json.loads(out)[0]
    assert code == 0
    assert observed["statistic"] == pytest.approx(series.phillips_perron(A).statistic)


@pytest.mark.parametrize("name", ["stacked", "stacked periods", "stacked across", "two orders"])
def test_a_frames_advice_is_as_safe(name):
    frame = pd.read_csv(io.StringIO(ADVISED[name]))
    with pytest.raises(DataError, match=r"series\.read\(data, column, ") as refusal:
        series.many("kpss", frame)
    advice = re.search(r"series\.read\(.*?\)", str(refusal.value))[0]
    assert (
        eval(advice, {"series": series, "data": frame, "column": "a"}).values.tolist() == A.tolist()
    )


def test_one_of_several_frequencies_is_chosen():
    frame = pd.read_csv(io.StringIO(ADVISED["stacked periods"]))
    assert list(series.read(frame, frequency="annual").labels) == list(YEARS)


def test_a_frequency_that_the_dates_lack_is_refused():
    with pytest.raises(DataError, match="no weekly dates"):
        series.read(FRAME, "a", frequency="weekly")


def test_ignored_dates_that_do_not_ascend_get_a_note():
    observed = series.read(FRAME[["date", "a"]][::-1], index="none")
    assert observed.values[0] == A[-1]
    assert "do not ascend" in observed.notes[0]


def test_an_error_spells_a_name_as_it_is_written(tmp_path):
    name = "Prix\u00a0(EUR)"
    path = tmp_path / "prices.csv"
    path.write_text(f"{name},other\n1,2\nx,3\n4,5\n5,6\n", encoding="utf-8")
    with pytest.raises(DataError) as refusal:
        series.read(path, name)
    assert name in str(refusal.value)
