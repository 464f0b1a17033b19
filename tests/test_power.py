import numpy as np
import pytest

import cvgen

SEARCH = {"nobs": 62, "trim": 0, "lags": "t-stat", "max_lags": 8, "lag_search": "each-break"}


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
    assert abs(size.rate - 0.05) < 4 * size.se < 0.01


def test_power_rises_along_a_grid():
    rates = cvgen.rejection_rate(
        "kpss", nobs=100, variance_ratio=[0, 0.001, 0.01, 0.1], replications=5000
    )
    assert [rate.parameters.get("variance_ratio") for rate in rates] == [None, 0.001, 0.01, 0.1]
    assert (np.diff([rate.rate for rate in rates]) > 0.05).all()


def test_a_table_that_ignores_the_lag_search_rejects_too_often():
    assert (
        cvgen.rejection_rate(
            "zivot-andrews", critical_value="no-lags", replications=5000, **SEARCH
        ).rate
        > 0.1
    )
