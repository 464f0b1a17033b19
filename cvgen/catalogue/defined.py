"""The entry of a user's statistic, from a definition that is plain data. Tables carry that."""

import functools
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
from cvgen.laws.scales import POSITIVE, REAL_LINE, Scale

NAME = re.compile(r"[^\W\d][\w.-]{0,63}")
# Multiples of 20, so that the usual trims are whole numbers of observations.
_SIZES = (20, 40, 60, 80, 100, 140, 200, 300, 500, 1000, 2000)
_WORD = re.compile(r"[\w .+-]*")
_TRUTH_OF_WORD = {"true": True, "false": False, "1": True, "0": False}
_LARGEST_NUMBER = 2**63  # compiled code holds an integer in 64 bits


def _plain_number(value: float, default: object) -> float:
    """Return a number in the default's type, unless that would change it."""
    if isinstance(default, float):
        return float(value)
    if isinstance(default, int) and value == int(value):
        return int(value)
    return value if isinstance(value, int) else float(value)


def plain_value(name: str, value: Any, default: object = None) -> float | str | bool | None:
    """Check the value of a function's keyword, and return it in a form that JSON keeps as it is.

    It takes the type of the default where it can, so that 2 and 2.0 name the same cell.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(default, bool):
        word = str(value).lower()
        if word not in _TRUTH_OF_WORD:
            raise not_allowed(name, value, "True or False")
        return _TRUTH_OF_WORD[word]
    if value is None:
        return None
    if is_number(value) and abs(value) < _LARGEST_NUMBER:
        return _plain_number(value, default)
    if is_number(default):
        raise not_allowed(name, value, "a finite number")
    if isinstance(value, bool) or (isinstance(value, str) and _WORD.fullmatch(value)):
        return value
    raise not_allowed(name, value, "a finite number, a word, True, False or None")


@dataclass(frozen=True)
class Definition:
    """All that a lookup needs to know of a function.

    `keywords` has [name] or [name, default] for each. `fingerprint` is the version of Python, a
    colon, and a digest of the function's code. The others are as in `cvgen.statistic`.
    """

    name: str
    tail: Tail
    null: str
    rough: bool
    variables: int | None
    keywords: list[list[Any]]
    fingerprint: str

    def _no_code(self, values: Values, nobs: int) -> Recipe:
        raise NotCoveredError(
            f"a table holds no code: to simulate {self.name}, define it (--define FILE)"
        )

    def entry(
        self, recipe: Callable[[Values, int], Recipe] | None = None, summary: str = ""
    ) -> Entry:
        """Return its entry, which can simulate only if it has a recipe."""
        parameters = [_parameter(*keyword) for keyword in self.keywords]
        if self.variables:
            parameters.append(VARIABLES.but(default=self.variables, check=whole(1, MOST_SERIES)))
        scale: Scale = POSITIVE if self.tail == "both" else REAL_LINE
        return Entry(
            name=self.name,
            summary=summary or "A user's statistic",
            parameters=(*parameters, NOBS),
            tail=lambda _: self.tail,
            recipe=recipe or self._no_code,
            scale=lambda _: scale,
            sizes=_SIZES,
            converges_slowly=lambda _: self.rough,
            definition=json.dumps(asdict(self), sort_keys=True),
        )


def _parameter(name: str, default: object = REQUIRED) -> Parameter:
    return Parameter(
        name=name,
        default=default,
        check=functools.partial(plain_value, default=default),
        help="It has no default." if default is REQUIRED else f"By default {default}.",
    )


def described_entry(text: str) -> Entry:
    """Return the entry that a table describes; raise `ValueError` or `TypeError` if it is none."""
    definition = Definition(**json.loads(text))
    names = [definition.name, *(keyword[0] for keyword in definition.keywords)]
    if not all(map(NAME.fullmatch, names)) or definition.tail not in ("upper", "lower", "both"):
        raise ValueError("a statistic's definition is not valid")
    return definition.entry()


def same_function(definition: str, other: str, behaviours: Iterable[tuple[Any, Any]]) -> bool:
    """Tell whether nothing shows the functions of two definitions to differ.

    A built-in distribution has the definition "". `behaviours` has pairs of the functions' outputs
    on the same series. Without any, as for an older file, digests of their code decide.
    """
    if not (definition and other):
        return definition == other
    # Only a user's statistic comes this far, so other lookups do not load this module.
    from cvgen_kernels.backends.user_function import behave_alike

    fields = json.loads(definition)
    other_fields = json.loads(other)
    python, _, digest = fields.pop("fingerprint").partition(":")
    other_python, _, other_digest = other_fields.pop("fingerprint").partition(":")
    if fields != other_fields:
        return False
    agreements = [behave_alike(*outputs) for outputs in behaviours]
    if agreements:
        return all(agreements)
    if python != other_python:  # the same source gives other code, so the digests say nothing
        return True
    return bool(digest == other_digest)
