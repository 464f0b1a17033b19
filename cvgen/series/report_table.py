"""The table that `report` returns."""

import collections
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cvgen.common.arguments import Location
from cvgen.common.documents.latex import to_latex
from cvgen.common.documents.model import Cell, Document, Heading, Number, Table
from cvgen.common.documents.plain import to_html, to_markdown, to_text
from cvgen.common.documents.saving import save_document
from cvgen.common.showing import Shown
from cvgen.common.text import label_text
from cvgen.errors import SeriesError, require
from cvgen.families.integration_order import IntegrationOrder
from cvgen.inference.assumptions import VARIANCE_CHANGES
from cvgen.inference.null import LEVELS
from cvgen.inference.result import Result
from cvgen.series.report_notes import DIFFERENCES, Column, notes_under

_CAPTION = "Unit-root and stationarity tests"
_ADVICE = "To allow for a variance that changes, make the table with pvalue='wild'."


class Row(NamedTuple):
    """A series' name, a result or an error for each column, and its order or an error."""

    name: Any
    cells: list[Result | SeriesError]
    order: IntegrationOrder | SeriesError


def _cell_text(result: Result | SeriesError) -> str:
    """Return the statistic with its stars, lags and break dates, as "-5.095* [2] {1938}"."""
    if isinstance(result, SeriesError):
        return "n/a"
    rejections = [level for level in LEVELS if result.pvalue <= level]
    text = f"{result.statistic:.3f}" + "*" * len(rejections)
    if result.lags is not None:
        text += f" [{result.lags}]"
    dates = ", ".join(label_text(last_before) for last_before, _ in result.breaks())
    if dates:
        text += f" {{{dates}}}"
    return text


def _order_text(order: IntegrationOrder | SeriesError) -> str:
    if isinstance(order, SeriesError):
        return "n/a"
    return "inconclusive" if order.order is None else f"I({order.order})"


def _numbered(columns: Sequence[Column]) -> list[Column]:
    """Return the columns with a number after a heading that comes twice: "ZA (1)", "ZA (2)"."""
    totals = collections.Counter(columns)
    seen: collections.Counter[Column] = collections.Counter()
    numbered = []
    for column in columns:
        differences, heading = column
        seen[column] += 1
        if totals[column] > 1:
            heading += f" ({seen[column]})"
        numbered.append((differences, heading))
    return numbered


class ReportTable(Shown):
    """A table of tests with a row for each series. Printing it shows the table and its notes.

    Attributes
    ----------
    names
        The series' names.
    results
        By name, the result or the error of each column, under its (differences, heading).
    orders
        By name, the `IntegrationOrder` of each series that has one.
    errors
        By name, why a series has cells that say "n/a".
    notes
        The sentences under the table.
    """

    def __init__(self, columns: Sequence[Column], rows: Sequence[Row], alpha: float) -> None:
        self._columns = _numbered(columns)
        self._rows = rows
        self._alpha = alpha
        self.names = [row.name for row in rows]
        self.results: dict[Any, dict[Column, Any]] = {}
        self.orders: dict[Any, IntegrationOrder] = {}
        self.errors: dict[Any, str] = {}
        for row in rows:
            self.results[row.name] = dict(zip(self._columns, row.cells, strict=True))
            if not isinstance(row.order, SeriesError):
                self.orders[row.name] = row.order
            reasons = [str(cell) for cell in row.cells if isinstance(cell, SeriesError)]
            if reasons:
                self.errors[row.name] = "; ".join(dict.fromkeys(reasons))
        orders = {row.name: row.order for row in rows}
        self.notes = notes_under(self._columns, self.results, orders, alpha)

    @property
    def _document(self) -> Document:
        headings = [Heading("Series")]
        for differences, name in self._columns:
            group = DIFFERENCES[differences]
            headings.append(Heading(name, group, flat=f"{name}, {group.lower()}"))
        headings.append(Heading("Order"))
        rows: list[list[Cell]] = []
        for row in self._rows:
            statistics = [Number(_cell_text(result)) for result in row.cells]
            rows.append([str(row.name), *statistics, _order_text(row.order)])
        return Document([Table(headings, rows)], self.notes, caption=_CAPTION)

    def __str__(self) -> str:
        text = to_text(self._document)
        if any(VARIANCE_CHANGES in note for note in self.notes):
            text += f"\n{_ADVICE}"
        return text

    def __repr__(self) -> str:
        return str(self)

    def _html(self) -> str:
        return self.to_html()

    def to_frame(self) -> Any:
        """Return the cells' text as a pandas frame, under two levels of headings.

        `results` has the numbers behind them.
        """
        pandas = require("pandas", "data")
        headings = [(DIFFERENCES[differences], name) for differences, name in self._columns]
        columns = pandas.MultiIndex.from_tuples([*headings, ("", "Order")])
        cells = [[*map(_cell_text, row.cells), _order_text(row.order)] for row in self._rows]
        return pandas.DataFrame(cells, columns=columns).set_axis(self.names)

    def to_latex(self) -> str:
        """Return a LaTeX table with its notes. Its first line names the packages that it needs."""
        return to_latex(self._document)

    def to_markdown(self) -> str:
        """Return a Markdown table with its notes."""
        return to_markdown(self._document)

    def to_html(self) -> str:
        """Return an HTML table with its notes."""
        return to_html(self._document)

    def save(self, path: Location, *, overwrite: bool = False) -> Path:
        """Write the table as .docx, .xlsx, .tex, .html, .md or .csv, by the path's extension.

        A file that is there is replaced only with `overwrite`. Returns the path.
        """
        return save_document(self._document, path, overwrite=overwrite)
