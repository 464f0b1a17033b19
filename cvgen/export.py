"""Tables of critical values as CSV, JSON, Markdown and LaTeX."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from cvgen.catalogue.entry import Entry
from cvgen.catalogue.parameters import MODEL, REQUIRED, Values
from cvgen.common.delimited import delimited_text
from cvgen.common.text import json_text, value_text
from cvgen.distributions.grid import combinations
from cvgen.null_distribution import Distribution

_SIZES: tuple[int | None, ...] = (50, 100, 250, 500, 1000, None)
_FRACTIONS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)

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


def _wide(laws: Sequence[Distribution], alphas: Sequence[float], limit: str) -> list[list[str]]:
    """Return a heading and one row for each distribution, with standard errors in brackets."""
    names = parameter_names(laws)
    rows = [names + [f"{100 * alpha:g}%" for alpha in alphas]]
    for law in laws:
        parameters = [value_text(name, law.parameters.get(name), limit) for name in names]
        figures = map(_with_error, law.critical_value(alphas), law.critical_value_se(alphas))
        rows.append([*parameters, *figures])
    return rows


def _markdown(laws: Sequence[Distribution], alphas: Sequence[float]) -> str:
    heading, *rows = _wide(laws, alphas, "∞")
    alignments = ["---:"] * len(heading)
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, alignments, *rows])


def _latex(laws: Sequence[Distribution], alphas: Sequence[float]) -> str:
    def cell(text: str) -> str:
        signed = f"$-${text[1:]}" if text.startswith("-") else text
        return signed.replace("_", r"\_").replace("%", r"\%")

    rows = _wide(laws, alphas, r"$\infty$")
    heading, *body = (" & ".join(map(cell, row)) + r" \\" for row in rows)
    start = r"\begin{tabular}{" + "r" * len(rows[0]) + "}"
    return "\n".join([start, r"\hline", heading, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


FORMATS: dict[str, Callable[[Sequence[Distribution], Sequence[float]], str]] = {
    "csv": _csv,
    "tsv": functools.partial(_csv, delimiter="\t"),
    "json": lambda laws, alphas: json_text(records(laws, alphas), 1) + "\n",
    "markdown": _markdown,
    "latex": _latex,
}
