"""A user's function is known by its behaviour, so an edit is seen wherever it hides."""

import importlib
import sys

import numpy as np
import pytest

import cvgen
from tests.generation import contents

SOURCE = """
K = 1
def helper(y): return y[K]
@cvgen.statistic(compiled=False)
def f(y):
    return helper(y)
"""


def defined_by(source):
    scope = {"cvgen": cvgen}
    exec(source, scope)
    return scope["f"]


def table_of(source, path, replications=2000, **options):
    function = defined_by(source)
    return cvgen.generate(function, path, nobs=5, threads=1, replications=replications, **options)


def test_a_run_is_topped_up_after_a_change_to_comments_and_docstring(tmp_path):
    table_of(SOURCE, tmp_path / "t.h5", replications=1000)
    described = "# moved\n\n" + SOURCE.replace("f(y):", 'f(y):\n    "Now described."')
    topped_up = table_of(described, tmp_path / "t.h5")
    assert contents(topped_up) == contents(table_of(SOURCE, tmp_path / "fresh.h5"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("K = 1", "K = 2"),
        ("y[K]", "-y[K]"),
        ("return helper", "return 2 * helper"),
        ("compiled=False", "compiled=False, tail='lower'"),
    ],
)
def test_after_an_edit_a_table_is_neither_topped_up_nor_read(tmp_path, old, new):
    table = table_of(SOURCE, tmp_path / "t.h5")
    edited = SOURCE.replace(old, new)
    with pytest.raises(cvgen.OutputError, match="the function f has been edited"):
        table_of(edited, table)
    with pytest.raises(cvgen.StatisticError, match="before f was edited"):
        cvgen.pvalue(defined_by(edited), 1.0, nobs=5, tables=table)


def test_a_table_overwritten_after_an_edit_does_not_merge_with_an_older_one(tmp_path):
    older = table_of(SOURCE, tmp_path / "older.h5")
    table = table_of(SOURCE, tmp_path / "t.h5")
    table_of(SOURCE.replace("K = 1", "K = 2"), table, overwrite=True)
    with pytest.raises(cvgen.ParameterError, match="different functions"):
        cvgen.merge([table, older], tmp_path / "both.h5")


# Places where a digest of the code would miss a change of k.
HIDDEN_EDITS = {
    "a helper in a module": "import own_helpers\ndef f(y): return own_helpers.g(y)",
    "a constant in a module": "import own_helpers\ndef f(y): return own_helpers.K * y[0]",
    "a cached helper": "@functools.cache\ndef w(): return {k}\ndef f(y): return w() * y[0]",
    "a method": "class A:\n  def g(self, y): return {k} * y[0]\ndef f(y): return A().g(y)",
    "settings": "C = types.SimpleNamespace(k={k})\ndef f(y): return C.k * y[0]",
    "a partial": "p = functools.partial(max, {k} - 1)\ndef f(y): return y[0] * p(1)",
    "a slice": "S = slice({k})\ndef f(y): return y[S].sum()",
}
TRIED_WITH_NUMBA = ("a constant in a module", "a cached helper", "a slice")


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
        scope = {}
        exec("import functools, types\n" + HIDDEN_EDITS[kind].format(k=k), scope)
        return cvgen.statistic(scope["f"], compiled=None if kind in TRIED_WITH_NUMBA else False)

    # A second thread brings in other processes, which keep the modules that they have imported.
    threads = 2 if "module" in kind else 1
    options = {"nobs": 20, "replications": 2000, "threads": threads}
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


def test_a_rewrite_that_behaves_alike_keeps_its_table(tmp_path):
    original = cvgen.statistic(lambda y: y.mean(), name="mean", compiled=False)
    table = cvgen.generate(original, tmp_path / "t.h5", nobs=20, threads=1, replications=1000)
    rewritten = cvgen.statistic(
        lambda y: y.sum(axis=1) / y.shape[1], name="mean", compiled=False, vectorized=True
    )
    cvgen.generate(rewritten, table, nobs=20, threads=1, replications=20_000)
    pvalue = cvgen.pvalue(rewritten, 0.0, nobs=20, tables=table)
    assert pvalue == pytest.approx(0.5, abs=0.015)  # four standard errors


def test_a_random_function_gets_a_table(tmp_path):
    rng = np.random.default_rng(0)
    noisy = cvgen.statistic(lambda y: y[0] + rng.normal(), name="noisy", compiled=False)
    table = cvgen.generate(noisy, tmp_path / "t.h5", nobs=20, threads=1, replications=1000)
    pvalue = cvgen.pvalue(noisy, 0.0, nobs=20, tables=table)
    assert pvalue == pytest.approx(0.5, abs=0.07)  # four standard errors
