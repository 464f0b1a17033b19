"""Years, quarters, months and dates in their usual spellings, as labelled points in time."""

import datetime as dt
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cvgen.basics.arguments import is_number
from cvgen.errors import DataError

_YEAR = r"(?P<year>[12]\d{3})"
_QUARTERS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_YEAR}[-_ :./]*[QTK](?:tr)? ?0?(?P<part>[1-4])",
        rf"[QTK](?:tr)? ?(?P<part>[1-4])[-_ :./]*{_YEAR}",
        rf"(?P<part>[1-4])[QT][-_ ]?{_YEAR}",
        rf"{_YEAR}[-_ :.](?P<part>I{{1,3}}|IV)",
    )
]
_NUMBERED = [
    re.compile(rf"{_YEAR}(?:[-:/]|[-_ ]?[Mm])(?P<part>\d\d?)"),
    re.compile(rf"(?P<part>\d\d?)[-/]{_YEAR}"),
]
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
_PLAIN_FORMATS = (
    "%Y %m %d",
    "%d %b %Y",
    "%b %d %Y",
    "%d %B %Y",
    "%B %d %Y",
    "%Y %b %d",
    "%d%b%Y",
    "%d %b %y",
)
_MONTH_FORMATS = ("%b %Y", "%B %Y", "%Y %b", "%Y %B", "%b %y")
_ORDERED_FORMATS = {"dmy": ("%d %m %Y", "%d %m %y"), "mdy": ("%m %d %Y", "%m %d %y")}
DATE_ORDERS = tuple(_ORDERED_FORMATS)
_TIME = re.compile(r"[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.0*)?)? ?([AP]M)?Z?$", re.IGNORECASE)


@dataclass(frozen=True)
class Timeline:
    """Each row's place in time and its label. If `regular`, a longer step is a missing period."""

    places: list[float]
    labels: list[Any]
    regular: bool


def _periods(pairs: Sequence[tuple[int, int]], each_year: int) -> Timeline | None:
    if not all(1 <= part <= each_year for _, part in pairs):
        return None
    labels = [f"{year}Q{part}" if each_year == 4 else f"{year}-{part:02}" for year, part in pairs]
    return Timeline([year * each_year + part for year, part in pairs], labels, True)


def numbered_periods(pairs: Sequence[tuple[int, int]]) -> Timeline | None:
    """Return (year, part) pairs as quarters if no part exceeds 4, else as months."""
    return _periods(pairs, 4 if {part for _, part in pairs} == {1, 2, 3, 4} else 12)


def _matched(
    texts: Sequence[str], patterns: Sequence[re.Pattern[str]]
) -> list[tuple[int, int]] | None:
    pairs = []
    for text in texts:
        match = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
        if match is None:
            return None
        pairs.append((int(match["year"]), _ROMAN.get(match["part"].upper()) or int(match["part"])))
    return pairs


def _from_moments(moments: Sequence[dt.datetime]) -> Timeline:
    if any(moment.time() != dt.time() for moment in moments):
        seconds = [
            (moment.replace(tzinfo=moment.tzinfo or dt.UTC)).timestamp() for moment in moments
        ]
        return Timeline(seconds, [moment.isoformat(" ") for moment in moments], False)
    labels = [moment.date().isoformat() for moment in moments]
    months = [moment.year * 12.0 + moment.month for moment in moments]
    if len(set(months)) == len(set(labels)):
        return Timeline(months, labels, True)
    weekly = len({moment.weekday() for moment in moments}) == 1  # daily data skip holidays
    return Timeline([moment.toordinal() for moment in moments], labels, weekly)


def _moment(text: str, layout: str) -> dt.datetime:
    time = _TIME.search(text)
    moment = dt.datetime.strptime(
        re.sub(r"[-/., ]+", " ", text[: time.start() if time else None]), layout
    )
    if "%y" in layout and moment.year > dt.date.today().year:
        moment = moment.replace(year=moment.year - 100)
    if not time:
        return moment
    hour = int(time[1]) % 12 + 12 * (time[4].upper() == "PM") if time[4] else int(time[1])
    return moment.replace(hour=hour, minute=int(time[2]), second=int(time[3] or 0))


def _parsed(texts: Sequence[str], parse: Callable[[str], dt.datetime]) -> list[dt.datetime] | None:
    try:
        return [parse(text) for text in texts]
    except ValueError:
        return None


def _readings(texts: Sequence[str], layouts: Sequence[str]) -> Iterator[list[dt.datetime]]:
    for layout in layouts:
        if moments := _parsed(texts, lambda text, layout=layout: _moment(text, layout)):  # type: ignore[misc]
            yield moments


def _irregularity(timeline: Timeline) -> float:
    steps = Counter(b - a for a, b in itertools.pairwise(timeline.places))
    return steps.total() - max(steps.values(), default=0)


def _day_or_month_first(texts: Sequence[str], order: str | None) -> Timeline | None:
    orders = [order] if order else DATE_ORDERS
    found = [
        _from_moments(one)
        for name in orders
        for one in itertools.islice(_readings(texts, _ORDERED_FORMATS[name]), 1)
    ]
    found.sort(key=_irregularity)
    if (
        len(found) == 2
        and found[0].labels != found[1].labels
        and _irregularity(found[0]) == _irregularity(found[1])
    ):
        raise DataError(
            f"{texts[0]!r} may have the day or the month first: set --date-order dmy or mdy"
        )
    return found[0] if found else None


def _from_text(texts: Sequence[str], order: str | None) -> Timeline | None:
    if pairs := _matched(texts, _QUARTERS):
        return _periods(pairs, 4)
    if pairs := _matched(texts, _NUMBERED):
        return numbered_periods(pairs)
    for moments in _readings(texts, _MONTH_FORMATS):
        return _periods([(moment.year, moment.month) for moment in moments], 12)
    iso = _parsed(texts, dt.datetime.fromisoformat)
    for moments in [iso] if iso else _readings(texts, _PLAIN_FORMATS):
        return _from_moments(moments)
    return _day_or_month_first(texts, order)


def from_numbers(values: Sequence[float]) -> Timeline | None:
    """Return counters and years, 1947.25 or 1947.2 for a quarter, or 194702 for a month."""
    if all(value.is_integer() for value in values):
        whole = [int(value) for value in values]
        if all(100_001 <= value <= 299_912 for value in whole):
            return _periods([divmod(value, 100) for value in whole], 12) or Timeline(
                [*whole], whole, True
            )
        dates = _parsed([str(value) for value in whole], dt.datetime.fromisoformat)
        return _from_moments(dates) if dates else Timeline([*whole], whole, True)
    if not all(1000 <= value < 3000 for value in values):
        return None
    for scale, origin, each_year in ((4, 1, 4), (10, 0, 4), (12, 1, 12), (100, 0, 12)):
        parts = [value % 1 * scale for value in values]
        pairs = [
            (int(value), round(part) + origin) for value, part in zip(values, parts, strict=True)
        ]
        if all(abs(part - round(part)) < 0.07 for part in parts) and (
            found := _periods(pairs, each_year)
        ):
            return found
    return None


def from_cells(cells: Sequence[Any], order: str | None) -> Timeline | None:
    """Return the timeline of a column of dates or their spellings, or None if it is not one."""
    if any(map(is_number, cells)):
        return None
    return _from_text(
        [cell.isoformat() if isinstance(cell, dt.date) else str(cell) for cell in cells], order
    )


def looks_like_date(cell: Any) -> bool:
    """Tell whether one cell could belong to such a column."""
    if isinstance(cell, str) and not (5 <= len(cell) <= 40 and re.search(r"\d\d", cell)):
        return False
    return any(from_cells([cell], order) for order in DATE_ORDERS)
