"""Dates whose parts have a column each, and tables that stack several frequencies."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cvgen.observations.calendars import Fields, moments, periods, weeks
from cvgen.observations.columns import PART_NAMES, Column, is_unheaded, names_units
from cvgen.observations.numbered import REGULAR_DAYS, REGULAR_PERIODS
from cvgen.observations.numerals import Cell
from cvgen.observations.spellings import frequency_spelled, month_number
from cvgen.observations.timeline import Timeline, Whole, distinct, usual_step

_PART_HEADING = re.compile(
    "|".join(f"(?P<{part}>{names})" for part, names in PART_NAMES.items()), re.IGNORECASE
)
_PART_CELL = re.compile(r"(?:[QMTW]|Qtr ?)?(\d{1,4})(?:\.0|:00|:00:00|\*)?", re.IGNORECASE)
_BLANK = -1
_UNHEADED_ORDERS = ("month", "day"), ("day", "month"), ("period",)
# Headings that suggest months or quarters, and are believed if the numbers then step evenly.
_PART_HINT = re.compile(
    r".*(month|quart|qtr|trimest|kvartal|kwartaal|semest|season|period).*|m|q|mn|mn?th|qr?tr?|qu"
    r"|qn|tri|trim|kv|kw|sem|half"
    r"|per|mois|mes|mês|maand|m[åa]n[ae]d|kk|kuukausi|miesi[ąa]c|ay|месяц|квартал|月|월",
    re.IGNORECASE,
)
# How a column beside the years marks each frequency. A thirteenth month is the year's average.
_WITHIN_YEAR = {
    "annual": r"M13|Q0?5|S0?3|A0?1?|annual( average)?|year|total|13",
    "half-yearly": r"[HS]0?[12]",
    "quarterly": r"(Q|T|Qtr ?)0?[1-4]",
    "monthly": r"M?(0?[1-9]|1[012])",
}


class Joined(NamedTuple):
    """Dates, and the columns that hold their parts."""

    timeline: Timeline
    columns: list[Column]
    notes: Sequence[str] = ()


def _part_number(cell: Cell) -> int | None:
    """Read 2, "Q2", "M02" or "February" as 2."""
    if cell == "":
        return _BLANK
    match = _PART_CELL.fullmatch(str(cell))
    return int(match[1]) if match else month_number(str(cell))


def _part_numbers(column: Column) -> Whole | None:
    """Read a column as one part of the dates. A year that is written once holds for later rows."""
    if isinstance(column.cells, Timeline):
        return None
    if any(_part_number(cell) is None for cell in column.sample(8)):
        return None
    cells = column.listed
    numbers = {cell: _part_number(cell) for cell in set(cells)}
    if None in numbers.values():
        return None
    parts = np.fromiter(map(numbers.__getitem__, cells), np.int64)
    if parts[0] == _BLANK:
        return None
    filled_rows = np.where(parts == _BLANK, 0, np.arange(len(parts)))
    return parts[np.maximum.accumulate(filled_rows)]


def _named_parts(columns: Sequence[Column]) -> dict[str, Column]:
    """Return the first column that is headed as each part of a date."""
    named: dict[str, Column] = {}
    for column in columns:
        match = _PART_HEADING.fullmatch(column.name)
        if match:
            named.setdefault(str(match.lastgroup), column)
    return named


def _coarse_dates(parts: Fields) -> Timeline | None:
    """Return the months, weeks or quarters that go with the years."""
    if "month" in parts:
        return periods(parts["year"], parts["month"], 12)
    if "week" in parts:
        return weeks(parts["year"], parts["week"])
    if "quarter" in parts:
        return periods(parts["year"], parts["quarter"], 4)
    if "period" in parts:
        return periods(parts["year"], parts["period"])
    return None


def _joined(named: dict[str, Column]) -> Joined | None:
    """Return the dates that these columns make, given the part that each holds."""
    parts: Fields = {}
    for part, column in named.items():
        numbers = _part_numbers(column)
        if numbers is not None:
            parts[part] = numbers
    if "year" not in parts:
        return None
    if "hour" not in parts:  # with no hours, a column "min" holds minima
        parts.pop("minute", None)
    timeline = None
    used = list(parts)
    if "month" in parts and "day" in parts:
        timeline = moments(parts)
    if timeline is None:
        timeline = _coarse_dates(parts)
        used = [part for part in parts if part not in ("day", "hour", "minute")]
    if timeline is None:
        return None
    columns = [named[part] for part in PART_NAMES if part in used]
    return Joined(timeline, sorted(columns, key=lambda column: column.place))


def _starts_with_year(column: Column) -> bool:
    if isinstance(column.cells, Timeline) or not len(column.cells):
        return False
    return bool(re.fullmatch(r"(1[5-9]|2[01])\d\d(\.0)?", str(column.cells[0])))


def _with_neighbours(years: Column, beside: Sequence[Column]) -> Joined | None:
    """Return the dates that years make with the columns beside them, if those step evenly."""
    for names in _UNHEADED_ORDERS:
        joined = _joined({"year": years, **dict(zip(names, beside, strict=False))})
        if joined is None or len(joined.columns) != 1 + len(names):
            continue
        # With one row a month, small whole numbers beside the months are data and not days.
        has_days = "day" in names
        if (joined.timeline.unit == "day") != has_days:
            continue
        if len(set(beside[0].listed)) == 1:  # nor is a constant column a month
            continue
        least_share = REGULAR_DAYS if has_days else REGULAR_PERIODS
        dates = distinct(joined.timeline.places)
        if len(dates) > 3 and usual_step(dates).share >= least_share:
            return joined
    return None


def possible_parts(columns: Sequence[Column]) -> Iterator[Joined]:
    """Yield the dates that years could make with their neighbours, whatever the headings."""
    for place, column in enumerate(columns[:5]):
        if _starts_with_year(column):
            after = columns[place + 1 : place + 3]
            before = columns[:place][::-1][:2]
            for beside in (after, before):
                joined = _with_neighbours(column, beside)
                if joined:
                    yield joined


def _is_spelled_part(cell: Cell) -> bool:
    """Tell whether a cell can only be a month or a quarter, as "May", "Q2" and "M05" can."""
    text = str(cell)
    return bool(month_number(text) or re.fullmatch(r"(?i)(Q|Qtr ?)0?[1-4]|M(0\d|1[012])", text))


def _follows_the_months(days: Timeline) -> bool:
    """Tell whether days reach the ends of months of different lengths, or keep to working weeks."""
    dates = days.places.astype("M8[D]")
    days_into_month = (dates - dates.astype("M8[M]")).view(np.int64)
    return bool(days_into_month.max() >= 29 or days.working_week)


def _is_cut_mid_year(months: Timeline, part: Column) -> bool:
    """Tell whether unbroken periods start or end inside a year, as a panel's units would not."""
    dates = distinct(months.places)
    step = usual_step(dates)
    is_ragged = dates[0] % 12 != 0 or (dates[-1] + step.size) % 12 != 0
    # A panel that lacks its first or last observation is ragged too. Mostly it is sorted by unit.
    cells = part.listed
    runs = 1 + sum(later != earlier for earlier, later in itertools.pairwise(cells))
    is_sorted_by_part = runs == len(set(cells))
    return bool(is_ragged and step.share == 1 and not is_sorted_by_part)


def _fills_the_years_in_order(months: Timeline) -> bool:
    """Tell whether the rows run through every month or quarter, each year in turn."""
    steps = np.diff(months.places)
    periods_a_year = 12 // usual_step(distinct(months.places)).size
    has_all_parts = len(distinct(months.places % 12)) == periods_a_year
    return has_all_parts and bool((steps >= 0).all() or (steps <= 0).all())


def _if_certain(joined: Joined) -> Joined | None:
    """Return dates from neighbouring columns, unless a panel's numbered units would look so too."""
    if joined.timeline.unit == "day":
        return joined if _follows_the_months(joined.timeline) else None
    (part,) = (column for column in joined.columns if not _starts_with_year(column))
    if names_units(part.name):
        return None
    if _PART_HINT.fullmatch(part.name) or all(map(_is_spelled_part, part.sample(50))):
        return joined
    has_no_heading = is_unheaded(part.name) or re.fullmatch(r"[VX]?\d", part.name)
    is_unheaded_calendar = has_no_heading and _fills_the_years_in_order(joined.timeline)
    if is_unheaded_calendar or _is_cut_mid_year(joined.timeline, part):
        note = f"Column {part.title} was taken to number the parts of each year, and not units."
        return joined._replace(notes=[note])
    return None


def in_parts(columns: Sequence[Column]) -> Joined | None:
    """Return dates whose year, and quarter, week or month and day, have a column each.

    With other headings, neighbouring columns are taken for them only if they can be nothing else.
    """
    named = _named_parts(columns)
    joined = _joined(named) if "year" in named else None
    if joined:
        return joined
    for possible in possible_parts(columns):
        joined = _if_certain(possible)
        if joined:
            return joined
    return None


def as_parts(columns: Sequence[Column]) -> Joined | None:
    """Return the dates that these columns make together, as the user has said that they do."""
    joined = _joined(_named_parts(columns))
    if joined and len(joined.columns) == len(columns):
        return joined
    years = [column for column in columns if _starts_with_year(column)]
    others = [column for column in columns if column not in years[:1]]
    for names in _UNHEADED_ORDERS:
        if years and len(names) == len(others):
            joined = _joined({"year": years[0], **dict(zip(names, others, strict=True))})
            if joined and len(joined.columns) == len(columns):
                return joined
    return None


def has_fiscal_years(timeline: Timeline) -> bool:
    """Tell whether months or quarters follow one another, but the year does not change in January.

    Read as dates, they fall back a year after each December, and leap one when the year changes.
    """
    if timeline.unit != "month":
        return False
    steps = distinct(np.diff(timeline.places)).tolist()
    return any(steps == [step - 12, step, step + 12] for step in (1, 3, -1, -3))


def _frequency_within_year(cell: Cell) -> str | None:
    text = str(cell)
    if month_number(text):
        return "monthly"
    for frequency, pattern in _WITHIN_YEAR.items():
        if re.fullmatch(pattern, text, re.IGNORECASE):
            return frequency
    return None


def stacked_frequencies(columns: Sequence[Column]) -> list[str] | None:
    """Return each row's frequency, if its dates are a mixture, such as of years and quarters."""
    named = _named_parts(columns)
    within_year = []
    if "year" in named:
        within_year = [named[part] for part in ("period", "month", "quarter") if part in named]
    for column in columns:
        if isinstance(column.cells, Timeline):
            continue
        frequency_of = _frequency_within_year if column in within_year else frequency_spelled
        if None in map(frequency_of, column.sample(8)):
            continue
        is_long = len(column.cells) > 5000  # too long to read every cell on no suspicion
        if is_long and len(set(map(frequency_of, column.sample(2000)))) <= 1:
            continue
        cells = column.listed
        by_cell = {cell: frequency_of(cell) for cell in set(cells)}
        frequencies = set(by_cell.values())
        if None not in frequencies and len(frequencies) > 1:
            return [str(by_cell[cell]) for cell in cells]
    return None
