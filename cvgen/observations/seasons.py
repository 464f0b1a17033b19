"""The seasons of a series: how many there are, and whether gaps or the calendar shift them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cvgen.common.text import counted, label_text
from cvgen.errors import DataError
from cvgen.observations.checked import Observations
from cvgen.observations.timeline import DAY, Timeline, usual_step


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
    **{f"daily, {days} days a week": _Cycle(days, "week") for days in (2, 3, 4, 6)},
    "daily": _Cycle(7, "week"),
    "hourly": _Cycle(24, "day"),
    "every 30 minutes": _Cycle(48, "day"),
    **{f"every {months} months": _Cycle(12 // months, "year") for months in (2, 4)},
    **{f"every {hours} hours": _Cycle(24 // hours, "day") for hours in (2, 3, 4, 6, 8, 12)},
}


_DAYS_IN = {"year": 365.2425, "quarter": 365.2425 / 4, "month": 365.2425 / 12}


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


def _is_round_the_clock(timeline: Timeline) -> bool:
    return timeline.rows_a_day == DAY // usual_step(timeline.places).size


def seasons_of(series: Observations, given: int | None) -> int:
    """Return the period that is given, or else that of the dates."""
    require_unshifted([series])
    if given is not None:
        return given
    rows_a_day = series.timeline.rows_a_day if series.timeline else None
    if rows_a_day and series.timeline and not _is_round_the_clock(series.timeline):
        return rows_a_day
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


def _clock_change_note(series: Observations, timeline: Timeline, seasons: int) -> str | None:
    """Say so if the clocks change, which moves a pattern of the local day to other seasons."""
    if timeline.clock is None or timeline.instants is None:
        return None
    step = usual_step(timeline.places).size
    is_change = np.diff(timeline.clock - timeline.instants) != 0
    is_uneven = np.diff(timeline.clock) != step
    changes = np.flatnonzero(is_change & is_uneven)
    if not len(changes) or (seasons * step) % DAY:
        return None
    return (
        f"The clocks change at {label_text(series.label(int(changes[0]) + 1))}. A pattern that "
        "follows the local clock falls in other seasons from then on, and will look unstable or "
        "like a seasonal unit root. Test the part on one side of the change."
    )


def _drift_note(series: Observations, timeline: Timeline, seasons: int) -> str | None:
    """Say so if the period is nearly a year, quarter or month, but drifts through the calendar."""
    whole_cycles = (len(series) - 1) // seasons
    if timeline.own_weeks:  # a calendar with equally many weeks in every year does not drift
        numbers = {str(label)[-2:] for label in series.labels[::seasons]}
        if len(numbers) == 1:
            return None
    step = np.ptp(timeline.places) / (len(series) - 1)  # in days
    for span, days in _DAYS_IN.items():
        shortfall = abs(days - seasons * step)
        drift = whole_cycles * shortfall
        # Within 3%, that span was surely meant. Half a step moves a row to another season.
        if shortfall < 0.03 * days and drift > step / 2:
            return (
                f"A {span} has {days / step:.2f} of these rows and not {seasons}, so the seasons "
                f"drift through the calendar, by {counted(round(drift), 'day')} over the sample. A "
                "pattern that is fixed by the calendar may look unstable or like a seasonal unit "
                "root. Monthly or quarterly values do not drift."
            )
    return None


def _closing_note(timeline: Timeline, seasons: int) -> str | None:
    """Say so if the period counts the days or hours that have no rows."""
    working_week = timeline.working_week
    if working_week and seasons == 7:
        return f"A week has {len(working_week)} of these rows and not 7: pass that as seasons."
    rows_a_day = timeline.rows_a_day
    if rows_a_day and seasons != rows_a_day and seasons * usual_step(timeline.places).size == DAY:
        return f"A day has {rows_a_day} of these rows and not {seasons}: pass that as seasons."
    return None


def with_calendar_notes(series: Observations, seasons: int) -> Observations:
    """Return a checked series with a note if its calendar does not repeat every `seasons` rows."""
    timeline = series.timeline
    if timeline is None or seasons == 1 or timeline.unit not in ("day", "microsecond"):
        return series
    note = _closing_note(timeline, seasons)
    if note is None and timeline.unit == "day":
        note = _drift_note(series, timeline, seasons)
    elif note is None:
        note = _clock_change_note(series, timeline, seasons)
    if note is None or note in series.notes:
        return series
    return series.noting(note)
