"""A user's function is known by its behaviour, so an edit is seen wherever it hides."""

import importlib
import sys

import numpy as np
import pytest

import cvgen
from tests.generation import contents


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
