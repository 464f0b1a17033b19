"""The registry of distributions. A lookup loads only the module of the one that it needs.

Each module here lists its declarations in `ENTRIES`, and may have `self_test_designs`.
"""

import functools
import importlib
from collections.abc import Iterable, Iterator, Mapping
from types import ModuleType
from typing import Protocol, TypeAlias

from cvgen.catalogue.entry import Design, Entry
from cvgen.common.arguments import choice
from cvgen.errors import ParameterError

MODULE_OF = {
    "kpss": "kpss",
    "kpss-unit-root": "kpss",
    "davis-dunsmuir": "davis_dunsmuir",
    "stock": "stock",
    "zivot-andrews": "zivot_andrews",
    "perron": "zivot_andrews",
    "dickey-fuller": "dickey_fuller",
    "lumsdaine-papell": "lumsdaine_papell",
    "drift-r2": "drift",
    "drift-break-t": "drift",
    "drift-r2-sup": "drift",
    "drift-break-t-sup": "drift",
    "phillips-perron": "phillips_perron",
    "df-gls": "df_gls",
    "ng-perron": "df_gls",
    "engle-granger": "engle_granger",
    "phillips-ouliaris": "phillips_ouliaris",
    "johansen": "johansen",
    "sadf": "bubbles",
    "gsadf": "bubbles",
    "bounds": "bounds",
    "lee-strazicich": "lee_strazicich",
    "gregory-hansen": "gregory_hansen",
    "shin": "shin",
    "hegy": "hegy",
    "canova-hansen": "canova_hansen",
    "cips": "cips",
}
"""The module that declares each distribution, in the order of a table and of `cvgen list`."""

ALIASES = {
    "za": "zivot-andrews",
    "adf": "dickey-fuller",
    "df": "dickey-fuller",
    "adfuller": "dickey-fuller",
    "lp": "lumsdaine-papell",
    "pp": "phillips-perron",
    "dfgls": "df-gls",
    "eg": "engle-granger",
    "po": "phillips-ouliaris",
    "ardl": "bounds",
    "ls": "lee-strazicich",
    "gh": "gregory-hansen",
    "ch": "canova-hansen",
}
"""Short names, each with the name of the distribution, and of the test, that it stands for."""


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name}")


@functools.cache
def _declared(name: str) -> Entry:
    entries = {entry.name: entry for entry in _module(MODULE_OF[name]).ENTRIES}
    return entries[name]


class _Catalogue(Mapping[str, Entry]):
    """A mapping that imports a distribution's module when the distribution is first asked for."""

    def __getitem__(self, name: str) -> Entry:
        return _declared(name)

    def __contains__(self, name: object) -> bool:
        return name in MODULE_OF

    def __iter__(self) -> Iterator[str]:
        return iter(MODULE_OF)

    def __len__(self) -> int:
        return len(MODULE_OF)


CATALOGUE: Mapping[str, Entry] = _Catalogue()
"""Every distribution by its name."""


def self_test_designs(nobs: int) -> list[Design]:
    """Return the plans that the self-test runs beside the presets' cells with no lags."""
    designs = []
    for module in map(_module, dict.fromkeys(MODULE_OF.values())):
        if hasattr(module, "self_test_designs"):
            designs += module.self_test_designs(nobs)
    return designs


class Defined(Protocol):
    """What `cvgen.statistic` returns."""

    @property
    def entry(self) -> Entry:
        """Its declaration, for the function as it is now."""


Name: TypeAlias = str | Defined | Entry
DEFINED: dict[str, Defined] = {}
"""The latest of the user's statistics by each name."""


def known_name(name: object, others: Iterable[str] = ()) -> str:
    """Return the full name that a word or an alias spells, or raise a `ParameterError`.

    It may be that of a built-in distribution, of a user's statistic, or one of `others`.
    """
    if isinstance(name, str) and name in MODULE_OF:
        return name
    known = dict.fromkeys([*MODULE_OF, *DEFINED, *others])
    return choice("name", name, tuple(known), ALIASES)


def entry_named(name: object) -> Entry:
    """Return a distribution's declaration, given its name or a user's statistic."""
    entry = getattr(name, "entry", name)
    if isinstance(entry, Entry):
        return entry
    if callable(name):
        raise ParameterError("a function serves as a distribution only under @cvgen.statistic")
    full_name = known_name(name)
    if full_name in MODULE_OF:
        return _declared(full_name)
    return DEFINED[full_name].entry
