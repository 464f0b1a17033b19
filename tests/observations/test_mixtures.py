"""A panel test does not pool several variables unawares."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from cvgen import DataError, series
from tests.observations.samples import INDICATORS, LONG_INDICATORS, WALKS

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
WITH_CODES = INDICATORS.copy()
WITH_CODES.insert(0, "Key", ["AE", "AO", "BE", "BO", "CE", "CO"])
WIDE = {
    "headed as series": INDICATORS,
    "headed otherwise": INDICATORS.rename(columns={"Series Name": "what"}),
    "with a code for each row": WITH_CODES,
}


@pytest.fixture(scope="module")
def of_exports():
    return pytest.approx(series.panel(WALKS[:, 0].T, lags=0).statistic)


@pytest.mark.parametrize("frame", WIDE.values(), ids=WIDE)
def test_a_wide_file_is_refused_with_two_options_that_work(frame, of_exports, run):
    frame.to_csv("d.csv", index=False)
    code, _, error = run("test panel d.csv --lags 0 --json")
    assert code == 2
    one, every = re.search(r"as in (--where .*), or pool them all with (.*)", error).groups()
    chosen = json.loads(run("test panel d.csv --lags 0 --json", *shlex.split(one))[1])
    assert chosen["statistic"] == of_exports
    pooled = json.loads(run("test panel d.csv --lags 0 --json", *shlex.split(every))[1])
    assert pooled["unit_count"] == 6


def test_a_wide_frame_is_refused_with_a_call_that_works(of_exports):
    with pytest.raises(DataError, match="takes one variable") as refusal:
        series.panel(INDICATORS)
    call = re.search(r"series\.read\(.*?\}\)", str(refusal.value))[0]
    units = eval(call, {"series": series, "data": INDICATORS})
    assert series.panel(units, lags=0).statistic == of_exports


def test_groups_that_the_user_crossed_are_pooled_with_a_note():
    result = series.panel(LONG_INDICATORS, by=["Country", "Series Name"], lags=0)
    assert "and in 'Series Name' ('Exports', 'Output" in " ".join(result.notes)


def test_so_are_two_levels_of_headings():
    headings = pd.MultiIndex.from_product([["A", "B", "C"], ["close", "volume"]])
    result = series.panel(pd.DataFrame(WALKS.reshape(6, 30).T, columns=headings), lags=0)
    assert "('close', 'volume'). They were pooled" in " ".join(result.notes)


def test_labels_that_only_classify_the_units_are_no_variables():
    classes = {"region": np.repeat(["north", "south"], 3), "income": ["high", "mid", "low"] * 2}
    labels = pd.DataFrame({"country": list("ABCDEF"), **classes})
    result = series.panel(labels.join(INDICATORS.iloc[:, 2:]), lags=0)
    assert "pooled as if" not in " ".join(result.notes)
