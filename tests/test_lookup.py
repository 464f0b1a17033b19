import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import signal, special
from statsmodels.tsa.adfvalues import mackinnoncrit

import cvgen
from studies.off_grid import deviations, random_cells


def test_a_lookup_loads_no_heavy_library():
    code = (
        "import sys, cvgen; cvgen.pvalue('zivot-andrews', -4.9, nobs=62);"
        "cvgen.pvalue('kpss', 0.4, nobs=50, lags=2);"
        "print([m for m in ('numba', 'cupy', 'pandas', 'matplotlib', 'scipy') if m in sys.modules])"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "[]\n"
    )


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("nobs", [21, 26, 51, 101, 501, None])
def test_dickey_fuller_agrees_with_mackinnon(trend, nobs):
    expected = mackinnoncrit(1, trend, nobs - 1 if nobs else np.inf)
    actual = cvgen.critical_value("dickey-fuller", [0.01, 0.05, 0.1], trend=trend, nobs=nobs)
    np.testing.assert_allclose(actual, expected, atol=0.005)


@pytest.mark.parametrize("model", "ABC")
@pytest.mark.parametrize("trim", [0, 0.15, 0.3])
def test_zivot_andrews_errors_meet_their_targets(model, trim):
    for nobs, most in [(50, 0.001), (62, 0.001), (333, 0.001), (2000, 0.001), (None, 0.002)]:
        assert (
            cvgen.distribution(
                "zivot-andrews", model=model, trim=trim, nobs=nobs
            ).critical_value_se(0.05)
            <= most
        )


@pytest.mark.parametrize(("name", "parameters"), random_cells(14, most_nobs=150))
def test_off_grid_values_agree_with_new_draws(name, parameters):
    gaps, errors = deviations(name, parameters, 300_000)
    assert (np.abs(gaps) < 4 * errors).all()


@pytest.mark.parametrize("integration", [0, 1])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_tabulated_densities_are_accurate_into_the_tails(integration, trend):
    table, exact = (
        cvgen.distribution("stock", method=method, integration=integration, trend=trend, nobs=100)
        for method in ("table", "exact")
    )
    tails = np.geomspace(1e-4, 0.5, 40)
    x = np.concatenate([exact.ppf(tails), exact.isf(tails)])
    # About 1,000 of the 2e7 draws lie between the outermost of these quantiles: 3% noise.
    np.testing.assert_allclose(table.pdf(x), exact.pdf(x), rtol=0.05)


def test_beyond_the_table_pvalues_keep_falling_with_a_warning():
    with pytest.warns(cvgen.ExtrapolationWarning, match="1e-05") as caught:
        p = cvgen.pvalue("zivot-andrews", [-7, -8, -10, -15])
    assert caught[0].filename == __file__
    assert (np.diff(np.log(p)) < 0).all()
    assert 0 < p[-1] < p[0] < 1e-5


def test_spellings_of_one_parameter_agree():
    for names in (("A", "a", "intercept"), ("B", "b", "trend", "t"), ("C", "both", "ct")):
        assert len({cvgen.pvalue("zivot-andrews", -4.5, model=name) for name in names}) == 1
    assert cvgen.pvalue("kpss", 0.1, trend=1, nobs=np.int32(50)) == cvgen.pvalue(
        "kpss", 0.1, trend="ct", nobs=50.0
    )


def test_fractions_with_the_same_date_have_the_same_law():
    same = [
        cvgen.pvalue("perron", -4.0, break_fraction=fraction, nobs=33) for fraction in (0.29, 0.31)
    ]
    assert same[0] == same[1] != cvgen.pvalue("perron", -4.0, break_fraction=0.33, nobs=33)


def test_two_sided_pvalues():
    law = cvgen.distribution("drift-break-t-sup", nobs=80)
    assert law.pvalue(-2.0) == law.pvalue(2.0) == pytest.approx(law.sf(2.0) + law.cdf(-2.0))
    assert law.pvalue(0) == 1


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("kps", {}, "name='kps'.*'kpss'"),
        ("kpss", {"model": "A"}, "no parameter 'model'.*trend"),
        ("kpss", {"trend": "t"}, "trend='t'.*'ct'"),
        ("kpss", {"trend": True}, "trend=True"),
        ("kpss", {"nobs": 50.5}, "nobs=50.5.*whole number"),
        ("kpss", {"nobs": 10**9}, "1,000,000"),
        ("kpss", {"nobs": 3, "trend": "ct"}, "nobs=3.*at least 4"),
        ("kpss", {"nobs": 20, "lags": 18}, "lags=18.*at most 17"),
        ("kpss", {"lags": -1}, "lags=-1"),
        ("kpss", {"method": "fast"}, "method='fast'"),
        ("kpss", {"seed": 1}, "seed applies only"),
        ("kpss", {"ar": 0.5}, "give nobs"),
        ("kpss", {"nobs": 50, "ar": [0.5, 0.5]}, "ar=.*stationary"),
        ("kpss", {"nobs": 50, "ar": 0.5}, "simulate"),
        ("kpss", {"nobs": 50, "innovations": "stable"}, "needs shape"),
        ("kpss", {"nobs": 50, "innovations": "stable", "shape": 3}, "shape=3"),
        ("kpss", {"nobs": 50, "shape": 3}, "applies only with innovations"),
        ("zivot-andrews", {"model": "c"}, "'A'.*'C'"),
        ("zivot-andrews", {"trim": 0.5}, r"trim=0.5.*\[0, 0.5\)"),
        ("zivot-andrews", {"trim": float("nan")}, "trim=nan"),
        ("zivot-andrews", {"trim": 0.4}, '0.0 to 0.3.*method="simulate"'),
        ("zivot-andrews", {"nobs": 19}, 'from 20.*method="simulate"'),
        ("zivot-andrews", {"method": "exact"}, "no exact distribution"),
        ("zivot-andrews", {"nobs": 62, "lags": 40}, "lags=40.*at most 28"),
        ("zivot-andrews", {"nobs": 62, "max_lags": 4}, "applies only with lags="),
        ("perron", {}, "needs break_fraction"),
        ("perron", {"break_fraction": 0.05, "nobs": 20}, "T_B is from 3 to 18"),
        ("stock", {"functional": "spectral"}, "needs frequencies"),
        ("stock", {"trim": 0.2}, "applies only with trend='broken'"),
        ("stock", {"trend": "broken", "trim": 0}, "trim from 0.05"),
    ],
)
def test_bad_parameters_are_named(name, keywords, message):
    with pytest.raises(cvgen.CvgenError, match=message) as caught:
        cvgen.distribution(name, **keywords)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    "call",
    [
        lambda d: d.pvalue("0.5"),
        lambda d: d.pvalue(1j),
        lambda d: d.critical_value(5),
        lambda d: d.ppf([-0.1]),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(cvgen.ParameterError):
        call(cvgen.distribution("kpss"))


def log10_tail_by_importance_sampling(nobs, t, each=150):
    """Weigh AR(1) series, whose Dickey-Fuller t is near the given one, back to random walks.

    A large t comes from a small root, or from a first value far from the mean. The proposal mixes
    both: roots, and variances of a random intercept.
    """
    rng, rows = np.random.default_rng(0), nobs - 1
    sizes = (t * np.linspace(0.2, 1.05, 8)) ** 2
    mixture = [
        (root, (1 - root) * 5.0**k)
        for root in (rows - sizes) / (rows + sizes)
        for k in range(-1, 4)
    ]
    shocks = [
        rng.normal(size=(each, rows)) + v**0.5 * rng.normal(size=(each, 1)) for _, v in mixture
    ]
    y = np.vstack(
        [signal.lfilter([1], [1, -root], e) for (root, _), e in zip(mixture, shocks, strict=True)]
    )
    level = np.pad(y[:, :-1], ((0, 0), (1, 0)))

    def log_density(root, variance):  # of the series' direction, which is all that t depends on
        e = y - root * level
        form = (e * e).sum(1) - e.sum(1) ** 2 * variance / (1 + rows * variance)
        return -rows / 2 * np.log(form) - np.log1p(rows * variance) / 2

    proposal = special.logsumexp([log_density(*one) for one in mixture], axis=0, b=1 / len(mixture))
    a, b = (v - v.mean(1, keepdims=True) for v in (level, y - level))
    r = (a * b).sum(1) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)
    hits = r * np.sqrt((rows - 2) / (1 - r * r)) <= t
    return special.logsumexp((log_density(1, 0) - proposal)[hits], b=1 / len(y)) / np.log(10)


@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
@pytest.mark.parametrize(
    ("nobs", "t"), [(1492, -36.5), (1492, -8), (200, -14), (50, -12), (400, -6)]
)
def test_far_unit_root_tails_have_the_right_order_of_magnitude(nobs, t):
    law, right = (
        cvgen.distribution("dickey-fuller", nobs=nobs),
        log10_tail_by_importance_sampling(nobs, t),
    )
    # A result shows the nearest power of 10. The fitted factor u^b is too large very far out.
    assert np.log10(law.pvalue(float(t))) == pytest.approx(right, abs=0.5, rel=0.01)
    assert law.pvalue_se(t) > 0
    assert law.critical_value(law.pvalue(t)) == pytest.approx(t)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("kpss", {"nobs": 50, "lags": 2}),
        ("stock", {"functional": "range"}),
        ("stock", {}),
        ("drift-break-t", {"break_fraction": 0.3}),
        ("zivot-andrews", {}),
        ("kpss", {"nobs": 30, "method": "simulate"}),
    ],
)
def test_distributions_can_be_pickled(name, parameters):
    law = cvgen.distribution(name, **parameters)
    assert pickle.loads(pickle.dumps(law)).critical_value(0.07) == law.critical_value(0.07)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("drift-break-t-sup", {}),
        ("drift-break-t-sup", {"nobs": 30, "trim": 0.3}),
        ("drift-break-t", {"break_fraction": 0.3}),
        ("drift-break-t", {"break_fraction": 0.3, "method": "table"}),
    ],
)
@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
def test_two_sided_densities_have_no_false_mass(name, parameters):
    law, x = cvgen.distribution(name, **parameters), np.linspace(-15, 15, 60_001)
    assert np.trapezoid(law.pdf(x), x) == pytest.approx(
        1, abs=1e-3
    )  # a table's density is smoothed
    near = np.abs(x) <= 0.05
    assert np.trapezoid(law.pdf(x[near]), x[near]) == pytest.approx(
        1 - law.pvalue(0.05), rel=0.05, abs=1e-6
    )
