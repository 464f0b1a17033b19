import numpy as np
import pytest

from cvgen.table.cells import Section, StoredCells, values_text
from tests.table.synthetic import TRIMMED, cell

VALUES = [
    {"nobs": 20, "trim": 0.1, "lags": 1},
    {"nobs": 20, "trim": 0.1, "lags": 12},
    {"nobs": 20, "trim": 0.1},
    {"nobs": 50, "trim": 0.2, "lags": 1},
    {"nobs": 50, "trim": 0.2, "lags": 2},
    {"nobs": 50, "trim": 0.2, "lags": 1, "drift": 1},
]
CELLS = [cell(values, seed=seed) for values, seed in zip(VALUES, [5, 5, 3, 5, 3, 4], strict=True)]


@pytest.fixture
def built():
    return []


@pytest.fixture
def stored(built):
    def build(row):
        built.append(row)
        return CELLS[row]

    return StoredCells(np.array([values_text(values).encode() for values in VALUES]), build)


def values_of(cells):
    return [member.values for member in cells]


def test_the_name_of_a_cell_does_not_depend_on_the_order_of_its_values():
    assert values_text({"trend": "c", "nobs": 50}) == '{"nobs": 50, "trend": "c"}'


def test_stored_cells_behave_as_a_list(stored):
    assert len(stored) == 6
    assert values_of(stored) == VALUES
    assert stored[-1] is CELLS[5]
    assert values_of(stored[1:5:2]) == VALUES[1:5:2]
    with pytest.raises(IndexError):
        stored[6]


def test_a_lookup_builds_only_likely_cells_and_each_once(stored, built):
    section = Section(TRIMMED, stored)
    for nobs in (30, 40):
        section.surface({"nobs": nobs, "trim": 0.15, "lags": 1})
    assert built == [0, 1, 3]


@pytest.mark.parametrize("is_stored", [False, True])
@pytest.mark.parametrize(
    ("others", "rows"), [({"lags": 1}, [0, 3]), ({"lags": 12}, [1]), ({}, [2]), ({"lags": 3}, [])]
)
def test_a_surface_has_the_cells_that_differ_only_in_size_and_trim(stored, is_stored, others, rows):
    section = Section(TRIMMED, stored if is_stored else CELLS)
    cells = section.surface({"nobs": 99, "trim": 0.15, **others})
    assert values_of(cells) == [VALUES[row] for row in rows]


def test_cells_are_grouped_by_surface():
    surfaces = Section(TRIMMED, CELLS).surfaces
    assert len(surfaces) == 5
    assert values_of(surfaces['{"lags": 1, "trim": "any"}']) == [VALUES[0], VALUES[3]]


def test_runs_are_listed_once_in_order_of_appearance():
    section = Section(TRIMMED, CELLS[1:])
    assert section.runs == [{"seed": 5}, {"seed": 3}, {"seed": 4}]
    assert section.provenance == {"seed": 5}
