"""Telling a person at a terminal or a notebook how a run is going."""

import warnings
from typing import Any

from cvgen_kernels.backends.waiting import is_watched


def progress_bar(total: int, unit: str, progress: bool | None = None) -> Any:
    """Return a bar with rate and time left; by default after a second, if somebody is watching."""
    if shown := is_watched() if progress is None else progress:
        with warnings.catch_warnings(action="ignore"):  # a notebook without widgets gets text
            from tqdm.auto import tqdm
    else:
        from tqdm import tqdm
    style: Any = {"unit_scale": True, "smoothing": 0.02, "leave": False}
    return tqdm(total=total, unit=f" {unit}", disable=not shown, delay=progress is None, **style)
