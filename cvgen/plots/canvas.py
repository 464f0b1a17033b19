"""Figures that need no display, and saving them."""

import functools
import io
from collections.abc import Sequence
from typing import Any

from cvgen.catalogue.parameters import Values
from cvgen.common.arguments import Location
from cvgen.common.outputs import check_output, format_named_by, is_stream, write_atomically
from cvgen.common.text import value_text
from cvgen.errors import not_allowed, require

FORMATS = ("png", "svg", "pdf")


def figure_format(path: Location, source: Location | None = None) -> str:
    """Return the format that a path's suffix names, once the picture is known to be writable."""
    require("matplotlib", "plot")
    kind = format_named_by(path) or ("png" if is_stream(path) else None)
    if kind not in FORMATS:
        raise not_allowed("path", str(path), "a file name ending in ." + ", .".join(FORMATS))
    check_output(path, kind, source)
    return kind


def _contents(figure: Any, kind: str) -> bytes:
    figure.savefig(contents := io.BytesIO(), format=kind, dpi=130)
    return contents.getvalue()


def panels(rows: int, columns: int = 1, height: float = 3.6) -> tuple[Any, Any]:
    """Return a figure and its grid of axes."""
    size = (7.5 if columns == 1 else 5.2 * columns, height * rows)
    figure = require("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    figure._repr_png_ = functools.partial(_contents, figure, "png")  # which a notebook shows
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    return figure, grid


def save(figure: Any, path: Location | None) -> Any:
    """Write the figure if there is a path, and return it."""
    if path is not None:
        write_atomically(path, _contents(figure, figure_format(path)))
    return figure


def caption(values: Values, names: Sequence[str]) -> str:
    """Return some of a cell's parameters as text."""
    return ", ".join(
        f"{name} = {value_text(name, values.get(name), '∞') or 'none'}" for name in names
    )


def varying(cells: Sequence[Values]) -> tuple[list[str], list[str]]:
    """Return the names of the parameters that differ between cells, and of those that do not."""
    names = list(dict.fromkeys(name for cell in cells for name in cell))
    differ = [name for name in names if len({cell.get(name) for cell in cells}) > 1]
    return differ, [name for name in names if name not in differ]
