"""What the words of a command line mean: values, and flags for the library's keywords."""

import contextlib
from typing import Any

import click


def plain_value(text: str) -> Any:
    """Return a word as the number, None or text that it spells. The library then checks it."""
    if text.endswith("%"):
        percent = plain_value(text[:-1])
        if isinstance(percent, int | float):
            return _share_of(percent)
    for convert in (int, float):
        with contextlib.suppress(ValueError):
            return convert(text.replace("\u2212", "-"))  # a minus sign copied from a paper
    if text.lower() in ("none", "limit"):
        return None
    return text


def _share_of(percent: float) -> float:
    if "e" in str(percent):
        return percent / 100
    # Through text, 0.7% is the same float as 0.007, which 0.7 / 100 is not.
    return float(f"{percent}e-2")


class Value(click.ParamType):  # type: ignore[type-arg]
    """One value or, if `listed`, several with commas between them."""

    name = "value"

    def __init__(self, listed: bool = False) -> None:
        self._listed = listed

    def convert(self, value: Any, *_: Any) -> Any:
        """Parse a word; a default passes through."""
        if not isinstance(value, str):
            return value
        if self._listed:
            return tuple(map(plain_value, value.replace(",", " ").split()))
        return plain_value(value)


class Share(click.ParamType):  # type: ignore[type-arg]
    """A number, or a percentage such as 5%."""

    name = "share"

    def convert(self, value: Any, *place: Any) -> Any:
        """Parse a word; a default passes through."""
        number = plain_value(value) if isinstance(value, str) else value
        if not isinstance(number, int | float):
            self.fail(f"{value!r} is not a number, or a percentage such as 5%.", *place)
        return float(number)


def folded(word: str) -> str:
    """Return a command or a flag as cvgen spells it."""
    return word.lower().replace("_", "-")


def flag(keyword: str) -> str:
    """Return the flag for one of the library's keywords."""
    return "--" + keyword.replace("_", "-")
