"""Tables of critical values as CSV, JSON, Markdown and LaTeX."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import MODEL, REQUIRED, Values
from cvgen.common.delimited import delimited_text
from cvgen.common.documents.latex import to_latex
from cvgen.common.documents.latex_text import MINUS, escaped, needs_t1, width_of
from cvgen.common.documents.model import Cell, Document, Heading, Number, Table, shown
from cvgen.common.documents.plain import markdown_text
from cvgen.common.text import json_text, value_text
from cvgen.distributions.grid import combinations
from cvgen.null_distribution import Distribution

_SIZES: tuple[int | None, ...] = (50, 100, 250, 500, 1000, None)
_FRACTIONS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)

# What a plain article's page holds of a tabular in its ordinary type: em across, and rows.
_PAGE_WIDTH = 34.5
_COLUMN_PADDING = 1.2
_PAGE_ROWS = 42

Record = dict[str, Any]


def export_cells(entry: Entry, given: Mapping[str, Any]) -> list[Values]:
    """Return the given values' combinations, with the usual values of the other parameters."""
    usual: dict[str, Any] = {}
    if MODEL in entry.parameters:
        usual["model"] = ["A", "B", "C"]
    if entry.axis and entry.keywords[entry.axis.parameter].default is REQUIRED:
        usual[entry.axis.parameter] = _FRACTIONS
    grid = {**usual, **given}
    usual_sizes = _SIZES
    if entry.definition or not entry.has_limit:
        usual_sizes = _SIZES[:-1]  # which leaves out the limit
    if entry.sizes:
        grid["nobs"] = grid.pop("nobs", usual_sizes)  # last, so that it varies fastest
    return [entry.resolve(values) for values in combinations(entry, grid)]


def records(laws: Sequence[Distribution], alphas: Sequence[float]) -> list[Record]:
    """Return one record for each distribution and each size of the test."""
    return [
        {
            "distribution": law.name,
            **law.parameters,
            "alpha": alpha,
            "critical_value": law.critical_value(alpha),
            "standard_error": law.critical_value_se(alpha),
            "method": law.method,
        }
        for law in laws
        for alpha in alphas
    ]


def _csv(laws: Sequence[Distribution], alphas: Sequence[float], delimiter: str = ",") -> str:
    figures = ["alpha", "critical_value", "standard_error", "method"]
    names = ["distribution", *parameter_names(laws), *figures]
    rows = [names]
    for record in records(laws, alphas):
        # "Inf" reads as a number in R, pandas and Julia.
        rows.append([value_text(name, record.get(name), limit="Inf") for name in names])
    return delimited_text(rows, delimiter)


def parameter_names(laws: Sequence[Distribution]) -> list[str]:
    """Return every name in the `parameters` of any of these, in order."""
    return list(dict.fromkeys(name for law in laws for name in law.parameters))


def _with_error(value: float, error: float) -> str:
    if not error:
        return f"{value:.4f}"
    return f"{value:.4f} ({max(error, 1e-4):.4f})"  # an error of 0.0000 would claim to be exact


def _wide(laws: Sequence[Distribution], alphas: Sequence[float]) -> Table:
    """Return a row for each distribution, with standard errors in brackets."""
    names = parameter_names(laws)
    headings = [Heading(name) for name in names]
    headings += [Heading(f"{100 * alpha:g}%") for alpha in alphas]
    rows: list[list[Cell]] = []
    for law in laws:
        parameters = [value_text(name, law.parameters.get(name), limit="∞") for name in names]
        figures = map(_with_error, law.critical_value(alphas), law.critical_value_se(alphas))
        rows.append([*parameters, *map(Number, figures)])
    return Table(headings, rows, keys=len(names))


def _markdown(laws: Sequence[Distribution], alphas: Sequence[float]) -> str:
    table = _wide(laws, alphas)
    rows = [table.flat_headings(), ["---:"] * len(table.headings)]
    rows += [[markdown_text(cell) for cell in row] for row in table.rows]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _latex_row(texts: Sequence[str]) -> str:
    cells = [f"$-${escaped(text[1:])}" if text.startswith("-") else escaped(text) for text in texts]
    return " & ".join(cells) + r" \\"


def _fits_plainly(table: Table) -> bool:
    """Tell whether a table fits a page as a bare tabular, which needs no package."""
    rows = [table.flat_headings(), *table.body()]
    width = 0.0
    for column in zip(*rows, strict=True):
        width += max(width_of(text.replace("-", MINUS)) for text in column) + _COLUMN_PADDING
    if any(needs_t1(text) for row in rows for text in row):
        return False
    return width <= _PAGE_WIDTH and len(rows) <= _PAGE_ROWS


def _condensed(table: Table) -> Document:
    """Return a document in which the parameters that every row shares are a note, not columns."""
    kept = []
    shared = []
    for column, heading in enumerate(table.headings):
        values = {shown(row[column]) for row in table.rows}
        if column < table.keys and len(values) == 1:
            shared.append(f"{heading.name} = {values.pop() or 'none'}")
        else:
            kept.append(column)
    narrower = table.with_columns(kept)._replace(keys=table.keys - len(shared))
    notes = [f"In every row, {', '.join(shared)}."] if shared else []
    return Document([narrower], notes)


def _latex(laws: Sequence[Distribution], alphas: Sequence[float]) -> str:
    table = _wide(laws, alphas)
    if not _fits_plainly(table):
        return to_latex(_condensed(table))
    lines = [r"\begin{tabular}{" + "r" * len(table.headings) + "}", r"\hline"]
    lines += [_latex_row(table.flat_headings()), r"\hline"]
    lines += [_latex_row(row) for row in table.body()]
    lines += [r"\hline", r"\end{tabular}", ""]
    return "\n".join(lines)


FORMATS: dict[str, Callable[[Sequence[Distribution], Sequence[float]], str]] = {
    "csv": _csv,
    "tsv": functools.partial(_csv, delimiter="\t"),
    "json": lambda laws, alphas: json_text(records(laws, alphas), 1) + "\n",
    "markdown": _markdown,
    "latex": _latex,
}
