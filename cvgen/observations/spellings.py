"""Years, quarters, months, weeks and dates in their usual spellings.

General date parsers take a cell at a time, guess at day and month, and know few fiscal periods.
Here a column is reduced to its few shapes, in which every digit is a 9. A pattern is matched once
for each shape, and the digits are then read for all rows at once.
"""

import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvgen.errors import DataError
from cvgen.observations.calendars import Fields, moments, periods, weeks
from cvgen.observations.timeline import (
    Timeline,
    Whole,
    distinct,
    from_months,
    usual_step,
)

DATE_ORDERS = ("dmy", "mdy")
_LONGEST = 48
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
_WORDS = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "am": 0, "pm": 1, "+": 0, "-": 1}
_WORDS |= dict.fromkeys(["z", "utc", "gmt"], 0)

_PARTS = {
    "Y": r"(?:FY ?-?)?(?P<year>9999)",
    "y": r"(?:FY ?-?|')?(?:(?P<year>9999)|(?P<yy>99))",
    "N": r"(?P<name>[^\W\d_]{3,10})\.?",
    "D": r"(?P<day>99?)(?:st|nd|rd|th|\.)?",
    "P": r"(?P<part>99?)",
    "_": r"[-_ :./,]*",
    "~": r"[-_./ ]",
    "W": r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?",
    "T": (
        r"(?:(?:,? +|T)(?P<hour>99?):(?P<minute>99)(?::(?P<second>99)(?:[.,](?P<fraction>9+))?)?"
        r" ?(?P<pm>[AP]M)? ?(?P<utc>Z|UTC|GMT)?"
        r"(?:(?P<west>[-+])(?P<zone>99):?(?P<zone_minute>99)?)?)?"
    ),
}
_FOOTNOTE = r"(?: ?(?:[*†‡¹²³⁰-⁹⁽⁾]+|\([\w. ]{1,14}\)|\[[\w ]{1,14}\]| 9/|[pref]|est\.?|prel\.?))?"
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
    **{"quarter": "quarterly", "half": "half-yearly", "week": "weekly", "year": "annual"},
    **dict.fromkeys(["month", "numbered"], "monthly"),
    **dict.fromkeys(["date", "day or month first"], "daily"),
}


@functools.cache
def _patterns(kind: str) -> list[re.Pattern[str]]:
    return [re.compile(one.format(**_PARTS) + _FOOTNOTE, re.IGNORECASE) for one in _SPELLINGS[kind]]


def month_number(name: str) -> int | None:
    """Return the month that a name or its abbreviation stands for."""
    word = (
        unicodedata.normalize("NFKD", name.lower().rstrip(".")).encode("ascii", "ignore").decode()
    )
    found = [n for n, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


@functools.lru_cache(maxsize=4096)
def _match(shape: str, kind: str) -> re.Match[str] | None:
    matches = filter(None, (pattern.fullmatch(shape) for pattern in _patterns(kind)))
    return next(
        (m for m in matches if "name" not in m.re.groupindex or month_number(m["name"])), None
    )


def _text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def looks_like_date(cell: Any) -> bool:
    """Tell whether one cell could belong to a column of dates."""
    shape = _text(cell).translate(_TO_SHAPE)
    return (
        "99" in shape and len(shape) <= _LONGEST and any(_match(shape, one) for one in _SPELLINGS)
    )


def frequency_spelled(cell: Any) -> str | None:
    """Return the frequency that one cell's spelling shows, as "2004Q1" shows quarters."""
    text = _text(cell)
    if re.fullmatch(r"(1[5-9]|2[01])\d\d(0[1-9]|1[012])", text):
        return "monthly"
    if re.fullmatch(r"\d+", text) and not re.match("1[5-9]|2[01]", text):
        return None
    shape = text.translate(_TO_SHAPE)[: _LONGEST + 1]
    return next((name for kind, name in _FREQUENCIES.items() if _match(shape, kind)), None)


def _shapes(texts: Sequence[str]) -> tuple[NDArray[Any], dict[str, Any]]:
    """Return each text's character codes as a row, and the rows of each shape."""
    joined = "\0".join([*texts, ""])
    spelled, first = joined.translate(_TO_SHAPE), texts[0].translate(_TO_SHAPE)
    if joined.isascii() and spelled.count(first + "\0") * (len(first) + 1) == len(joined):
        return np.frombuffer(joined.encode(), np.uint8).reshape(len(texts), -1), {
            first: slice(None)
        }
    shapes = spelled.split("\0")[:-1]
    codes = {shape: code for code, shape in enumerate(set(shapes))}
    if len(shapes) > len(texts) or len(codes) > 5000 or max(map(len, codes)) > _LONGEST:
        return np.empty(0), {"": slice(None)}  # which no pattern matches
    coded = np.fromiter(map(codes.__getitem__, shapes), np.int32)
    column = np.array(texts, "S" if joined.isascii() else "U")
    letters = column.view(np.uint8 if joined.isascii() else np.uint32).reshape(len(texts), -1)
    return letters, {shape: np.flatnonzero(coded == code) for shape, code in codes.items()}


def _read(letters: NDArray[Any], shapes: dict[str, Any], kind: str) -> Fields:
    fields: Fields = {}
    for shape, rows in shapes.items():
        match: Any = _match(shape, kind)
        for name, word in match.groupdict().items():
            if not word:
                continue
            if word[0] == "9":
                start, width = match.start(name), min(len(word), 6)
                value: Any = 0
                for place in range(start, start + width):
                    value = 10 * value + (letters[rows, place] - ord("0")).astype(np.int32)
                value *= 10 ** (6 - width if name == "fraction" else 0)
            else:
                value = month_number(word) if name == "name" else _WORDS[word.lower()]
            name = {"name": "part" if kind == "month" else "month"}.get(name, name)
            if name not in fields:
                fields[name] = np.full(len(letters), -1)
            fields[name][rows] = value
    if "yy" in fields:
        short = fields["yy"] >= 0
        fields.setdefault("year", fields["yy"].copy())[short] = _with_century(fields["yy"][short])
    return fields


def _with_century(years: Whole) -> Whole:
    """Return full years that lie as close together as they can, and start in the past."""
    seen = distinct(years)
    first = seen[np.diff(seen, prepend=seen[-1] - 100).argmax()]
    now = dt.date.today().year
    return np.asarray(now - (now - first) % 100 + (years - first) % 100)


def _day_or_month_first(fields: Fields, texts: Any, order: str | None) -> Timeline | None:
    """Take the valid reading, or else the more regular. "either" takes any in the same order."""
    a, b = fields["first"], fields["then"]
    readings = {"dmy": {"day": a, "month": b}, "mdy": {"day": b, "month": a}}
    tried = [readings[order]] if order in readings else list(readings.values())
    found = [one for parts in tried if (one := moments(fields | parts, texts))]
    shares = [usual_step(distinct(one.places))[1] for one in found]
    if len(found) == 2 and shares[0] == shares[1] and (a != b).any():
        ranks = [np.argsort(one.places, kind="stable") for one in found]
        if order != "either" or (ranks[0] != ranks[1]).any():
            remedy = (
                "convert it to dates, or use series.read(data, column, date_order='dmy') or 'mdy'"
                if order
                else "set --date-order dmy or mdy"
            )
            raise DataError(f"{str(texts[0])!r} may have the day or the month first: {remedy}")
    return found[int(np.argmax(shares))] if found else None


def _years(fields: Fields, texts: Any, order: str | None) -> Timeline | None:
    years = fields["year"]
    if "end" in fields and ((fields["end"] - years) % 100 != 1).any():
        return None
    as_written = "end" in fields or str(texts[0]).upper().startswith("FY")
    return from_months(years, 1, texts if as_written else years)


_TIMELINES: dict[str, Callable[[Fields, Any, str | None], Timeline | None]] = {
    "quarter": lambda fields, *_: periods(fields["year"], fields["part"], 4),
    "half": lambda fields, *_: periods(fields["year"], fields["part"], 2),
    "week": lambda fields, *_: weeks(fields["year"], fields["part"]),
    "split year": _years,
    "month": lambda fields, *_: periods(fields["year"], fields["part"], 12),
    "numbered": lambda fields, *_: periods(fields["year"], fields["part"]),
    "year": _years,
    "date": lambda fields, texts, _: moments(fields, texts),
    "day or month first": _day_or_month_first,
}


def from_spellings(cells: Sequence[Any], order: str | None) -> Timeline | None:
    """Return the timeline of a column of dates or their spellings, or None if it is not one."""
    if not all(map(looks_like_date, cells[:: len(cells) // 20 + 1])):
        return None
    texts = cells if set(map(type, cells)) == {str} else list(map(_text, cells))
    letters, shapes = _shapes(texts)
    for kind, timeline in _TIMELINES.items():
        matches = all(_match(shape, kind) for shape in shapes)
        if matches and (found := timeline(_read(letters, shapes, kind), texts, order)):
            return found
    return None


def span_of(text: str) -> tuple[np.datetime64, np.datetime64] | None:
    """Return when a period begins and when the next does, if its spelling leaves no doubt."""
    letters, shapes = _shapes([text.strip() or "?"])
    kinds = {"quarter": 3, "half": 6, "month": 1, "year": 12, "week": 0, "date": 0}
    kinds |= {"numbered": 1} if "9999-99" in shapes else {}
    kind = next((one for one in kinds if _match(next(iter(shapes)), one)), None)
    if kind is None:
        return None
    fields = {name: one for name, one in _read(letters, shapes, kind).items() if "zone" not in name}
    if (
        found := periods(fields["year"], fields["part"], 12)
        if kind == "numbered"
        else _TIMELINES[kind](fields, [text], None)
    ) is None:
        return None
    if kind == "date":  # its timeline is in too coarse a unit
        day = np.datetime64(f"{fields['year'][0]:04}-{fields['month'][0]:02}-{fields['day'][0]:02}")
        start = np.datetime64(found.labels[0]) if "hour" in fields else day
        return start, start + (np.timedelta64(1, "us") if "hour" in fields else 1)
    place = int(found.places[0])
    start = np.datetime64(place, "D") if kind == "week" else np.datetime64(place - 12 * 1970, "M")
    return start, start + (kinds[kind] or 7)
