"""A few series, as matrices and as wide and long frames."""

import numpy as np
import pandas as pd
import pytest

from cvgen import series

Z = (100 + np.random.default_rng(9).standard_normal((60, 2)).cumsum(axis=0)).round(2)
MONTHS = pd.date_range("2005-01-01", periods=60, freq="MS")
FRAME = pd.DataFrame({"date": MONTHS.strftime("%Y-%m-%d"), "a": Z[:, 0], "b": Z[:, 1]})
LONG = FRAME.melt("date", var_name="ticker", value_name="close").sort_values("date")
PAIR = pytest.approx(series.engle_granger(*Z.T).statistic)
FIRST = pytest.approx(series.kpss(Z[:, 0]).statistic)
YEARS = range(2005, 2010)
A = Z[:, 0]


# Two indicators of three countries, with the years across the top and down the side.
OUTPUT = "Output (2015 prices, base=100)"
WALKS = (100 + np.random.default_rng(3).standard_normal((3, 2, 30)).cumsum(axis=2)).round(3)
_ROWS = pd.MultiIndex.from_product(
    [["Alba", "Bora", "Cora"], ["Exports", OUTPUT]], names=["Country", "Series Name"]
)
_WIDE = pd.DataFrame(WALKS.reshape(6, 30), _ROWS, pd.RangeIndex(1990, 2020, name="year"))
INDICATORS = _WIDE.reset_index()
LONG_INDICATORS = pd.Series(
    WALKS.ravel(),
    pd.MultiIndex.from_product([*_ROWS.levels, _WIDE.columns]),
    name="value",
).reset_index()
