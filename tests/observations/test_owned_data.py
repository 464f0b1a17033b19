"""A result owns its data: editing what was passed in changes nothing that it says later."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from cvgen import series
from cvgen.observations.intake import as_given, members_of
from cvgen.observations.panel import panel_of
from tests.observations.samples import MONTHS, Z

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")

# Each holder is a view of the array that it is given.
HOLDERS = {
    "array": lambda values: values,
    "column": lambda values: values[:, None],
    "masked": np.ma.asarray,
    "series": lambda values: pd.Series(values, copy=False),
    "dated series": lambda values: pd.Series(values, MONTHS, copy=False),
    "index": lambda values: pd.Index(values, copy=False),
    "frame": lambda values: pd.DataFrame(values[:, None], copy=False),
    "dict": lambda values: {"a": pd.Series(values, copy=False)},
    "records": lambda values: values.view([("a", float)]),
    "xarray": xr.DataArray,
    "observations": lambda values: series.Observations(values, range(len(values))),
}
WAYS_IN = {
    "one series": lambda data: [as_given(data)].__getitem__,
    "a system": lambda data: members_of(data)[0].__getitem__,
    "a list": lambda data: members_of([data, data])[0].__getitem__,
    "a panel": lambda data: panel_of(data).column,
    "a panel of several": lambda data: panel_of({"a": data, "b": Z[:9, 0]}).column,
}


@pytest.mark.parametrize("way_in", WAYS_IN.values(), ids=WAYS_IN)
@pytest.mark.parametrize("holder", HOLDERS.values(), ids=HOLDERS)
def test_the_values_are_copied_on_the_way_in(holder, way_in):
    values = Z[:, 0].copy()
    series_at = way_in(holder(values))
    values[:] = 0
    assert np.array_equal(series_at(0), Z[:, 0])


def test_the_dates_are_copied_too():
    years = np.arange(1950, 2010)
    results = series.many("kpss", {"year": pd.Series(years, copy=False), "a": pd.Series(Z[:, 0])})
    years += 1
    assert results["a"].first_label == 1950


def test_a_later_edit_does_not_move_a_p_value_that_is_computed_on_demand():
    expected = series.engle_granger(*Z.T).robust_pvalue
    y = pd.Series(Z[:, 0].copy())
    result = series.engle_granger(y, pd.Series(Z[:, 1]))
    y.iloc[:] = Z[:, 1] + np.random.default_rng(1).standard_normal(60)
    assert result.robust_pvalue == expected
