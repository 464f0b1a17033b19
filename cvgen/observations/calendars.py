"""Timelines from the numbers of years, quarters, months, weeks and days."""

from typing import Any, TypeAlias

import numpy as np

from cvgen.observations.timeline import (
    DAY,
    Timeline,
    Whole,
    distinct,
    from_moments,
    from_months,
)

Fields: TypeAlias = dict[str, Whole]
"""By name, each row's number; -1 where its spelling has no such part."""


def periods(years: Whole, parts: Whole, each_year: int | None = None) -> Timeline | None:
    """Return parts of years, from 1; by default quarters if 1 to 4 recur, else months."""
    each_year = each_year or (
        4 if np.ptp(years) and distinct(parts).tolist() == [1, 2, 3, 4] else 12
    )
    if parts.min() < 1 or parts.max() > each_year or years.min() < 1000 or years.max() > 2999:
        return None
    form = {2: "{}H{}", 4: "{}Q{}", 12: "{}-{:02}"}[each_year]
    labels = list(map(form.format, years.tolist(), parts.tolist()))
    return from_months(years, (parts - 1) * (12 // each_year) + 1, labels)


def weeks(years: Whole, numbers: Whole) -> Timeline | None:
    """Return ISO weeks, of which the first holds 4 January."""
    if numbers.min() < 1 or numbers.max() > 53:
        return None
    fourth = (years - 1970).astype("M8[Y]").astype("M8[D]").view(np.int64) + 3
    labels = np.array(list(map("{}-W{:02}".format, years.tolist(), numbers.tolist())))
    return Timeline(fourth - (fourth + 3) % 7 + 7 * (numbers - 1), "day", labels)


def moments(fields: Fields, texts: Any = None) -> Timeline | None:
    """Return dates from a year, a month and a day, with any time of day and zone."""

    def part(name: str) -> Any:
        return np.maximum(fields.get(name, 0), 0)

    month = (12 * (fields["year"] - 1970) + fields["month"] - 1).astype("M8[M]")
    day = month.astype("M8[D]") + (fields["day"] - 1)
    hour = np.where(
        np.asarray(fields.get("pm", -1)) < 0, part("hour"), part("hour") % 12 + 12 * part("pm")
    )
    invalid = (day.astype("M8[M]") != month) | (fields["month"] < 1) | (fields["month"] > 12)
    if (invalid | (hour > 24) | (part("minute") > 59) | (part("second") > 60)).any():
        return None
    clock = ((hour * 60 + part("minute")) * 60 + part("second")) * 10**6 + part("fraction")
    local = day.view(np.int64) * DAY + clock
    offset = (1 - 2 * part("west")) * (part("zone") * 60 + part("zone_minute")) * 60 * 10**6
    labels = np.strings.replace(texts, "T", " ") if "zone" in fields and np.any(clock) else None
    is_zoned = "zone" in fields or "utc" in fields
    utc = (local - offset).view("M8[us]") if is_zoned else None
    return from_moments(local.view("M8[us]"), utc, labels)
