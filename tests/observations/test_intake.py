"""Whatever holds the data, their dates are found."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cvgen
from cvgen import DataError, series
from tests.observations.samples import FIRST, FRAME, MONTHS, Z

pytestmark = pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")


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
    results = series.many("kpss", data)
    assert len(results) == 2
    assert results.statistic[0] == FIRST
    assert results[results.names[0]].frequency == "monthly"


def test_one_series_may_come_with_its_dates():
    newest_first = FRAME[["date", "a"]][::-1]
    for y in (newest_first, newest_first.to_numpy().tolist(), dict(newest_first.to_numpy())):
        assert series.kpss(y).statistic == FIRST


def test_two_columns_of_numbers_are_not_one_series():
    with pytest.raises(DataError, match="2 columns of numbers: choose one of 'a', 'b'"):
        series.kpss(FRAME)


def test_a_users_statistic_gets_its_series_in_time_order():
    last = cvgen.statistic(lambda y: y[-1], name="last")
    assert last(FRAME.set_index("date").a[::-1]) == Z[-1, 0]
    assert last(FRAME[["date", "a"]][::-1]) == Z[-1, 0]


def test_a_users_statistic_gets_several_series_aligned():
    last = cvgen.statistic(lambda y: y[-1, 1], name="last_of_two", variables=2)
    assert last(FRAME[::-1]) == Z[-1, 1]
    assert last([FRAME.set_index("date").a[1:], FRAME[["date", "b"]]]) == Z[-1, 1]
