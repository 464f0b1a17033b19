"""Telling a person at a terminal how a run is going."""

from typing import Any

from tqdm import tqdm


def progress_bar(total: int, unit: str, progress: bool | None) -> "tqdm[None]":
    """Return a bar with rate and time left; by default on a terminal, after a second."""
    disable, delay = (None, 1) if progress is None else (not progress, 0)
    style: Any = {"unit_scale": True, "smoothing": 0.02, "leave": False}
    return tqdm(total=total, unit=f" {unit}", disable=disable, delay=delay, **style)
