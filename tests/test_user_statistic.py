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
    ours, alphas = (
        cvgen.distribution(own_kpss, nobs=nobs, lags=lags, tables=table),
        [0.01, 0.05, 0.5],
    )
    exact = cvgen.critical_value("kpss", alphas, nobs=nobs, lags=lags)
    assert (np.abs(ours.critical_value(alphas) - exact) < 4 * ours.critical_value_se(alphas)).all()
    assert ours.critical_value_se(0.05) < 0.003


def test_only_functions_that_bear_it_share_their_normals(table):
    cells = [*open_table(table).section("own_kpss").cells, *open_table(table).section("pick").cells]
    groups = {
        one.values.get("kind"): one.sampler.group for one in cells if one.values["nobs"] == 500
    }
    assert groups == {
        None: 8,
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
    with pytest.raises(cvgen.ParameterError, match="may have no asymptotic"):
        cvgen.simulate(pick, 9)


def test_a_spike_at_zero_is_no_atom(table):
    limit = cvgen.distribution("pick", kind="square", scale=0.1, tables=table)
    assert limit.isf(0.05) == pytest.approx(
        stats.chi2.isf(0.05, 1), abs=4 * limit.critical_value_se(0.05)
    )


@pytest.mark.parametrize("tabulated", [True, False])
def test_a_discrete_statistic_gets_valid_pvalues(table, tabulated):
    options = {"scale": 0.1, "nobs": 20, "tables": table if tabulated else None}
    law, counts = cvgen.distribution(pick, kind="positive", **options), np.arange(22)
    exact = stats.binom.sf(counts - 1, 20, 0.5)
    for x in (0.1 * counts, counts / 10):  # which round differently
        assert (np.abs(law.pvalue(x) - exact) <= 4 * law.pvalue_se(x) + 2e-5).all()
    assert 1.4 <= law.critical_value(0.05) < 1.41  # 14 or more has probability 0.058
    censored = cvgen.distribution(pick, kind="censored", **options)
    assert censored.pvalue([0, 0.7]) == pytest.approx([1, stats.norm.sf(1.7)], abs=0.003)
    with pytest.raises(cvgen.NotCoveredError, match="discrete"):
        cvgen.distribution(pick, kind="positive", scale=0.1, nobs=30, tables=table)


def test_the_check_holds_it_to_its_neighbours_and_to_new_draws(table, tmp_path):
    report = cvgen.check(table)
    assert (report.passed, report.coverage["own_kpss"].neighbours_only) == (True, 16)
    small = cvgen.generate(pick, tmp_path / "t.h5", nobs=20, kind=["positive", "censored", "sum"])
    assert cvgen.check(small, resimulate=True).passed
    cvgen.statistic(lambda y, kind="", scale=1.0: (y > 0.1).sum() * 0.9, name="pick")
    failed = [row.value for row in cvgen.check(small, resimulate=True) if row.status == "disagrees"]
    cvgen.statistic(pick)
    assert len(failed) == 3


def test_the_sup_wald_page_agrees_with_andrews():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.S)[1], names)
    law = cvgen.distribution(names["sup_wald"], nobs=3600, trim=0.15)
    # Andrews (2003), Table I. Its design is recalled as 100,000 draws on 3,600 points.
    for alpha, printed in [(0.1, 7.12), (0.05, 8.68), (0.01, 12.16)]:
        allowed = 4 * 2**0.5 * law.critical_value_se(alpha)
        assert law.critical_value(alpha) == pytest.approx(printed, abs=allowed)


@pytest.mark.parametrize("null", ["white-noise", "random-walk"])
def test_several_series_and_the_process_options(null):
    @cvgen.statistic(null=null, variables=3, compiled=False)
    def value(y, t=0, series=0):
        return y[t, series] if y.shape == (9, 3) else math.nan

    options = {"nobs": 9, "drift": 2.0, "threads": 1}
    places = [(8, 0), (0, 1), (8, 1), (0, 2), (8, 2)]
    draws = np.array([cvgen.simulate(value, 4000, t=t, series=one, **options) for t, one in places])
    walks = null == "random-walk"
    covariance = [
        [(a == b) * (min(s, t) + 1 if walks else s == t) for s, a in places] for t, b in places
    ]
    deviations = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose(draws.mean(axis=1), [18, 0, 0, 0, 0], atol=0.2)
    np.testing.assert_allclose(
        (np.cov(draws) - covariance) / np.outer(deviations, deviations), 0, atol=0.09
    )
    compiled = cvgen.statistic(value, null=null, variables=3)
    np.testing.assert_array_equal(
        cvgen.simulate(compiled, 4000, t=8, series=2, **options), draws[-1]
    )


class Autocorrelation:
    def __init__(self, lag):
        self.lag = lag

    def __call__(self, y):
        return np.corrcoef(y[self.lag :], y[: -self.lag])[0, 1]


def above(level):
    return lambda y: np.clip(y - level, 0, None).sum() + y.mean()


def logged(function):
    return functools.wraps(function)(lambda *given, **named: function(*given, **named))


AS_WRITTEN = {
    "abs": lambda y: abs(y - y.mean()).max() / y.std(),
    "ddof": lambda y: y.mean() / np.std(y, ddof=1),
    "lstsq": lambda y: np.linalg.lstsq(np.column_stack([y[1:] * 0 + 1, y[:-1]]), y[1:], rcond=None)[
        0
    ][1],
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
    function, options = AS_WRITTEN[name], {"replications": 1000, "threads": 1}
    made = cvgen.statistic(function, name=name)
    table = cvgen.generate(made, tmp_path / "t.h5", nobs=20, **options)
    median = np.median([*map(function, np.random.default_rng(0).standard_normal((500, 20)))])
    # The two medians' ranks differ with a standard error of 0.027.
    assert cvgen.pvalue(made, median, nobs=20, tables=table) == pytest.approx(0.5, abs=0.11)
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


def test_the_command_line(run):
    source = "import cvgen\n@cvgen.statistic(compiled=False)\n"
    source += "def at(y, Place=0, flip=False):\n    return y[Place] * (2 - flip)\n"
    settings = "import dataclasses\n@dataclasses.dataclass\nclass Settings:\n    k: int = 1\n"
    Path("mine.py").write_text("from __future__ import annotations\n" + settings + source)
    assert (
        run("generate --define mine.py --nobs 9 --Place 1 2 --flip true --out t.h5 --threads 1")[0]
        == 0
    )
    code, out, _ = run("pvalue at 1.645 --nobs 9 --Place 2 --flip true --tables t.h5")
    assert (code, float(out)) == (0, pytest.approx(0.05, abs=0.002))
    assert "at: A user's statistic\n    Place=0, flip=False" in run("list --define mine.py")[1]
    for text, message in [
        (source + "1 / 0", "mine.py, line 5: ZeroDivisionError"),
        ("def (", "SyntaxError"),
        ("", "no function under"),
        (source + "other = cvgen.statistic(lambda y: y[0], name='at')", "taken by two functions"),
    ]:
        Path("mine.py").write_text(text)
        code, _, error = run("list --define mine.py")
        assert (code, message in error) == (2, True)
