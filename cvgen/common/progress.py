"""Telling a person at a terminal or a notebook how a run is going."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar

from cvgen_kernels.backends.waiting import is_watched

Item = TypeVar("Item")


def progress_bar(total: int, unit: str, progress: bool | None = None) -> Any:
    """Return a bar with rate and time left; by default after a second, if somebody is watching."""
    shown = is_watched() if progress is None else progress
    # In a notebook with no widgets, tqdm.auto would warn before it fell back on text.
    tqdm = import_module("tqdm.auto" if shown and find_spec("ipywidgets") else "tqdm").tqdm
    style: Any = {"unit_scale": True, "smoothing": 0.02, "leave": False}
    return tqdm(total=total, unit=f" {unit}", disable=not shown, delay=progress is None, **style)


def with_progress(items: Sequence[Item], unit: str, progress: bool | None = None) -> Iterator[Item]:
    """Yield the items, with a bar if they take long and somebody is watching."""
    if not (is_watched() if progress is None else progress):
        yield from items
        return
    with progress_bar(len(items), unit, progress) as bar:
        for item in items:
            yield item
            bar.update()
