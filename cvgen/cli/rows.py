"""A row for each tested series, as text, CSV or JSON."""

import csv
import io
from typing import Any

from cvgen.common.text import json_text, rows_as_columns, spreadsheet_text

FORMATS = ("text", "csv", "json")


def _cell(value: Any) -> Any:
    value = ", ".join(map(str, value)) if isinstance(value, tuple) else value
    return spreadsheet_text(value) if isinstance(value, str) else value if value == value else None


def rows_text(rows: list[dict[str, Any]], kind: str) -> str:
    """Return the rows in one of `FORMATS`."""
    if kind == "json":
        return json_text(rows)
    if kind == "text":
        return rows_as_columns(rows)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([rows[0], *(map(_cell, row.values()) for row in rows)])
    return text.getvalue().removesuffix("\n")
