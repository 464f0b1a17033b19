"""The wild bootstrap, against one written with the twins."""

import numpy as np
import pytest
from scipy import linalg, signal

from cvgen import ParameterError, series
from cvgen.catalogue.processes import largest_root
from cvgen.inference.wild import volatility_notes, wild_null
from cvgen_kernels.sampling.philox import stream_key
from tests.twins import random_numbers
from tests.twins import regressions as twin

NOBS = 48
SIZES = np.where(np.arange(NOBS) < 12, 5.0, 1.0)
NOISE = np.random.default_rng(3).standard_normal(NOBS)
WALK = 30 + signal.lfilter([1], [1, -0.6], SIZES * NOISE).cumsum()


def fitted_lags(steps, most):
    reach = round(len(steps) ** (2 / 3) / 2)
    padded = np.pad(np.abs(steps), reach, "symmetric")
    scaled = steps / [padded[t : t + 2 * reach + 1].mean() for t in range(len(steps))]
    products = np.correlate(scaled, scaled, "full")[len(steps) - 1 :]
    fits = [
        np.linalg.solve(linalg.toeplitz(products[:k]), products[1 : k + 1]) for k in range(most + 1)
    ]

    def aic(ar):
        return len(steps) * np.log(products[0] - ar @ products[1 : len(ar) + 1]) + 2 * len(ar)

    return min(fits, key=aic)


def bootstrap_series(y, terms, most, seed, count):
    steps = np.diff(y) - np.diff(y).mean() * (terms == 2)
    ar = fitted_lags(steps, most)
    assert 0 < len(ar) < most
    residuals = signal.lfilter([1, *-ar], [1], steps)
    key = stream_key(seed, f"lag_search/{len(y)}")
    for draw in range(count):
        flips = [random_numbers.words(key, draw, 1, t)[0] < 2**31 for t in range(1, len(y))]
        recoloured = signal.lfilter([1], [1, *-ar], np.where(flips, -residuals, residuals))
        yield y[0] + np.cumsum([0, *recoloured])


@pytest.mark.parametrize(
    ("test", "options", "terms", "model", "dates"),
    [
        (series.dickey_fuller, {"trend": "n"}, 0, None, [0]),
        (series.dickey_fuller, {"trend": "c"}, 1, None, [0]),
        (series.perron, {"model": "C", "break_fraction": 0.5}, 2, "C", [24]),
        (series.zivot_andrews, {"trim": 0.4}, 2, "A", range(20, 30)),
    ],
)
def test_it_repeats_the_procedure_on_signed_residuals(test, options, terms, model, dates):
    result = test(WALK, **options, max_lags=3, pvalue="wild", replications=99, seed=4)
    draws = np.sort(
        [
            twin.lag_search(y, terms, model, dates, 3, "aic")[0]
            for y in bootstrap_series(WALK, terms, 3, 4, 99)
        ]
    )
    assert result.pvalue == (np.sum(draws <= result.statistic) + 1) / 100
    assert result.critical_values[0.05] == pytest.approx(draws[3:5].mean(), rel=1e-8)
    assert result.pvalue_method == "wild"
    assert [note[:36] for note in result.notes] == ["Wild bootstrap: 99 draws with seed 4"]
    assert "+-" in str(result)


def test_explosive_steps_are_recoloured_by_stationary_lags():
    y = signal.lfilter([1], [1, -1.08], NOISE).cumsum()
    assert 0.9 < largest_root(wild_null(y, 1, 2).ar) < 1


def test_its_size_holds_when_volatility_falls():
    steps = np.random.default_rng(1).standard_normal((1500, NOBS)) * SIZES
    pvalues = [
        series.dickey_fuller(y, "ct", pvalue="wild", replications=19, seed=seed).pvalue
        for seed, y in enumerate(steps.cumsum(axis=1))
    ]
    assert np.mean(np.array(pvalues) <= 0.05) == pytest.approx(0.05, abs=0.023)  # 4 errors


def test_a_change_in_volatility_is_pointed_out():
    rng, fall = np.random.default_rng(0), np.where(np.arange(100) < 20, 5.0, 1.0)

    def share(sizes):
        walks = (sizes * rng.standard_normal((1000, 100))).cumsum(axis=1)
        return np.mean([len(volatility_notes(y / np.abs(y).max(), 2, 1)) for y in walks])

    assert share(1.0) < 0.02  # a 1% test, and 3 standard errors
    assert share(fall) > 0.9
    assert share(fall[::-1]) > 0.9
    y = (fall * rng.standard_normal(100)).cumsum()
    assert "pvalue='wild'" in series.dickey_fuller(y).notes[-1]
    assert not volatility_notes(0.1 * rng.choice([-1, 1], 100).cumsum(), 1, 0)


def test_arma_is_refused():
    with pytest.raises(ParameterError, match="arma applies only"):
        series.dickey_fuller(WALK, pvalue="wild", arma="auto")
