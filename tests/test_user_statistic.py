"""A user's own statistic. Its runs on a device and on a cluster are tested beside the others."""

import functools
import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import cvgen
from cvgen.table.hdf5 import open_table

PAGE = Path(__file__).parents[1] / "docs" / "own-statistics.md"
SIZES = [20, 40, 60, 100, 200, 300, 500, 1000]


def mean_of(y):
    return y.sum() / len(y)


@cvgen.statistic
def own_kpss(y, *, lags=0):
    e = y - mean_of(y)
    variance = e @ e
    for lag in range(1, lags + 1):
        variance += 2 * (1 - lag / (lags + 1)) * (e[lag:] @ e[:-lag])
    y[:] = 0  # which must not reach the next call
    return (e.cumsum() ** 2).sum() / len(y) / variance


@cvgen.statistic
def pick(y, kind="largest", scale=1.0):
    if kind == "largest":
        return y.max()
    if kind == "sum":
        return y.sum()
    if kind == "mean":
        return y.mean()
    if kind == "positive":
        return scale * (y > 0).sum()
    if kind == "censored":
        return max(y[0] - 1, 0.0)
    if kind == "constant":
        return (y / y.sum()).sum()
    if kind == "rare":
        return y[0] if y[1] > scale else math.nan
    if kind == "infinite":
        return 1 / (y[0] - y[0])
    if kind == "outside":
        return y[len(y)] if y[0] > 3 else y[0]
    return len(y) * y.mean() ** 2


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("own") / "own.h5"
    kinds = ["largest", "sum", "mean", "square", "positive", "censored"]
    grid = {own_kpss: {"lags": [0, 2]}, "pick": {"kind": kinds, "scale": 0.1}}
    return cvgen.generate(None, path, grid=grid, nobs=SIZES)


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("nobs", [20, 77, 3000, None])
def test_kpss_agrees_with_the_exact_law(table, nobs, lags):
    law = cvgen.distribution(own_kpss, nobs=nobs, lags=lags, tables=table)
    alphas = [0.01, 0.05, 0.5]
    exact = cvgen.critical_value("kpss", alphas, nobs=nobs, lags=lags)
    assert (np.abs(law.critical_value(alphas) - exact) < 4 * law.critical_value_se(alphas)).all()
    assert law.critical_value_se(0.05) < 0.003


def test_only_functions_that_bear_it_share_their_normals(table):
    group_of = {}
    for name in ("own_kpss", "pick"):
        for cell in open_table(table).section(name).cells:
            if cell.values["nobs"] == 500:
                group_of[cell.values.get("kind", name)] = cell.sampler.group
    assert group_of == {
        "own_kpss": 8,
        "sum": 8,
        "mean": 8,
        "square": 8,
        "largest": 1,
        "positive": 1,
        "censored": 1,
    }


def test_a_colleague_needs_no_code_and_no_compiler(table):
    code = (
        f"import cvgen, sys; table = {str(table)!r};"
        "print(cvgen.pvalue('own-kpss', 0.4, nobs=77, lags=2, tables=table));"
        "assert 'numba' not in sys.modules"
    )
    printed = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout
    assert float(printed) == cvgen.pvalue(own_kpss, 0.4, nobs=77, lags=2, tables=table)


def test_a_table_alone_cannot_simulate(table):
    with pytest.raises(cvgen.NotCoveredError, match="holds no code"):
        cvgen.simulate(open_table(table).section("pick").entry, 9, nobs=20)


@pytest.mark.parametrize(
    ("kind", "critical"),
    [
        ("largest", stats.norm.ppf(0.95 ** (1 / 77))),
        ("sum", stats.norm.isf(0.05) * 77**0.5),
        ("mean", stats.norm.isf(0.05) / 77**0.5),
    ],
)
def test_a_law_that_does_not_settle_has_its_sizes_and_no_limit(table, kind, critical):
    options = {"kind": kind, "scale": 0.1, "tables": table}
    law = cvgen.distribution(pick, nobs=77, **options)
    assert law.critical_value(0.05) == pytest.approx(critical, abs=4 * law.critical_value_se(0.05))
    assert law.critical_value_se(0.05) < 0.005 * critical
    for nobs in (1001, None):
        with pytest.raises(cvgen.NotCoveredError, match="have not converged"):
            cvgen.distribution(pick, nobs=nobs, **options)


def test_no_sample_stands_in_for_a_users_limit():
    with pytest.raises(cvgen.ParameterError, match="may have no asymptotic"):
        cvgen.simulate(pick, 9)


def test_a_spike_at_zero_is_no_atom(table):
    limit = cvgen.distribution("pick", kind="square", scale=0.1, tables=table)
    allowed = 4 * limit.critical_value_se(0.05)
    assert limit.isf(0.05) == pytest.approx(stats.chi2.isf(0.05, 1), abs=allowed)


@pytest.fixture(params=["tabulated", "simulated"])
def tables(request, table):
    return table if request.param == "tabulated" else None


def test_a_discrete_statistic_gets_valid_pvalues(tables):
    law = cvgen.distribution(pick, kind="positive", scale=0.1, nobs=20, tables=tables)
    counts = np.arange(22)
    exact = stats.binom.sf(counts - 1, 20, 0.5)
    for x in (0.1 * counts, counts / 10):  # which round differently
        assert (np.abs(law.pvalue(x) - exact) <= 4 * law.pvalue_se(x) + 2e-5).all()
    assert 1.4 <= law.critical_value(0.05) < 1.41  # 14 or more has probability 0.058


def test_a_censored_statistic_gets_valid_pvalues(tables):
    law = cvgen.distribution(pick, kind="censored", scale=0.1, nobs=20, tables=tables)
    assert law.pvalue([0, 0.7]) == pytest.approx([1, stats.norm.sf(1.7)], abs=0.003)


def test_a_discrete_statistic_is_not_interpolated_between_sizes(table):
    with pytest.raises(cvgen.NotCoveredError, match="discrete"):
        cvgen.distribution(pick, kind="positive", scale=0.1, nobs=30, tables=table)


def test_the_check_holds_it_to_its_neighbours(table):
    report = cvgen.check(table)
    assert report.passed
    assert report.coverage["own_kpss"].neighbours_only == 16


def test_the_check_holds_it_to_new_draws(tmp_path):
    small = cvgen.generate(pick, tmp_path / "t.h5", nobs=20, kind=["positive", "censored", "sum"])
    assert cvgen.check(small, resimulate=True).passed
    cvgen.statistic(lambda y, kind="", scale=1.0: (y > 0.1).sum() * 0.9, name="pick")
    try:
        report = cvgen.check(small, resimulate=True)
    finally:
        cvgen.statistic(pick)  # the other tests need the name back
    disagreements = [row for row in report if row.status == "disagrees"]
    assert len(disagreements) == 3


def test_the_sup_wald_page_agrees_with_andrews():
    first_example = re.search(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.S)[1]
    names = {}
    exec(first_example, names)
    law = cvgen.distribution(names["sup_wald"], nobs=3600, trim=0.15)
    # Andrews (2003), Table I. Its design is recalled as 100,000 draws on 3,600 points.
    for alpha, printed in [(0.1, 7.12), (0.05, 8.68), (0.01, 12.16)]:
        allowed = 4 * 2**0.5 * law.critical_value_se(alpha)
        assert law.critical_value(alpha) == pytest.approx(printed, abs=allowed)


def value_at(y, t=0, series=0):
    return y[t, series] if y.shape == (9, 3) else math.nan


def draws_at(statistic, t, series):
    return cvgen.simulate(statistic, 4000, t=t, series=series, nobs=9, drift=2.0, threads=1)


def null_covariance(null, place, other_place):
    t, series = place
    other_t, other_series = other_place
    if series != other_series:
        return 0
    if null == "random-walk":
        return min(t, other_t) + 1
    return 1 if t == other_t else 0


@pytest.mark.parametrize("null", ["white-noise", "random-walk"])
def test_several_series_are_independent_and_only_the_first_drifts(null):
    own = cvgen.statistic(value_at, null=null, variables=3, compiled=False)
    places = [(8, 0), (0, 1), (8, 1), (0, 2), (8, 2)]
    draws = np.array([draws_at(own, t, series) for t, series in places])
    # Over 4,000 draws, a mean's standard error is at most 0.05, and a variance's 2.2% of it.
    np.testing.assert_allclose(draws.mean(axis=1), [18, 0, 0, 0, 0], atol=0.2)
    covariance = np.array([[null_covariance(null, a, b) for a in places] for b in places])
    deviations = np.sqrt(np.diag(covariance))
    relative_errors = (np.cov(draws) - covariance) / np.outer(deviations, deviations)
    np.testing.assert_allclose(relative_errors, 0, atol=0.09)


@pytest.mark.parametrize("null", ["white-noise", "random-walk"])
def test_compiled_code_gets_the_same_several_series(null):
    plain = cvgen.statistic(value_at, null=null, variables=3, compiled=False)
    compiled = cvgen.statistic(plain, null=null, variables=3)
    np.testing.assert_array_equal(draws_at(compiled, 8, 2), draws_at(plain, 8, 2))


class Autocorrelation:
    def __init__(self, lag):
        self.lag = lag

    def __call__(self, y):
        return np.corrcoef(y[self.lag :], y[: -self.lag])[0, 1]


def above(level):
    return lambda y: np.clip(y - level, 0, None).sum() + y.mean()


def logged(function):
    return functools.wraps(function)(lambda *given, **named: function(*given, **named))


def least_squares_root(y):
    regressors = np.column_stack([y[1:] * 0 + 1, y[:-1]])
    return np.linalg.lstsq(regressors, y[1:], rcond=None)[0][1]


AS_WRITTEN = {
    "abs": lambda y: abs(y - y.mean()).max() / y.std(),
    "ddof": lambda y: y.mean() / np.std(y, ddof=1),
    "lstsq": least_squares_root,
    "polyfit": lambda y: np.polyfit(np.arange(len(y)), y, 1)[0],
    "pandas": lambda y: pd.Series(y).rolling(3).mean().max(),
    "scipy": lambda y: stats.kurtosis(y),
    "ols": lambda y: sm.OLS(y[1:], sm.add_constant(y[:-1])).fit().tvalues[1],
    "closure": above(0.5),
    "instance": Autocorrelation(2),
    "method": Autocorrelation(1).__call__,
    "partial": functools.partial(lambda k, y: y[k], 3),
    "decorated": logged(mean_of),
}


@pytest.mark.parametrize("name", AS_WRITTEN)
def test_everyday_code_gives_a_table_with_the_bare_decorator(name, tmp_path, recwarn):
    function = AS_WRITTEN[name]
    own = cvgen.statistic(function, name=name)
    table = cvgen.generate(own, tmp_path / "t.h5", nobs=20, replications=1000, threads=1)
    samples = np.random.default_rng(0).standard_normal((500, 20))
    median = np.median([function(y) for y in samples])
    # The two medians' ranks differ with a standard error of 0.027.
    assert cvgen.pvalue(own, median, nobs=20, tables=table) == pytest.approx(0.5, abs=0.11)
    assert len(recwarn) <= 1


def uses_scipy(y):
    total = y.sum()
    return total + stats.skew(y)


def raises(y):
    if y[0] > 2:
        raise ValueError("too large")
    return y[0]


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (
            uses_scipy,
            {"compiled": True},
            r"cannot compile uses_scipy: .*skew.*\n.*line \d+: return total.*\n.*compiled=False",
        ),
        (
            raises,
            {},
            r"raises\(nobs=20\) raised ValueError: too large\n.*line \d+: raise ValueError",
        ),
        (
            raises,
            {"compiled": False},
            r"raised ValueError: too large\n.*line \d+: raise ValueError",
        ),
        (lambda y: y[:1], {"name": "a"}, "must return one real number, but returns array"),
        (lambda y: None, {"name": "a", "compiled": False}, "but returns NoneType"),
        (lambda y: y[0] + 1, {"name": "a", "tail": "both", "compiled": False}, "symmetric"),
        (lambda y: y[0], {"name": "KPSS"}, "taken by cvgen's kpss"),
        (lambda y: y[0], {}, "a word of letters"),
        (lambda y, seed=1: y[0], {"name": "a"}, "'seed' of a is taken"),
        (lambda y, **more: y[0], {"name": "a"}, "name each of its keywords"),
        (lambda y, k=(1, 2): y[0], {"name": "a"}, "a finite number, a word"),
        (lambda: 0, {"name": "a"}, "first argument"),
    ],
)
def test_mistakes_in_a_function(function, options, message, tmp_path):
    with pytest.raises(cvgen.ParameterError, match=message):
        cvgen.generate(cvgen.statistic(function, **options), tmp_path / "t.h5", nobs=20)


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("constant", "is constant: it is 1 "),
        ("rare", "is NaN for 8.% of"),
        ("infinite", "returned an infinity"),
        ("outside", r"IndexError: index 20 is out of bounds.*\n.*line \d+: return y\[len"),
    ],
)
def test_mistakes_that_only_draws_show(kind, message, tmp_path):
    with pytest.raises(cvgen.StatisticError, match=message):
        cvgen.simulate(pick, 10_000, nobs=20, kind=kind)
    with pytest.raises(cvgen.StatisticError, match=message):
        cvgen.generate(pick, tmp_path / "t.h5", nobs=20, kind=kind)


def test_some_nan_are_left_out_with_a_warning(caplog):
    assert cvgen.pvalue(pick, 0.0, nobs=9, kind="rare", scale=-1) == pytest.approx(0.5, abs=0.007)
    assert "NaN for over 1%" in caplog.text


DEFINITION = """import cvgen
@cvgen.statistic(compiled=False)
def at(y, Place=0, flip=False):
    return y[Place] * (2 - flip)
"""
# A dataclass with postponed annotations looks its module up, so the file must be run as one.
DATACLASS = """from __future__ import annotations
import dataclasses
@dataclasses.dataclass
class Settings:
    k: int = 1
"""


def test_the_command_line_generates_and_reads_a_table(run):
    Path("mine.py").write_text(DATACLASS + DEFINITION)
    generate = "generate --define mine.py --nobs 9 --Place 1 2 --flip true --out t.h5 --threads 1"
    code, _, _ = run(generate)
    assert code == 0
    code, out, _ = run("pvalue at 1.645 --nobs 9 --Place 2 --flip true --tables t.h5")
    assert code == 0
    assert float(out) == pytest.approx(0.05, abs=0.002)


def test_the_command_line_lists_its_keywords(run):
    Path("mine.py").write_text(DATACLASS + DEFINITION)
    _, out, _ = run("list --define mine.py")
    assert "at: A user's statistic\n    Place=0, flip=False" in out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DEFINITION + "1 / 0", "mine.py, line 5: ZeroDivisionError"),
        ("def (", "SyntaxError"),
        ("", "no function under"),
        (
            DEFINITION + "other = cvgen.statistic(lambda y: y[0], name='at')",
            "taken by two functions",
        ),
    ],
    ids=["raises", "syntax", "empty", "twice"],
)
def test_the_command_line_reports_a_faulty_file(run, text, message):
    Path("mine.py").write_text(text)
    code, _, error = run("list --define mine.py")
    assert code == 2
    assert message in error
