"""Rejection rates: their arithmetic on draws that are given, and whole simulations."""

from unittest import mock

import numpy as np
import pytest

import cvgen
from cvgen import power

SEARCH = {"nobs": 62, "trim": 0, "lags": "t-stat", "max_lags": 8, "lag_search": "each-break"}
KPSS = ("kpss", {"nobs": 50})
DICKEY_FULLER = ("dickey-fuller", {"nobs": 50})
TWO_SIDED = ("drift-break-t-sup", {"nobs": 50})


def drawing(draws):
    return mock.patch.object(power, "simulate_cell", return_value=(np.array(draws, float), {}))


@pytest.mark.parametrize(
    ("design", "critical_value", "rate"),
    [(KPSS, 2, 0.2), (DICKEY_FULLER, -2, 0.4), (TWO_SIDED, 2, 0.6), (TWO_SIDED, -2, 0.6)],
)
def test_a_test_rejects_beyond_its_critical_value_among_the_defined_draws(
    design, critical_value, rate
):
    name, values = design
    with drawing([-5, -4, -3, -2.5, -2, 0, 1, 2, 3, 4, np.nan]):
        result = cvgen.rejection_rate(name, critical_value=critical_value, **values)
    assert float(result) == rate
    assert result.replications == 10
    assert result.se == pytest.approx((rate * (1 - rate) / 10) ** 0.5)


def test_the_error_of_the_critical_value_enters_through_the_density():
    uniform = (np.arange(1000) + 0.5) / 250  # on (0, 4)
    with drawing(uniform), mock.patch.object(power, "_critical_value", return_value=(3.0, 0.1)):
        result = cvgen.rejection_rate("kpss", nobs=50)
    assert result.se == pytest.approx(np.hypot((0.25 * 0.75 / 1000) ** 0.5, 0.1 / 4))


@pytest.mark.parametrize(
    ("rule", "null"),
    [("sample", {"nobs": 50, "lags": 4}), ("no-lags", {"nobs": 50}), ("limit", {})],
)
def test_each_rule_takes_its_critical_value_under_white_noise(rule, null):
    with drawing([1]):
        result = cvgen.rejection_rate("kpss", 0.1, critical_value=rule, nobs=50, lags=4, ar=0.5)
    assert result.critical_value == cvgen.critical_value("kpss", 0.1, **null)


@pytest.mark.parametrize(("seed", "next_seed"), [(4, 5), (2**64 - 1, 0)])
def test_a_critical_value_that_no_table_has_is_simulated_with_the_next_seed(seed, next_seed):
    design = {"nobs": 30, "trend": 4, "replications": 1000}
    with drawing([1]):
        result = cvgen.rejection_rate("dickey-fuller", seed=seed, **design)
    law = cvgen.distribution("dickey-fuller", method="simulate", seed=next_seed, **design)
    # NumPy lanes and compiled code differ in their last bits, and two seeds by about 1%.
    assert result.critical_value == pytest.approx(law.critical_value(0.05), rel=1e-6)


def test_a_list_of_one_value_gives_a_list():
    with drawing([1]):
        assert isinstance(cvgen.rejection_rate("kpss", nobs=[50]), list)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"nobs": [50, None]}, "finite sample"), ({"nobs": 50, "alpha": 1}, "alpha=1")],
)
def test_a_rate_needs_a_finite_sample_and_a_proper_size(options, message):
    with pytest.raises(cvgen.ParameterError, match=message):
        cvgen.rejection_rate("kpss", **options)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("kpss", {"nobs": 50, "lags": 3}),
        ("drift-break-t-sup", {"nobs": 50}),
        ("zivot-andrews", SEARCH),
    ],
)
def test_size_is_nominal_under_the_null(name, parameters):
    size = cvgen.rejection_rate(name, replications=20_000, seed=4, **parameters)
    assert abs(size.rate - 0.05) < 4 * size.se
    assert 4 * size.se < 0.01


def test_power_rises_along_a_grid():
    rates = cvgen.rejection_rate(
        "kpss", nobs=100, variance_ratio=[0, 0.001, 0.01, 0.1], replications=5000
    )
    assert [rate.parameters.get("variance_ratio") for rate in rates] == [None, 0.001, 0.01, 0.1]
    assert (np.diff([rate.rate for rate in rates]) > 0.05).all()


def test_a_table_that_ignores_the_lag_search_rejects_too_often():
    size = cvgen.rejection_rate(
        "zivot-andrews", critical_value="no-lags", replications=5000, **SEARCH
    )
    assert size.rate > 0.1
