"""Years, quarters, months, weeks and dates in their usual spellings.

General date parsers take a cell at a time, guess at day and month, and know few fiscal periods.
Here a column is reduced to its few shapes, in which every digit is a 9. A pattern is matched once
for each shape, and the digits are then read for all rows at once.
"""

import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cvgen.errors import DataError
from cvgen.observations.calendars import Fields, moments, periods, weeks
from cvgen.observations.numerals import Cell
from cvgen.observations.timeline import (
    MONTHS_TO_1970,
    Rows,
    Timeline,
    Whole,
    distinct,
    from_months,
    usual_step,
)

DATE_ORDERS = ("dmy", "mdy")
_LONGEST = 48  # characters in a date, with its time, zone and footnote
_MOST_SHAPES = 5000  # a column with more holds free text
_TO_SHAPE = str.maketrans("012345678", "9" * 9)
_MONTH_NAMES = (  # English, German, French, Spanish, Italian, Portuguese and Dutch
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
# The numbers that words stand for: Roman quarters, halves of the day, and sides of Greenwich.
_WORDS = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "am": 0, "pm": 1, "+": 0, "-": 1}
_WORDS |= dict.fromkeys(["z", "utc", "gmt"], 0)

# The pieces of the spellings below. They match shapes, in which every digit is a 9.
_PARTS = {
    "Y": r"(?:FY ?-?)?(?P<year>9999)",  # a year in full
    "y": r"(?:FY ?-?|')?(?:(?P<year>9999)|(?P<yy>99))",  # a year in four digits or two
    "N": r"(?P<name>[^\W\d_]{3,10})\.?",  # a month's name
    "D": r"(?P<day>99?)(?:st|nd|rd|th|\.)?",  # a day
    "P": r"(?P<part>99?)",  # a quarter, month or week
    "_": r"[-_ :./,]*",  # any separators, or none
    "~": r"[-_./ ]",  # one separator
    "W": r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?",  # any day of the week
    "T": (  # any time of day, with any zone
        r"(?:(?:,? +|T)(?P<hour>99?):(?P<minute>99)(?::(?P<second>99)(?:[.,](?P<fraction>9+))?)?"
        r" ?(?P<pm>[AP]M)? ?(?P<utc>Z|UTC|GMT)?"
        r"(?:(?P<west>[-+])(?P<zone>99):?(?P<zone_minute>99)?)?)?"
    ),
}
_FOOTNOTE = r"(?: ?(?:[*†‡¹²³⁰-⁹⁽⁾]+|\([\w. ]{1,14}\)|\[[\w ]{1,14}\]| 9/|[pref]|est\.?|prel\.?))?"
# The kinds of date, in the order in which they are tried.
_SPELLINGS = {
    "quarter": (
        "{y}{_}[QTK](?:tr|uarter)? ?{P}",
        "[QTK](?:tr|uarter)? ?(?P<part>9){_}{y}",
        "(?P<part>9)(?:st|nd|rd|th|er|e|\\.)? ?(?:[QT]|quarter|quartal|trimestre){_}{y}",
        "{Y}[-_ :.](?P<part>I{{1,3}}|IV)",
    ),
    "half": ("{y}{_}[HS](?P<part>9)", "[HS](?P<part>9){_}{y}", "(?P<part>9)[HS]{_}{y}"),
    "week": ("{Y}{_}W(?:eek|k)? ?{P}", "W(?:eek|k)? ?{P}[-/ ,]+{Y}"),
    "split year": ("{Y} ?[-/\u2013] ?(?P<end>99|9999)",),
    "month": ("{Y}{_}M{P}", "M{P}{~}{Y}", "{N}{_}{y}", "{y}{_}{N}", "{Y}年{P}月"),
    "numbered": ("{Y}[-:/_ ]{P}", "{P}[-/ ]{Y}", "{Y}\\({P}\\)"),
    "year": ("(?:[XY]|YR|CY)?{Y}(?:A9?)?", "FY ?-?'?(?P<yy>99)"),
    "date": (
        "{W}{Y}{~}(?P<month>99?){~}{D}{T}",
        "9999-99-99/{Y}-(?P<month>99)-{D}",  # a week of pandas', which its last day dates
        "{W}{D}{_}{N}{_}{y}{T}",
        "{W}{N}{_}{D}[-/ ,]+{y}{T}",
        "{Y}{_}{N}{_}{D}{T}",
        "{Y}年(?P<month>99?)月{D}日{T}",
        "{Y}(?P<month>99)(?P<day>99)(?:[T ]?(?P<hour>99):?(?P<minute>99)?:?(?P<second>99)?Z?)?",
    ),
    "day or month first": ("{W}(?P<first>99?){~} ?(?P<then>99?){~} ?{y}{T}",),
}
_FREQUENCIES = {
    "quarter": "quarterly",
    "half": "half-yearly",
    "week": "weekly",
    "year": "annual",
    "month": "monthly",
    "numbered": "monthly",
    "date": "daily",
    "day or month first": "daily",
}
_PERIODS_A_YEAR = {"quarter": 4, "half": 2, "month": 12, "year": 1}


@functools.cache
def _patterns(kind: str) -> list[re.Pattern[str]]:
    spellings = _SPELLINGS[kind]
    return [re.compile(form.format(**_PARTS) + _FOOTNOTE, re.IGNORECASE) for form in spellings]


def month_number(name: str) -> int | None:
    """Return the month that a name or its abbreviation stands for."""
    decomposed = unicodedata.normalize("NFKD", name.lower().rstrip("."))
    word = decomposed.encode("ascii", "ignore").decode()  # which drops the accents
    if len(word) < 3:
        return None
    months = [month for month, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 else None


@functools.lru_cache(maxsize=4096)
def _match(shape: str, kind: str) -> re.Match[str] | None:
    for pattern in _patterns(kind):
        match = pattern.fullmatch(shape)
        if match and ("name" not in pattern.groupindex or month_number(match["name"])):
            return match
    return None


def _text(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


def looks_like_date(cell: Cell) -> bool:
    """Tell whether one cell could belong to a column of dates."""
    shape = _text(cell).translate(_TO_SHAPE)
    if "99" not in shape or len(shape) > _LONGEST:
        return False
    return any(_match(shape, kind) for kind in _SPELLINGS)


def frequency_spelled(cell: Cell) -> str | None:
    """Return the frequency that one cell's spelling shows, as "2004Q1" shows quarters."""
    text = _text(cell)
    if re.fullmatch(r"(1[5-9]|2[01])\d\d(0[1-9]|1[012])", text):
        return "monthly"
    if re.fullmatch(r"\d+", text) and not re.match("1[5-9]|2[01]", text):
        return None
    shape = text.translate(_TO_SHAPE)[: _LONGEST + 1]
    for kind, frequency in _FREQUENCIES.items():
        if _match(shape, kind):
            return frequency
    return None


class _Shaped(NamedTuple):
    """A column's character codes, with a row for each text, and the rows that have each shape."""

    letters: NDArray[np.uint8 | np.uint32]
    rows_by_shape: dict[str, Rows]

    def is_kind(self, kind: str) -> bool:
        """Tell whether every text is spelled as this kind of date."""
        return all(_match(shape, kind) for shape in self.rows_by_shape)


def _shaped(texts: Sequence[str]) -> _Shaped | None:
    """Sort texts by their shapes, or return None if they are too long or varied to be dates."""
    joined = "\0".join([*texts, ""])
    joined_shapes = joined.translate(_TO_SHAPE)
    first_shape = texts[0].translate(_TO_SHAPE)
    length_of_first_shapes = joined_shapes.count(first_shape + "\0") * (len(first_shape) + 1)
    if joined.isascii() and length_of_first_shapes == len(joined):  # all have one shape
        letters = np.frombuffer(joined.encode(), np.uint8).reshape(len(texts), -1)
        return _Shaped(letters, {first_shape: slice(None)})

    shapes = joined_shapes.split("\0")[:-1]
    codes = {shape: code for code, shape in enumerate(set(shapes))}
    if len(shapes) > len(texts) or len(codes) > _MOST_SHAPES or max(map(len, codes)) > _LONGEST:
        return None
    row_codes = np.fromiter(map(codes.__getitem__, shapes), np.int32)
    rows: dict[str, Rows] = {
        shape: np.flatnonzero(row_codes == code) for shape, code in codes.items()
    }
    if joined.isascii():
        return _Shaped(np.array(texts, "S").view(np.uint8).reshape(len(texts), -1), rows)
    return _Shaped(np.array(texts, "U").view(np.uint32).reshape(len(texts), -1), rows)


def _field(shaped: _Shaped, rows: Rows, match: re.Match[str], name: str) -> Whole | int:
    """Return the number that one part of a shape has in each of these rows."""
    word = match[name]
    if name == "name":
        month = month_number(word)
        assert month is not None  # or the shape would not have matched
        return month
    if word[0] != "9":
        return _WORDS[word.lower()]
    width = min(len(word), 6)  # a fraction of a second is read to the microsecond
    value: Whole | int = 0
    for place in range(match.start(name), match.start(name) + width):
        digit = (shaped.letters[rows, place] - ord("0")).astype(np.int64)
        value = 10 * value + digit
    if name == "fraction":
        return value * 10 ** (6 - width)
    return value


def _fields(shaped: _Shaped, kind: str) -> Fields:
    """Return the parts of dates that are all spelled as this kind."""
    fields: Fields = {}
    for shape, rows in shaped.rows_by_shape.items():
        match = _match(shape, kind)
        assert match is not None
        for name, word in match.groupdict().items():
            if not word:
                continue
            key = name
            if name == "name":
                key = "part" if kind == "month" else "month"
            if key not in fields:
                fields[key] = np.full(len(shaped.letters), -1)
            fields[key][rows] = _field(shaped, rows, match, name)
    if "yy" in fields:
        is_short = fields["yy"] >= 0
        years = fields.setdefault("year", fields["yy"].copy())
        years[is_short] = _with_century(fields["yy"][is_short])
    return fields


def _with_century(short_years: Whole) -> Whole:
    """Return full years that lie as close together as they can, and start in the past."""
    seen = distinct(short_years)
    # On a dial of 100 years, the first year is the one after the widest gap.
    first_short = seen[np.diff(seen, prepend=seen[-1] - 100).argmax()]
    now = dt.date.today().year
    first_year = now - (now - first_short) % 100
    return np.asarray(first_year + (short_years - first_short) % 100)


def _have_same_order(first: Timeline, second: Timeline) -> bool:
    first_order = np.argsort(first.places, kind="stable")
    second_order = np.argsort(second.places, kind="stable")
    return np.array_equal(first_order, second_order)


def _day_or_month_first(fields: Fields, texts: Sequence[str], order: str | None) -> Timeline | None:
    """Read dates such as 01/02/2020 in the order given, or the valid one, or the more regular.

    A tie is refused. But the order "either" lets it pass if both readings sort the rows alike.
    """
    readings = {
        "dmy": fields | {"day": fields["first"], "month": fields["then"]},
        "mdy": fields | {"day": fields["then"], "month": fields["first"]},
    }
    if order in readings:
        return moments(readings[order], texts)
    day_first = moments(readings["dmy"], texts)
    month_first = moments(readings["mdy"], texts)
    if day_first is None or month_first is None:
        return day_first or month_first

    day_first_share = usual_step(distinct(day_first.places)).share
    month_first_share = usual_step(distinct(month_first.places)).share
    if day_first_share != month_first_share:
        return day_first if day_first_share > month_first_share else month_first
    if np.array_equal(fields["first"], fields["then"]):
        return day_first
    if order == "either" and _have_same_order(day_first, month_first):
        return day_first
    remedy = "set --date-order dmy or mdy"
    if order == "either":
        remedy = "convert it to dates, or use series.read(data, column, date_order='dmy') or 'mdy'"
    raise DataError(f"{str(texts[0])!r} may have the day or the month first: {remedy}")


def _years(fields: Fields, texts: Sequence[str]) -> Timeline | None:
    """Return years. Fiscal years, and those such as 2019-20, keep their spelling as labels."""
    years = fields["year"]
    is_split = "end" in fields
    if is_split and ((fields["end"] - years) % 100 != 1).any():
        return None
    if is_split or str(texts[0]).upper().startswith("FY"):
        return from_months(years, 1, texts)
    return from_months(years, 1, years)


def _timeline(
    kind: str, fields: Fields, texts: Sequence[str], order: str | None
) -> Timeline | None:
    if kind in ("year", "split year"):
        return _years(fields, texts)
    if kind == "week":
        return weeks(fields["year"], fields["part"])
    if kind == "date":
        return moments(fields, texts)
    if kind == "day or month first":
        return _day_or_month_first(fields, texts, order)
    return periods(fields["year"], fields["part"], _PERIODS_A_YEAR.get(kind))


def from_spellings(cells: Sequence[Cell], order: str | None) -> Timeline | None:
    """Return the timeline of a column of dates or their spellings, or None if it is not one.

    `order` is "dmy", "mdy", "either" or None, and matters only to dates such as 01/02/2020.
    """
    sample = cells[:: len(cells) // 20 + 1]
    if not all(map(looks_like_date, sample)):
        return None
    is_text = set(map(type, cells)) == {str}
    texts = cells if is_text else list(map(_text, cells))
    shaped = _shaped(texts)
    if shaped is None:
        return None
    for kind in _SPELLINGS:
        if shaped.is_kind(kind):
            timeline = _timeline(kind, _fields(shaped, kind), texts, order)
            if timeline is not None:
                return timeline
    return None


class Span(NamedTuple):
    """When a period begins, and when the next one does."""

    start: np.datetime64
    stop: np.datetime64


def _plain_kind(shaped: _Shaped) -> str | None:
    """Return the kind of a lone date, unless it takes a whole column to tell what it means."""
    for kind in ("quarter", "half", "month", "year", "week", "date"):
        if shaped.is_kind(kind):
            return kind
    return "numbered" if "9999-99" in shaped.rows_by_shape else None


def span_of(text: str) -> Span | None:
    """Return the span of a period or date by the local clock, if its spelling leaves no doubt."""
    shaped = _shaped([text.strip() or "?"])
    kind = None if shaped is None else _plain_kind(shaped)
    if shaped is None or kind is None:
        return None
    fields = {name: part for name, part in _fields(shaped, kind).items() if "zone" not in name}
    if kind == "numbered":
        kind = "month"
    timeline = _timeline(kind, fields, [text], None)
    if timeline is None:
        return None

    if kind == "date":
        moment = np.datetime64(timeline.labels[0])
        if "hour" in fields:
            return Span(moment, moment + np.timedelta64(1, "us"))
        return Span(moment, moment + np.timedelta64(1, "D"))
    place = int(timeline.places[0])
    if kind == "week":
        monday = np.datetime64(place, "D")
        return Span(monday, monday + np.timedelta64(7, "D"))
    month = np.datetime64(place - MONTHS_TO_1970, "M")
    return Span(month, month + np.timedelta64(12 // _PERIODS_A_YEAR[kind], "M"))
