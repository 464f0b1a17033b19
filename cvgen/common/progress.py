"""Telling a person at a terminal or a notebook how a run is going."""

import functools
import threading
from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar

from cvgen_kernels.backends.waiting import is_watched

Item = TypeVar("Item")


def _is_shown(progress: bool | None) -> bool:
    return is_watched() if progress is None else progress


@functools.cache
def _bar_class(module: str) -> Any:
    """Return tqdm's bar with a lock between threads.

    Its own lock is one between processes, and making that would fix how the program starts them.
    """
    bar: Any = type("Bar", (import_module(module).tqdm,), {})
    bar.set_lock(threading.RLock())
    return bar


def progress_bar(total: int, unit: str, progress: bool | None = None) -> Any:
    """Return a tqdm bar with the rate and the time left.

    `progress` turns it on or off. By default it appears after a second, in a terminal or notebook.
    """
    is_shown = _is_shown(progress)
    # In a notebook with no widgets, tqdm.auto would warn before it fell back on text.
    module = "tqdm.auto" if is_shown and find_spec("ipywidgets") else "tqdm"
    return _bar_class(module)(
        total=total,
        unit=f" {unit}",
        disable=not is_shown,
        delay=1 if progress is None else 0,
        unit_scale=True,
        smoothing=0.02,  # a long memory, since the steps of a run differ much in cost
        leave=False,
    )


def with_progress(items: Sequence[Item], unit: str, progress: bool | None = None) -> Iterator[Item]:
    """Yield the items, and count them on a `progress_bar`."""
    if not _is_shown(progress):
        yield from items
        return
    with progress_bar(len(items), unit, progress) as bar:
        for item in items:
            yield item
            bar.update()
