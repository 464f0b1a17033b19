import math

import numpy as np
import pytest
from scipy import stats

import cvgen
from cvgen.exact.inversion import log_odds_negative
from tests.exact import references


@pytest.mark.parametrize("p", [0.6, 0.05, 1e-6, 1e-20])
@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_kpss_limit_against_mpmath(trend, p):
    x = cvgen.critical_value("kpss", p, trend=trend)
    assert float(references.kpss_limit(trend, x)) == pytest.approx(p, rel=1e-7, abs=0)


@pytest.mark.parametrize("p", [1 - 1e-4, 0.6, 0.05, 1e-6, 1e-20])
@pytest.mark.parametrize("trend", ["n", "c"])
def test_range_against_mpmath(trend, p):
    r = math.exp(cvgen.critical_value("stock", p, functional="range", trend=trend) / 2)
    assert float(references.range_of(trend, r)) == pytest.approx(p, rel=1e-7, abs=0)


def dense_weights(name, nobs, terms, lags, date, x):
    a, b = references.forms(name, nobs, terms, lags, date)
    weights = np.linalg.eigvalsh(a - (x * x if name == "drift-break-t" else x) * b)
    return -weights if name == "kpss-unit-root" else weights


def exact_law(name, nobs, terms, lags, date):
    if name.startswith("drift"):
        return cvgen.distribution(name, nobs=nobs, break_fraction=date and date / nobs)
    return cvgen.distribution(
        name, nobs=nobs, trend=terms - 1 if terms else "n", **({"lags": lags} if lags else {})
    )


@pytest.mark.parametrize("p", [0.05, 1e-8])
@pytest.mark.parametrize(
    "design",
    [
        ("kpss", 8, 1, 1, None),
        ("kpss", 25, 1, 0, None),
        ("kpss", 40, 0, 5, None),
        ("kpss", 62, 2, 10, None),
        ("kpss", 30, 5, 27, None),
        ("kpss-unit-root", 40, 0, 0, None),
        ("kpss-unit-root", 40, 2, 0, None),
        ("drift-r2", 30, 2, 0, None),
        ("drift-r2", 30, 2, 0, 2),
        ("drift-break-t", 41, 2, 0, 30),
    ],
)
def test_finite_samples_against_mpmath(design, p):
    weights = dense_weights(*design, exact_law(*design).critical_value(p))
    assert float(references.positive(weights)) == pytest.approx(p, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    "design",
    [
        ("kpss", 501, 6, 0, None),
        ("kpss", 1200, 0, 0, None),
        ("kpss", 401, 1, 1, None),
        ("kpss", 700, 2, 3, None),
        ("kpss", 700, 0, 19, None),
        ("kpss", 1200, 2, 22, None),
        ("kpss", 700, 1, 70, None),
        ("kpss-unit-root", 201, 1, 0, None),
        ("kpss-unit-root", 1200, 2, 0, None),
        ("drift-r2", 1200, 2, 0, None),
        ("drift-r2", 700, 2, 0, 200),
        ("drift-break-t", 700, 2, 0, 2),
        ("drift-break-t", 700, 2, 0, 690),
    ],
)
def test_long_samples_with_summarised_modes_against_all_eigenvalues(design):
    usual = design[0] == "drift-r2" or (design[0] == "kpss" and design[2] > 0)
    for p, stated_accuracy in ((0.05, 1e-5), (1e-8, 1e-4 if usual else 2e-3)):
        weights = dense_weights(*design, exact_law(*design).critical_value(p))
        # The inversion itself is checked against mpmath above.
        odds = log_odds_negative(weights, np.ones(len(weights)), 0.0)
        assert 1 / (1 + math.exp(odds)) == pytest.approx(p, rel=stated_accuracy, abs=0)


@pytest.mark.parametrize(
    ("top", "bottom", "x"), [(1, 1, 3.0), (2, 7, 1e4), (50, 1e5, 4.0), (3, 3, 1e-9)]
)
def test_inversion_gives_the_f_distribution(top, bottom, x):
    odds = log_odds_negative(np.array([1 / top, -x / bottom]), np.array([top, bottom], float), 0.0)
    assert odds == pytest.approx(
        stats.f.logcdf(x, top, bottom) - stats.f.logsf(x, top, bottom), abs=1e-9
    )


@pytest.mark.parametrize(
    ("name", "parameters", "alphas", "values", "digits"),
    [
        ("kpss", {}, [0.1, 0.05, 0.025, 0.01], [0.34730, 0.46136, 0.58061, 0.74346], 5),
        (
            "kpss",
            {"trend": "ct"},
            [0.1, 0.05, 0.025, 0.01],
            [0.11922, 0.14789, 0.17747, 0.21775],
            5,
        ),
        ("kpss", {"nobs": 25}, [0.1, 0.05, 0.01], [0.35535, 0.46203, 0.70352], 5),
        (
            "drift-r2",
            {"break_fraction": 0.5, "nobs": 200},
            [0.1, 0.05, 0.025, 0.01],
            [0.8976, 0.9258, 0.9433, 0.9579],
            4,
        ),
    ],
)
def test_values_from_an_independent_imhof_inversion(name, parameters, alphas, values, digits):
    assert cvgen.critical_value(name, alphas, **parameters).round(digits).tolist() == values


def test_range_of_a_bridge_as_in_lo_1991():
    assert np.exp(cvgen.distribution("stock", functional="range").ppf([0.025, 0.975]) / 2).round(
        3
    ).tolist() == [0.809, 1.862]


def test_davis_dunsmuir_atoms():
    assert round(cvgen.distribution("kpss").cdf(1 / 6), 6) == 0.657442
    local, highest = (
        cvgen.distribution("davis-dunsmuir", maximizer=kind) for kind in ("local", "global")
    )
    assert local.cdf(0) == pytest.approx(0.657442, abs=4.3e-4)  # 4 errors of 2e7 draws
    assert highest.cdf(0) == pytest.approx(0.650, abs=1e-3)  # as stated, to three digits
    assert (local.pvalue(0), local.pvalue(0.0), local.ppf(0.6), local.cdf(-1e-9)) == (1, 1, 0, 0)


@pytest.mark.parametrize(
    ("terms", "lags"), [(0, 300), (0, 800), (1, 800), (3, 50), (3, 800), (6, 50), (6, 500)]
)
def test_kpss_with_many_lags_against_all_eigenvalues(terms, lags):
    design = "kpss", 1000, terms, lags, None
    weights = dense_weights(*design, exact_law(*design).critical_value(0.05))
    weights = weights[np.abs(weights) > 1e-11]
    odds = log_odds_negative(weights, np.ones(len(weights)), 0.0)
    assert 1 / (1 + math.exp(odds)) == pytest.approx(0.05, rel=1e-5)
