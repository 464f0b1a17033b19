"""A user's own statistic. Its runs on a device and on a cluster are tested beside the others."""

import functools
import importlib
import math
import multiprocessing
import os
import re
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import cvgen
from cvgen.table.hdf5 import open_table
from cvgen_kernels.language import snapshot
from tests.generation import contents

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


def test_plain_python_runs_in_other_processes():
    @cvgen.statistic(compiled=False)
    def skewness(y, where=False):
        return os.getpid() if where else stats.skew(y) + 0 * mean_of(y)

    np.testing.assert_array_equal(
        *(cvgen.simulate(skewness, 64, nobs=30, threads=n) for n in (1, 2))
    )
    assert os.getpid() not in cvgen.simulate(skewness, 64, nobs=30, threads=2, where=True)
    lock = threading.Lock()
    with pytest.raises(cvgen.StatisticError, match="cannot be sent"):
        cvgen.simulate(
            cvgen.statistic(lambda y: y[0] + lock.locked(), name="a", compiled=False),
            64,
            nobs=9,
            threads=2,
        )


def test_a_run_is_topped_up_but_not_after_an_edit(tmp_path):
    scope, out = {"cvgen": cvgen}, tmp_path / "t.h5"
    code = "K = 1\ndef helper(y): return y[K]\n"
    code += "@cvgen.statistic(compiled=False)\ndef f(y):\n return helper(y)"

    def generate(text, path=out, **options):
        exec(text, scope)
        return cvgen.generate(
            scope["f"], path, nobs=5, threads=1, **{"replications": 2000, **options}
        )

    generate(code, replications=1000)
    same = "# moved\n\n" + code.replace("f(y):", 'f(y):\n "Now described."')
    assert contents(generate(same)) == contents(generate(code, tmp_path / "fresh.h5"))
    for old, new in [
        ("K = 1", "K = 2"),
        ("y[K]", "-y[K]"),
        ("n helper", "n 2 * helper"),
        ("False", "False, tail='lower'"),
    ]:
        with pytest.raises(cvgen.OutputError, match="the function f has been edited"):
            generate(code.replace(old, new))
        with pytest.raises(cvgen.StatisticError, match="before f was edited"):
            cvgen.pvalue(scope["f"], 1.0, nobs=5, tables=out)
    generate(code.replace("K = 1", "K = 2"), overwrite=True)
    with pytest.raises(cvgen.ParameterError, match="different functions"):
        cvgen.merge([out, tmp_path / "fresh.h5"], tmp_path / "both.h5")


HIDDEN_EDITS = {
    "a helper in a module": "import own_helpers\ndef f(y): return own_helpers.g(y)",
    "a constant in a module": "import own_helpers\ndef f(y): return own_helpers.K * y[0]",
    "a cached helper": "@functools.cache\ndef w(): return {k}\ndef f(y): return w() * y[0]",
    "a method": "class A:\n  def g(self, y): return {k} * y[0]\ndef f(y): return A().g(y)",
    "settings": "C = types.SimpleNamespace(k={k})\ndef f(y): return C.k * y[0]",
    "a partial": "p = functools.partial(max, {k} - 1)\ndef f(y): return y[0] * p(1)",
    "a slice": "S = slice({k})\ndef f(y): return y[S].sum()",
}


@pytest.mark.filterwarnings("ignore::cvgen.CompilerWarning")
@pytest.mark.parametrize("kind", HIDDEN_EDITS)
def test_no_edit_is_served_an_old_table_checkpoint_compilation_or_worker(
    kind, tmp_path, monkeypatch
):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def defined(k):
        (tmp_path / "own_helpers.py").write_text(f"K = {k}\ndef g(y): return K * y[0]\n")
        sys.modules.pop("own_helpers", None)
        importlib.invalidate_caches()
        exec("import functools, types\n" + HIDDEN_EDITS[kind].format(k=k), scope := {})
        return cvgen.statistic(scope["f"], compiled=None if kind[2] in "cs" else False)

    options = {"nobs": 20, "replications": 2000, "threads": 2 if "module" in kind else 1}
    old = cvgen.generate(defined(1), tmp_path / "old.h5", **options)
    before = cvgen.critical_value(defined(1), 0.05, nobs=20, tables=old)
    with pytest.raises(cvgen.StatisticError, match="before f was edited"):
        cvgen.critical_value(defined(16), 0.05, nobs=20, tables=old)
    with pytest.raises(cvgen.OutputError, match="f has been edited"):
        cvgen.generate(defined(16), old, **options)
    new = cvgen.generate(defined(16), tmp_path / "new.h5", **options | {"nobs": 21})
    assert cvgen.critical_value("f", 0.05, nobs=21, tables=new) > 3 * before
    with pytest.raises(cvgen.ParameterError, match="different functions"):
        cvgen.merge([old, new], tmp_path / "both.h5")
    sys.modules.pop("own_helpers", None)


def test_a_rewrite_that_behaves_alike_keeps_its_table_and_a_random_function_gets_one(tmp_path):
    def made(function, **options):
        return cvgen.statistic(function, name="mean", compiled=False, **options)

    options = {"nobs": 20, "threads": 1, "replications": 1000}
    table = cvgen.generate(made(lambda y: y.mean()), tmp_path / "t.h5", **options)
    again = made(lambda y: y.sum(axis=1) / y.shape[1], vectorized=True)
    cvgen.generate(again, table, **options | {"replications": 20_000})
    assert cvgen.pvalue(again, 0.0, nobs=20, tables=table) == pytest.approx(0.5, abs=0.015)
    rng = np.random.default_rng(0)
    noisy = made(lambda y: y[0] + rng.normal())
    table = cvgen.generate(noisy, tmp_path / "noisy.h5", **options)
    assert cvgen.pvalue(noisy, 0.0, nobs=20, tables=table) == pytest.approx(0.5, abs=0.07)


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


def test_what_cannot_be_compiled_warns_once_of_its_line_and_cost():
    made = cvgen.statistic(uses_scipy)
    with pytest.warns(cvgen.CompilerWarning, match=r"(?s)line \d+: return total.*s of CPU") as seen:
        draws = [cvgen.simulate(made, 9, nobs=nobs, threads=1) for nobs in (20, 30)]
    plain = cvgen.simulate(cvgen.statistic(uses_scipy, compiled=False), 9, nobs=20, threads=1)
    assert (len(seen), draws[0].tolist()) == (1, plain.tolist())


def test_a_vectorized_function_gives_the_draws_of_its_loop():
    def both(rows, one, **options):
        pair = (
            cvgen.statistic(rows, name="a", vectorized=True, **options),
            cvgen.statistic(one, name="b", compiled=False, **options),
        )
        np.testing.assert_allclose(*(cvgen.simulate(f, 5000, nobs=40, threads=1) for f in pair))
        return pair[0]

    assert both(lambda y: y.max(axis=1), lambda y: y.max())([1, 3, 2]) == 3
    both(lambda y: y[:, 4, 1] - y[:, -1, 0], lambda y: y[4, 1] - y[-1, 0], variables=2)
    for wrong, message in [
        (lambda y: y.max(), r"one real number for each of the .* rows, but returns .* \(\)"),
        (lambda y: (y - y.mean()).max(axis=1), "may lack axis=1"),
    ]:
        with pytest.raises(cvgen.StatisticError, match=message):
            cvgen.simulate(cvgen.statistic(wrong, name="a", vectorized=True), 99, nobs=40)


def test_plain_python_runs_where_a_process_may_have_no_children(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    where = cvgen.statistic(lambda y: os.getpid(), name="where", compiled=False)
    assert {*cvgen.simulate(where, 64, nobs=9, threads=2)} == {os.getpid()}


def test_a_library_is_known_wherever_it_was_installed(tmp_path):
    for folder in ("target/thing-1.0.dist-info", "target/thing", "mine/package"):
        (tmp_path / folder).mkdir(parents=True)
    files = "target/thing/a.py", "user/site-packages/b.py", "mine/package/c.py"
    assert [snapshot._is_installed(str(tmp_path / one)) for one in files] == [True, True, False]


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
