"""Many results as one table for a paper, with a row for each and their notes under it."""

import numbers
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cvgen.catalogue.parameters import Values
from cvgen.common.documents.model import Cell, Document, Heading, Table
from cvgen.errors import SeriesError
from cvgen.inference import cells
from cvgen.inference.family import ROW
from cvgen.inference.result import Result
from cvgen.inference.rows import Outcome, row_of
from cvgen.inference.summaries import percent_text

_LEFT_OUT = ("pvalue_se", "extrapolated", "notes", "warnings", "error", "series")
_HEADINGS = {"nobs": "Observations", "first_label": "From", "last_label": "To"}


class SavedRow(NamedTuple):
    """What was tested, its findings under the names of `row_of`, and its notes."""

    name: object
    findings: Values
    notes: Sequence[str]


def saved_row(name: object, outcome: Outcome | SeriesError) -> SavedRow:
    """Return the row of a result, or of the error that stands in its place."""
    if isinstance(outcome, SeriesError):
        return SavedRow(name, {}, cells.as_notes([("not tested", str(outcome))]))
    findings = row_of(outcome)
    if not isinstance(outcome, Result):
        return SavedRow(name, findings, outcome.to_dict()["notes"])
    usual = {key: findings[key] for key in ROW}
    critical = {
        f"{percent_text(level)} value": value for level, value in outcome.critical_values.items()
    }
    lines = [("null", outcome.null), ("alternative", outcome.alternative)]
    options = ", ".join(f"{key}={value}" for key, value in outcome.specification.items())
    if options:
        lines.append(("specification", options))
    lines.append(("p-value method", findings.pop("pvalue_method")))
    return SavedRow(name, usual | critical | findings, [*cells.as_notes(lines), *outcome.notes])


def _name_text(name: object) -> str:
    return ", ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _heading(key: str) -> Heading:
    words = key.replace("pvalues", "pvalue").replace("pvalue", "p-value").replace("_", " ")
    return Heading(_HEADINGS.get(key) or cells.capitalised(words))


def _cell(key: str, value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, float):
        return cells.pvalue_cell(value) if "pvalue" in key else cells.number_cell(value)
    is_date = "label" in key or key.endswith("_break")
    if isinstance(value, numbers.Integral) and not (isinstance(value, bool) or is_date):
        return cells.count_cell(int(value))
    return str(value)


def _notes(rows: Sequence[SavedRow]) -> list[str]:
    """Return each note once, after the names that it concerns unless those are all the tested."""
    places_by_note = defaultdict[str, list[int]](list)
    for place, row in enumerate(rows):
        for note in dict.fromkeys(row.notes):
            places_by_note[note].append(place)
    tested = [place for place, row in enumerate(rows) if row.findings]
    general = []
    particular = []
    for note, places in places_by_note.items():
        if places == tested:
            general.append(note)
        else:
            names = "; ".join(_name_text(rows[place].name) for place in places)
            particular.append(f"{names}: {note}")
    return general + particular


def document_of_rows(test: str, rows: Sequence[SavedRow]) -> Document:
    """Return a table with every finding that some row has, less the Monte Carlo errors."""
    keys: dict[str, None] = {}
    for row in rows:
        keys |= dict.fromkeys(key for key, value in row.findings.items() if value is not None)
    shown = [key for key in keys if key not in _LEFT_OUT and not key.startswith("pvalue_ses")]
    headings = [Heading("Series"), *map(_heading, shown)]
    body = [
        [_name_text(row.name), *(_cell(key, row.findings.get(key)) for key in shown)]
        for row in rows
    ]
    return Document([Table(headings, body)], _notes(rows), f"Results of {test}")


def one_after_another(documents: Sequence[Document]) -> Document:
    """Join whole results, numbering their tables and notes so that each finds its own."""
    tables = []
    notes = []
    for number, document in enumerate(documents, 1):
        for table in document.tables:
            title = table.title or document.caption
            tables.append(table._replace(title=f"({number}) {title}"))
        notes += [f"({number}) {note}" for note in document.notes]
    return Document(tables, notes)
