"""The table that `report` returns: its cells and its notes, in words."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cvgen.common.arguments import Location
from cvgen.common.documents import WRITERS, Document
from cvgen.common.outputs import check_output, format_named_by, is_stream, write_atomically
from cvgen.common.showing import Shown
from cvgen.common.text import label_text
from cvgen.errors import OutputError, SeriesError, not_allowed
from cvgen.inference.routes import LEVELS, VARIANCE_CHANGES

_DIFFERENCES = ("Level", "First difference", "Second difference")
_SOURCES = {
    "exact": "exact for the sample size and the lags",
    "table": "from cvgen's simulated tables for the sample size and the lag option",
    "simulate": "simulated for the sample size and the lag option",
    "asymptotic": "asymptotic",
    "bootstrap": "from a parametric bootstrap",
    "wild": "from a wild bootstrap",
}
_RULES = {
    "aic": "by AIC",
    "bic": "by BIC",
    "maic": "by the modified AIC",
    "t-stat": "by t tests on the last one",
    "auto": "by the rule of Hobijn, Franses and Ooms (2004)",
}
_SAID_ALREADY = (
    "Wild bootstrap:",
    "Bootstrap:",
    "The p-value repeats",
    "The p-value is extra",
    "Missing values were",
)
_FOR_THE_USER = re.compile(r" Use pvalue=.*| \(first autocorrelation [-\d.]+\)")
_ADVICE = "To allow for a variance that changes, make the table with pvalue='wild'."
_UNSHOWN = ("trend", "lags", "max_lags", "lag_search")


class Row(NamedTuple):
    """A series' name, a result or an error for each column, and its order or an error."""

    name: Any
    cells: list[Any]
    order: Any


def _joined(words: Iterable[Any], last: str = "and") -> str:
    *most, final = map(str, dict.fromkeys(words))
    return f"{', '.join(most)} {last} {final}" if most else final


def _cell_text(result: Any) -> str:
    if isinstance(result, SeriesError):
        return "n/a"
    stars = "*" * sum(result.pvalue <= level for level in LEVELS)
    dates = ", ".join(label_text(before) for before, _ in result.breaks())
    lags = "" if result.lags is None else f" [{result.lags}]"
    return f"{result.statistic:.3f}{stars}{lags}" + f" {{{dates}}}" * bool(dates)


def _order_text(found: Any) -> str:
    if isinstance(found, SeriesError):
        return "n/a"
    return "inconclusive" if found.order is None else f"I({found.order})"


def _lag_words(results: list[Any]) -> str:
    rule = results[0].specification.get("lags")
    if rule in _RULES:
        most = sorted({one.specification.get("max_lags", -1) for one in results})
        span = " to ".join(map(str, sorted({most[0], most[-1]})))
        return f" Lags are chosen {_RULES[rule]}{f', from at most {span}' * (most[0] >= 0)}."
    return "" if results[0].lags is None else " Lags are set in advance."


def _test_note(heading: str, by_order: dict[int, list[Any]]) -> str:
    """Return a column's null, terms, options, lag rule and source of p-values."""
    results = [one for each in by_order.values() for one in each]
    first, words = results[0], list[tuple[int, str, str]]()
    for order, each in by_order.items():
        if each and (each[0].null, each[0].alternative) not in [one[1:] for one in words]:
            words.append((order, each[0].null, each[0].alternative))
    text = f"{heading}: {first.test}. The null is that {first.null}, "
    text += f"and the alternative that {first.alternative}"
    for order, null, alternative in words[1:]:
        changed = alternative if null == first.null else null
        text += f"; for the {_DIFFERENCES[order].lower()}, that {changed}"
    options = [f"{key} {one}" for key, one in first.specification.items() if key not in _UNSHOWN]
    sources = _joined((_SOURCES[one.pvalue_method] for one in results), "or")
    text += f". Options: {_joined(options)}" if options else ""
    return f"{text}.{_lag_words(results)} P-values are {sources}."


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

    def __init__(
        self, columns: Sequence[tuple[int, str]], rows: Sequence[Row], alpha: float
    ) -> None:
        headings = [
            (
                order,
                name
                + f" ({columns[: place + 1].count((order, name))})"
                * (columns.count((order, name)) > 1),
            )
            for place, (order, name) in enumerate(columns)
        ]
        self._columns, self._rows, self._alpha = headings, rows, alpha
        self.names = [row.name for row in rows]
        self.results = {row.name: dict(zip(headings, row.cells, strict=True)) for row in rows}
        self.orders = {
            row.name: row.order for row in rows if not isinstance(row.order, SeriesError)
        }
        failed = {
            row.name: [str(one) for one in row.cells if isinstance(one, SeriesError)]
            for row in rows
        }
        self.errors = {
            name: "; ".join(dict.fromkeys(each)) for name, each in failed.items() if each
        }
        self.notes = (*self._method_notes(), *self._sample_note(), *self._remarks())

    def _found(self, column: tuple[int, str]) -> list[Any]:
        return [
            each[column]
            for each in self.results.values()
            if not isinstance(each[column], SeriesError)
        ]

    def _method_notes(self) -> list[str]:
        has_breaks = any(one.breaks() for column in self._columns for one in self._found(column))
        notes = [
            "Each cell has the test statistic, with its lags in brackets"
            + " and the last date before each break in braces" * has_breaks
            + ". *, ** and *** mark a rejection of the null at 10%, 5% and 1%."
        ]
        for heading in dict.fromkeys(name for _, name in self._columns):
            by_order = {
                order: self._found((order, name))
                for order, name in self._columns
                if name == heading
            }
            notes += [_test_note(heading, by_order)] if any(by_order.values()) else []
        for found in [*self.orders.values()][:1]:
            tests = " and the ".join(one.test for one in found.steps[0][1:3])
            notes.append(
                f"Order: the differences that make the series stationary, by the {tests} at "
                f"{100 * self._alpha:g}%. It is inconclusive where both reject or neither does."
            )
        return notes

    def _sample_note(self) -> list[str]:
        samples: dict[str, list[Any]] = {}
        for name, results in self.results.items():
            for one in [one for one in results.values() if not isinstance(one, SeriesError)][:1]:
                span = f"{label_text(one.first_label)} to {label_text(one.last_label)}, "
                samples.setdefault(
                    f"{span * bool(one.dates_from)}{one.nobs:,} observations", []
                ).append(name)
        each = (
            span + f" ({_joined(names)})" * (len(samples) > 1) for span, names in samples.items()
        )
        return [f"Sample: {'; '.join(each)}."] * bool(samples)

    def _remarks(self) -> list[str]:
        """Return each note of the results once, with the series and tests that it concerns."""
        remarks: dict[str, list[tuple[Any, str]]] = {}
        for name, results in self.results.items():
            for (_, heading), result in results.items():
                failed = isinstance(result, SeriesError)
                for note in [f"Not tested, because {result}."] if failed else result.notes:
                    if not note.startswith(_SAID_ALREADY):
                        remarks.setdefault(_FOR_THE_USER.sub("", note), []).append((name, heading))
        notes, every = [], {heading for _, heading in self._columns}
        for note, places in remarks.items():
            names, headings = zip(*places, strict=True)
            tests = "" if {*headings} == every else f" ({_joined(headings)})"
            notes.append(f"{_joined(names)}{tests}: {note}")
        return notes

    @property
    def _document(self) -> Document:
        headings = [(_DIFFERENCES[order], name) for order, name in self._columns]
        cells = [[*map(_cell_text, row.cells), _order_text(row.order)] for row in self._rows]
        return Document([*headings, ("", "Order")], list(map(str, self.names)), cells, self.notes)

    def __str__(self) -> str:
        is_advised = any(VARIANCE_CHANGES in note for note in self.notes)
        return self._document.text() + f"\n{_ADVICE}" * is_advised

    def __repr__(self) -> str:
        return str(self)

    def _html(self) -> str:
        return self.to_html()

    def to_frame(self) -> Any:
        """Return the cells' text as a pandas frame, under two levels of headings.

        `results` has the numbers behind them.
        """
        return self._document.frame().set_axis(self.names)

    def to_latex(self) -> str:
        """Return a LaTeX table with its notes. It needs the package booktabs."""
        return self._document.latex()

    def to_markdown(self) -> str:
        """Return a Markdown table with its notes."""
        return self._document.markdown()

    def to_html(self) -> str:
        """Return an HTML table with its notes."""
        return self._document.html()

    def save(self, path: Location, *, overwrite: bool = False) -> Path:
        """Write the table as .docx, .xlsx, .tex, .html, .md or .csv, by the path's extension.

        A file that is there is replaced only with `overwrite`. Returns the path.
        """
        write_atomically(
            path := Path(path).expanduser(), WRITERS[report_format(path, overwrite)](self._document)
        )
        return path


def report_format(path: Location, overwrite: bool, source: Location | None = None) -> str:
    """Return the format that a path's extension names, once it is known to be writable."""
    if (kind := format_named_by(path)) not in WRITERS:
        raise not_allowed(
            "path", str(path), "a name ending in .docx, .xlsx, .tex, .html, .md or .csv"
        )
    check_output(path, str(kind), source)
    if Path(path).exists() and not (overwrite or is_stream(path)):
        raise OutputError(
            f"{path} exists: choose another name, or pass --overwrite (overwrite=True)"
        )
    return str(kind)
