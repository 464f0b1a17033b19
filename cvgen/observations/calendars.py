"""Timelines from the numbers of years, quarters, months, weeks and days."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from cvgen.observations.timeline import (
    DAY,
    MINUTE,
    SECOND,
    Timeline,
    Whole,
    distinct,
    from_moments,
    from_months,
    weekday,
)

Fields: TypeAlias = dict[str, Whole]
"""Each row's "year", "month", "day" and so on. It is -1 where a row's date has no such part."""

_PERIOD_LABELS = {2: "{}H{}", 4: "{}Q{}", 12: "{}-{:02}"}


def periods(years: Whole, parts: Whole, each_year: int | None = None) -> Timeline | None:
    """Return parts of years, counted from 1, or None if the numbers cannot be such.

    By default the parts are quarters if they are 1 to 4 in several years, and otherwise months.
    """
    if each_year is None:
        are_quarters = np.ptp(years) > 0 and distinct(parts).tolist() == [1, 2, 3, 4]
        each_year = 4 if are_quarters else 12
    if parts.min() < 1 or parts.max() > each_year or years.min() < 1000 or years.max() > 2999:
        return None
    labels = list(map(_PERIOD_LABELS[each_year].format, years.tolist(), parts.tolist()))
    first_months = (parts - 1) * (12 // each_year) + 1
    return from_months(years, first_months, labels)


def _first_iso_monday(years: Whole) -> Whole:
    """Return the day on which ISO's week 1 starts. It is the week that holds 4 January."""
    fourth = (years - 1970).astype("M8[Y]").astype("M8[D]").view(np.int64) + 3
    return fourth - weekday(fourth)


def _are_iso_weeks(years: Whole, numbers: Whole) -> bool:
    """Tell whether weeks agree with ISO's calendar on which years have 53."""
    weeks_in_year = (_first_iso_monday(years + 1) - _first_iso_monday(years)) // 7
    if ((numbers == 0) | (numbers > weeks_in_year)).any():
        return False
    if (numbers == 53).any():
        return True
    # With no week 53 at all, the data are not ISO's if they run past the end of a long year.
    ends_early = (weeks_in_year == 53) & (numbers == 52)
    return not np.isin(years[ends_early] + 1, years[numbers == 1]).any()


def _has_misplaced_year(years: Whole, numbers: Whole) -> bool:
    """Tell whether a week 53 adjoins week 1 of its own year, as ISO's weeks do in plain years."""
    return bool(((np.diff(years) == 0) & (np.abs(np.diff(numbers)) == 52)).any())


def _own_week_counts(years: Whole, numbers: Whole) -> Whole:
    """Count weeks from the start, where each year has 52 or as many as its rows show."""
    offsets = years - years.min()
    firsts = np.ones(offsets.max() + 1, np.int64)
    np.minimum.at(firsts, offsets, numbers)
    lasts = 51 + np.append(firsts[1:], 1)  # a week 0 may stand for the year before's week 52
    np.maximum.at(lasts, offsets, numbers)
    lengths = lasts - firsts + 1
    weeks_before = np.cumsum(lengths) - lengths
    return weeks_before[offsets] + numbers - firsts[offsets]


def weeks(years: Whole, numbers: Whole) -> Timeline | None:
    """Return numbered weeks, or None if the numbers cannot be such.

    They are ISO's if they can be. Other calendars start their weeks on Sunday or on 1 January, or
    have a week 0, and only their order is known.
    """
    if numbers.min() < 0 or numbers.max() > 54:
        return None
    labels = np.array(list(map("{}-W{:02}".format, years.tolist(), numbers.tolist())))
    mondays = _first_iso_monday(years)
    if _are_iso_weeks(years, numbers) or _has_misplaced_year(years, numbers):
        return Timeline(places=mondays + 7 * (numbers - 1), unit="day", labels=labels)
    first_number = min(numbers[years == years.min()].min(), 1)
    places = mondays.min() + 7 * (first_number - 1 + _own_week_counts(years, numbers))
    return Timeline(places=places, unit="day", labels=labels, own_weeks=True)


def moments(fields: Fields, texts: Sequence[str] = ()) -> Timeline | None:
    """Return dates from a year, a month and a day, with any time of day and zone.

    Times with an offset from UTC keep their `texts` as labels. An impossible date gives None.
    """

    def part(name: str) -> Whole:
        return np.maximum(fields.get(name, 0), 0)

    month = (12 * (fields["year"] - 1970) + fields["month"] - 1).astype("M8[M]")
    day = month.astype("M8[D]") + (fields["day"] - 1)
    hour = part("hour")
    if "pm" in fields:
        hour = np.where(fields["pm"] < 0, hour, hour % 12 + 12 * part("pm"))
    bad_date = (day.astype("M8[M]") != month) | (fields["month"] < 1) | (fields["month"] > 12)
    bad_time = (hour > 24) | (part("minute") > 59) | (part("second") > 60)
    if (bad_date | bad_time).any():
        return None
    seconds = (hour * 60 + part("minute")) * 60 + part("second")
    time_of_day = seconds * SECOND + part("fraction")
    local = day.view(np.int64) * DAY + time_of_day
    if "zone" not in fields and "utc" not in fields:
        return from_moments(local.view("M8[us]"))

    offset = (part("zone") * 60 + part("zone_minute")) * MINUTE
    utc = np.where(part("west"), local + offset, local - offset)
    labels = None
    if "zone" in fields and np.any(time_of_day):
        labels = np.strings.replace(np.asarray(texts), "T", " ")
    return from_moments(local.view("M8[us]"), utc.view("M8[us]"), labels)
