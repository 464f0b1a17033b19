"""Figures that need no display, and saving them."""

import functools
import io
from collections.abc import Sequence
from typing import Any, TypeAlias

from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import Location
from cvgen.common.outputs import check_output, format_named_by, is_stream, write_atomically
from cvgen.common.text import printable, value_text
from cvgen.errors import not_allowed, require

FORMATS = ("png", "svg", "pdf")
# Matplotlib is optional, so its classes cannot be named here.
Figure: TypeAlias = Any
Axes: TypeAlias = Any


def figure_format(path: Location, source: Location | None = None) -> str:
    """Return the format that a path's suffix names, once the picture is known to be writable."""
    require("matplotlib", "plot")
    kind = format_named_by(path)
    if kind is None and is_stream(path):
        kind = "png"
    if kind not in FORMATS:
        raise not_allowed("path", str(path), "a file name ending in ." + ", .".join(FORMATS))
    check_output(path, kind, source)
    return kind


def _contents(figure: Figure, kind: str) -> bytes:
    contents = io.BytesIO()
    figure.savefig(contents, format=kind, dpi=130)
    return contents.getvalue()


def panels(rows: int, columns: int = 1, height: float = 3.6) -> tuple[Figure, Axes]:
    """Return a figure and its two-dimensional array of axes. Each row is `height` inches high."""
    width = 7.5 if columns == 1 else 5.2 * columns
    figures = require("matplotlib.figure", "plot")
    figure = figures.Figure(figsize=(width, height * rows), layout="constrained")
    figure._repr_png_ = functools.partial(_contents, figure, "png")  # which a notebook shows
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    return figure, grid


def save(figure: Figure, path: Location | None) -> Figure:
    """Write the figure if there is a path, and return it."""
    if path is not None:
        write_atomically(path, _contents(figure, figure_format(path)))
    return figure


def literal(text: str) -> str:
    """Return text that Matplotlib draws as it is. Between two dollars, it would read a formula."""
    return printable(text).replace("$", r"\$")


def caption(values: Values, names: Sequence[str]) -> str:
    """Return the named parameters of a cell as text, such as "trend = c, nobs = 50"."""
    parts = []
    for name in names:
        text = value_text(name, values.get(name), limit="∞")
        parts.append(f"{name} = {text or 'none'}")
    return literal(", ".join(parts))


def count_values(cells: Sequence[Values], name: str) -> int:
    """Return how many different values a parameter takes in these cells."""
    return len({cell.get(name) for cell in cells})


def varying(cells: Sequence[Values]) -> tuple[list[str], list[str]]:
    """Return the names of the parameters that differ between cells, and of those that do not."""
    names = dict.fromkeys(name for cell in cells for name in cell)
    differing = [name for name in names if count_values(cells, name) > 1]
    shared = [name for name in names if name not in differing]
    return differing, shared
