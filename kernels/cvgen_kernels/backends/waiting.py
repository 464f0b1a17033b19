"""Telling a person what a wait is for."""

import contextlib
import sys
import threading
from collections.abc import Iterator

_PATIENCE = 2.0  # seconds that pass before a wait is explained


def is_watched() -> bool:
    """Tell whether standard error goes to a terminal or a notebook."""
    stream = sys.stderr
    if stream is None:
        return False
    is_notebook = type(stream).__module__.startswith("ipykernel")
    return is_notebook or stream.isatty()


@contextlib.contextmanager
def announced(message: str) -> Iterator[None]:
    """Show a message if the work inside takes long and somebody is watching."""
    if not is_watched():
        yield
        return
    timer = threading.Timer(_PATIENCE, print, [message], {"file": sys.stderr, "flush": True})
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
