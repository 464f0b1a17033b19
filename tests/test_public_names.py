"""The help of the public names, and what released programs rely on."""

import importlib
import inspect
import json
import pickle
import re
from pathlib import Path

import pytest

import cvgen
from cvgen import series
from cvgen.families import series_tests

PUBLIC = [getattr(module, name) for module in (cvgen, series) for name in module.__all__]
FUNCTIONS = list(filter(inspect.isfunction, PUBLIC))
each_test = pytest.mark.parametrize("test", series_tests().values(), ids=series_tests())


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_help_has_every_section_and_parameter(function):
    parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(function), flags=re.M)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    assert list(sections) == ["Parameters", "Returns", "References", "Examples"]
    assert all(text.strip() for text in sections.values())
    headings = re.findall(r"^(\S.*)\n +\S", sections["Parameters"], re.M)
    described = [name.lstrip("*") for heading in headings for name in heading.split(", ")]
    assert sorted(described) == sorted(inspect.signature(function).parameters)


@each_test
def test_a_tests_help_gives_its_regression_and_its_null(test):
    text = " ".join(inspect.getdoc(test.function).partition("Parameters")[0].split())
    assert re.search("regression|model", text)
    assert "null" in text


@each_test
def test_the_commands_help_has_one_tests_options_with_their_defaults(test, run):
    code, out, _ = run(f"test {test.name} --help")
    options_of_any_test = {key for other in series_tests().values() for key in other.options}
    shown = {flag.replace("-", "_") for flag in re.findall(r"^  --([\w-]+)", out, re.M)}
    expected = {*test.options, "alpha", "by"} - {"missing", "progress"}
    assert code == 0
    assert shown & options_of_any_test == expected
    for key, default in test.options.items():
        # False is tested by identity, since it equals 0, which is a default worth showing.
        if default is not False and default not in (None, "refuse", ()):
            flag = re.search(rf"^  --{key.replace('_', '-')} .*?(?=^  -)", out, re.M | re.S)[0]
            assert f"[default: {default}]" in " ".join(flag.split())


def test_the_commands_own_help_lists_the_tests_and_every_flag(run):
    out = run("test --help")[1]
    assert all(f"  {name}" in out for name in series_tests())
    assert "dickey-fuller, adf" in out
    assert "--prior-odds" in out


def test_an_option_may_come_before_the_tests_name(run):
    before = run("test --lags 2 adf nelson-plosser-1970")
    after = run("test adf nelson-plosser-1970 --lags 2")
    assert before[:2] == after[:2]


def test_an_options_value_is_not_taken_for_the_tests_name(run):
    _, out, _ = run("test --test pp integration-order --help")
    assert "Find how many" in out


def test_another_tests_option_is_refused_by_name(run):
    _, _, err = run("test kpss nelson-plosser-1970 --model A")
    assert "kpss has no option --model" in err


def test_released_pickles_open():
    released = pickle.loads((Path(__file__).parent / "fixtures" / "format-2.pickle").read_bytes())
    for result, text in released["results"]:
        assert json.loads(text).items() <= json.loads(result.to_json()).items()
        assert result.verdict in str(result)
    for result, _ in released["results"][:3]:
        assert len(result.plot().axes[0].lines[1].get_ydata()) == 62
    assert released["function"] == series.df_gls
    assert released["series"].label(0) == 1909
    assert released["many"][1].statistic == released["many"].to_dict()["statistic"][1]
    # The pickled quantiles were interpolated on another processor, which rounds differently.
    expected = pytest.approx(cvgen.pvalue("adf", -3.0, nobs=50), rel=1e-11)
    assert released["distributions"][0].pvalue(-3.0) == expected


@pytest.mark.parametrize(
    "name",
    [
        "cvgen.frozen.Distribution",
        "cvgen.series.drift_test.DriftResult",
        "cvgen.series.unit_root.perron",
        "cvgen.defining.statistic",
    ],
)
def test_released_modules_import(name):
    module, _, attribute = name.rpartition(".")
    assert getattr(importlib.import_module(module), attribute).__name__ == attribute
