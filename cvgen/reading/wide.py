"""Tables with the dates across the top, and a series in each row."""

import itertools
import re
from dataclasses import replace

from cvgen.observations.columns import Column
from cvgen.observations.dating import DateStyle, dates_across, is_value, timeline_of
from cvgen.observations.numerals import is_missing, looks_like_number
from cvgen.observations.spellings import looks_like_date
from cvgen.observations.timeline import distinct
from cvgen.observations.wide_tables import ACROSS_THE_TOP
from cvgen.reading.sheets import Row, Sheet

_EUROSTAT_FLAGS = re.compile(r"(?<=[\d:]) +[a-z@|A-Z]{1,4}$")


def _has_dates_down_the_side(rows: list[Row], first: int, style: DateStyle) -> bool:
    for j in range(first):
        cells = [row[j] for row in rows if j < len(row) and is_value(row[j])]
        if 2 * len(cells) > max(len(rows), 4) and all(map(looks_like_date, cells)):
            found = timeline_of(
                Column(0, "", cells), False, style._replace(order=style.order or "either")
            )
            if found and found.has_calendar and len(distinct(found.places)) == len(cells):
                return True
    return False


def upright(sheet: Sheet, style: DateStyle) -> Sheet:
    """Return the sheet, turned on its side if its dates run across the top."""
    full = 0
    for top, row in enumerate(sheet.rows[:60]):
        places = dates_across(
            row,
            style,
            is_first=not top or len(sheet.rows[top - 1]) - sheet.rows[top - 1].count("") < 3,
        )
        full += sum(map(looks_like_number, row)) >= 3
        if places or full > 1:
            break
    else:
        return sheet
    below = list(sheet.rows[top + 1 :])
    if not places or not below or _has_dates_down_the_side(below[:200], places[0], style):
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
    notes.append(ACROSS_THE_TOP)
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
