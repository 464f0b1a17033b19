"""`--define FILE.py`: the statistics of a user's that a command line brings along."""

import itertools
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import click

from cvgen.catalogue.entry import Entry
from cvgen.distributions import CATALOGUE, DEFINED
from cvgen.distributions.grid import named_entries
from cvgen.errors import CvgenError, StatisticError
from cvgen.table.hdf5 import open_table


def _failure(path: str, error: Exception) -> StatisticError:
    """Return the error that says at which line a user's file failed, and how."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == path]
    place = f"{path}, line {lines[-1]}" if lines else path
    if isinstance(error, CvgenError):
        return StatisticError(f"{place}: {error}")
    return StatisticError(f"{place}: {type(error).__name__}: {error}")


def _run_as_module(path: str) -> ModuleType:
    module = ModuleType(f"cvgen_definitions_{len(sys.modules)}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # dataclasses look their module up
    sys.path.insert(0, str(Path(path).resolve().parent))  # as for a script
    try:
        code = compile(Path(path).read_bytes(), path, "exec", dont_inherit=True)
        exec(code, vars(module))
    except OSError as error:
        raise StatisticError(f"cannot run {path}: {error}") from error
    except Exception as error:
        raise _failure(path, error) from error
    return module


def run_file(path: str) -> list[Entry]:
    """Run a file of the user's, and return the statistics that it defines or imports."""
    before = dict(DEFINED)
    module = _run_as_module(path)
    added = [statistic for name, statistic in DEFINED.items() if before.get(name) is not statistic]
    if not added:
        raise StatisticError(f"{path} has no function under @cvgen.statistic")
    # The file may also import statistics that were defined before it ran.
    in_scope = [value for value in vars(module).values() if type(value) is type(added[0])]
    return named_entries([*added, *in_scope])


def _values_of(flag: str, words: list[str]) -> list[str]:
    """Return each value that a command line gives a flag, as `--flag X` or `--flag=X`."""
    separate = []
    for word in words:
        separate += word.split("=", 1) if word.startswith(f"{flag}=") else [word]
    return [value for word, value in itertools.pairwise(separate) if word == flag]


class UserEntries(NamedTuple):
    """The statistics that --define brings, and those that --tables describes without their code."""

    defined: list[Entry]
    described: list[Entry]


def user_entries(words: list[str]) -> UserEntries:
    """Return the user's statistics on a command line that is not parsed yet."""
    defined = [entry for path in _values_of("--define", words) for entry in run_file(path)]
    described = []
    for path in _values_of("--tables", words):
        table = open_table(path)
        described += [table.section(name).entry for name in table.names if name not in CATALOGUE]
    by_name = {entry.name: entry for entry in named_entries(defined)}
    return UserEntries(defined=list(by_name.values()), described=described)


# `user_entries` has run the files by the time of parsing, so the command does not get this value.
option = click.option(
    "--define",
    metavar="FILE",
    multiple=True,
    expose_value=False,
    help="A Python file with statistics of your own.",
)
