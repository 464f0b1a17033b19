import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import cvgen
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.tabulated import TabulatedLaw
from tests.laws.known import ScipyLaw, curve_of

GUMBEL = stats.gumbel_r()
X = np.array([-1.5, 0.2, 4.0, np.nan])
P = np.array([0.01, 0.3, 0.9, np.nan])


def distribution_of(law, tail="upper", size_law=None):
    provenance = {"versions": {"cvgen": "1"}}
    return cvgen.Distribution("toy", {"nobs": 50}, tail, "table", provenance, law, size_law)


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize(
    ("method", "values"), [("cdf", X), ("sf", X), ("pdf", X), ("ppf", P), ("isf", P)]
)
def test_scipys_methods_mean_what_they_do_there(tail, method, values):
    null = distribution_of(ScipyLaw(GUMBEL), tail)
    assert_allclose(getattr(null, method)(values), getattr(GUMBEL, method)(values))


@pytest.mark.parametrize(
    ("tail", "pvalue", "critical_value"),
    [("upper", GUMBEL.sf, GUMBEL.isf), ("lower", GUMBEL.cdf, GUMBEL.ppf)],
)
def test_a_one_sided_test_uses_its_own_tail(tail, pvalue, critical_value):
    null = distribution_of(ScipyLaw(GUMBEL), tail)
    assert_allclose(null.pvalue(X), pvalue(X))
    assert_allclose(null.pvalue(-1.5), pvalue(-1.5))
    assert_allclose(null.critical_value(P), critical_value(P))


def test_a_two_sided_test_uses_the_size_of_the_statistic():
    null = distribution_of(ScipyLaw(stats.norm()), "both", ScipyLaw(stats.halfnorm()))
    assert_allclose(null.pvalue(X), 2 * stats.norm.sf(np.abs(X)))
    assert_allclose(null.pvalue(-1.5), 2 * stats.norm.sf(1.5))
    assert_allclose(null.critical_value(0.05), stats.norm.isf(0.025))
    assert_allclose(null.cdf(X), stats.norm.cdf(X))


def logistic_table(tail):
    """Return a table in which each quantile's error is its probability."""
    curve = curve_of(special.logit(PROBABILITIES), errors=PROBABILITIES)
    return distribution_of(TabulatedLaw(curve), tail)


@pytest.mark.parametrize(("tail", "error"), [("lower", 0.05), ("upper", 0.95)])
def test_a_critical_value_has_the_error_of_its_own_tail(tail, error):
    assert logistic_table(tail).critical_value_se(0.05) == pytest.approx(error)


def test_the_error_of_a_pvalue_is_that_of_the_quantile_times_the_density():
    x = float(special.logit(0.2))
    assert logistic_table("lower").pvalue_se(x) == pytest.approx(0.2 * 0.16)
    assert_allclose(logistic_table("lower").pvalue_se([x]), [0.2 * 0.16])


def test_extrapolation_is_told_in_the_shape_of_the_statistics():
    null = logistic_table("upper")
    assert null.extrapolates(12.0) is True
    assert null.extrapolates(12) is True
    assert null.extrapolates(11) is False
    assert_array_equal(null.extrapolates([[-12, 0]]), [[True, False]], strict=True)


@pytest.mark.parametrize("x", [1, 1.0, np.float32(1), np.float64(1), np.array(1.0)])
def test_a_scalar_gives_a_float(x):
    pvalue = distribution_of(ScipyLaw(GUMBEL)).pvalue(x)
    assert type(pvalue) is float
    assert pvalue == GUMBEL.sf(1)


@pytest.mark.parametrize("shape", [(0,), (1,), (2, 3), (7, 10_001)])
def test_an_array_keeps_its_shape_and_order_however_long(shape):
    x = np.random.default_rng(0).standard_normal(shape[::-1]).T
    assert_array_equal(distribution_of(ScipyLaw(GUMBEL)).cdf(x), GUMBEL.cdf(x), strict=True)


def test_altering_an_answer_does_not_alter_the_next():
    null = distribution_of(ScipyLaw(GUMBEL))
    null.critical_value([0.05])[0] = 0
    null.provenance["versions"].clear()
    assert_allclose(null.critical_value([0.05]), GUMBEL.isf(0.05))
    assert null.provenance == {"versions": {"cvgen": "1"}}


def test_the_repr_names_the_parameters_and_the_method():
    assert repr(distribution_of(ScipyLaw(GUMBEL))) == "<toy(nobs=50), table>"
