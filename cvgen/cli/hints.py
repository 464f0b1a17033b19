"""The library's hints, such as pvalue='wild', reworded for the command line."""

import re

from cvgen.cli.words import folded

_HINTED = (
    "pvalue|trend|method|lag_search|break_fraction|break_size|backend|lags|innovations|functional"
)


def as_flags(text: str) -> str:
    """Return a message with its hints, such as pvalue='wild', worded as flags."""
    text = re.sub(r"\w+=(\"\w+\"|True) \((--[\w -]+)\)", r"\2", text)
    text = re.sub(r" \(\w+=True\)|missing='drop' or ", "", text)
    hint = rf"(?<![(\w'])(?<!', )\b({_HINTED})=(['\"])([\w-]+)\2(?! is not|[,)] \w+=|\))"
    return re.sub(hint, lambda found: f"--{folded(found[1])} {found[3]}", text)
