import numpy as np
import pytest

from cvgen.checks.neighbours import against_neighbours
from tests.checks import part


def test_along_an_axis_a_cell_is_held_to_the_cubic_through_two_cells_on_each_side():
    section = part("zivot-andrews", model="A", nobs=300)
    cells = sorted(section.cells, key=lambda one: section.entry.position(one.values))
    places = np.array([section.entry.position(one.values) for one in cells])
    rows = {id(cell): row for cell, row in against_neighbours(section, set())}
    assert {id(cells[0]), id(cells[-1])}.isdisjoint(rows)
    for i in range(2, len(cells) - 2):
        row, near = rows[id(cells[i])], [i - 2, i - 1, i + 1, i + 2]
        p = np.nanargmin(np.abs(cells[i].curve.scale.back(cells[i].curve.values) - row.computed))
        cubic = np.polyfit(places[near] - places[i], [cells[j].curve.values[p] for j in near], 3)
        assert row.expected == pytest.approx(cells[i].curve.scale.back(cubic[-1]), rel=1e-9)
