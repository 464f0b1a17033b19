import math

import numpy as np
import pytest

import cvgen
from cvgen.exact.inversion import log_odds_negative
from tests.exact import references
from tests.exact.references import Design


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


def exact_distribution(design):
    if design.name.startswith("drift"):
        fraction = design.date / design.nobs if design.date else None
        return cvgen.distribution(design.name, nobs=design.nobs, break_fraction=fraction)
    trend = design.terms - 1 if design.terms else "n"
    lags = {"lags": design.lags} if design.lags else {}
    return cvgen.distribution(design.name, nobs=design.nobs, trend=trend, **lags)


def dense_weights(design, size):
    """Return weights of chi-squares whose sum is positive when the test of this size rejects."""
    x = exact_distribution(design).critical_value(size)
    if design.name == "drift-break-t":
        x = x * x
    a, b = references.forms(design)
    weights = np.linalg.eigvalsh(a - x * b)
    return -weights if design.name == "kpss-unit-root" else weights


def chance_of_a_positive_sum(weights):
    """Use cvgen's inversion, which the short samples check against mpmath."""
    return 1 / (1 + math.exp(log_odds_negative(weights, np.ones(len(weights)), 0.0)))


@pytest.mark.parametrize("p", [0.05, 1e-8])
@pytest.mark.parametrize(
    "design",
    [
        Design("kpss", nobs=8, terms=1, lags=1),
        Design("kpss", nobs=25, terms=1),
        Design("kpss", nobs=40, terms=0, lags=5),
        Design("kpss", nobs=62, terms=2, lags=10),
        Design("kpss", nobs=30, terms=5, lags=27),
        Design("kpss-unit-root", nobs=40, terms=0),
        Design("kpss-unit-root", nobs=40, terms=2),
        Design("drift-r2", nobs=30),
        Design("drift-r2", nobs=30, date=2),
        Design("drift-break-t", nobs=41, date=30),
    ],
)
def test_finite_samples_against_mpmath(design, p):
    weights = dense_weights(design, p)
    assert float(references.positive(weights)) == pytest.approx(p, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    "design",
    [
        Design("kpss", nobs=501, terms=6),
        Design("kpss", nobs=1200, terms=0),
        Design("kpss", nobs=401, terms=1, lags=1),
        Design("kpss", nobs=700, terms=2, lags=3),
        Design("kpss", nobs=700, terms=0, lags=19),
        Design("kpss", nobs=1200, terms=2, lags=22),
        Design("kpss", nobs=700, terms=1, lags=70),
        Design("kpss-unit-root", nobs=201, terms=1),
        Design("kpss-unit-root", nobs=1200, terms=2),
        Design("drift-r2", nobs=1200),
        Design("drift-r2", nobs=700, date=200),
        Design("drift-break-t", nobs=700, date=2),
        Design("drift-break-t", nobs=700, date=690),
    ],
)
def test_long_samples_with_summarised_modes_against_all_eigenvalues(design):
    is_usual = design.name == "drift-r2" or (design.name == "kpss" and design.terms > 0)
    for p, stated_accuracy in ((0.05, 1e-5), (1e-8, 1e-4 if is_usual else 2e-3)):
        true_size = chance_of_a_positive_sum(dense_weights(design, p))
        assert true_size == pytest.approx(p, rel=stated_accuracy, abs=0)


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
    log_squares = cvgen.distribution("stock", functional="range").ppf([0.025, 0.975])
    assert np.exp(log_squares / 2).round(3).tolist() == [0.809, 1.862]


def test_davis_dunsmuir_atoms():
    assert round(cvgen.distribution("kpss").cdf(1 / 6), 6) == 0.657442
    local = cvgen.distribution("davis-dunsmuir", maximizer="local")
    assert local.cdf(0) == pytest.approx(0.657442, abs=4.3e-4)  # 4 errors of 2e7 draws
    highest = cvgen.distribution("davis-dunsmuir", maximizer="global")
    assert highest.cdf(0) == pytest.approx(0.650, abs=1e-3)  # as stated, to three digits


def test_the_davis_dunsmuir_atom_lies_exactly_at_zero():
    local = cvgen.distribution("davis-dunsmuir", maximizer="local")
    assert local.pvalue(0) == 1
    assert local.pvalue(0.0) == 1
    assert local.ppf(0.6) == 0
    assert local.cdf(-1e-9) == 0


@pytest.mark.parametrize(
    ("terms", "lags"), [(0, 300), (0, 800), (1, 800), (3, 50), (3, 800), (6, 50), (6, 500)]
)
def test_kpss_with_many_lags_against_all_eigenvalues(terms, lags):
    weights = dense_weights(Design("kpss", nobs=1000, terms=terms, lags=lags), 0.05)
    true_size = chance_of_a_positive_sum(weights[np.abs(weights) > 1e-11])
    assert true_size == pytest.approx(0.05, rel=1e-5)
