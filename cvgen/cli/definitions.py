"""`--define FILE.py`: the statistics of a user's that a command line brings along."""

import itertools
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

import click

from cvgen.catalogue.entry import Entry
from cvgen.distributions import CATALOGUE, DEFINED
from cvgen.distributions.grid import named_entries
from cvgen.errors import CvgenError, StatisticError
from cvgen.table.hdf5 import open_table


def run_file(path: str) -> list[Entry]:
    """Run a file of the user's, and return the statistics that it defines."""
    before = dict(DEFINED)
    module = ModuleType(f"cvgen_definitions_{len(sys.modules)}")
    sys.modules[module.__name__], scope = module, vars(module)  # dataclasses look their module up
    scope["__file__"] = path
    sys.path.insert(0, str(Path(path).resolve().parent))  # as for a script
    try:
        exec(compile(Path(path).read_bytes(), path, "exec", dont_inherit=True), scope)
    except OSError as error:
        raise StatisticError(f"cannot run {path}: {error}") from error
    except Exception as error:
        lines = [
            one.lineno for one in traceback.extract_tb(error.__traceback__) if one.filename == path
        ]
        kind = "" if isinstance(error, CvgenError) else f"{type(error).__name__}: "
        raise StatisticError(
            f"{path}{f', line {lines[-1]}' if lines else ''}: {kind}{error}"
        ) from error
    added = [one for name, one in DEFINED.items() if before.get(name) is not one]
    if not added:
        raise StatisticError(f"{path} has no function under @cvgen.statistic")
    return named_entries([*added, *(one for one in scope.values() if type(one) is type(added[0]))])


def _values_of(flag: str, words: list[str]) -> list[str]:
    pieces = (word.split("=", 1) if word.startswith(f"{flag}=") else [word] for word in words)
    split = itertools.chain(*pieces)
    return [value for word, value in itertools.pairwise(split) if word == flag]


def user_entries(words: list[str]) -> tuple[list[Entry], list[Entry]]:
    """Return the statistics that a command line defines, and those that its table describes."""
    defined = [entry for path in _values_of("--define", words) for entry in run_file(path)]
    tables = map(open_table, _values_of("--tables", words))
    described = [
        one.section(name).entry for one in tables for name in one.names if name not in CATALOGUE
    ]
    return [*{one.name: one for one in named_entries(defined)}.values()], described


_HELP = "A Python file with statistics of your own."
option: Any = click.option(
    "--define", metavar="FILE", multiple=True, expose_value=False, help=_HELP
)
