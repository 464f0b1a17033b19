"""The catalogue: every distribution, declared once."""

from typing import Protocol, TypeAlias

from cvgen.basics.arguments import choice
from cvgen.catalogue import bubbles, cointegration, drift, long_run, stationarity, unit_root
from cvgen.catalogue.entry import Entry
from cvgen.errors import ParameterError

CATALOGUE: dict[str, Entry] = {
    declared.name: declared
    for module in (stationarity, unit_root, drift, long_run, cointegration, bubbles)
    for declared in vars(module).values()
    if isinstance(declared, Entry)
}


class Defined(Protocol):
    """What `cvgen.statistic` returns."""

    @property
    def entry(self) -> Entry:
        """Its declaration, for the function as it is now."""


Name: TypeAlias = str | Defined | Entry
DEFINED: dict[str, Defined] = {}
"""The latest of the user's statistics by each name."""


def entry_named(name: object) -> Entry:
    """Return a distribution's declaration, given its name or a user's statistic."""
    if isinstance(entry := getattr(name, "entry", name), Entry):
        return entry
    if callable(name):
        raise ParameterError("a function serves as a distribution only under @cvgen.statistic")
    name = choice("name", name, (*CATALOGUE, *DEFINED))
    return CATALOGUE.get(name) or DEFINED[name].entry
