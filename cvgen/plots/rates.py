"""Rejection rates over a grid."""

from collections.abc import Sequence

from cvgen.catalogue.parameters import Values
from cvgen.common.text import value_text
from cvgen.plots.canvas import Figure, caption, count_values, literal, panels, varying
from cvgen.power import RejectionRate


def _position(name: str, value: object) -> float | str:
    """Return where a value lies on the horizontal axis: a number, or else a category's name."""
    if isinstance(value, tuple) and len(value) == 1:  # such as a single AR coefficient
        value = value[0]
    if isinstance(value, int | float):
        return value
    return literal(value_text(name, value))


def draw_rates(rates: Sequence[RejectionRate], cells: Sequence[Values]) -> Figure:
    """Draw the rates against whichever of the cells' parameters takes the most values.

    Each combination of the other parameters gets a curve.
    """
    figure, grid = panels(1)
    axes = grid[0, 0]
    differing, shared = varying(cells)
    across = max(differing or ["nobs"], key=lambda name: count_values(cells, name))
    others = [name for name in differing if name != across]
    positions = [_position(across, cell.get(across)) for cell in cells]
    if any(isinstance(position, str) for position in positions):
        positions = [str(position) for position in positions]  # an axis cannot mix the two kinds

    curves: dict[str, list[tuple[float | str, float, float]]] = {}
    for cell, position, rate in zip(cells, positions, rates, strict=True):
        points = curves.setdefault(caption(cell, others), [])
        points.append((position, rate.rate, 2 * rate.se))
    for label, points in curves.items():
        x, y, margins = zip(*sorted(points), strict=True)
        axes.errorbar(x, y, margins, marker="o", markersize=4, capsize=3, label=label or "± 2 s.e.")
    axes.axhline(rates[0].alpha, color="grey", linestyle=":", label="nominal size")
    title = f"{rates[0].name}: {caption(cells[0], shared)}".rstrip(": ")
    axes.set(xlabel=across, ylabel="rejection rate", title=title)
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
    return figure
