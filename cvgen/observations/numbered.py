"""Dates that are plain numbers: years, 1947.25, 194702, spreadsheet serials and Unix time."""

from dataclasses import replace

import numpy as np

from cvgen.observations.calendars import moments, periods
from cvgen.observations.timeline import (
    MINUTE,
    SECOND,
    Timeline,
    Whole,
    distinct,
    from_moments,
    from_months,
    usual_step,
)
from cvgen_kernels.plan import Floats

REGULAR_DAYS = 0.6
"""The least share of equal steps among days or times. Working days have 0.8, less holidays."""
REGULAR_PERIODS = 0.9
"""The least share of equal steps among years, months or counts."""

SERIAL_OF_1970 = 25_569
"""The number that most spreadsheets give to 1 January 1970."""
SERIAL_OF_1970_FROM_1904 = 24_107

_SERIALS = (10_000, 80_000)  # 1927 to 2119
_UNIX_SECONDS = (1e8, 5e9)  # 1973 to 2128
_LARGEST_WHOLE = 9e18  # which 64 bits still hold
_AFTER_THE_YEAR = ("month", "day", "hour", "minute", "second")


def _packed(whole: Whole) -> Timeline | None:
    """Read 19472, 194702, 19470215, and that with hours, minutes and seconds."""
    digits = len(str(whole.max()))
    if digits not in (5, 6, 8, 10, 12, 14):
        return None
    years, rest = np.divmod(whole, 10 ** (digits - 4))
    if years.min() < 1500 or years.max() >= 2200:
        return None
    if digits == 5:
        return periods(years, rest, 4) if len(distinct(rest)) == 4 else None
    if digits == 6:
        return periods(years, rest)
    fields = {"year": years}
    for name, power in zip(_AFTER_THE_YEAR, range(digits - 6, -1, -2), strict=False):
        fields[name] = rest // 10**power % 100
    return moments(fields)


def _fractional_years(values: Floats) -> Timeline | None:
    """Read 1947.25 or 1947.2 as a quarter, and 1947.083, 1947.02 or 2.1947 as a month."""
    whole = values.astype(np.int64)
    fraction = values % 1
    if values.min() >= 1 and values.max() < 13:  # the year follows the point
        years = np.round(fraction * 1e4)
        if np.abs(fraction * 1e4 - years).max() >= 1e-6:
            return None
        return periods(years.astype(np.int64), whole)
    # The part of the year is fraction * scale + origin.
    for scale, origin, each_year in ((4, 1, 4), (10, 0, 4), (12, 1, 12), (100, 0, 12)):
        parts = np.round(fraction * scale)
        # Twelfths that were rounded to two decimals are out by up to 0.06.
        if np.abs(fraction * scale - parts).max() < 0.07:
            timeline = periods(whole, parts.astype(np.int64) + origin, each_year)
            if timeline is not None:
                return timeline
    return None


def _unix_times(values: Floats, declared: bool) -> Timeline | None:
    """Read seconds since 1970, or thousandths and so on. Undeclared, they must be on a grid."""
    largest = np.abs(values).max()
    powers = [power for power in (0, 3, 6, 9) if largest < _UNIX_SECONDS[1] * 10.0**power]
    if not powers:
        return None
    clock = np.round(values * 10.0 ** (6 - powers[0])).astype(np.int64)
    stamps = clock.view("M8[us]")
    timeline = replace(from_moments(stamps, utc=stamps), rounded=True)
    is_regular = usual_step(distinct(timeline.places)).share >= REGULAR_DAYS
    if declared or (is_regular and not (clock % MINUTE).any()):
        return timeline
    return None


def _serial_days(values: Floats, declared: bool, serial_of_1970: int) -> Timeline | None:
    """Read a spreadsheet's days, if they fall on a calendar's grid.

    Consecutive whole numbers are more likely row numbers than days, unless `declared` as dates.
    """
    seconds = np.round((values - serial_of_1970) * 86_400).astype(np.int64)
    stamps = (seconds * SECOND).view("M8[us]")
    timeline = replace(from_moments(stamps), rounded=True)
    if timeline.unit == "month":  # on one day of the month, or on its first or last few
        days_into_month = stamps.astype("M8[D]") - stamps.astype("M8[M]")
        return timeline if np.ptp(days_into_month.view(np.int64)) <= 5 else None
    step = usual_step(distinct(timeline.places))
    skips_weekends = len(timeline.working_week or ()) >= 5
    is_daily = (declared and values.min() > _SERIALS[0]) or skips_weekends
    is_weekly = timeline.unit == "day" and step.size == 7
    if step.share >= REGULAR_DAYS and (is_daily or is_weekly):
        return timeline
    return None


def _elapsed(values: Floats, declared: bool, serial_of_1970: int) -> Timeline | None:
    """Read Unix time or a spreadsheet's days, as their size suggests."""
    largest = np.abs(values).max()
    if largest >= _UNIX_SECONDS[0]:
        return _unix_times(values, declared)
    if values.min() > 0 and _SERIALS[0] <= largest <= _SERIALS[1]:
        return _serial_days(values, declared, serial_of_1970)
    return None


def _across_a_century(counts: Whole) -> Whole:
    """Count on past 99 where two-digit years run through 99, 0, 1 in order, or in reverse."""
    if not len(counts) or counts.min() != 0 or counts.max() != 99:
        return counts
    steps = (np.diff(counts) + 1) % 100 - 1  # -1, 0 or 1 between neighbouring years
    if steps.max() > 1 or steps.min() * steps.max() < 0:
        return counts
    return counts[0] + np.append(0, steps.cumsum())


def from_numbers(values: Floats, declared: bool, serial_of_1970: int) -> Timeline | None:
    """Return the calendar that numbers spell, or else the numbers as they are.

    They are `declared` if a heading or the user says that they tell time.
    """
    if not np.isfinite(values).all() or np.abs(values).max() > _LARGEST_WHOLE:
        return None
    if (values % 1).any():
        dates = _fractional_years(values) or _elapsed(values, declared, serial_of_1970)
        if dates is not None:
            return dates
        scale = 1e15 / np.abs(values).max()  # which keeps every digit that a float is sure of
        places = np.round(values * scale).astype(np.int64)
        return Timeline(places=places, unit="number", labels=values)
    whole = values.astype(np.int64)
    first_year, last_year = (1000, 2999) if declared else (1500, 2200)
    if first_year <= whole.min() and whole.max() <= last_year:
        return from_months(whole, 1, whole)
    dates = _packed(whole) or _elapsed(values, declared, serial_of_1970)
    return dates or Timeline(places=_across_a_century(whole), unit="count", labels=whole)
