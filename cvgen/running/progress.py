"""Telling a person at a terminal how a run is going."""

from tqdm import tqdm


def progress_bar(total: int, unit: str, progress: bool | None) -> "tqdm[None]":
    """Return a bar with rate and time left; by default it shows only on a terminal."""
    disable = None if progress is None else not progress
    return tqdm(
        total=total, unit=f" {unit}", unit_scale=True, disable=disable, smoothing=0.02, leave=False
    )
