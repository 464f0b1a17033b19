"""Rejection rates over a grid."""

from collections.abc import Sequence
from typing import Any

from cvgen.common.text import value_text
from cvgen.plots.canvas import caption, panels, varying
from cvgen.power import RejectionRate


def _place(name: str, value: Any) -> float | str:
    value = value[0] if isinstance(value, tuple) and len(value) == 1 else value
    return value if isinstance(value, int | float) else value_text(name, value)


def draw_rates(rates: Sequence[RejectionRate], cells: Sequence[dict[str, Any]]) -> Any:
    """Draw the rates against whichever of the cells' parameters takes the most values."""
    figure, ((axes,),) = panels(1)
    differ, shared = varying(cells)
    across = max(differ or ["nobs"], key=lambda name: len({cell.get(name) for cell in cells}))
    places = [_place(across, cell.get(across)) for cell in cells]
    if any(isinstance(place, str) for place in places):
        places = [str(place) for place in places]
    curves: dict[str, list[tuple[Any, float, float]]] = {}
    for cell, place, rate in zip(cells, places, rates, strict=True):
        label = caption(cell, [name for name in differ if name != across])
        curves.setdefault(label, []).append((place, rate.rate, 2 * rate.se))
    for label, points in curves.items():
        curve = zip(*sorted(points), strict=True)
        axes.errorbar(*curve, marker="o", markersize=4, capsize=3, label=label or "± 2 s.e.")
    axes.axhline(rates[0].alpha, color="grey", linestyle=":", label="nominal size")
    title = f"{rates[0].name}: {caption(cells[0], shared)}".rstrip(": ")
    axes.set(xlabel=across, ylabel="rejection rate", title=title)
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False)
    return figure
