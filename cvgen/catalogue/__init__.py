"""The catalogue: what the registry's families declare, each loaded when it is first needed."""

import functools
import importlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol, TypeAlias

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.family import Family, SeriesTest
from cvgen.common.arguments import choice
from cvgen.errors import ParameterError
from cvgen.families import MODULES


def families(modules: Iterable[str] = MODULES) -> Iterator[Family]:
    """Yield the families in the registry's order."""
    return (importlib.import_module(f"cvgen.families.{name}").FAMILY for name in modules)


def aliases() -> dict[str, str]:
    """Return every short name, with the name that it stands for."""
    return {short: name for family in families() for short, name in family.aliases.items()}


@functools.cache
def series_tests() -> dict[str, SeriesTest]:
    """Return every test on data by its name."""
    return {test.name: test for family in families() for test in family.tests}


@functools.lru_cache(maxsize=256)
def _declared(name: str) -> Entry:
    # A lookup loads one family if its module is named like the distribution.
    for family in families(sorted(MODULES, key=lambda one: one != name.replace("-", "_"))):
        for entry in family.distributions:
            if entry.name == name:
                return entry
    raise KeyError(name)


class _Catalogue(Mapping[str, Entry]):
    def __getitem__(self, name: str) -> Entry:
        return _declared(name)

    def __iter__(self) -> Iterator[str]:
        return (entry.name for family in families() for entry in family.distributions)

    def __len__(self) -> int:
        return sum(1 for _ in self)


CATALOGUE: Mapping[str, Entry] = _Catalogue()
"""Every distribution by its name."""


class Defined(Protocol):
    """What `cvgen.statistic` returns."""

    @property
    def entry(self) -> Entry:
        """Its declaration, for the function as it is now."""


Name: TypeAlias = str | Defined | Entry
DEFINED: dict[str, Defined] = {}
"""The latest of the user's statistics by each name."""


def known_name(name: Any, others: Iterable[str] = ()) -> str:
    """Return the name, in the catalogue, of a user's or among `others`, that a word spells."""
    if isinstance(name, str) and name in CATALOGUE:
        return name
    return choice("name", name, (*dict.fromkeys([*CATALOGUE, *DEFINED, *others]),), aliases())


def entry_named(name: object) -> Entry:
    """Return a distribution's declaration, given its name or a user's statistic."""
    if isinstance(entry := getattr(name, "entry", name), Entry):
        return entry
    if callable(name):
        raise ParameterError("a function serves as a distribution only under @cvgen.statistic")
    name = known_name(name)
    return CATALOGUE.get(name) or DEFINED[name].entry
