"""Long tables, which stack the rows of several series: their groups and their labels."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cvgen.errors import DataError
from cvgen.observations.columns import PART_NAMES, Column, Table, carried_on, names_units
from cvgen.observations.date_parts import possible_parts
from cvgen.observations.dating import DateStyle, Dating, timeline_of
from cvgen.observations.roles import Group, may_tell_time
from cvgen.observations.timeline import Whole

_ANY_PART = re.compile("|".join(PART_NAMES.values()), re.IGNORECASE)
_LEAST_ROWS = 3  # for each label, since fewer make no series


def take_groups(table: Table, by: Sequence[Column]) -> list[Group]:
    """Split a long panel's rows. A label that is written once holds for the rows below it."""
    if not by:
        return [Group(label=None, rows=np.arange(len(table.lines)))]
    rows_by_label = defaultdict(list)
    for row, labels in enumerate(zip(*(carried_on(column.listed) for column in by), strict=True)):
        rows_by_label[", ".join(labels)].append(row)
    as_given = by[0].listed
    groups = []
    for label, rows in rows_by_label.items():
        key = as_given[rows[0]] if len(by) == 1 else label
        groups.append(Group(label=label, rows=np.array(rows), key=key))
    return groups


def label_codes(column: Column) -> Whole:
    """Return a number from 0 for each row, which is equal where the labels are."""
    return np.unique(np.array(carried_on(column.listed)), return_inverse=True)[1]


def count_apart(*codes: Whole) -> int:
    """Return how many kinds of row these codes tell apart together."""
    joint = np.zeros(len(codes[0]), np.int64)
    for column_codes in codes:
        joint = np.unique(joint * (column_codes.max() + 1) + column_codes, return_inverse=True)[1]
    return int(joint.max()) + 1


def telling_apart(labels: dict[Column, Whole], *known: Whole) -> list[Column]:
    """Return a few columns whose codes, with those `known`, differ in every row; else none.

    Columns that come earlier are preferred, and a single one to several.
    """

    def suffice(columns: Sequence[Column]) -> bool:
        codes = [*known, *(labels[column] for column in columns)]
        return bool(codes) and count_apart(*codes) == len(codes[0])

    for column in labels:
        if suffice([column]):
            return [column]
    needed = list(labels)
    if not suffice(needed):
        return []
    for column in reversed(labels):
        others = [other for other in needed if other is not column]
        if suffice(others):
            needed = others
    return sorted(needed, key=lambda column: column.place)


def _grouping_columns(table: Table, dating: Dating, rows: Whole) -> list[Column]:
    """Return the columns within whose labels no date is repeated: the table is then long."""
    _, dates = np.unique(dating.timeline.places[rows], return_inverse=True)
    # A column of data has more values than this, even if it is rounded or the panel is unbalanced.
    most_labels = min(len(rows) // _LEAST_ROWS, 3 * np.bincount(dates).max())
    labels = {}
    for column in may_tell_time(table):
        if column not in dating.columns and not _ANY_PART.fullmatch(column.name):
            codes = label_codes(column.rows(rows))
            if codes.max() < most_labels:
                labels[column] = codes

    def rank(column: Column) -> tuple[bool, int, bool, int]:
        return not names_units(column.name), labels[column].max(), column.numeric, column.place

    return telling_apart({column: labels[column] for column in sorted(labels, key=rank)}, dates)


def by_advice(table: Table, columns: Sequence[Column], by: Sequence[Column]) -> str:
    """Say how to get a series for each label of these columns, within the groups of `by`."""
    names = [column.reference for column in (*by, *columns)]
    option = table.option("by", names[0] if len(names) == 1 else names)
    titles = " and ".join(column.title for column in columns)
    noun = "column" if len(columns) == 1 else "columns"
    in_many = "" if table.is_file else ", or give `by` to series.many"
    return f"for a series for each label in {noun} {titles}, use {option}{in_many}"


def _holds_dates(column: Column) -> bool:
    try:
        timeline = timeline_of(column, False, DateStyle())
    except DataError:  # it does, though it is not clear which
        return True
    return timeline is not None and timeline.has_calendar


def advice_on_repeats(table: Table, dating: Dating, rows: Whole, by: Sequence[Column]) -> str:
    """Say which options would give each of these rows a date of its own, if any would."""
    advice = []
    columns = _grouping_columns(table, dating, rows)
    if columns:
        advice.append(by_advice(table, columns, by))
    if len(dating.columns) == 1 and any(map(_holds_dates, columns)):
        units = dating.columns[0]
        option = table.option("by", [column.reference for column in (*by, units)])
        advice.append(f"If it is column {units.title} that names the units, use {option}")
    if len(columns) + len(by) > 1 and columns:
        first_label = carried_on(columns[-1].rows(rows).listed)[0]
        option = table.option("where", {columns[-1].reference: first_label})
        advice.append(f"To keep the rows of one label, use {option}")
    for parts in possible_parts(may_tell_time(table)):
        if dating.columns[0] in parts.columns and len(dating.columns) == 1:
            titles = " and ".join(column.title for column in parts.columns)
            option = table.option("index", ",".join(column.reference for column in parts.columns))
            opening = "If" if advice else "if"
            advice.append(f"{opening} columns {titles} together are the date, use {option}")
            break
    return ". ".join(advice)


def unit_column(table: Table, rows: Whole) -> Column | None:
    """Return a column that is named for a panel's units, and has several that each recur."""
    for column in may_tell_time(table):
        if not names_units(column.name):
            continue
        counts = np.bincount(label_codes(column.rows(rows)))
        is_balanced = np.ptp(counts) == 0  # as numbers that are data would hardly be
        if len(counts) > 1 and counts.min() >= _LEAST_ROWS and (is_balanced or not column.numeric):
            return column
    return None
