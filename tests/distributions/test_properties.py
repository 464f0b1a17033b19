"""What must hold for every distribution of the catalogue, by every method."""

import contextlib
import functools
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import cvgen
from cvgen.catalogue.entry import describe
from cvgen.distributions import CATALOGUE

OFF_THE_NODES = {"break_fraction": 0.37, "units": 37}


def sample_sizes(entry, surface):
    """Return a short size between the table's own, and the limit or else a long size."""
    short = 47
    if surface.get("seasons") == 12:
        short = 127
    elif "regime" in surface.get("model", ""):
        short = 67
    serves_limit = entry.has_limit and not entry.unserved(surface | {"nobs": None})
    return [short, None if serves_limit else 1500]


def some_cells(entry):
    """Yield cells on up to four of an entry's surfaces."""
    fraction = {}
    if entry.axis and entry.axis.parameter in OFF_THE_NODES:
        fraction[entry.axis.parameter] = OFF_THE_NODES[entry.axis.parameter]
    for surface in entry.surfaces[:: 1 + len(entry.surfaces) // 4]:
        if not entry.sizes:
            yield entry.resolve(surface)
            continue
        for nobs in sample_sizes(entry, surface):
            yield entry.resolve({**fraction, **surface, "nobs": nobs})


def cases():
    for entry in CATALOGUE.values():
        for values in some_cells(entry):
            methods = ["table", "exact"] if entry.exact_law(values) else ["table"]
            for method in methods:
                label = f"{describe(entry.name, values)}-{method}"
                yield pytest.param((entry.name, method, tuple(values.items())), id=label)
    yield pytest.param(("kpss", "exact", (("nobs", 30), ("lags", 8))), id="kpss with lags")


@functools.cache
def frozen(name, method, items):
    return cvgen.distribution(name, method=method, **dict(items))


@pytest.fixture(params=list(cases()), scope="module")
def law(request):
    return frozen(*request.param)


@contextlib.contextmanager
def extrapolating():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cvgen.ExtrapolationWarning)
        yield


def test_tails_are_monotone_bounded_and_complementary(law):
    low, high = law.ppf([0.001, 0.999])
    around_the_body = np.linspace(2 * low - high, 2 * high - low, 400)
    x = np.concatenate([[-np.inf, -1e300], around_the_body, [1e300, np.inf]])
    with extrapolating():
        cdf = law.cdf(x)
        sf = law.sf(x)
        pdf = law.pdf(x)
        pvalues = law.pvalue(x)
    ends = [0, -1]
    assert cdf[ends].tolist() == [0, 1]
    assert sf[ends].tolist() == [1, 0]
    assert pdf[ends].tolist() == [0, 0]
    assert (np.diff(cdf) >= 0).all()
    assert (np.diff(sf) <= 0).all()
    assert (pvalues >= 0).all()
    assert (pvalues <= 1).all()
    assert (pdf >= 0).all()
    assert np.isfinite(pdf).all()
    np.testing.assert_allclose(cdf + sf, 1, atol=1e-14)


@given(st.floats(-7, -0.5).map(lambda power: 10**power))
def test_pvalue_inverts_critical_value(law, alpha):
    expected = pytest.approx(alpha, rel=1e-8, abs=0)  # the solvers stop at 1e-11
    with extrapolating():
        value = law.critical_value(alpha)
        assert law.pvalue(value) == expected
        assert law.pvalue([value])[0] == expected


def test_quantiles_invert_the_tails(law):
    q = np.array([0.7, 0.9, 0.999])
    np.testing.assert_allclose(law.cdf(law.ppf(q)), q, rtol=1e-9)
    np.testing.assert_allclose(law.isf(1 - q), law.ppf(q), rtol=1e-9)
    assert law.ppf(0) < law.ppf(0.7) < law.ppf(1)


def test_density_integrates_to_the_probability(law):
    x = np.linspace(*law.ppf([0.7, 0.99]), 400)
    assert integrate.simpson(law.pdf(x), x=x) == pytest.approx(0.29, rel=0.01)  # smoothing's bias


def assert_keeps_shapes_and_nan(method, value):
    single = method(value)
    assert type(single) is float
    assert method([]).shape == (0,)
    assert np.isnan(method(np.nan))
    matrix = method([[value, np.nan, value]] * 2)
    np.testing.assert_allclose(matrix, [[single, np.nan, single]] * 2, rtol=1e-10)


def test_functions_of_a_statistic_keep_shapes_and_nan(law):
    for method in (law.cdf, law.sf, law.pdf, law.pvalue, law.pvalue_se):
        assert_keeps_shapes_and_nan(method, law.ppf(0.8))


def test_functions_of_a_probability_keep_shapes_and_nan(law):
    for method in (law.ppf, law.isf, law.critical_value, law.critical_value_se):
        assert_keeps_shapes_and_nan(method, 0.2)


def test_errors_are_zero_only_when_exact(law):
    assert (law.critical_value_se(0.05) == 0) == (law.method == "exact")


def test_errors_are_small(law):
    # The largest are limits for ten series or more, which come from the fewest draws.
    # Gregory and Hansen's is reached in 1 / sqrt(T), from samples of at most 1,010.
    share = 0.01 if law.name == "gregory-hansen" else 0.004
    assert 0 <= law.critical_value_se(0.05) < max(0.02, share * abs(law.critical_value(0.05)))


def test_provenance_names_the_version(law):
    assert law.provenance["versions"]["cvgen"]
