"""Holding back Python's garbage collector.

A large table has a hundred thousand cells, and every full collection would visit each of them.
"""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def without_collecting() -> Iterator[None]:
    """Pause the garbage collector."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextlib.contextmanager
def frozen() -> Iterator[None]:
    """Make the collector skip the objects that exist now.

    If the caller has frozen objects already, nothing is done, since unfreezing would undo that.
    """
    should_freeze = gc.get_freeze_count() == 0
    if should_freeze:
        gc.freeze()
    try:
        yield
    finally:
        if should_freeze:
            gc.unfreeze()
