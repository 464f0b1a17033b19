"""Two monthly series, as a matrix, a frame and a long frame."""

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
