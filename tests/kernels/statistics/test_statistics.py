"""Each kernel against its least-squares twin, on the same series."""

import numpy as np
import pytest

from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.statistics import (
    davis_dunsmuir,
    dickey_fuller,
    drift,
    kpss,
    stock,
    zivot_andrews,
)
from tests.kernels import NOISE, WALK, series_and_draws
from tests.twins import davis_dunsmuir as davis_dunsmuir_twin
from tests.twins import regressions as twin

# Float64 sums over 10,000 steps of a random walk lose up to 6 digits to cancellation.
CLOSE = {"rel": 1e-8, "abs": 1e-8}
SIZES = [9, 23, 101, 10_000]


def sampled_dates(first, last):
    return sorted({first, min(first + 1, last), (first + last) // 2, max(last - 1, first), last})


@pytest.mark.parametrize("terms", range(7))
@pytest.mark.parametrize("nobs", [None, *SIZES])
def test_kpss(terms, nobs):
    nobs = nobs or terms + 2
    for lags in {0, min(3, max(nobs - 3, 0)), min(max(nobs - 3, 0), 150)}:
        for y, row in series_and_draws(
            kpss.plan(nobs, terms, lags, False, False, [None]), NOISE, 5
        ):
            assert row[0] == pytest.approx(twin.kpss(y, terms, lags), rel=1e-8)
    for y, row in series_and_draws(kpss.plan(nobs, terms, 0, True, False, [None]), WALK, 5):
        assert row[0] == pytest.approx(twin.kpss(y, terms) / nobs, rel=1e-8)


@pytest.mark.parametrize("terms", range(7))
@pytest.mark.parametrize("nobs", [None, *SIZES])
def test_dickey_fuller(terms, nobs):
    for y, row in series_and_draws(dickey_fuller.plan(nobs or terms + 3, terms, [None]), WALK, 5):
        assert row[0] == pytest.approx(twin.unit_root_fit(y, terms).t[0], **CLOSE)


@pytest.mark.parametrize("nobs", [6, 7, *SIZES])
def test_zivot_andrews_and_perron_from_one_pass(nobs):
    ranges = [(date, date) for date in sampled_dates(3, nobs - 2)]
    ranges += [(3, nobs - 2), (nobs // 3 + 1, nobs - nobs // 3)] if nobs < 200 else [(4990, 5010)]
    outputs = [(model, *dates) for model in ("ABC" if nobs > 6 else "AB") for dates in ranges]
    for y, row in series_and_draws(zivot_andrews.plan(nobs, outputs), WALK, 3):
        expected = [twin.lag_search(y, 2, model, range(a, b + 1), 0)[0] for model, a, b in outputs]
        assert row == pytest.approx(expected, **CLOSE)


@pytest.mark.parametrize("nobs", [4, *SIZES])
def test_drift(nobs):
    ranges = [(date, date) for date in sampled_dates(2, nobs - 1)]
    ranges += [(2, nobs - 2), (nobs // 2, nobs - 2)] if nobs < 200 else [(4990, 5010)]
    outputs = [(name, *dates) for dates in ranges for name in ("r2", "t")]
    for y, row in series_and_draws(drift.plan(nobs, [*outputs, ("r2", 1, 0)]), WALK, 3):
        expected = [value for a, b in ranges for value in twin.drift(y, range(a, b + 1))[:2]]
        assert row == pytest.approx([*expected, twin.drift(y, [None])[0]], **CLOSE)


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


def test_davis_dunsmuir():
    pairs = list(series_and_draws(davis_dunsmuir.plan(davis_dunsmuir.OUTPUTS), NOISE, 20_000))
    two_peaks = [(z, row) for z, row in pairs if row[1] != row[3]]
    assert sum(row[1] > 0 for _, row in two_peaks[:150]) >= 5
    for normals, row in pairs[:150] + two_peaks[:150]:
        assert row == pytest.approx(davis_dunsmuir_twin.maxima(normals), **CLOSE)


def test_davis_dunsmuir_bands_have_the_variance_of_the_terms_they_replace():
    poles, scales = davis_dunsmuir._bands()
    for beta in (0, 10, 30):  # fewer than 1 draw in 1,000 peaks beyond 30
        exact = 2 * np.sum(1 / (davis_dunsmuir_twin.POLES[24:] + beta**2) ** 2)
        second_order = (beta / (25 * np.pi)) ** 4  # (b / first pole)^2
        matched = np.sum((scales / (poles + beta**2)) ** 2)
        assert matched == pytest.approx(exact, rel=second_order + 1e-12)


@pytest.mark.parametrize(
    "plan",
    [
        kpss.plan(30, 2, 3, False, False, [None]),
        zivot_andrews.plan(30, [("C", 4, 26)]),
        drift.plan(30, [("t", 2, 28)]),
        stock.plan(30, 2, True, 1, False, [(-1, (4, 26)), (0, (9, 21)), (3, (2, 28))]),
    ],
)
def test_source_run_as_plain_python_equals_the_compiled_kernel(plan):
    for y, row in series_and_draws(plan, WALK, 3):
        assert numpy_lanes.evaluate(plan, y[None])[:, 0] == pytest.approx(
            row, rel=1e-10
        )  # only fused multiply-adds differ
