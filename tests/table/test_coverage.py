import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cvgen.errors import NotCoveredError
from cvgen.laws.curve import PROBABILITIES
from cvgen.table.cells import Section
from cvgen.table.coverage import find_curve
from cvgen_kernels.sampling.groups import Sampler
from tests.table.synthetic import (
    LAGGED,
    LOGISTIC,
    PLAIN,
    SIZES,
    TRIMMED,
    TRIMS,
    cell,
    cells_by_size,
    users_entry,
)

NO_LIMIT = replace(PLAIN, has_limit=False)
NO_SIZES = replace(PLAIN, sizes=())
LIMIT_FROM = replace(TRIMMED, axis=replace(TRIMMED.axis, limit_from=0.15))


def trimmed_cells(sizes=SIZES):
    return [
        cell({"nobs": nobs, "trim": trim}, shift=trim**2 + trim / nobs)
        for nobs in sizes
        for trim in TRIMS
    ]


def test_a_lone_cell_serves_itself_with_its_whole_provenance():
    lone = replace(cell({"nobs": 50}, shift=2, seed=7), sampler=Sampler(16, single=True))
    curve, provenance = find_curve(Section(PLAIN, [lone]), {"nobs": 50})
    assert_allclose(curve.values, LOGISTIC + 2)
    assert_allclose(curve.errors, 0.01)
    assert provenance == {
        "seed": 7,
        "stream": lone.stream,
        "group": 16,
        "precision": "single",
        "replications": 1000,
    }


def test_a_distribution_with_no_sample_size_is_served_by_its_cell():
    section = Section(NO_SIZES, [cell({"kind": "a"}, shift=1), cell({"kind": "b"}, shift=2)])
    assert_allclose(find_curve(section, {"kind": "b"}).curve.values, LOGISTIC + 2)


def test_one_size_is_interpolated_in_the_trim_and_names_the_nearest_stream():
    cells = [cell({"nobs": 50, "trim": trim}, shift=100 * trim**4) for trim in TRIMS]
    curve, provenance = find_curve(Section(TRIMMED, cells), {"nobs": 50, "trim": 0.18})
    miss = 100 * 0.18 * 0.08 * 0.02 * 0.12  # of a cubic: the product of the distances to its knots
    assert_allclose(curve.values, LOGISTIC + 100 * 0.18**4 - miss)
    assert_allclose(curve.errors, np.hypot(0.01, miss))
    assert provenance["stream"] == cells[2].stream


def test_a_simulated_trim_is_served_even_where_none_is_interpolated():
    curve, _ = find_curve(Section(TRIMMED, trimmed_cells()), {"nobs": 50, "trim": 0.4})
    assert_allclose(curve.values, LOGISTIC + 0.16 + 0.4 / 50)


@pytest.mark.parametrize(
    ("nobs", "trim"), [(20, 0.05), (64, 0.12), (200, 0.12), (201, 0.15), (None, 0.35)]
)
def test_a_surface_serves_up_to_the_edges_of_its_coverage(nobs, trim):
    curve, _ = find_curve(Section(LIMIT_FROM, trimmed_cells()), {"nobs": nobs, "trim": trim})
    assert_allclose(curve.values, LOGISTIC + trim**2 + trim / (nobs or np.inf))


@pytest.mark.parametrize(("nobs", "trim"), [(20, 0.05), (200, 0.12)])
def test_the_shortest_and_longest_sizes_gain_from_the_surface_too(nobs, trim):
    _, provenance = find_curve(Section(LIMIT_FROM, trimmed_cells()), {"nobs": nobs, "trim": trim})
    assert provenance["surface_through_nobs"] == list(SIZES)


def test_a_surface_names_only_the_sizes_and_runs_that_it_went_through():
    elsewhere = cell({"nobs": 500, "trim": 0.3}, seed=9)
    section = Section(TRIMMED, [elsewhere, *trimmed_cells()])
    _, provenance = find_curve(section, {"nobs": 64, "trim": 0.1})
    assert provenance == {"seed": 0, "surface_through_nobs": list(SIZES), "replications": 1000}


def test_a_surface_through_two_runs_lists_both():
    cells = [*cells_by_size(sizes=SIZES[3:], seed=1), *cells_by_size(sizes=SIZES[:3], seed=2)]
    _, provenance = find_curve(Section(PLAIN, cells), {"nobs": 64})
    assert provenance["seed"] == 1
    assert provenance["runs"] == [{"seed": 1}, {"seed": 2}]
    assert provenance["surface_through_nobs"] == list(SIZES)
    assert cells[0].provenance == {"seed": 1}


@pytest.mark.parametrize(
    ("probability", "is_own_cell"), [(0.005, False), (0.01, True), (0.99, True), (0.995, False)]
)
def test_a_cell_is_preferred_to_a_surface_that_fits_badly_from_1_to_99_percent(
    probability, is_own_cell
):
    cells = cells_by_size()
    cells[2].curve.values[np.isclose(PROBABILITIES, probability)] += 50
    _, provenance = find_curve(Section(PLAIN, cells), {"nobs": 50})
    assert ("stream" in provenance) == is_own_cell


def test_with_no_limit_sizes_between_the_cells_are_served():
    curve, _ = find_curve(Section(NO_LIMIT, cells_by_size(np.log)), {"nobs": 64})
    assert_allclose(curve.values, LOGISTIC + np.log(64))


def test_lags_are_served_by_their_shift_from_the_surface():
    lagged = cells_by_size(lambda nobs: 19 / (nobs - 10), [200], {"lags": 2}, seed=3)
    section = Section(LAGGED, [*cells_by_size(), *lagged])
    curve, provenance = find_curve(section, {"lags": 2, "nobs": 390})
    assert_allclose(curve.values, LOGISTIC + 0.05)
    assert provenance == {"seed": 3, "surface_through_nobs": [200], "replications": 1000}


def test_lags_with_six_roomy_sizes_have_a_surface_of_their_own():
    cramped = cell({"lags": 2, "nobs": 13}, shift=99)
    cells = [cramped, *cells_by_size(lambda nobs: 8 / nobs, values={"lags": 2})]
    curve, _ = find_curve(Section(LAGGED, cells), {"lags": 2, "nobs": 64})
    assert_allclose(curve.values, LOGISTIC + 8 / 64)


def test_a_rule_with_no_lags_to_choose_is_served_as_no_lags_unless_it_has_cells():
    rule = {"lags": "aic", "max_lags": 0, "nobs": 50}
    plain = cell({"nobs": 50}, shift=1)
    assert_allclose(find_curve(Section(LAGGED, [plain]), rule).curve.values, LOGISTIC + 1)
    section = Section(LAGGED, [plain, cell(rule, shift=2)])
    assert_allclose(find_curve(section, rule).curve.values, LOGISTIC + 2)


DISCRETE = ", and a discrete distribution cannot be interpolated"
UP_TO_200 = "it covers nobs up to 200, and no further, since the quantiles "


@pytest.mark.parametrize(
    ("entry", "cells", "values", "covered"),
    [
        (NO_SIZES, [cell({"kind": "a"})], {"kind": "b"}, "it has no such cell"),
        (LAGGED, cells_by_size(), {"lags": 1, "nobs": 50}, "it has no cell with these options"),
        (PLAIN, cells_by_size(), {"nobs": 19}, "it covers nobs from 20 up"),
        (PLAIN, cells_by_size(sizes=[50, 20]), {"nobs": 30}, "it holds nobs = 20, 50"),
        (
            PLAIN,
            cells_by_size(sizes=range(21, 29), values={"drift": 1}),
            {"drift": 1, "nobs": 30},
            "it holds nobs = 21, 22, 23, 24, 25, 26, 27, 28",
        ),
        (
            PLAIN,
            [*cells_by_size(sizes=range(21, 29)), cell({"nobs": 29}, steps=np.ones((3, 2)))],
            {"nobs": 30},
            f"it holds nobs = 9 values from 21 to 29{DISCRETE}",
        ),
        (
            TRIMMED,
            trimmed_cells([50]),
            {"nobs": 60, "trim": 0.1},
            "it holds nobs = 50 and trim = 0.0, 0.1, 0.2, 0.3, 0.4",
        ),
        (
            TRIMMED,
            [cell({"nobs": 50, "trim": trim}, shift=trim**4 * LOGISTIC) for trim in TRIMS],
            {"nobs": 50, "trim": 0.36},
            "tables interpolate trim from 0.05 to 0.35",
        ),
        (
            LIMIT_FROM,
            trimmed_cells(),
            {"nobs": 201, "trim": 0.14},
            "beyond nobs=200 it covers trim from 0.15",
        ),
        (
            LIMIT_FROM,
            trimmed_cells(),
            {"nobs": None, "trim": 0.14},
            "beyond nobs=200 it covers trim from 0.15",
        ),
        (replace(PLAIN, unserved=lambda _: "odd T"), cells_by_size(), {"nobs": 64}, "odd T"),
        (NO_LIMIT, cells_by_size(), {"nobs": 201}, f"{UP_TO_200}do not converge"),
        (NO_LIMIT, cells_by_size(), {"nobs": None}, f"{UP_TO_200}do not converge"),
        (
            users_entry(),
            cells_by_size(np.log),
            {"nobs": 201},
            f"{UP_TO_200}have not converged by then",
        ),
    ],
)
def test_a_refusal_says_what_is_covered(entry, cells, values, covered):
    with pytest.raises(NotCoveredError, match=re.escape(f"): {covered}. Use method=")):
        find_curve(Section(entry, cells), values)
