import numpy as np
import pytest

from cvgen_kernels.statistics import (
    stock,
)
from tests.kernels import NOISE, WALK, series_and_draws
from tests.twins import regressions as twin

CLOSE = {"rel": 1e-8, "abs": 1e-8}
SIZES = [9, 23, 101, 10_000]


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("terms", [0, 1, 2, 3, 6, "broken"])
@pytest.mark.parametrize("nobs", [None, *SIZES])
def test_stock(order, terms, nobs):
    nobs = nobs or (5 if terms == "broken" else terms + 2)
    dates = ((2, nobs - 2) if nobs < 200 else (20, 40)) if terms == "broken" else None
    terms, frequencies = 2 if dates else terms, min(3, nobs // 2)
    outputs = [(one, dates) for one in (stock.MEAN_SQUARE, stock.RANGE, frequencies)]
    plan = stock.plan(nobs, terms, bool(dates), order, False, outputs)
    for y, row in series_and_draws(plan, WALK if order else NOISE, 3):
        searched = dates and range(dates[0], dates[1] + 1)
        assert row == pytest.approx(twin.stock(y, terms, order, frequencies, searched), **CLOSE)


@pytest.mark.parametrize("order", [0, 1])
def test_stock_at_several_trims_from_one_pass(order):
    outputs = [
        (functional, (least, 70 - least)) for least in (10, 2, 21) for functional in (-1, 0, 5)
    ]
    for y, row in series_and_draws(
        stock.plan(70, 2, True, order, False, outputs), WALK if order else NOISE, 9
    ):
        expected = [twin.stock(y, 2, order, 5, range(least, 71 - least)) for least in (10, 2, 21)]
        assert row == pytest.approx(np.ravel(expected), **CLOSE)
