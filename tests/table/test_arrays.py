import hashlib
import struct
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.scales import POSITIVE
from cvgen.table.arrays import checksum, section_arrays, section_from
from cvgen.table.cells import Section
from cvgen_kernels.sampling.groups import Sampler
from tests.table.synthetic import LAGGED, LOGISTIC, PLAIN, TRIMMED, TRIMS, cell, cells_by_size

ON_LOG_SCALE = replace(PLAIN, scale=lambda _: POSITIVE)
STEPS = np.array([[0, 1], [0.5, 1.5], [400, 600]])
BEHAVIOUR = np.array([[1.0, 2.0], [3.0, 4.0]])
CELLS = [
    cell({"nobs": 20}, shift=1, seed=5, scale=POSITIVE),
    replace(
        cell({"nobs": 30}, 2, 6, scale=POSITIVE, atom=0.25, replications=3 * 10**9, inflation=1.5),
        sampler=Sampler(16, single=True),
        behaviour=BEHAVIOUR,
    ),
    cell({"nobs": 40}, seed=5, scale=POSITIVE, steps=STEPS),
]


@pytest.fixture
def arrays():
    return section_arrays(Section(ON_LOG_SCALE, CELLS))


def test_quantiles_and_errors_are_stored_in_the_units_of_the_statistic(arrays):
    assert_allclose(arrays["quantiles"][1], np.exp(LOGISTIC + 2), rtol=1e-14)
    assert_allclose(arrays["standard_errors"][1], 0.01 * np.exp(LOGISTIC + 2), rtol=1e-7)  # float32


def test_stored_probabilities_lie_above_the_atom(arrays):
    assert_allclose(arrays["probabilities"][0], PROBABILITIES)
    assert_allclose(arrays["probabilities"][1], 0.25 + 0.75 * PROBABILITIES)


def test_each_run_is_stored_once(arrays):
    assert_array_equal(arrays["runs"], [b'{"seed": 5}', b'{"seed": 6}'])
    assert_array_equal(arrays["run"], [0, 1, 0])


def test_quantiles_that_were_rounded_to_single_precision_stay_so():
    rounded = np.exp(LOGISTIC + 9).astype(np.float32).astype(float)
    on_scale = replace(CELLS[0], curve=replace(CELLS[0].curve, values=np.log(rounded)))
    assert_array_equal(section_arrays(Section(ON_LOG_SCALE, [on_scale]))["quantiles"][0], rounded)


def test_quantiles_that_are_only_near_single_precision_keep_their_digits():
    near = (LOGISTIC + 9).astype(np.float32).astype(float) * (1 + 1e-12)
    plain = cell({"nobs": 20})
    section = Section(PLAIN, [replace(plain, curve=replace(plain.curve, values=near))])
    assert_array_equal(section_arrays(section)["quantiles"][0], near)


@pytest.mark.parametrize("row", range(len(CELLS)))
def test_a_cell_comes_back_from_its_arrays(arrays, row):
    before = CELLS[row]
    after = section_from(ON_LOG_SCALE, arrays, "{}").cells[row]
    for name in ("values", "stream", "provenance", "sampler"):
        assert getattr(after, name) == getattr(before, name)
    for name in ("scale", "atom", "replications", "inflation", "steps"):
        assert_array_equal(getattr(after.curve, name), getattr(before.curve, name))
    assert_array_equal(after.behaviour, before.behaviour)
    assert_allclose(after.curve.values, before.curve.values, atol=1e-14)
    assert_allclose(after.curve.errors, before.curve.errors, rtol=1e-7)  # float32


def test_format_1_had_one_run_of_independent_draws(arrays):
    for name in ("inflation", "group", "precision", "run", "runs"):
        del arrays[name]
    old = section_from(ON_LOG_SCALE, arrays, '{"seed": 9}').cells[1]
    assert old.provenance == {"seed": 9}
    assert old.sampler == Sampler(1, single=False)
    assert old.curve.inflation == 1


def test_a_plain_cell_has_none_of_the_optional_arrays():
    names = section_arrays(Section(PLAIN, [cell({"nobs": 20})]))
    assert not [name for name in names if name.startswith(("surfaces", "steps", "probed"))]


def test_a_stored_surface_is_padded_to_six_powers_and_leaves_out_lags():
    cells = [*cells_by_size(values={"lags": 2}), *cells_by_size(lambda nobs: 1 + 60 / (nobs - 4))]
    arrays = section_arrays(Section(replace(LAGGED, used=lambda _: 4), cells))
    assert_array_equal(arrays["surfaces/family"], [b"{}"])
    assert_array_equal(arrays["surfaces/position"], [0])
    assert_array_equal(arrays["surfaces/exponents"], [[0, 1, 2, 0, 0, 0]])
    assert_allclose(arrays["surfaces/coefficients"][0, 24], [1, 3, 0, 0, 0, 0], atol=1e-12)
    assert_allclose(arrays["surfaces/chi_square"], 0, atol=1e-12)
    assert_array_equal(arrays["surfaces/degrees_of_freedom"], [3])
    assert_array_equal(arrays["surfaces/used"], [4])


def test_a_surface_is_stored_at_each_node_that_the_cells_reach():
    cells = []
    for trim in TRIMS[:2]:
        cells += cells_by_size(lambda _, trim=trim: 5 * trim, values={"trim": trim})
    arrays = section_arrays(Section(TRIMMED, cells))
    assert_array_equal(arrays["surfaces/position"], [0, 0.1])
    assert_allclose(arrays["surfaces/coefficients"][:, 24, 0], [0, 0.5], atol=1e-12)


def test_the_checksum_is_as_the_file_format_describes_it():
    arrays = {"b": np.array([[1, 2], [3, 4]], ">i4").T, "a": np.array([0.5])}
    described = b"{}a(1,)" + struct.pack("<d", 0.5) + b"b(2, 2)" + struct.pack("<4i", 1, 3, 2, 4)
    assert checksum(arrays, "{}") == hashlib.sha256(described).hexdigest()
