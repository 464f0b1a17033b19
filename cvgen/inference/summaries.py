"""How results print."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from cvgen.common.text import extrapolated_text, printable
from cvgen.laws.curve import PROBABILITIES

Line: TypeAlias = tuple[str, str]
"""A line of a printed result: its name and its text."""

_WIDTH = 100
_NAME_WIDTH = 16


def summary(test: str, series: str | None, verdict: str, lines: Iterable[Line]) -> str:
    """Return a printed result: its heading, and a line for each name and text."""
    heading = ": ".join(part for part in (test, series, verdict) if part)
    body = [
        textwrap.fill(
            printable(text),
            width=_WIDTH,
            initial_indent=f"  {name:{_NAME_WIDTH}} ",
            subsequent_indent=" " * (_NAME_WIDTH + 3),
        )
        for name, text in lines
    ]
    return "\n".join([printable(heading), *body])


def percent_text(alpha: float) -> str:
    """Return the size of a test as a percentage."""
    return f"{100 * alpha:g}%"


def pvalue_text(pvalue: float, extrapolated: bool = False) -> str:
    """Return a p-value with no more digits than it deserves."""
    if pvalue < 1e-300:
        return "below 1e-300"
    if extrapolated:
        return f"about {extrapolated_text(pvalue)}"
    return f"{pvalue:.4g}"


def outer_pvalue_text(pvalue: float) -> str:
    """Do as `pvalue_text` where it is not known whether a table's last quantile was passed."""
    return pvalue_text(pvalue, extrapolated=pvalue < PROBABILITIES[0])


def levels_text(critical_values: Mapping[float, float]) -> str:
    """Return critical values on one line."""
    return ", ".join(f"{value:.4g} ({level:.0%})" for level, value in critical_values.items())


def named_values_text(names: Iterable[str], values: Iterable[float]) -> str:
    """Return coefficients on one line, each after its name."""
    return ", ".join(f"{name} {value:.6g}" for name, value in zip(names, values, strict=True))
