"""Which columns of a file, or levels of an index, hold the dates."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.numbered import from_numbers
from cvgen.observations.numerals import is_missing, looks_like_number, plain_numbers
from cvgen.observations.spellings import (
    from_spellings,
    looks_like_date,
    moments,
    month_number,
    periods,
    weeks,
)
from cvgen.observations.timeline import Timeline, Whole, distinct, usual_step

_PART_NAMES = {
    "year": "years?|yr|jahr|ann[ée]e|a[ñn]o|anno|jaar|yyyy",
    "quarter": "quarter|qtr|quartal|trimestre",
    "month": "months?|mon?|mm|monat|mois|mes|mese",
    "period": "period|p[ée]riode",
    "week": "week|wk|woche|semaine",
    "day": "day|dd|tag|jour|d[ií]a",
    "hour": "hour|time|hr|uhrzeit",
    "minute": "minute|min",
}
_DATE_NAMES = re.compile(
    r"((observation|obs|ref|reference|trade|sas)[ _]?)?dates?|datum|fecha|unix([ _]?time)?|epoch"
    r"|(date[ _]?)?time([ _]?(period|stamp))?|quarter|qtr|month|period|fiscal[ _]?year|"
    + _PART_NAMES["year"],
    re.IGNORECASE,
)
_COUNTER_NAMES = re.compile(r"t|obs|day|week|step", re.IGNORECASE)
_ROW_NAMES = re.compile(r"index|n|id|no\.?|row|unnamed: 0", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """A column's place from 1, its name, its cells, and any other headings above it."""

    place: int
    name: str
    cells: Any = field(repr=False)
    headings: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """What a message calls it."""
        return repr(self.name or self.place)

    def sample(self, size: int = 200) -> list[Any]:
        """Return filled cells from all along it."""
        sample = [
            cell for cell in self.cells[:: len(self.cells) // size + 1] if not is_missing(cell)
        ]
        if len(sample) * 10 >= min(size, len(self.cells)):
            return sample
        return [cell for cell in dict.fromkeys(self.cells) if not is_missing(cell)][:size]

    @property
    def numeric(self) -> bool:
        """Whether most of its filled cells are numbers."""
        sample = self.sample()
        return sum(map(looks_like_number, sample)) * 2 > len(sample)


@dataclass(frozen=True)
class Dating:
    """A timeline, and the columns that it was read from. A higher `rank` is more trusted."""

    timeline: Timeline
    columns: list[Column]
    rank: int = 0


def names_dates(name: object) -> bool:
    """Tell whether a heading says that its column holds dates."""
    return bool(_DATE_NAMES.fullmatch(str(name)))


def names_time(name: object) -> bool:
    """Tell whether a heading says that its column holds dates, or counts periods."""
    return names_dates(name) or bool(_COUNTER_NAMES.fullmatch(str(name)))


def _runs_like_time(timeline: Timeline, declared: bool) -> bool:
    """Tell numbers that step through time, once or in a panel, from numbers that are data."""
    places, steps = timeline.places, np.diff(timeline.places)
    different, calendar = distinct(places), timeline.unit not in ("count", "number")
    (step, share), monotone = usual_step(different), (steps >= 0).all() or (steps <= 0).all()
    if declared and (calendar or monotone):
        return True
    evenly = (
        share >= (0.6 if timeline.unit in ("day", "microsecond") else 0.9) and len(different) > 2
    )
    if not evenly or not (calendar or declared or step == 1):
        return False
    if len(different) == len(places) and (calendar or declared):
        return True
    each_as_often = monotone and np.ptp(np.unique(places, return_counts=True)[1]) == 0
    one_way = max(np.mean(steps == step), np.mean(steps == -step))
    return bool(one_way >= (0.7 if calendar else 0.9) or (calendar and each_as_often))


def timeline_of(column: Column, declared: bool, order: str | None) -> Timeline | None:
    """Return a column's dates. Unless `declared` as such, numbers must step evenly."""
    cells = column.cells
    if isinstance(cells, Timeline):
        return cells
    if len(cells) > 5000 and not declared and column.numeric:  # long data are soon told from time
        start = replace(column, cells=cells[:5000])
        if len(set(start.cells)) > 1 and timeline_of(start, False, order) is None:
            return None
    if (values := plain_numbers(cells)) is None:
        return from_spellings(cells, order)
    found = from_numbers(values, declared)
    return found if found and _runs_like_time(found, declared) else None


def _part_numbers(column: Column) -> Whole | None:
    """Read 2, "Q2", "M02" or "February" as 2. A year that is written once holds for later rows."""
    numbers: dict[Any, int | None] = {}
    for cell in set(column.cells):
        match = re.fullmatch(r"(?:[QMTW]|Qtr ?)?(\d{1,4})(?:\.0|:00|\*)?", str(cell), re.IGNORECASE)
        numbers[cell] = -1 if cell == "" else int(match[1]) if match else month_number(str(cell))
        if numbers[cell] is None:
            return None
    parts = np.fromiter(map(numbers.__getitem__, column.cells), np.int64)
    parts = parts[np.maximum.accumulate(np.where(parts >= 0, np.arange(len(parts)), 0))]
    return parts if parts[0] >= 0 else None


def _in_parts(columns: Sequence[Column]) -> Dating | None:
    """Return dates whose year, and quarter, week or month and day, have a column each."""
    named = {
        part: column
        for column in reversed(columns)
        for part, names in _PART_NAMES.items()
        if re.fullmatch(names, column.name, re.IGNORECASE) and isinstance(column.cells, list)
    }
    read = {part: _part_numbers(named[part]) for part in named} if "year" in named else {}
    parts = {part: numbers for part, numbers in read.items() if numbers is not None}
    within = next((one for one in ("month", "week", "quarter", "period") if one in parts), None)
    if "year" not in parts or within is None:
        return None
    daily = moments(parts) if within == "month" and "day" in parts else None
    each_year = {"month": 12, "quarter": 4}.get(within)
    coarse = (
        weeks(parts["year"], parts[within])
        if within == "week"
        else periods(parts["year"], parts[within], each_year)
    )
    used = [named[part] for part in parts if daily or part not in ("day", "hour", "minute")]
    return Dating(found, used, 3) if (found := daily or coarse) else None


def _with_time_of_day(dating: Dating, columns: Sequence[Column]) -> Dating:
    """Join repeated days with a column of times beside them."""
    days = dating.timeline
    if days.unit != "day" or len(distinct(days.places)) == len(days.places):
        return dating
    for column in columns:
        if isinstance(column.cells, list) and re.fullmatch(r"\d\d?:\d\d.*", str(column.cells[0])):
            dates = np.datetime_as_string(days.places.astype("M8[D]")).tolist()
            joined = from_spellings(list(map("{} {}".format, dates, column.cells)), None)
            return Dating(joined, [*dating.columns, column], dating.rank) if joined else dating
    return dating


def _candidates(columns: Sequence[Column], order: str | None) -> Iterator[Dating | DataError]:
    parts = _in_parts(columns)
    yield from [parts] if parts else []
    for column in columns:
        declared, plain = names_time(column.name), isinstance(column.cells, list)
        likely = (
            declared or _ROW_NAMES.fullmatch(column.name) or column in (*columns[:3], columns[-1])
        )
        if (parts and column in parts.columns) or (plain and not likely and column.numeric):
            continue
        try:
            found = timeline_of(column, declared, order)
        except DataError as ambiguous:
            yield ambiguous
            continue
        if found is None:
            continue
        if found.unit not in ("count", "number"):
            yield _with_time_of_day(Dating(found, [column], 2 + declared), columns)
        elif declared or column is columns[0] or _ROW_NAMES.fullmatch(column.name):
            yield Dating(found, [column], int(declared))


def _refines(fine: Timeline, coarse: Timeline) -> bool:
    """Tell whether one timeline keeps to the other's order, as days do to their years."""
    return bool((np.diff(coarse.places[np.argsort(fine.places, kind="stable")]) >= 0).all())


def find_dates(columns: Sequence[Column], order: str | None) -> tuple[Dating | None, list[Column]]:
    """Return the dates, if there are any, and all the columns that tell time and are not data.

    A column named for dates beats one that only looks like them, and any date beats a row number.
    A constant column, such as the day of a download, dates nothing.
    """
    candidates = list(_candidates(columns, order))
    found = [one for one in candidates if isinstance(one, Dating)]
    spent = [column for one in found for column in one.columns]
    dates = {id(one): len(distinct(one.timeline.places)) for one in found}
    found = sorted((one for one in found if dates[id(one)] > 1), key=lambda one: -one.rank)
    if not found or found[0].rank < 3:
        for ambiguous in candidates:
            if isinstance(ambiguous, DataError):
                raise ambiguous
    if not found:
        return None, spent
    best = found[0]
    for other in found[1:]:
        finer = other.rank >= 2 and dates[id(other)] > dates[id(best)]
        agree = _refines(other.timeline, best.timeline) or _refines(best.timeline, other.timeline)
        if finer and agree:
            best = other
        elif other.rank == best.rank >= 2 and not agree and dates[id(other)] >= dates[id(best)]:
            raise DataError(
                f"columns {best.columns[0].title} and {other.columns[0].title} hold dates in "
                "different orders: choose one with --index"
            )
    return best, spent


def mostly_dates(column: Column) -> bool:
    """Tell whether a column was surely meant as dates, though it could not be read as such."""
    sample = column.sample(50)
    spelled = sum(looks_like_date(cell) and not looks_like_number(cell) for cell in sample)
    varies = len(set(map(str, sample))) > 1
    return varies and (names_dates(column.name) or spelled * 2 > len(sample))


def unread_note(column: Column) -> str | None:
    """Return a note if a column's labels may be dates, in a spelling that is not known."""
    texts = list(map(str, column.sample(50)))
    labelled = not column.numeric and all(re.search(r"\d", text) for text in texts)
    if len(set(texts)) > 2 and (labelled or mostly_dates(column)):
        return (
            f"Labels such as {texts[0]!r} were not read as dates, so the rows were taken in the "
            "order they stand. The oldest must come first."
        )
    return None
