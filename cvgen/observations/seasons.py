"""The seasons of a series: how many there are, and that no gap has shifted them."""

from collections.abc import Iterable
from typing import Any

from cvgen.errors import DataError
from cvgen.observations.checked import Observations

_CYCLES = {
    "half-yearly": (2, "year"),
    "quarterly": (4, "year"),
    "monthly": (12, "year"),
    "weekly": (52, "year"),
    "business daily": (5, "week"),
    "daily": (7, "week"),
    "hourly": (24, "day"),
    "every 30 minutes": (48, "day"),
    **{f"every {months} months": (12 // months, "year") for months in (2, 4)},
    **{f"every {hours} hours": (24 // hours, "day") for hours in (2, 3, 4, 6, 8, 12)},
}


def require_unshifted(series: Iterable[Observations]) -> None:
    """Refuse series with a gap, past which each row would fall in the wrong season."""
    for one in series:
        gap = one.timeline and one.timeline.unit != "number" and one.timeline.gaps()
        if gap or one.dropped:
            raise DataError(
                f"{one.name or 'the series'} has {gap or 'a missing value inside it'}, and closing "
                "that gap would shift the seasons. Fill it in, or test the part on one side of it"
            )


def seasons_of(series: Observations, given: Any) -> Any:
    """Return the period that is given, or else that of the dates."""
    require_unshifted([series])
    if given is None and series.frequency not in _CYCLES:
        found = f"dates that are {series.frequency}" if series.frequency else "no dates"
        raise DataError(
            f"the series has {found}, so its period is not known: pass seasons=4 for quarters, "
            "seasons=12 for months, or the number of values in one cycle"
        )
    return _CYCLES[str(series.frequency)][0] if given is None else given


def cycle_words(frequency: str | None, seasons: int) -> str:
    """Return how long one seasonal cycle is, as in "two cycles a year"."""
    usual, span = _CYCLES.get(frequency or "", (0, ""))
    return f"a {span}" if usual == seasons else f"in {seasons} values"
