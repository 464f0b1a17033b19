"""The seasons of a series: how many there are, and that no gap has shifted them."""

from collections.abc import Iterable
from typing import NamedTuple

from cvgen.errors import DataError
from cvgen.observations.checked import Observations


class _Cycle(NamedTuple):
    """So many seasons make one year, week or day."""

    seasons: int
    span: str


_CYCLES = {
    "half-yearly": _Cycle(2, "year"),
    "quarterly": _Cycle(4, "year"),
    "monthly": _Cycle(12, "year"),
    "weekly": _Cycle(52, "year"),
    "business daily": _Cycle(5, "week"),
    "daily": _Cycle(7, "week"),
    "hourly": _Cycle(24, "day"),
    "every 30 minutes": _Cycle(48, "day"),
    **{f"every {months} months": _Cycle(12 // months, "year") for months in (2, 4)},
    **{f"every {hours} hours": _Cycle(24 // hours, "day") for hours in (2, 3, 4, 6, 8, 12)},
}


def _gap(series: Observations) -> str | None:
    """Say what is missing inside a series, if anything is."""
    if series.timeline and series.timeline.unit != "number":
        missing_periods = series.timeline.gaps()
        if missing_periods:
            return missing_periods
    return "a missing value inside it" if series.dropped else None


def require_unshifted(system: Iterable[Observations]) -> None:
    """Refuse series with a gap, past which each row would fall in the wrong season."""
    for series in system:
        gap = _gap(series)
        if gap:
            raise DataError(
                f"{series.name or 'the series'} has {gap}, and closing that gap would shift the "
                "seasons. Fill it in, or test the part on one side of it"
            )


def seasons_of(series: Observations, given: int | None) -> int:
    """Return the period that is given, or else that of the dates."""
    require_unshifted([series])
    if given is not None:
        return given
    if series.frequency in _CYCLES:
        return _CYCLES[series.frequency].seasons
    dates = f"dates that are {series.frequency}" if series.frequency else "no dates"
    raise DataError(
        f"the series has {dates}, so its period is not known: pass seasons=4 for quarters, "
        "seasons=12 for months, or the number of values in one cycle"
    )


def cycle_words(frequency: str | None, seasons: int) -> str:
    """Return how long one seasonal cycle is, as in "two cycles a year"."""
    cycle = _CYCLES.get(frequency or "")
    if cycle and cycle.seasons == seasons:
        return f"a {cycle.span}"
    return f"in {seasons} values"
