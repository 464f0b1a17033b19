"""What the seasonal tests share: the period, its refusals and the wild bootstrap."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import elec_equip

import cvgen
from cvgen import series
from tests.families.contract import NOBS, NOISE, WALK, YEARS
from tests.twins import stationarity, wald

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
SEASONAL_WALK = NOISE.reshape(-1, 4).cumsum(axis=0).ravel()
PATTERN = NOISE + np.tile([3, 0, -1, -2], NOBS // 4)
MONTHS = elec_equip.load().data.iloc[:, 0]


@pytest.mark.parametrize(
    ("period", "lags"), [(12, "aic"), (7, "t-stat"), (5, "bic"), (2, 3), (52, 1)]
)
def test_hegy_is_its_twin_at_any_period(period, lags):
    y = MONTHS.to_numpy()
    result = series.hegy(y, "ct", lags, seasons=period, replications=19)
    statistics, chosen_lags = wald.hegy(y, period, 2, lags, 16, wald.dummies(len(y), period))
    assert result.statistics == pytest.approx(statistics, rel=1e-7)
    assert result.lags == chosen_lags


@pytest.mark.parametrize("period", [12, 7, 5, 2, 52])
def test_canova_hansen_is_its_twin_at_any_period(period):
    y = np.diff(MONTHS.to_numpy())
    result = series.canova_hansen(y, seasons=period, replications=19)
    assert result.statistics == pytest.approx(stationarity.canova_hansen(y, period, result.lags))


@pytest.mark.parametrize(
    ("step", "period", "words"),
    [
        ("QS", 4, "two cycles a year"),
        ("MS", 12, "six cycles a year"),
        ("D", 7, "one cycle a week"),
        ("B", 5, "a week"),
        ("h", 24, "a day"),
    ],
)
def test_the_period_comes_from_the_dates(step, period, words):
    y = pd.Series(WALK, pd.date_range("2001-01-01", periods=NOBS, freq=step))
    result = series.hegy(y, lags=0, replications=19)
    assert result.specification["seasons"] == period
    assert words in str(result)


@pytest.mark.parametrize("test", [series.hegy, series.canova_hansen, series.seasonal_order])
@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (WALK, {}, "no dates.*seasons=4"),
        (pd.Series(WALK, YEARS), {}, "annual.*seasons=4"),
        (MONTHS[:30], {}, "under 3 cycles of 12"),
        (WALK, {"seasons": 53}, "from 2 to 52"),
        (MONTHS.drop(MONTHS.index[40]), {}, "no row between.*shift the seasons"),
        (MONTHS.mask(MONTHS.index == MONTHS.index[40]), {"missing": "drop"}, "shift the seasons"),
        (np.insert(WALK, 9, np.nan), {"seasons": 4}, "shift the seasons"),
        (np.tile([1.0, 5, 2, 7], 20), {"seasons": 4}, "collinear|exactly a fixed"),
    ],
)
def test_refusals(test, y, options, message):
    with pytest.raises(cvgen.CvgenError, match=message):
        test(y, **options)


@pytest.mark.parametrize(
    ("test", "y"), [(series.hegy, SEASONAL_WALK), (series.canova_hansen, PATTERN)]
)
def test_the_wild_bootstrap_agrees_with_the_table_on_gaussian_series(test, y):
    table = test(y, seasons=4)
    wild = test(y, seasons=4, pvalue="wild")
    assert wild.pvalues == pytest.approx(table.pvalues, abs=0.12)
