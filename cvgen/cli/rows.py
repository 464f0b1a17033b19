"""A row for each tested series, as text, CSV or JSON."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import click

from cvgen.cli.data_options import Data
from cvgen.cli.hints import as_flags
from cvgen.cli.outcomes import Outcome, is_error
from cvgen.cli.reading import without_folders
from cvgen.common.delimited import delimited_text
from cvgen.common.text import json_text, rows_as_columns
from cvgen.inference.family import SeriesTest
from cvgen.inference.many import Many
from cvgen.inference.rows import row_of

FORMATS = ("text", "csv", "json")
Row: TypeAlias = dict[str, Any]


def rows_of_many(results: Many) -> list[Row]:
    """Return a row for each series, or for each pair of them."""
    by_column = results.to_dict()
    return [dict(zip(by_column, row, strict=True)) for row in zip(*by_column.values(), strict=True)]


def rows_of_outcomes(test: SeriesTest, data: Data, outcomes: Sequence[Outcome]) -> list[Row]:
    """Return a row for each result or error of a test on these data."""
    names: Sequence[str | None] = data.names
    if test.inputs != ("y",):  # a result then has several series, and names them itself
        names = [getattr(outcome, "series", None) for outcome in outcomes]
    rows = []
    for name, outcome in zip(names, outcomes, strict=True):
        row: Row = dict.fromkeys(["series", *test.row, "error", "notes"])
        if is_error(outcome):
            row["error"] = str(without_folders(outcome, data))
        else:
            row |= row_of(outcome)
        row["series"] = name
        rows.append(row)
    return rows


def _text(rows: list[Row], kind: str) -> str:
    if kind == "json":
        return json_text(rows)
    if kind == "text":
        return rows_as_columns(rows)
    headings = rows[0].keys()
    return delimited_text([headings, *(row.values() for row in rows)]).removesuffix("\n")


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
