"""The catalogue: every distribution, declared once."""

from cvgen.basics.arguments import choice
from cvgen.catalogue import bubbles, cointegration, drift, long_run, stationarity, unit_root
from cvgen.catalogue.entry import Entry

CATALOGUE: dict[str, Entry] = {
    declared.name: declared
    for module in (stationarity, unit_root, drift, long_run, cointegration, bubbles)
    for declared in vars(module).values()
    if isinstance(declared, Entry)
}


def entry_named(name: object) -> Entry:
    """Return a distribution's declaration."""
    return CATALOGUE[choice("name", name, tuple(CATALOGUE))]
