"""The registry lists what the modules declare, and a lookup loads little of the package."""

import importlib
import json
import pkgutil
import subprocess
import sys

import pytest

import cvgen
from cvgen import distributions
from cvgen.distributions import ALIASES, CATALOGUE, MODULE_OF, entry_named

MOST_MODULES = 75
FOR_TESTS_ON_DATA = ("cvgen.families", "cvgen.inference", "cvgen.observations", "cvgen.plots")
REQUIRED = {
    "perron": {"break_fraction": 0.5},
    "drift-break-t": {"break_fraction": 0.5},
    "cips": {"units": 10},
}
# Looks each name up as if for the first time, and prints the modules of ours that it loaded.
LOOKUPS = """
import json, sys, warnings

def ours():
    return [name for name in sys.modules if name.startswith("cvgen")]

warnings.simplefilter("ignore")
loaded = {}
for name, calls in json.loads(sys.argv[1]).items():
    for module in ours():
        del sys.modules[module]
    import cvgen
    for parameters in calls:
        cvgen.pvalue(name, 0.5, **parameters)
    loaded[name] = ours()
print(json.dumps(loaded))
"""


def calls_for(name):
    """Return the parameters of a finite sample and, where it may be exact, of the limit."""
    entry = entry_named(name)
    if not entry.sizes:
        return [{}]
    required = REQUIRED.get(entry.name, {})
    calls = [{**required, "nobs": 100}]
    if entry.has_limit and entry.exact_law(entry.resolve(required)):
        calls.append(required)
    return calls


@pytest.fixture(scope="module")
def loaded_by_name():
    calls = {name: calls_for(name) for name in [*CATALOGUE, *ALIASES]}
    command = [sys.executable, "-c", LOOKUPS, json.dumps(calls)]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)


def test_the_registry_lists_exactly_what_the_modules_declare():
    declared = []
    for module in pkgutil.iter_modules(distributions.__path__):
        if module.name != "grid":
            entries = importlib.import_module(f"cvgen.distributions.{module.name}").ENTRIES
            declared += [(entry.name, module.name) for entry in entries]
    assert sorted(declared) == sorted(MODULE_OF.items())


@pytest.mark.parametrize(("alias", "name"), ALIASES.items())
def test_an_alias_gives_its_distribution(alias, name):
    assert entry_named(alias) is CATALOGUE[name]


def test_no_alias_hides_a_name():
    assert not ALIASES.keys() & CATALOGUE.keys()


def test_a_misspelt_name_is_refused_with_the_right_one():
    with pytest.raises(cvgen.ParameterError, match="johansen"):
        entry_named("johanson")


def test_a_plain_function_is_no_distribution():
    with pytest.raises(cvgen.ParameterError, match=r"@cvgen\.statistic"):
        entry_named(max)


@pytest.mark.parametrize("name", [*CATALOGUE, *ALIASES])
def test_a_lookup_loads_few_of_our_modules(loaded_by_name, name):
    loaded = loaded_by_name[name]
    assert f"cvgen.distributions.{MODULE_OF[ALIASES.get(name, name)]}" in loaded
    assert len(loaded) <= MOST_MODULES, loaded


@pytest.mark.parametrize("name", [*CATALOGUE, *ALIASES])
def test_a_lookup_loads_no_test_on_data(loaded_by_name, name):
    assert [module for module in loaded_by_name[name] if module.startswith(FOR_TESTS_ON_DATA)] == []
