"""Long tables, which stack the rows of several series: their groups and their labels."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cvgen.observations import columns as headings
from cvgen.observations.columns import Column, Table
from cvgen.observations.dating import (
    Dating,
)
from cvgen.observations.roles import Group, may_tell_time
from cvgen.observations.timeline import Whole

_ANY_PART = re.compile("|".join(headings.PART_NAMES.values()), re.IGNORECASE)
_UNIT_NAMES = re.compile(
    r"(.*[ _])?(ticker|symbol|id|country|iso3?|geo|firm|company|entity|state|region|series|variable"
    r"|permno|gvkey|isin|asset|stock)([ _]?(name|code))?",
    re.IGNORECASE,
)


def take_groups(table: Table, by: Sequence[Column]) -> list[Group]:
    """Split a long panel's rows. A label that is written once holds for the rows below it."""
    if not by:
        return [Group(None, np.arange(len(table.lines)))]
    members, given = defaultdict(list), by[0].listed
    for row, label in enumerate(zip(*(headings.carried_on(one.listed) for one in by), strict=True)):
        members[", ".join(label)].append(row)
    return [
        Group(label, np.array(rows), label if by[1:] else given[rows[0]])
        for label, rows in members.items()
    ]


def grouping_column(table: Table, dating: Dating, rows: Whole) -> Column | None:
    """Return a column within each of whose labels no date is repeated: the table is then long."""
    dates, found = np.unique(dating.timeline.places[rows], return_inverse=True)[1], []
    for column in may_tell_time(table):
        if column not in dating.columns and not _ANY_PART.fullmatch(column.name):
            labels, codes = np.unique(
                np.array(headings.carried_on(column.listed))[rows], return_inverse=True
            )
            is_unique = len(np.unique(dates * len(labels) + codes)) == len(rows)
            if (
                is_unique
                and len(labels) * 3 <= len(rows)
                and len(labels) <= 3 * np.bincount(dates).max()
            ):
                found.append(
                    (
                        not _UNIT_NAMES.fullmatch(column.name),
                        len(labels),
                        column.numeric,
                        column.place,
                        column,
                    )
                )
    return min(found, key=lambda one: one[:4])[4] if found else None


def names_units(table: Table, rows: Whole) -> Column | None:
    """Return a column that is named for a panel's units, and has several that each recur."""
    for column in (one for one in may_tell_time(table) if _UNIT_NAMES.fullmatch(one.name)):
        labels = np.unique(np.array(headings.carried_on(column.listed))[rows], return_counts=True)[
            1
        ]
        if len(labels) > 1 and labels.min() >= 3 and (not column.numeric or np.ptp(labels) == 0):
            return column
    return None
