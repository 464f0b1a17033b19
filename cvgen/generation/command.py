"""The command line that repeats a run, which its table records."""

import json
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from cvgen.distributions import CATALOGUE


def _as_list(value: object) -> list[object]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [value]


def _polynomial_word(polynomial: object) -> str:
    if polynomial is None:
        return "0"
    return ",".join(map(str, _as_list(polynomial))) or "0"


def _option_words(name: str, value: Any) -> list[str]:
    """Return the words that follow an option's flag on the command line."""
    if isinstance(value, Mapping):
        return [json.dumps(value, default=str)]
    if name == "grid":
        return [Path(value).name]
    values = _as_list(value)
    if name in ("ar", "ma"):  # one value is itself a list, which is written as 0.5,0.2
        if not any(isinstance(element, Iterable) for element in values):
            values = [values]
        return [_polynomial_word(polynomial) for polynomial in values]
    return list(map(str, values))


def command_line(names: Sequence[str], out: Path, options: Mapping[str, object]) -> str:
    """Return the command line of a run, with no folder of the machine that made it."""
    words = ["cvgen", "generate"]
    if set(names) != set(CATALOGUE):
        words += names
    words += ["--out", out.name]
    for name, value in options.items():
        if value is not None:
            words += [f"--{name.replace('_', '-')}", *_option_words(name, value)]
    return shlex.join(words)
