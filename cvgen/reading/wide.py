"""Tables with the dates across the top, and a series in each row."""

import itertools
import re
from dataclasses import replace

from cvgen.observations.dating import Column, timeline_of
from cvgen.observations.numerals import is_missing, looks_like_number
from cvgen.observations.spellings import looks_like_date
from cvgen.observations.timeline import distinct
from cvgen.reading.layout import is_value
from cvgen.reading.sheets import Row, Sheet

_EUROSTAT_FLAGS = re.compile(r"(?<=[\d:]) +[a-z@|A-Z]{1,4}$")


def _dated_places(row: Row, order: str | None, is_first: bool) -> list[int]:
    """Return the places of a row's dates, if it is a row of dates after any labels."""
    places = [j for j, cell in enumerate(row) if is_value(cell)]
    if len(places) < 3:
        return []
    cells = [row[j] for j in places]
    found = timeline_of(Column(0, "", cells), False, order)
    # Years may be uneven, as in 1990, 2000, 2010, 2011, where labels and no headings come first.
    if (
        found is None
        and is_first
        and places[0]
        and all(re.fullmatch(r"(19|20)\d\d", str(cell)) for cell in cells)
    ):
        years = list(map(int, cells))
        return places if sorted(set(years)) in (years, years[::-1]) else []
    dated = found and found.unit not in ("count", "number")
    return places if found and dated and len(distinct(found.places)) == len(places) else []


def _has_dates_down_the_side(rows: list[Row], first: int, order: str | None) -> bool:
    for j in range(first):
        cells = [row[j] for row in rows if j < len(row) and is_value(row[j])]
        if 2 * len(cells) > max(len(rows), 4) and all(map(looks_like_date, cells)):
            found = timeline_of(Column(0, "", cells), False, order or "either")
            if (
                found
                and found.unit not in ("count", "number")
                and len(distinct(found.places)) == len(cells)
            ):
                return True
    return False


def upright(sheet: Sheet, order: str | None) -> Sheet:
    """Return the sheet, turned on its side if its dates run across the top."""
    full = 0
    for top, row in enumerate(sheet.rows[:60]):
        places = _dated_places(
            row,
            order,
            is_first=not top or len(sheet.rows[top - 1]) - sheet.rows[top - 1].count("") < 3,
        )
        full += sum(map(looks_like_number, row)) >= 3
        if places or full > 1:
            break
    else:
        return sheet
    below = list(sheet.rows[top + 1 :])
    if not places or not below or _has_dates_down_the_side(below[:200], places[0], order):
        return sheet
    heading, notes = sheet.rows[top], []
    end = next(
        (i for i, row in enumerate(below) if i and row[places[0] :] == heading[places[0] :]),
        len(below),
    )
    if end < len(below):
        notes.append(
            f"A second table below the table was left out, from line {sheet.lines[top + 1 + end]}."
        )
    series = [
        row for row in below[:end] if not all(is_missing(row[j]) for j in places if j < len(row))
    ]
    if any(re.search(r"\\time", str(cell), re.IGNORECASE) for cell in heading):
        series = [[_EUROSTAT_FLAGS.sub("", str(cell)) for cell in row] for row in series]
    turned = list(itertools.zip_longest(heading, *series, fillvalue=""))
    labels = [("date", *row[1:]) for row in turned[: places[0]]]
    others = [
        str(j + 1)
        for j in range(places[0], len(turned))
        if j not in places and any(map(looks_like_number, turned[j]))
    ]
    if others:
        notes.append(f"Numbers under no date were left out: column {', '.join(others[:8])}.")
    notes.append("The dates run across the top, so each row was read as a series.")
    rows = [*(labels or [("date", *[""] * len(series))]), *(turned[j] for j in places)]
    lines = [*range(places[0] + 1 - max(len(labels), 1), places[0] + 1), *(j + 1 for j in places)]
    return replace(
        sheet,
        rows=rows,
        lines=lines,
        heading=None,
        line_word="column",
        labels=max(len(labels), 1),
        notes=tuple(notes),
    )
