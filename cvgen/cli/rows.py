"""A row for each tested series, as text, CSV or JSON."""

import csv
import io
from typing import Any

from cvgen.common.text import columns, extrapolated_text, json_text, printable

FORMATS = ("text", "csv", "json")


def _cell(value: Any) -> Any:
    """Return a cell of CSV. A spreadsheet would run text that starts like a formula."""
    if isinstance(value, str):
        return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)
    return value if value == value else None


def _text(key: str, row: dict[str, Any]) -> str:
    value = row[key]
    if value is None or value != value:
        return ""
    if key == "pvalue" and row["extrapolated"]:
        return f"about {extrapolated_text(value)}"
    return f"{value:.{6 if key == 'statistic' else 4}g}" if isinstance(value, float) else str(value)


def rows_text(rows: list[dict[str, Any]], kind: str) -> str:
    """Return the rows in one of `FORMATS`."""
    if kind == "json":
        return json_text(rows)
    if kind == "text":
        shown = (key for key in rows[0] if key not in ("pvalue_se", "extrapolated"))
        keys = [key for key in shown if any(_text(key, row) for row in rows)]
        return columns([keys, *([_text(key, row) for key in keys] for row in rows)])
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([rows[0], *(map(_cell, row.values()) for row in rows)])
    return text.getvalue().removesuffix("\n")
