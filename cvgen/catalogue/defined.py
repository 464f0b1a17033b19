"""The entry of a user's statistic, from a definition that is plain data. Tables carry that."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cvgen.catalogue.entry import Entry, Recipe, Tail
from cvgen.catalogue.parameters import (
    MOST_SERIES,
    NOBS,
    REQUIRED,
    VARIABLES,
    Parameter,
    Values,
    whole,
)
from cvgen.common.arguments import is_number
from cvgen.errors import NotCoveredError, not_allowed
from cvgen.laws.scales import POSITIVE, REAL_LINE
from cvgen_kernels.backends.user_function import behave_alike

NAME = re.compile(r"[^\W\d][\w.-]{0,63}")
# Multiples of 20, so that the usual trims are whole numbers of observations.
_SIZES = (20, 40, 60, 80, 100, 140, 200, 300, 500, 1000, 2000)


def plain_value(name: str, value: Any, default: Any = None) -> Any:
    """Return a value that JSON keeps as it is, with the default's type if it has an equal there."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(default, bool):
        spelt = {"true": True, "false": False, "1": True, "0": False}.get(str(value).lower())
        if spelt is None:
            raise not_allowed(name, value, "True or False")
        return spelt
    if is_number(value) and abs(value) < 2**63:
        if isinstance(default, float) or (isinstance(default, int) and value == int(value)):
            return type(default)(value)
        return value if isinstance(value, int) else float(value)
    if is_number(default) and value is not None:
        raise not_allowed(name, value, "a finite number")
    if (
        value is None
        or isinstance(value, bool)
        or (isinstance(value, str) and re.fullmatch(r"[\w .+-]*", value))
    ):
        return value
    raise not_allowed(name, value, "a finite number, a word, True, False or None")


@dataclass(frozen=True)
class Definition:
    """All that a lookup needs to know of a function. `keywords` has [name] or [name, default]."""

    name: str
    tail: Tail
    null: str
    rough: bool
    variables: int | None
    keywords: list[list[Any]]
    fingerprint: str

    def _no_code(self, *_: Any) -> Recipe:
        raise NotCoveredError(
            f"a table holds no code: to simulate {self.name}, define it (--define FILE)"
        )

    def entry(
        self, recipe: Callable[[Values, int], Recipe] | None = None, summary: str = ""
    ) -> Entry:
        """Return its entry, which can simulate only if it has a recipe."""
        variables = VARIABLES.but(default=self.variables, check=whole(1, MOST_SERIES))
        several = [variables] if self.variables else []
        return Entry(
            self.name,
            summary or "A user's statistic",
            (*(_parameter(*one) for one in self.keywords), *several, NOBS),
            tail=lambda _: self.tail,
            recipe=recipe or self._no_code,
            scale=lambda _: POSITIVE if self.tail == "both" else REAL_LINE,
            sizes=_SIZES,
            converges_slowly=lambda _: self.rough,
            definition=json.dumps(asdict(self), sort_keys=True),
        )


def _parameter(name: str, default: Any = REQUIRED) -> Parameter:
    help = "It has no default." if default is REQUIRED else f"By default {default}."
    return Parameter(name, default, lambda key, value: plain_value(key, value, default), help)


def described_entry(text: str) -> Entry:
    """Return the entry that a table describes; raise `ValueError` or `TypeError` if it is none."""
    definition = Definition(**json.loads(text))
    names = [definition.name, *(one[0] for one in definition.keywords)]
    if not all(map(NAME.fullmatch, names)) or definition.tail not in ("upper", "lower", "both"):
        raise ValueError("a statistic's definition is not valid")
    return definition.entry()


def same_function(one: str, other: str, behaviours: Iterable[tuple[Any, Any]]) -> bool:
    """Tell whether nothing shows the functions of two definitions to differ.

    `behaviours` has pairs of their outputs on the same series. Without any, as for an older
    file, digests of their code decide. Those of different Pythons do not compare.
    """
    if not (one and other):
        return one == other
    a, b = json.loads(one), json.loads(other)
    digests = [each.pop("fingerprint") for each in (a, b)]
    if a != b:
        return False
    if alike := [behave_alike(*pair) for pair in behaviours]:
        return all(alike)
    return digests[0] == digests[1] or len({each.partition(":")[0] for each in digests}) > 1
