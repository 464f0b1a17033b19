"""A row for each tested series, as text, CSV or JSON."""

import csv
import io
from collections.abc import Sequence
from typing import Any, TypeAlias

import click

from cvgen.cli.hints import as_flags
from cvgen.cli.outcomes import Outcome, is_error
from cvgen.common.text import json_text, rows_as_columns, spreadsheet_text
from cvgen.inference.family import SeriesTest
from cvgen.inference.many import Many
from cvgen.inference.rows import row_of

FORMATS = ("text", "csv", "json")
Row: TypeAlias = dict[str, Any]


def rows_of_many(results: Many) -> list[Row]:
    """Return a row for each series, or for each pair of them."""
    by_column = results.to_dict()
    return [dict(zip(by_column, row, strict=True)) for row in zip(*by_column.values(), strict=True)]


def rows_of_outcomes(
    test: SeriesTest, names: Sequence[str | None], outcomes: Sequence[Outcome]
) -> list[Row]:
    """Return a row for each result or error, under these names."""
    rows = []
    for name, outcome in zip(names, outcomes, strict=True):
        row: Row = dict.fromkeys(["series", *test.row, "error", "notes"])
        if is_error(outcome):
            row["error"] = str(outcome)
        else:
            row |= row_of(outcome)
        row["series"] = name
        rows.append(row)
    return rows


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        value = ", ".join(map(str, value))
    if isinstance(value, str):
        return spreadsheet_text(value)
    return None if value != value else value  # only NaN differs from itself


def _text(rows: list[Row], kind: str) -> str:
    if kind == "json":
        return json_text(rows)
    if kind == "text":
        return rows_as_columns(rows)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue().removesuffix("\n")


def print_rows(rows: Sequence[Row], kind: str) -> int:
    """Print rows in one of `FORMATS`. Return the exit code, which is 2 if a row has an error."""
    every_column = dict.fromkeys(key for row in rows for key in row)
    complete: list[Row] = [every_column | row for row in rows]
    for row in complete:
        for key in ("error", "notes"):
            if row.get(key):
                row[key] = as_flags(row[key])
    click.echo(_text(complete, kind))
    return 2 if any(row.get("error") for row in rows) else 0
