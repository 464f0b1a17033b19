"""Wide tables, which have the dates across the top and a series in each row.

Such a table is turned on its side. Each series is then a column, whose `headings` are the labels
that its row had.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.columns import (
    Cells,
    Column,
    Table,
    carried_on,
    column_named,
    is_unheaded,
    written_out,
)
from cvgen.observations.dating import DateStyle
from cvgen.observations.long_tables import label_codes, telling_apart
from cvgen.observations.numerals import Cell
from cvgen.observations.spellings import looks_like_date
from cvgen.observations.top_row import (
    Across,
    Evidence,
    Side,
    Time,
    counts_time,
    dates_across,
    dates_in_names,
    has_date_in_name,
    side_of,
    stem_of,
)

ACROSS_THE_TOP = "The dates run across the top, so each row was read as a series."
NUMBERS_AS_LABELS = "Numbers before the dates were taken as labels: column {}."
_ROWS_AS_TOLD = "Each row was read as a series, from left to right. The oldest must come first."
_SCREENED = 50  # columns, which stand for all in a table of thousands


def _may_be_date(name: str) -> bool:
    if has_date_in_name(name):
        return True
    return looks_like_date(name) and not re.fullmatch(r"\D?\d{4,}", name)


def _across(table: Table, style: DateStyle) -> Across | None:
    """Return the headings that may be dates."""
    names = [column.name for column in table.columns]
    if len(names) > 4 * _SCREENED:
        sample = names[:: len(names) // _SCREENED]
        if 2 * sum(map(_may_be_date, sample)) < len(sample):
            return None
    elif not any(map(_may_be_date, names)):
        return None
    style = style._replace(order=style.order or "either")  # asked for after any turning
    return dates_across(names, style, is_first=True) or dates_in_names(names, style)


def _beside(table: Table, places: Sequence[int]) -> tuple[list[Column], list[Column]]:
    """Return the other columns before the first of these places, and those after it."""
    taken = set(places)
    first = min(places)
    after = [
        column for place, column in enumerate(table.columns) if place > first and place not in taken
    ]
    return table.columns[:first], after


def _side(table: Table, places: Sequence[int], style: DateStyle) -> Side:
    before, after = _beside(table, places)
    return side_of(before[:_SCREENED], after[-_SCREENED:], style)


def _series_names(labels: list[Column], lines: Sequence[int]) -> list[str]:
    """Name the rows by the first column of words that tells them apart, or else by all labels."""
    if not labels:
        return list(map(str, lines))
    for column in labels:
        if not column.numeric and len(set(column.listed)) == len(lines):
            return list(map(str, column.listed))
    return [", ".join(row) for row in _label_rows(labels)]


def _label_rows(labels: Sequence[Column]) -> list[tuple[str, ...]]:
    return list(zip(*(map(str, column.listed) for column in labels), strict=True))


def _rows_of(columns: Sequence[Column | None], row_count: int) -> list[Cells]:
    """Return the cells of each row of these columns, of which None stands for a blank one."""
    if all(column and isinstance(column.cells, np.ndarray) for column in columns):
        return list(np.array([column.cells for column in columns if column], float).T)
    cells = [column.listed if column else [""] * row_count for column in columns]
    return list(map(list, zip(*cells, strict=True)))


def _notes_on_numbers(labels: Sequence[Column], unused: Sequence[Column]) -> list[str]:
    """Name the columns of numbers that did not become part of any series."""
    notes = []
    numeric = [column.title for column in labels if column.numeric and column.role != "index"]
    if numeric:
        notes.append(NUMBERS_AS_LABELS.format(", ".join(numeric)))
    numeric = [column.title for column in unused if column.numeric]
    if numeric:
        notes.append(f"Numbers under no date were left out: column {', '.join(numeric)}.")
    return notes


def _turned(table: Table, across: Across, is_dated: bool = True) -> Table:
    """Return the table with a column for each row, and for each stem if there are several."""
    before, after = _beside(table, across.places)
    labels = before + [column for column in after if not column.numeric and column.sample()]
    names = _series_names(before or labels, table.lines)
    label_rows = _label_rows(labels) or [()] * len(names)
    label_names = tuple(column.name for column in labels)

    stems = across.stems or [""] * len(across.places)
    by_stem: dict[str, dict[Cell, Column]] = {stem: {} for stem in stems}
    places_by_date: dict[Cell, int] = {}
    for place, date, stem in zip(across.places, across.dates, stems, strict=True):
        by_stem[stem][date] = table.columns[place]
        places_by_date.setdefault(date, table.columns[place].place)
    has_stems = len(by_stem) > 1
    columns: list[Column] = []
    for stem, by_date in by_stem.items():
        rows = _rows_of([by_date.get(date) for date in places_by_date], len(names))
        for name, headings, cells in zip(names, label_rows, rows, strict=True):
            if has_stems:
                name = f"{name}, {stem}"
                headings = (*headings, stem)
            columns.append(Column(len(columns) + 1, name, cells, headings, key=name))
    if is_dated:
        columns.insert(0, Column(place=0, name="date", cells=list(places_by_date), role="first"))
    notes = [*_notes_on_numbers(labels, after), ACROSS_THE_TOP if is_dated else _ROWS_AS_TOLD]
    return replace(
        table.noting(*notes),
        columns=columns,
        lines=list(places_by_date.values()),
        line_word="column",
        labels=None,
        label_names=(*label_names, "variable") if has_stems else label_names,
    )


def _numbered_run(table: Table) -> list[int]:
    """Return the places of the longest run of headings that differ only in a number."""
    stems = [stem_of(column.name) for column in table.columns]
    counts = Counter(stem for stem in stems if "#" in stem)
    if not counts:
        return []
    commonest, count = counts.most_common(1)[0]
    return [place for place, stem in enumerate(stems) if stem == commonest] if count > 2 else []


def _turned_undated(table: Table) -> Table:
    """Turn a table whose headings hold no dates, as the user has asked."""
    places = _numbered_run(table) or [
        place
        for place, column in enumerate(table.columns)
        if column.numeric and column.role != "index"
    ]
    if not places:
        raise DataError("its rows hold no numbers")
    return _turned(table, Across(places, list(places), Evidence.POSSIBLE), is_dated=False)


def _doubt(table: Table, places: Sequence[int]) -> DataError:
    first, second = (table.columns[place].title for place in places[:2])
    return DataError(
        f"headings such as {first} and {second} may be points in time or the names of series. If "
        f"each row is a series, use {table.option('series_in', 'rows')}; if each column is, use "
        f"{table.option('series_in', 'columns')}"
    )


def _require_no_counted_periods(table: Table, style: DateStyle) -> None:
    """Refuse a file with named rows under headings such as t1, t2, t3."""
    places = _numbered_run(table)
    names = [table.columns[place].name for place in places]
    if counts_time(names) or (names and all(map(looks_like_date, names))):
        side = _side(table, places, style)
        if side.names_series and side.time is Time.NO:
            raise _doubt(table, places)


def _require_no_merged_dates(table: Table, places: Sequence[int]) -> None:
    """Refuse unheaded numbers between the dates, as a year merged over its quarters leaves them."""
    for column in table.columns[min(places) : max(places)]:
        if column.numeric and is_unheaded(column.name):
            raise DataError(
                f"column {column.title} has numbers but no date, as if each date stood over "
                "several columns. Head each with a date of its own, such as 2004Q2, or give "
                "series.read the file itself"
            )


def upright(table: Table, style: DateStyle, series_in: str | None) -> Table:
    """Return a table with a series in each column, turned if it surely has one in each row.

    If that is in doubt, a file is refused. So is a frame whose rows have names; any other frame is
    taken as it stands, with a note. `series_in` is "rows" or "columns" if the user has said which.
    """
    if table.is_turned or series_in == "columns":
        return table
    across = _across(table, style)
    if series_in == "rows":
        return _turned(table, across) if across else _turned_undated(table)
    if across is None:
        if table.is_file:
            _require_no_counted_periods(table, style)
        return table
    side = _side(table, across.places, style)
    if side.time is Time.SURELY:
        return table
    if side.settles(across):
        _require_no_merged_dates(table, across.places)
        return _turned(table, across)
    if table.is_file or side.names_series or side.has_codes:
        raise _doubt(table, across.places)
    return table.noting(
        f"Headings such as {table.columns[across.places[0]].title} were taken as the names of "
        f"series. If they are dates, use {table.option('series_in', 'rows')}."
    )


def series_columns(table: Table) -> list[Column]:
    """Return the columns of a turned table that were its rows, each with all of its labels."""
    series = [column for column in table.columns if column.role != "first"]
    if len(table.label_names) < 2:
        return series
    *outer, inner = zip(*(column.headings for column in series), strict=True)
    filled = [written_out(list(labels)) for labels in outer]  # merged cells hold them only once
    return [
        replace(column, headings=headings)
        for column, headings in zip(series, zip(*filled, inner, strict=True), strict=True)
    ]


def row_labels(table: Table, series: Sequence[Column]) -> list[Column]:
    """Return the columns of labels that these series of a turned table had, as rows.

    Eurostat packs several labels into one column, under a heading such as "unit,geo". Each of
    them then has a column of its own as well.
    """
    labels = []
    for position, name in enumerate(table.label_names):
        cells = [column.headings[position] for column in series]
        labels.append(Column(place=position + 1, name=name, cells=cells))
    for label in list(labels):
        names = label.name.partition("\\")[0].split(",")
        parts = [cell.split(",") for cell in label.listed]
        if len(names) > 1 and all(len(cells) == len(names) for cells in parts):
            labels.remove(label)
            for name, part in zip(names, zip(*parts, strict=True), strict=True):
                labels.append(Column(place=label.place, name=name.strip(), cells=list(part)))
    return labels


def _require_one_row_a_group(table: Table, labels: list[Column], by: list[Column]) -> None:
    codes = [label_codes(column) for column in by]
    if len(set(zip(*codes, strict=True))) == len(codes[0]):
        return
    others = {column: label_codes(column) for column in labels if column not in by}
    needed = telling_apart(others, *codes)
    refusal = f"its dates run across the top, and several rows have the same {by[-1].title}"
    if not needed:
        raise DataError(f"{refusal}: name no groups, and each row is a series")
    more = table.option("by", [column.reference for column in (*by, *needed)])
    fewer = table.option("where", {needed[-1].reference: needed[-1].listed[0]})
    raise DataError(f"{refusal}: tell them apart with {more}, or keep some with {fewer}")


def lengthened(table: Table, by: Sequence[str | int]) -> Table:
    """Return a turned table as a long one, with the labels that name its groups."""
    series = series_columns(table)
    labels = row_labels(table, series)
    grouping = list(dict.fromkeys(column_named(labels, name) for name in by))
    _require_one_row_a_group(table, labels, grouping)
    date_count = len(table.lines)
    columns = [
        replace(label, cells=[cell for cell in carried_on(label.listed) for _ in range(date_count)])
        for label in grouping
    ]
    for dates in table.columns[: len(table.columns) - len(series)]:
        columns.append(replace(dates, place=0, cells=dates.listed * len(series)))
    values = [cell for column in series for cell in column.listed]
    columns.append(Column(place=len(labels) + 1, name="", cells=values))
    return replace(table, columns=columns, lines=list(table.lines) * len(series), label_names=())
