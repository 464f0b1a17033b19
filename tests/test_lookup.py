import itertools
import pickle
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal, special, stats
from statsmodels.tsa.adfvalues import mackinnoncrit

import cvgen
from cvgen import lookup
from cvgen.distributions import CATALOGUE
from cvgen.laws.scales import POSITIVE
from cvgen.table.hdf5 import open_table
from studies.off_grid import deviations, random_cells
from tests.table.synthetic import LOGISTIC, cell, users_entry, written


@pytest.fixture
def simulations(monkeypatch):
    """Make every simulation draw the same 9,999 logistic quantiles; return the options of each."""
    calls = []

    def simulate_cell(entry, values, **options):
        calls.append(options)
        return stats.logistic.ppf(np.arange(1, 10_000) / 10_000), {"seed": 8}

    monkeypatch.setattr("cvgen.simulation.simulate_cell", simulate_cell)
    return calls


@pytest.mark.parametrize(
    ("name", "keywords", "method"),
    [
        ("kpss", {"nobs": 20}, "exact"),
        ("kpss", {"nobs": 20, "method": "exact"}, "exact"),
        ("kpss", {"nobs": 20, "method": "table"}, "table"),
        ("kpss", {"nobs": 20, "method": "simulate"}, "simulate"),
        ("dickey-fuller", {"nobs": 50}, "table"),
        ("cips", {"nobs": 50, "units": 10}, "table"),
        ("cips", {"nobs": 50, "units": 10, "ar": 0.5}, "simulate"),
        (users_entry(), {"nobs": 50}, "simulate"),
    ],
)
def test_the_method_that_is_chosen(simulations, name, keywords, method):
    assert cvgen.distribution(name, **keywords).method == method


def test_what_was_asked_of_a_table_is_never_simulated(simulations, tmp_path):
    path = written(tmp_path / "t.h5", users_entry(), [cell({"nobs": 20})])
    for choice in ({"method": "table"}, {"tables": path}):
        with pytest.raises(cvgen.NotCoveredError):
            cvgen.distribution("cips", nobs=50, units=10, ar=0.5, **choice)


def test_a_simulation_gets_the_options_that_were_given(simulations):
    null = cvgen.distribution("dickey-fuller", method="simulate", replications=99, seed=0)
    assert simulations == [{"replications": 99, "seed": 0}]
    assert null.provenance == {"seed": 8}
    assert null.pvalue(0.0) == pytest.approx(0.5001)


def test_a_simulated_two_sided_test_counts_both_tails(simulations):
    null = cvgen.distribution(users_entry(tail="both"), nobs=50)
    assert null.pvalue(-2.0) == pytest.approx(2 * stats.logistic.sf(2), abs=2e-4)  # two draws
    assert null.pdf(-2.0) == pytest.approx(stats.logistic.pdf(2))


def test_an_exact_distribution_names_its_algorithm_and_version():
    provenance = cvgen.distribution("stock", functional="range").provenance
    assert provenance["algorithm"] == "theta series of Kuiper (1960)"
    assert provenance["versions"] == {"cvgen": cvgen.__version__}


def test_a_users_statistic_is_looked_up_by_its_name_in_a_table(tmp_path):
    path = written(tmp_path / "t.h5", users_entry(), [cell({"nobs": 20}, shift=3)])
    assert cvgen.distribution("Toy", nobs=20, tables=path).provenance["file"] == str(path)
    assert cvgen.pvalue("toy", 1, nobs=20, tables=path) == pytest.approx(special.expit(-2))
    assert cvgen.critical_value("toy", 0.1, nobs=20, tables=path) == pytest.approx(3 - np.log(9))


def test_a_table_does_not_make_a_name_known_to_simulation(tmp_path):
    path = written(tmp_path / "t.h5", users_entry("only-in-a-file"), [cell({"nobs": 20})])
    with pytest.raises(cvgen.ParameterError, match="name='only-in-a-file'"):
        cvgen.distribution("only-in-a-file", nobs=20, tables=path, method="simulate")


def test_the_catalogues_names_keep_their_meaning_beside_a_table(tmp_path):
    table = open_table(written(tmp_path / "t.h5", users_entry("kpss"), [cell({"nobs": 20})]))
    assert lookup.entry_in("kpss", table) is CATALOGUE["kpss"]
    assert lookup.entry_in("adf", table) is CATALOGUE["dickey-fuller"]


def test_a_two_sided_table_holds_the_size_of_the_statistic(tmp_path):
    cells = [cell({"nobs": 20}, scale=POSITIVE)]  # P(|X| > x) = 1 / (1 + x)
    path = written(tmp_path / "t.h5", users_entry(tail="both"), cells)
    null = cvgen.distribution("toy", nobs=20, tables=path)
    assert null.pvalue(-3.0) == pytest.approx(0.25)
    assert null.cdf(-3.0) == pytest.approx(0.125)


def test_a_discrete_statistic_is_served_from_its_histogram(tmp_path):
    cells = [cell({"nobs": 20}, steps=np.array([[0, 1], [0.5, 1.5], [29, 70]]))]
    path = written(tmp_path / "t.h5", users_entry(), cells)
    assert cvgen.pvalue("toy", 0.2, nobs=20, tables=path) == pytest.approx(0.3)


@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
def test_the_far_tail_of_a_t_statistic_has_a_rate_of_its_own_under_a_process_option(tmp_path):
    def log_odds(t):  # T = 33 leaves 30 degrees of freedom
        return 14 - 0.3 * 30 * np.log1p(t**2 / 30)

    quantiles = -np.sqrt(30 * np.expm1((14 - LOGISTIC) / 0.3 / 30))
    entry = CATALOGUE["dickey-fuller"]
    cells = [cell(entry.resolve({"nobs": 33, "ar": 0.5}), shift=quantiles - LOGISTIC)]
    path = written(tmp_path / "t.h5", entry, cells)
    pvalue = cvgen.pvalue("dickey-fuller", -50.0, nobs=33, ar=0.5, tables=path)
    assert np.log(pvalue) == pytest.approx(log_odds(-50))


@pytest.fixture
def probed_table(tmp_path):
    """A table of a function that gave T on series of length T. Its cell at T = 70 kept nothing."""
    cells = [
        replace(cell({"nobs": nobs}), behaviour=np.full((2, 1), nobs))
        for nobs in (20, 30, 50, 80, 120, 200)
    ]
    return written(tmp_path / "t.h5", users_entry(), [cell({"nobs": 70}), *cells])


def function_entry(probed_sizes, edited_at=None, name="toy"):
    """Return the entry of that function, which lists the sizes at which it is called."""

    def behaviour(values, to_keep):
        assert not to_keep
        probed_sizes.append(values["nobs"])
        return np.full((2, 1), 0 if values["nobs"] == edited_at else values["nobs"])

    return replace(users_entry(name), behaviour=behaviour)


@pytest.mark.parametrize(
    ("nobs", "seconds_a_look", "sizes"),
    [
        (64, 0, [80, 50, 120, 30, 200, 20]),
        (64, 0.1, [80, 50, 120, 30]),
        (64, 9, [80, 50]),
        (None, 9, [200, 120]),
    ],
)
def test_a_function_is_probed_at_the_two_nearest_sizes_and_then_for_a_quarter_second(
    probed_table, monkeypatch, nobs, seconds_a_look, sizes
):
    clock = itertools.count(100, seconds_a_look)
    monkeypatch.setattr(lookup, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    probed_sizes = []
    cvgen.distribution(function_entry(probed_sizes), nobs=nobs, tables=probed_table)
    assert probed_sizes == sizes


def test_a_function_that_was_edited_since_its_table_is_refused(probed_table):
    with pytest.raises(cvgen.StatisticError, match="was made before toy was edited"):
        cvgen.distribution(function_entry([], edited_at=50), nobs=64, tables=probed_table)


def test_a_function_that_a_table_lacks_is_not_covered(probed_table):
    with pytest.raises(cvgen.NotCoveredError, match="holds no other"):
        cvgen.distribution(function_entry([], name="other"), nobs=64, tables=probed_table)


def test_a_lookup_loads_no_heavy_library():
    code = (
        "import sys, cvgen; cvgen.pvalue('zivot-andrews', -4.9, nobs=62);"
        "cvgen.pvalue('kpss', 0.4, nobs=50, lags=2);"
        "print([m for m in ('numba', 'cupy', 'pandas', 'matplotlib', 'scipy') if m in sys.modules])"
    )
    process = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert process.stdout == "[]\n"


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
        null = cvgen.distribution("zivot-andrews", model=model, trim=trim, nobs=nobs)
        assert null.critical_value_se(0.05) <= most


@pytest.mark.parametrize(("name", "parameters"), random_cells(14, most_nobs=150))
def test_off_grid_values_agree_with_new_draws(name, parameters):
    gaps, errors = deviations(name, parameters, 300_000)
    assert (np.abs(gaps) < 4 * errors).all()


@pytest.mark.parametrize("integration", [0, 1])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_tabulated_densities_are_accurate_into_the_tails(integration, trend):
    parameters = {"integration": integration, "trend": trend, "nobs": 100}
    table = cvgen.distribution("stock", method="table", **parameters)
    exact = cvgen.distribution("stock", method="exact", **parameters)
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


def test_numbers_of_any_type_agree():
    by_order = cvgen.pvalue("kpss", 0.1, trend=1, nobs=np.int32(50))
    assert by_order == cvgen.pvalue("kpss", 0.1, trend="ct", nobs=50.0)


def test_fractions_with_the_same_date_have_the_same_distribution():
    def pvalue(fraction):
        return cvgen.pvalue("perron", -4.0, break_fraction=fraction, nobs=33)

    assert pvalue(0.29) == pvalue(0.31)
    assert pvalue(0.31) != pvalue(0.33)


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


def log10_tail_by_importance_sampling(nobs, t, series_a_part=150):
    """Weigh AR(1) series, whose Dickey-Fuller t is near the given one, back to random walks.

    A large t comes from a small root, or from a first value far from the mean. The proposal mixes
    both: roots, and variances of a random intercept.
    """
    rng = np.random.default_rng(0)
    rows = nobs - 1
    squares = (t * np.linspace(0.2, 1.05, 8)) ** 2
    roots = (rows - squares) / (rows + squares)
    mixture = [(root, (1 - root) * 5.0**k) for root in roots for k in range(-1, 4)]
    parts = []
    for root, variance in mixture:
        shocks = rng.normal(size=(series_a_part, rows))
        intercepts = variance**0.5 * rng.normal(size=(series_a_part, 1))
        parts.append(signal.lfilter([1], [1, -root], shocks + intercepts))
    y = np.vstack(parts)
    level = np.pad(y[:, :-1], ((0, 0), (1, 0)))

    def log_density(root, variance):  # of the series' direction, which is all that t depends on
        e = y - root * level
        form = (e * e).sum(1) - e.sum(1) ** 2 * variance / (1 + rows * variance)
        return -rows / 2 * np.log(form) - np.log1p(rows * variance) / 2

    log_densities = [log_density(root, variance) for root, variance in mixture]
    proposal = special.logsumexp(log_densities, axis=0, b=1 / len(mixture))
    change = y - level
    a = level - level.mean(1, keepdims=True)
    b = change - change.mean(1, keepdims=True)
    r = (a * b).sum(1) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)
    hits = r * np.sqrt((rows - 2) / (1 - r * r)) <= t
    return special.logsumexp((log_density(1, 0) - proposal)[hits], b=1 / len(y)) / np.log(10)


@pytest.mark.filterwarnings("ignore::cvgen.ExtrapolationWarning")
@pytest.mark.parametrize(
    ("nobs", "t"), [(1492, -36.5), (1492, -8), (200, -14), (50, -12), (400, -6)]
)
def test_far_unit_root_tails_have_the_right_order_of_magnitude(nobs, t):
    law = cvgen.distribution("dickey-fuller", nobs=nobs)
    right = log10_tail_by_importance_sampling(nobs, t)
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
    law = cvgen.distribution(name, **parameters)
    x = np.linspace(-15, 15, 60_001)
    total_mass = np.trapezoid(law.pdf(x), x)
    assert total_mass == pytest.approx(1, abs=1e-3)  # a table's density is smoothed
    near = x[np.abs(x) <= 0.05]
    central_mass = np.trapezoid(law.pdf(near), near)
    assert central_mass == pytest.approx(1 - law.pvalue(0.05), rel=0.05, abs=1e-6)
