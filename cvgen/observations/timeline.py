"""Points in time: their order, their frequency, and the periods missing between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen.common.text import label_text

Whole: TypeAlias = NDArray[np.int64]

DAY = 86_400 * 10**6
"""In microseconds."""
REVERSED = "The newest row came first, so the rows were reversed."
SORTED = "The rows were put in order of date."
_STEPS = {
    "month": {
        12: ("annual", "years"),
        6: ("half-yearly", ""),
        3: ("quarterly", ""),
        1: ("monthly", "months"),
    },
    "day": {7: ("weekly", "weeks"), 1: ("daily", "days")},
    "microsecond": {
        DAY // 24: ("hourly", "hours"),
        60 * 10**6: ("every minute", "minutes"),
        10**6: ("every second", "seconds"),
        1: ("every microsecond", "microseconds"),
    },
}


def distinct(places: Whole) -> Whole:
    """Return the different places, ascending."""
    ordered = np.sort(places)
    return ordered[np.append(True, ordered[1:] > ordered[:-1])[: len(ordered)]]


def usual_step(places: Whole) -> tuple[int, float]:
    """Return the commonest step from one place to the next, and its share of the steps."""
    steps, counts = np.unique(np.diff(places), return_counts=True)
    return (int(steps[counts.argmax()]), counts.max() / counts.sum()) if len(steps) else (0, 0.0)


@dataclass(frozen=True)
class Timeline:
    """Each row's place in time and its label. A "count" has no calendar, and a "number" no grid.

    Dates, unlike periods, also have the local `clock` in microseconds and, if their time zone is
    known, the `instants` in UTC. `undated` marks rows whose date is missing, if there are any.
    Times that were read from plain numbers may be `rounded`.
    """

    places: Whole
    unit: Literal["month", "day", "microsecond", "count", "number"]
    labels: Any
    clock: Any = None
    instants: Any = None
    undated: Any = None
    rounded: bool = False

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: Any) -> "Timeline":
        optional = (
            one if one is None else one[rows] for one in (self.clock, self.instants, self.undated)
        )
        clock, instants, undated = optional
        return Timeline(
            self.places[rows], self.unit, self.labels[rows], clock, instants, undated, self.rounded
        )

    @property
    def has_calendar(self) -> bool:
        """Whether it holds dates or periods, and does not just count."""
        return self.unit in _STEPS

    @property
    def weekdays_only(self) -> bool:
        """Whether it is daily, and skips every weekend."""
        if self.unit != "day" or np.ptp(self.places) < 7:
            return False
        days = distinct(self.places)
        return usual_step(days)[0] == 1 and bool(np.is_busday(days.astype("M8[D]")).all())

    @property
    def frequency(self) -> str:
        """How often it has a row, in words, once it is in order."""
        step, share = usual_step(self.places)
        if not self.has_calendar:
            return "numbered"
        if share < 0.5:
            return "irregular"
        if self.weekdays_only:
            return "business daily"
        words = _STEPS[self.unit]
        size = next(size for size in words if step % size == 0 and words[size][1])
        return words[step][0] if step in words else f"every {step // size} {words[size][1]}"

    @property
    def keeps_calendar(self) -> bool:
        """Whether every period should have a row. Daily and finer data skip nights and holidays."""
        weekly = self.unit == "day" and not (np.diff(self.places) % 7).any()
        return weekly or self.unit in ("month", "count")

    def gaps(self) -> str | None:
        """Say where periods are missing, once it is in order."""
        steps, usual = np.diff(self.places), usual_step(self.places)[0]
        if self.weekdays_only:
            days = self.places.astype("M8[D]")
            steps = np.busday_count(days[:-1], days[1:])
        long = steps > (steps.min() if self.keeps_calendar else 1.5 * usual)
        if not long.any():
            return None
        widest, others = int(steps.argmax()), int(long.sum()) - 1
        before, after = (label_text(self.labels[row]) for row in (widest, widest + 1))
        return f"no row between {before} and {after}" + f", nor in {others:,} more places" * (
            others > 0
        )


@dataclass(frozen=True)
class _DateLabels(Sequence[str]):
    """ISO text for datetime64 values. A long series has it written only where it is asked for."""

    moments: NDArray[Any]
    finest: Any

    def __len__(self) -> int:
        return len(self.moments)

    def __getitem__(self, rows: Any) -> Any:
        chosen = self.moments[rows]
        if np.ndim(chosen):
            return _DateLabels(chosen, self.finest)
        return str(np.datetime_as_string(chosen, self.finest)).replace("T", " ")

    def tolist(self) -> Sequence[str]:
        return list(self) if len(self) < 20_000 else self


def from_months(years: Whole, months: Any, labels: Any) -> Timeline:
    """Return the timeline of periods that start in these months, counted from 1."""
    return Timeline(12 * years + months - 1, "month", np.asarray(labels))


def from_moments(
    local: NDArray[Any], utc: NDArray[Any] | None = None, labels: Any = None
) -> Timeline:
    """Return the timeline of datetime64 values, in the coarsest unit that tells them apart."""
    undated: Any = np.isnat(local)
    if undated.any():  # another row's date stands in, until the row is dropped or refused
        filled = np.where(undated, undated.argmin(), np.arange(len(local)))
        local, utc = local[filled], None if utc is None else utc[filled]
    clock = local.astype("M8[us]").view(np.int64)
    instants = None if utc is None else utc.astype("M8[us]").view(np.int64)
    places = clock if instants is None or not (clock % DAY).any() else instants
    if labels is None:
        finest = "us" if (clock % 10**6).any() else "s" if (clock % DAY).any() else "D"
        labels = _DateLabels(clock.view("M8[us]"), finest)
    found = Timeline(
        places, "microsecond", labels, clock, instants, undated if undated.any() else None
    )
    moments, days = len(distinct(places)), clock // DAY
    if len(distinct(days)) < moments:
        return found
    months = local.astype("M8[M]").view(np.int64) + 12 * 1970
    if len(distinct(months)) < moments:
        return replace(found, places=days, unit="day")
    return replace(found, places=months, unit="month")


def time_order(timeline: Timeline) -> tuple[Any, tuple[str, ...]]:
    """Return the rows in order of time, and a note if they moved."""
    steps = np.diff(timeline.places)
    if (steps > 0).all():
        return slice(None), ()
    if (steps < 0).all():
        return slice(None, None, -1), (REVERSED,)
    return np.argsort(timeline.places, kind="stable"), (SORTED,)
