"""The library's hints, such as pvalue='wild', reworded for the command line.

A message is plain text by the time it is printed, and a user's own words in it may look like a
hint: a column can be called "cpi (sa=True)". So nothing is reworded inside quotes, or inside a name
that `keep_as_written` has been told of.
"""

import re
from collections.abc import Iterable

import click

from cvgen.cli.words import flag
from cvgen.common.text import printable

_HINTED = (
    "pvalue|trend|method|lag_search|break_fraction|break_size|backend|lags|innovations|functional"
)
_HINT = re.compile(
    rf"""
    # A hint that has both forms, of which the flag stays:
      \w+=(?:"\w+"|True)[ ]\((?P<flag_after>--[\w -]+)\)  # method="simulate" (--method simulate)
    | (?P<flag_before>--[\w-]+)[ ]\(\w+=True\)            # --overwrite (overwrite=True)
    | missing='drop'[ ]or[ ](?P<flag_second>--drop-missing)
    # A keyword with its value, as pvalue='wild':
    | (?<![(\w'])(?<!',[ ])                               # but not in a call, as kpss(trend='c')
      (?P<keyword>{_HINTED})=(?P<quote>['"])(?P<value>[\w-]+)(?P=quote)
      (?![,)][ ]\w+=|\)|[ ]is[ ]not)                      # nor as the value that is not allowed
    """,
    re.VERBOSE,
)
_QUOTED = re.compile(r"""(?<!\w)(['"]).*?\1(?!\w)""")

_users_words: set[str] = set()


def keep_as_written(words: Iterable[str]) -> None:
    """Tell `as_flags` of texts that are the user's, such as the names of files and of series."""
    for word in words:
        if "=" in word:  # no other can hold a hint
            _users_words.update([word, printable(word)])


def forget_words() -> None:
    """Undo `keep_as_written`, when a command has ended."""
    _users_words.clear()


def _users_spans(text: str) -> list[tuple[int, int]]:
    """Return the start and the end of each stretch of a message that is the user's own."""
    spans = [match.span() for match in _QUOTED.finditer(text)]
    for word in _users_words:
        if word in text:
            spans += [match.span() for match in re.finditer(re.escape(word), text)]
    return spans


def as_flags(text: str) -> str:
    """Return a message with its hints, such as pvalue='wild', worded as flags."""

    def reworded(hint: re.Match[str]) -> str:
        if any(start <= hint.start() and hint.end() <= end for start, end in _users_spans(text)):
            return hint[0]
        if hint["keyword"]:
            return f"{flag(hint['keyword'])} {hint['value']}"
        return hint["flag_after"] or hint["flag_before"] or hint["flag_second"]

    return _HINT.sub(reworded, text)


def print_message(message: str) -> None:
    """Print a message on stderr, with its hints as flags and its control characters escaped."""
    lines = as_flags(message).split("\n")
    click.echo("\n".join(map(printable, lines)), err=True)
