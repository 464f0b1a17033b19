"""Whether a table's headings are dates, so that each of its rows is a series.

Turning a table changes what its series are, so it takes evidence from two sides: how plainly the
headings are dates, and what the other columns say of the rows.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum, IntEnum, auto
from typing import NamedTuple

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.columns import Column, is_unheaded, names_rows, names_time, names_units
from cvgen.observations.date_parts import stacked_frequencies
from cvgen.observations.dating import (
    MARKED_YEAR,
    DateStyle,
    Trust,
    find_dates,
    is_value,
    may_be_names,
    timeline_of,
)
from cvgen.observations.numbered import REGULAR_DAYS
from cvgen.observations.numerals import Cell, looks_like_number, number
from cvgen.observations.timeline import Timeline, distinct, usual_step

_FEWEST_DATES = 3
_PLAIN_YEARS = (1750, 2100)  # from long historical tables to the usual end of projections
_DATE_IN_NAME = re.compile(
    r"(?P<before>.*?)(?<!\d)(?P<date>(?:1[5-9]|2[01])\d\d(?:[-_./ ]?[QMHW]?\d\d?){0,2})"
    r"(?P<after>\D*)",
    re.IGNORECASE,
)
_MONTH_AND_YEAR = re.compile(
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)_?\d+|[QH]\d[-_. ]?\d{4}", re.IGNORECASE
)
_SPAN_OF_YEARS = re.compile(r"\d{4} ?[-/\u2013] ?(\d{4}|1[3-9]|[2-9]\d)")
_COUNTED_TIME = re.compile(
    r"(t|time|obs|row|step|wave|period|year|quarter|month|week|day)[-_. ]?\d+", re.IGNORECASE
)


class Evidence(Enum):
    """How plainly headings are dates."""

    PLAIN = auto()
    """Nobody would name series so: 1980, 1981 or 2004Q1, 2004Q2."""
    LIKELY = auto()
    """They are dates if the rows have names: X1980, X1981 or 1990, 2000, 2005."""
    POSSIBLE = auto()
    """They may be dates or names, and only the user knows: gdp_1980, gdp_1981."""


class Across(NamedTuple):
    """The headings that may be dates: their places from 0, and the date that each holds.

    `stems` has what is left of each heading without its date, if they are longer than that.
    """

    places: list[int]
    dates: list[Cell]
    evidence: Evidence
    stems: Sequence[str] = ()


def _number_evidence(cells: list[Cell], timeline: Timeline) -> Evidence:
    """Judge dates that are plain numbers, as the codes of firms or the prices of options are."""
    if timeline.unit == "month":
        years = timeline.places // 12
        if years.min() < _PLAIN_YEARS[0] or years.max() > _PLAIN_YEARS[1]:
            return Evidence.LIKELY
        step = usual_step(distinct(timeline.places)).size
        if step >= 12:
            return Evidence.PLAIN if step == 12 else Evidence.LIKELY
    # 200401 to 200412 merely count. It is the jump to 200501 that shows a calendar.
    values = np.array([number(cell, ".") for cell in cells], float)
    return Evidence.LIKELY if (np.abs(np.diff(values)) == 1).all() else Evidence.PLAIN


def _evidence(cells: list[Cell], timeline: Timeline) -> Evidence | None:
    if all(map(looks_like_number, cells)):
        return _number_evidence(cells, timeline)
    if not may_be_names(cells, timeline):
        return Evidence.PLAIN
    if all(MARKED_YEAR.fullmatch(cell) or _MONTH_AND_YEAR.fullmatch(cell) for cell in cells):
        return Evidence.LIKELY
    return None


def dates_across(row: Sequence[Cell], style: DateStyle, is_first: bool) -> Across | None:
    """Return a row's dates, if it is a row of dates after any labels.

    A row that `is_first` has no headings above it, so it is less likely to be data.
    """
    places = [place for place, cell in enumerate(row) if is_value(cell)]
    spans = [place for place in places if _SPAN_OF_YEARS.fullmatch(str(row[place]))]
    if 2 * len(spans) < len(places):  # a few averages or growth rates beside the years
        places = [place for place in places if place not in spans]
    if len(places) < _FEWEST_DATES:
        return None
    cells = [row[place] for place in places]
    column = Column(place=0, name="", cells=cells)
    timeline = timeline_of(column, False, style)
    if timeline and timeline.has_calendar:
        evidence = _evidence(cells, timeline)
        if evidence is None or timeline.date_count < len(places):
            return None
        return Across(places, cells, evidence)
    if not is_first or places[0] == 0:
        return None
    if all(re.fullmatch(r"(19|20)\d\d", str(cell)) for cell in cells):  # in uneven steps
        years = list(map(int, cells))
        is_in_order = sorted(set(years)) in (years, years[::-1])
        return Across(places, cells, Evidence.LIKELY) if is_in_order else None
    # A mixture of frequencies spells out its years, as names such as s100 and x1000 do not.
    if all(map(_DATE_IN_NAME.fullmatch, map(str, cells))) and stacked_frequencies([column]):
        return Across(places, cells, Evidence.PLAIN)
    return Across(places, cells, Evidence.LIKELY) if stacked_frequencies([column]) else None


def has_date_in_name(name: str) -> bool:
    """Tell whether a heading holds a year, alone or with more of a date."""
    return bool(_DATE_IN_NAME.fullmatch(name))


def stem_of(name: str) -> str:
    """Return a heading without its digits, which is the same for a run of numbered names."""
    return re.sub(r"\d+", "#", name)


def dates_in_names(names: Sequence[str], style: DateStyle) -> Across | None:
    """Return the dates in headings such as gdp_1980, gdp_1981, if whole runs of them hold one."""
    matches = list(map(_DATE_IN_NAME.fullmatch, names))
    # Beside x999, an x1980 is one more number.
    undated = {stem_of(name) for name, match in zip(names, matches, strict=True) if not match}
    runs = defaultdict(list)
    for place, match in enumerate(matches):
        if match and stem_of(names[place]) not in undated:
            stem = f"{match['before']} {match['after']}".strip("-_.:,()[] ")
            runs[stem].append((place, match["date"]))
    across = Across(places=[], dates=[], evidence=Evidence.POSSIBLE)
    stems = []
    for stem, run in runs.items():
        dates = [date for _, date in run]
        if len(dates) < _FEWEST_DATES:
            continue
        timeline = timeline_of(Column(place=0, name="", cells=dates), True, style)
        if timeline and timeline.has_calendar and timeline.date_count == len(dates):
            across.places.extend(place for place, _ in run)
            across.dates.extend(dates)
            stems += [stem] * len(dates)
    return across._replace(stems=stems) if stems else None


class Time(IntEnum):
    """How surely the columns beside some headings put the rows in time."""

    NO = 0
    PERHAPS = 1
    """Labels such as "wave 3" or q101, or numbers like years under a heading that says nothing."""
    SURELY = 2


class Side(NamedTuple):
    """What the columns beside some headings say of the rows.

    Attributes
    ----------
    time
        Whether the rows have dates or a counter of time, so that the headings are names.
    names_series
        Words, or a column headed for units, tell the rows apart.
    has_codes
        A column of whole numbers may name series, or only count the rows.
    has_data
        A column of fractions stands beside the headings, as another series would.
    """

    time: Time
    names_series: bool
    has_codes: bool
    has_data: bool

    def settles(self, across: Across) -> bool:
        """Tell whether it is certain that the headings are dates and the rows are series."""
        if self.time is not Time.NO or across.evidence is Evidence.POSSIBLE:
            return False
        return self.names_series or (across.evidence is Evidence.PLAIN and not self.has_data)


def _time_in(columns: Sequence[Column], style: DateStyle, are_first: bool) -> Time:
    """Return how surely columns date the rows, and do not just say when each series was revised."""
    try:
        dating, _ = find_dates(columns, style._replace(order=style.order or "either"))
    except DataError:  # they hold dates, though it is not clear which
        return Time.SURELY
    if dating is None:
        return Time.NO
    column = dating.columns[0]
    is_named = names_time(column.name)
    if dating.trust < Trust.DATES:
        return Time.SURELY if is_named else Time.NO
    dates = distinct(dating.timeline.places)
    is_regular = len(dates) > _FEWEST_DATES and usual_step(dates).share >= REGULAR_DAYS
    has_one_row_a_date = len(dates) == len(dating.timeline) >= _FEWEST_DATES
    if not (is_regular or (has_one_row_a_date and (are_first or is_named))):
        return Time.NO
    if is_named or len(dating.columns) > 1 or isinstance(column.cells, Timeline):
        return Time.SURELY
    if column.numeric:
        return Time.SURELY if is_unheaded(column.name) else Time.PERHAPS
    return Time.PERHAPS if may_be_names(column.listed, dating.timeline) else Time.SURELY


def counts_time(labels: Sequence[Cell]) -> bool:
    """Tell whether labels are a word for time with a number, as "wave 3" and "t12" are."""
    return bool(labels) and all(_COUNTED_TIME.fullmatch(str(label)) for label in labels)


def _has_fractions(column: Column) -> bool:
    values = (number(cell, ".") or number(cell, ",") or 0 for cell in column.sample(20))
    return any(value % 1 for value in values)


def _is_headed_for_series(column: Column) -> bool:
    if column.name.casefold() in ("name", "code", "label"):
        return True
    return names_units(column.name) and not names_rows(column.name)


def side_of(before: Sequence[Column], after: Sequence[Column], style: DateStyle) -> Side:
    """Return what the columns before and after the headings in question say of the rows."""
    columns = [*before, *after]
    headed_for_series = list(filter(_is_headed_for_series, columns))
    before = [column for column in before if column not in headed_for_series]
    after = [column for column in after if column not in headed_for_series]
    time = max(_time_in(before, style, are_first=True), _time_in(after, style, are_first=False))
    words = [
        column
        for column in (*before, *after)
        if isinstance(column.cells, list) and not column.numeric
    ]
    if any(counts_time(column.sample(20)) for column in words):
        time = max(time, Time.PERHAPS)

    row_labels = list(zip(*(column.listed for column in words), strict=True))
    words_differ = 2 * len(set(row_labels)) > len(row_labels)
    numbers = [column for column in before if column.numeric]
    fractions = list(filter(_has_fractions, numbers))
    codes = [column for column in numbers if column not in fractions]
    return Side(
        time=time,
        names_series=words_differ or bool(headed_for_series),
        has_codes=any(not is_unheaded(column.name) for column in codes),
        has_data=bool(fractions),
    )
