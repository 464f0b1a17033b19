"""Points in time: their order, their frequency, and the periods missing between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen.common.text import label_text

Whole: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Moments: TypeAlias = NDArray[np.datetime64]
Rows: TypeAlias = slice | Whole
"""Some rows, by their positions."""

SECOND = 10**6
"""Times are counted in microseconds."""
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
MONTHS_TO_1970 = 12 * 1970
"""NumPy counts months from 1970, and a timeline counts them from the year 0."""

REVERSED = "The newest row came first, so the rows were reversed."
SORTED = "The rows were put in order of date."

# For each unit of a calendar, the steps that have a name, and those that others are multiples of.
_FREQUENCY_NAMES = {
    "month": {12: "annual", 6: "half-yearly", 3: "quarterly", 1: "monthly"},
    "day": {7: "weekly", 1: "daily"},
    "microsecond": {
        HOUR: "hourly",
        MINUTE: "every minute",
        SECOND: "every second",
        1: "every microsecond",
    },
}
_STEP_NAMES = {
    "month": {12: "years", 1: "months"},
    "day": {7: "weeks", 1: "days"},
    "microsecond": {HOUR: "hours", MINUTE: "minutes", SECOND: "seconds", 1: "microseconds"},
}


def distinct(places: Whole) -> Whole:
    """Return the different places, ascending. On long columns `np.unique` is slower."""
    ordered = np.sort(places)
    is_new = np.ones(len(ordered), bool)
    is_new[1:] = ordered[1:] > ordered[:-1]
    return ordered[is_new]


def weekday(days: Whole) -> Whole:
    """Return 0 for a Monday and 6 for a Sunday, given days since Thursday, 1 January 1970."""
    return (days + 3) % 7


def _in_working_days(days: Whole, working_week: Sequence[int]) -> Whole:
    """Return days as a count that passes over the weekdays on which nobody works."""
    weeks = (days + 3) // 7
    return weeks * len(working_week) + np.searchsorted(working_week, weekday(days))


def _working_week(days: Whole) -> list[int] | None:
    """Return the weekdays of ascending days that skip the same ones in every week."""
    span = np.ptp(days)
    if span < 7:
        return None
    weekdays = distinct(weekday(days)).tolist()
    # Any other week than Monday to Friday must show itself twice over, with few holidays.
    if 1 < len(weekdays) < 7 and span >= 14:
        steps = np.diff(_in_working_days(days, weekdays))
        if np.mean(steps == 1) >= 0.8:
            return weekdays
    if max(weekdays) < 5 and usual_step(days).size == 1:
        return [0, 1, 2, 3, 4]
    return None


class Step(NamedTuple):
    """The size of a step from one place to the next, and its share of all the steps."""

    size: int
    share: float


def usual_step(places: Whole) -> Step:
    """Return the commonest step from one place to the next."""
    sizes, counts = np.unique(np.diff(places), return_counts=True)
    if not len(sizes):
        return Step(size=0, share=0.0)
    return Step(size=int(sizes[counts.argmax()]), share=counts.max() / counts.sum())


@dataclass(frozen=True)
class Timeline:
    """Each row's place in time, and its label.

    Attributes
    ----------
    places, unit
        Whole numbers that put the rows in order, and what they count. A "count" has no calendar.
        A "number" has no grid either, so nothing can be missing from it.
    labels
        What a result calls each row: an array, a list or a pandas index.
    clock, instants
        Dates, unlike periods, have the local time in microseconds. If their time zone is known,
        they also have the time in UTC.
    undated
        The rows whose date is missing, if there are any.
    rounded
        Whether the times were read from plain numbers, which a spreadsheet may have rounded.
    own_weeks
        Whether it holds numbered weeks that are not ISO's. Its places then only keep them in
        order, and are not the days on which they fell.
    """

    places: Whole
    unit: Literal["month", "day", "microsecond", "count", "number"]
    labels: Any
    clock: Whole | None = None
    instants: Whole | None = None
    undated: Mask | None = None
    rounded: bool = False
    own_weeks: bool = False

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: Rows) -> "Timeline":
        return Timeline(
            places=self.places[rows],
            unit=self.unit,
            labels=self.labels[rows],
            clock=None if self.clock is None else self.clock[rows],
            instants=None if self.instants is None else self.instants[rows],
            undated=None if self.undated is None else self.undated[rows],
            rounded=self.rounded,
            own_weeks=self.own_weeks,
        )

    @property
    def has_calendar(self) -> bool:
        """Whether it holds dates or periods, and does not just count."""
        return self.unit in _FREQUENCY_NAMES

    @property
    def date_count(self) -> int:
        """The number of different dates."""
        return len(distinct(self.places))

    @property
    def working_week(self) -> list[int] | None:
        """The weekdays that have rows, from 0 for Monday, if it is daily but for weekends."""
        if self.unit != "day":
            return None
        return _working_week(distinct(self.places))

    @property
    def rows_a_day(self) -> int | None:
        """The number of rows in a day, if each working day has all of the same times of day.

        The timeline must be in order. Its first and last day may be cut short.
        """
        if self.unit != "microsecond" or self.clock is None:
            return None
        days, times = np.divmod(self.clock, DAY)
        if np.ptp(days) < 3:  # too few to tell closing hours from a gap
            return None
        working_week = _working_week(distinct(days))
        if working_week:
            days = _in_working_days(days, working_week)
        usual_times = distinct(times)
        slots = days * len(usual_times) + np.searchsorted(usual_times, times)
        return len(usual_times) if (np.diff(slots) == 1).all() else None

    @property
    def frequency(self) -> str:
        """How often it has a row, in words, once it is in order."""
        if not self.has_calendar:
            return "numbered"
        step = usual_step(self.places)
        working_week = self.working_week
        if working_week and len(working_week) != 5:
            return f"daily, {len(working_week)} days a week"
        if step.share < 0.5:
            return "irregular"
        if working_week:
            return "business daily"
        if step.size in _FREQUENCY_NAMES[self.unit]:
            return _FREQUENCY_NAMES[self.unit][step.size]
        names = _STEP_NAMES[self.unit]
        divisor = max(size for size in names if step.size % size == 0)
        return f"every {step.size // divisor} {names[divisor]}"

    @property
    def keeps_calendar(self) -> bool:
        """Whether every period should have a row. Daily and finer data skip nights and holidays."""
        is_weekly = self.unit == "day" and not (np.diff(self.places) % 7).any()
        return is_weekly or self.unit in ("month", "count")

    def repeats_autumn_hour(self, row: int) -> bool:
        """Tell whether a time that occurs twice may be in the hour when clocks go back."""
        if self.unit != "microsecond" or self.clock is None or self.instants is not None:
            return False
        days, times = np.divmod(self.clock[row : row + 1], DAY)
        return bool(weekday(days)[0] == 6 and times[0] < 4 * HOUR)  # early on a Sunday

    def gaps(self) -> str | None:
        """Say where periods are missing, once it is in order."""
        steps = np.diff(self.places)
        working_week = self.working_week
        if working_week:
            steps = np.diff(_in_working_days(self.places, working_week))
            is_gap = steps > 1
        elif self.keeps_calendar:
            is_gap = steps > steps.min()
        else:  # a step must be nearer to two usual steps than to one
            is_gap = steps > 1.5 * usual_step(self.places).size
        if not is_gap.any() or self.rows_a_day:
            return None
        widest = int(steps.argmax())
        before = label_text(self.labels[widest])
        after = label_text(self.labels[widest + 1])
        words = f"no row between {before} and {after}"
        others = int(is_gap.sum()) - 1
        if others:
            words += f", nor in {others:,} more places"
        return words


@dataclass(frozen=True)
class _DateLabels(Sequence[str]):
    """ISO text for datetime64 values. A long series has it written only where it is asked for."""

    moments: Moments
    finest: Literal["D", "s", "us"]

    def __len__(self) -> int:
        return len(self.moments)

    def __getitem__(self, rows: Any) -> Any:
        chosen = self.moments[rows]
        if np.ndim(chosen):
            return _DateLabels(chosen, self.finest)
        return str(np.datetime_as_string(chosen, self.finest)).replace("T", " ")

    def tolist(self) -> Sequence[str]:
        """Return a plain list, unless writing one would take noticeably long."""
        return list(self) if len(self) < 20_000 else self


def _date_labels(clock: Whole) -> _DateLabels:
    """Return labels that show fractions of a second, or times of day, only if any has them."""
    moments = clock.view("M8[us]")
    if (clock % SECOND).any():
        return _DateLabels(moments, "us")
    if (clock % DAY).any():
        return _DateLabels(moments, "s")
    return _DateLabels(moments, "D")


def from_months(years: Whole, months: Whole | int, labels: Sequence[str] | Whole) -> Timeline:
    """Return the timeline of periods that start in these months, counted from 1."""
    return Timeline(places=12 * years + months - 1, unit="month", labels=np.asarray(labels))


def from_moments(local: Moments, utc: Moments | None = None, labels: Any = None) -> Timeline:
    """Return the timeline of datetime64 values, in the coarsest unit that tells them apart."""
    undated = np.isnat(local)
    if undated.any():  # another row's date stands in, until the row is dropped or refused
        stand_ins = np.where(undated, undated.argmin(), np.arange(len(local)))
        local = local[stand_ins]
        if utc is not None:
            utc = utc[stand_ins]
    clock = local.astype("M8[us]").view(np.int64)
    instants = None if utc is None else utc.astype("M8[us]").view(np.int64)
    places = clock
    if instants is not None and (clock % DAY).any():  # a local clock repeats an hour each autumn
        places = instants
    timeline = Timeline(
        places=places,
        unit="microsecond",
        labels=_date_labels(clock) if labels is None else labels,
        clock=clock,
        instants=instants,
        undated=undated if undated.any() else None,
    )
    date_count = timeline.date_count
    days = clock // DAY
    if len(distinct(days)) < date_count:
        return timeline
    months = local.astype("M8[M]").view(np.int64) + MONTHS_TO_1970
    if len(distinct(months)) < date_count:
        return replace(timeline, places=days, unit="day")
    return replace(timeline, places=months, unit="month")


def time_order(timeline: Timeline) -> tuple[Rows, tuple[str, ...]]:
    """Return the rows in order of time, and a note if they moved."""
    steps = np.diff(timeline.places)
    if (steps > 0).all():
        return slice(None), ()
    if (steps < 0).all():
        return slice(None, None, -1), (REVERSED,)
    return np.argsort(timeline.places, kind="stable"), (SORTED,)


def is_ascending(timeline: Timeline) -> bool:
    """Tell whether each row is later than the one before it."""
    return bool((np.diff(timeline.places) > 0).all())
