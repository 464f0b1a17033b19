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


def cases():
    for entry in CATALOGUE.values():
        for surface in entry.surfaces[:: 1 + len(entry.surfaces) // 4]:
            placed = {"break_fraction": 0.37, "units": 37}
            needed = {
                key: placed[key] for key in [entry.axis and entry.axis.parameter] if key in placed
            }
            short = 127 if surface.get("seasons") == 12 else 67 if "regime" in str(surface) else 47
            sizes = [
                {"nobs": short},
                {
                    "nobs": None
                    if entry.has_limit and not entry.unserved(surface | {"nobs": None})
                    else 1500
                },
            ]
            for size in sizes if entry.sizes else [{}]:
                values = entry.resolve({**needed, **surface, **size})
                for method in ["table", "exact"] if entry.exact_law(values) else ["table"]:
                    yield pytest.param(
                        (entry.name, method, tuple(values.items())),
                        id=f"{describe(entry.name, values)}-{method}",
                    )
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
    x = np.concatenate(
        [[-np.inf, -1e300], np.linspace(2 * low - high, 2 * high - low, 400), [1e300, np.inf]]
    )
    with extrapolating():
        cdf, sf, pdf, p = law.cdf(x), law.sf(x), law.pdf(x), law.pvalue(x)
    assert (cdf[0], cdf[-1], sf[0], sf[-1], pdf[0], pdf[-1]) == (0, 1, 1, 0, 0, 0)
    assert (np.diff(cdf) >= 0).all()
    assert (np.diff(sf) <= 0).all()
    assert ((p >= 0) & (p <= 1) & (pdf >= 0) & np.isfinite(pdf)).all()
    np.testing.assert_allclose(cdf + sf, 1, atol=1e-14)


@given(st.floats(-7, -0.5).map(lambda power: 10**power))
def test_pvalue_inverts_critical_value(law, alpha):
    with extrapolating():
        value = law.critical_value(alpha)
        assert law.pvalue(value) == pytest.approx(
            alpha, rel=1e-8, abs=0
        )  # the solvers stop at 1e-11
        assert law.pvalue([value])[0] == pytest.approx(alpha, rel=1e-8, abs=0)


def test_quantiles_invert_the_tails(law):
    q = np.array([0.7, 0.9, 0.999])
    np.testing.assert_allclose(law.cdf(law.ppf(q)), q, rtol=1e-9)
    np.testing.assert_allclose(law.isf(1 - q), law.ppf(q), rtol=1e-9)
    assert law.ppf(0) < law.ppf(0.7) < law.ppf(1)


def test_density_integrates_to_the_probability(law):
    x = np.linspace(*law.ppf([0.7, 0.99]), 400)
    assert integrate.simpson(law.pdf(x), x=x) == pytest.approx(0.29, rel=0.01)  # smoothing's bias


def test_shapes_and_nan(law):
    x = law.ppf(0.8)
    for method, value in [
        *((one, x) for one in (law.cdf, law.sf, law.pdf, law.pvalue, law.pvalue_se)),
        *((one, 0.2) for one in (law.ppf, law.isf, law.critical_value, law.critical_value_se)),
    ]:
        assert type(method(value)) is float
        assert method([]).shape == (0,)
        assert np.isnan(method(np.nan))
        result = method([[value, np.nan, value]] * 2)
        np.testing.assert_allclose(result, [[method(value), np.nan, method(value)]] * 2, rtol=1e-10)


def test_errors_are_zero_only_when_exact(law):
    assert (law.critical_value_se(0.05) == 0) == (law.method == "exact")
    # The largest are limits for ten series or more, which come from the fewest draws.
    # Gregory and Hansen's is reached in 1 / sqrt(T), from samples of at most 1,010.
    share = 0.01 if law.name == "gregory-hansen" else 0.004
    assert 0 <= law.critical_value_se(0.05) < max(0.02, share * abs(law.critical_value(0.05)))
    assert law.provenance["versions"]["cvgen"]
