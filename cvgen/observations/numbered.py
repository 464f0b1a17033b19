"""Dates that are plain numbers: years, 1947.25, 194702, spreadsheet serials and Unix time."""

from dataclasses import replace

import numpy as np

from cvgen.observations.calendars import moments, periods
from cvgen.observations.timeline import (
    DAY,
    Timeline,
    Whole,
    distinct,
    from_moments,
    from_months,
    usual_step,
)
from cvgen_kernels.plan import Floats

_SERIAL_OF_1970 = 25_569
_CLOCK = ("year", "month", "day", "hour", "minute", "second")


def _packed(whole: Whole) -> Timeline | None:
    """Read 19472, 194702, 19470215, and that with hours, minutes and seconds."""
    digits = len(str(whole.max()))
    if (
        digits < 5
        or not 15 <= whole.min() // 10 ** (digits - 2) <= whole.max() // 10 ** (digits - 2) < 22
    ):
        return None
    if digits == 5:
        return periods(whole // 10, whole % 10, 4) if len(distinct(whole % 10)) == 4 else None
    if digits == 6:
        return periods(whole // 100, whole % 100)
    if digits not in (8, 10, 12, 14):
        return None
    parts = [whole // 10**power for power in range(digits - 4, -1, -2)]
    return moments(dict(zip(_CLOCK, [parts[0], *(part % 100 for part in parts[1:])], strict=False)))


def _fractional_years(values: Floats) -> Timeline | None:
    """Read 1947.25 or 1947.2 as a quarter, and 1947.083, 1947.02 or 2.1947 as a month."""
    whole, fraction = values.astype(np.int64), values % 1
    if values.min() >= 1 and values.max() < 13:
        years = np.round(fraction * 1e4)
        exact = np.abs(fraction * 1e4 - years).max() < 1e-6
        return periods(years.astype(np.int64), whole) if exact else None
    for scale, origin, each_year in ((4, 1, 4), (10, 0, 4), (12, 1, 12), (100, 0, 12)):
        parts = np.round(fraction * scale)
        if np.abs(fraction * scale - parts).max() < 0.07 and (
            found := periods(whole, parts.astype(np.int64) + origin, each_year)
        ):
            return found
    return None


def _elapsed(values: Floats, declared: bool) -> Timeline | None:
    """Read Unix time or a spreadsheet's days, if they fall on a calendar's grid.

    Consecutive whole numbers are more likely row numbers than days, unless `declared` as dates.
    """
    size = np.abs(values).max()
    if size >= 1e8:
        power = next((power for power in (0, 3, 6, 9) if size < 5 * 10.0 ** (9 + power)), None)
        if power is None:
            return None
        clock = np.round(values * 10.0 ** (6 - power)).astype(np.int64)
    elif values.min() > 0 and 10_000 <= size <= 80_000:
        clock = np.round((values - _SERIAL_OF_1970) * 86_400).astype(np.int64) * 10**6
    else:
        return None
    stamps = clock.view("M8[us]")
    found = replace(from_moments(stamps, stamps if size >= 1e8 else None), rounded=True)
    step, share = usual_step(distinct(found.places))
    if size >= 1e8:
        on_grid = share >= 0.6 and not (clock % (60 * 10**6)).any()
        return found if declared or on_grid else None
    if found.unit == "month":  # on one day of the month, or on its first or last few
        days = clock // DAY - clock.view("M8[us]").astype("M8[M]").astype("M8[D]").view(np.int64)
        return found if np.ptp(days) <= 5 else None
    daily = (declared and values.min() > 10_000) or found.weekdays_only
    return found if share >= 0.6 and (daily or (found.unit, step) == ("day", 7)) else None


def from_numbers(values: Floats, declared: bool) -> Timeline | None:
    """Return the calendar that numbers spell, or else the numbers as they are."""
    if not np.isfinite(values).all() or np.abs(values).max() > 9e18:
        return None
    if (values % 1).any():
        found = _fractional_years(values) or _elapsed(values, declared)
        scale = 1e15 / np.abs(values).max()
        return found or Timeline(np.round(values * scale).astype(np.int64), "number", values)
    whole = values.astype(np.int64)
    first, last = (1000, 2999) if declared else (1500, 2200)
    if first <= whole.min() and whole.max() <= last:
        return from_months(whole, 1, whole)
    return _packed(whole) or _elapsed(values, declared) or Timeline(whole, "count", whole)
