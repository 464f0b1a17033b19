import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.stattools import coint

from cvgen import series

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
WALKS = np.random.default_rng(8).standard_normal((120, 24)).cumsum(axis=0)


@pytest.mark.parametrize(
    ("options", "theirs"),
    [
        ({}, {}),
        ({"trend": "ct", "lags": 2}, {"trend": "ct", "maxlag": 2, "autolag": None}),
        ({"trend": "n", "lags": 0}, {"trend": "n", "maxlag": 0, "autolag": None}),
        ({"lags": "t-stat", "max_lags": 5}, {"maxlag": 5, "autolag": "t-stat"}),
    ],
)
def test_pairs_in_batches_are_those_of_statsmodels(options, theirs):
    found = series.pairs(WALKS, **options)
    assert len(found) == 276
    assert list(found._results) == [0]  # the single call that checks the options
    for place in range(0, 276, 7):
        first, second = found.names[place]
        single = found[found.names[place]]
        assert found.statistic[place] == pytest.approx(
            coint(WALKS[:, first], WALKS[:, second], **theirs)[0], rel=1e-8
        )
        ours = (
            found.pvalue[place],
            found.lags[place],
            found.coefficient[place],
            found.half_life[place],
        )
        assert ours == pytest.approx(
            (single.pvalue, single.lags, single.coefficients[0], single.half_life), rel=1e-6
        )


def test_one_bad_column_costs_only_its_own_pairs(run):
    frame = pd.DataFrame(WALKS.copy(), pd.period_range("2001-01", periods=120, freq="M")).rename(
        columns="s{}".format
    )
    frame.iloc[:30, 1] = np.nan
    frame.iloc[100:, 5] = np.nan
    frame.iloc[50, 2] = np.nan
    frame["s3"] = 7.0
    frame["s4"], frame["s7"] = 2 * frame.s0, frame.s6 + 1e-6 * np.diff(WALKS[:, 8], prepend=0)
    found = series.pairs(frame[::-1], lags=1)
    assert {*found.errors} == {one for one in found.names if {"s2", "s3"} & {*one}} | {("s0", "s4")}
    for pair in [("s0", "s1"), ("s1", "s5"), ("s6", "s7"), ("s5", "s9")]:
        expected = series.engle_granger(frame[pair[0]], frame[pair[1]], lags=1)
        place = found.names.index(pair)
        assert (found.statistic[place], found.nobs[place]) == pytest.approx(
            (expected.statistic, expected.nobs)
        )
    assert "s1: Missing values were trimmed" in found.to_frame().loc[("s0", "s1"), "notes"]
    frame.iloc[:, :4].to_csv("prices.csv", index_label="month")
    code, out, _ = run("test pairs prices.csv --lags 1 --format csv")
    assert code == 2
    assert len(out.splitlines()) == 7
    assert out.count("gap inside") == 3


@pytest.mark.parametrize(("ours", "theirs"), [("bh", "fdr_bh"), ("by", "fdr_by"), ("holm", "holm")])
def test_adjusted_pvalues_are_those_of_statsmodels(ours, theirs):
    found = series.many(
        "adf", np.c_[np.ones(119), WALKS[1:], np.diff(WALKS[:, :4], axis=0)], lags=8
    )
    adjusted = found.adjusted(ours)
    assert np.isnan(adjusted[0])
    np.testing.assert_allclose(adjusted[1:], multipletests(found.pvalue[1:], method=theirs)[1])
