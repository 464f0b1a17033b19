import numpy as np
import pytest

from cvgen.generation.dependence import Gauge, inflation, measured_draws
from cvgen.laws.curve import PROBABILITIES
from cvgen.laws.scales import POSITIVE, REAL_LINE

TAIL = [0.001, 0.0035, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35]
MEDIAN = 24


@pytest.mark.parametrize(
    ("replications", "group", "effort", "draws"),
    [
        pytest.param(10**6, 32, 100, 32 * 1024, id="1,024 groups"),
        pytest.param(10**6, 1, 100, 16_384, id="more groups if they are small"),
        pytest.param(12_800_000, 32, 100, 100_000, id="a 128th of a long run"),
        pytest.param(10**9, 32, 100, 2**18, id="no more than fits in memory"),
        pytest.param(1000, 64, 100, 960, id="the whole groups of a short run"),
        pytest.param(80_000, 2, 10**6, 10_000, id="an eighth of a slow run"),
        pytest.param(20_000, 1, 6000, 5000, id="or what takes little time"),
        pytest.param(2000, 1, 10**6, 1024, id="but 1,024 however slow"),
    ],
)
def test_the_draws_that_are_measured(replications, group, effort, draws):
    assert measured_draws(replications, group, effort) == draws


def correlated(groups, group, correlation, seed=0):
    """Return standard normals, in consecutive groups whose members have this correlation."""
    rng = np.random.default_rng(seed)
    shared = correlation**0.5 * rng.standard_normal((groups, 1))
    own = (1 - correlation) ** 0.5 * rng.standard_normal((groups, group))
    return (shared + own).ravel().astype(np.float32)


def naive_inflation(draws, group, tail):
    knots = [*tail, 0.5, *(1 - p for p in reversed(tail))]
    ratios = []
    for p in knots:
        is_below = draws < np.sort(draws)[int(p * len(draws))]
        counts = is_below.reshape(-1, group).sum(axis=1)
        ratios.append(max(counts.var() / (group * is_below.var()), 1))
    return np.interp(PROBABILITIES, knots, ratios)


@pytest.mark.parametrize(
    ("groups", "tail"), [(50_000, TAIL), (1000, TAIL[4:]), (999, TAIL[5:]), (100, [])]
)
def test_the_inflation_is_measured_where_200_draws_lie_beyond_and_is_flat_outside(groups, tail):
    rows = np.array([correlated(groups, 4, 0.5), correlated(groups, 4, 0.0, seed=1)])
    expected = [naive_inflation(row, 4, tail) for row in rows]
    np.testing.assert_allclose(inflation(rows, 4), expected, rtol=1e-9)


def test_at_the_median_of_correlated_normals_it_follows_sheppards_formula():
    measured = inflation(correlated(20_000, 8, 0.5)[None], 8)[0, MEDIAN]
    expected = 1 + 7 * 2 / np.pi * np.arcsin(0.5)
    assert measured == pytest.approx(expected, rel=0.04)  # four times sqrt(2 / groups)


def test_a_group_of_copies_counts_as_one_draw():
    np.testing.assert_allclose(inflation(correlated(100, 64, 1.0)[None], 64), 64)


def test_neither_antithetic_nor_constant_draws_lower_an_error():
    half = correlated(1000, 1, 0.0)
    antithetic = np.column_stack([half, -half]).ravel()
    np.testing.assert_allclose(inflation(np.array([antithetic, np.ones(2000)]), 2), 1)


def show(gauge, draws, first, stop):
    gauge.take(first, stop - first, lambda count: draws[:, first : first + count])


def test_a_gauge_takes_batches_that_overlap_and_come_out_of_order():
    draws = correlated(600, 4, 0.5)[None]
    gauge = Gauge([REAL_LINE], group=4, wanted=2040)
    for first, stop in [(1500, 2400), (0, 900), (0, 700), (600, 1499)]:
        show(gauge, draws, first, stop)
    assert gauge.factors is None
    show(gauge, draws, 1400, 1600)
    np.testing.assert_allclose(gauge.factors[0], naive_inflation(draws[0, :2040], 4, TAIL[5:]))


@pytest.mark.parametrize("last", [2040, 2400])
def test_a_gauge_measures_exactly_its_first_draws_however_they_arrive(last):
    draws = correlated(600, 4, 0.5)[None]
    gauge = Gauge([REAL_LINE], group=4, wanted=2040)
    show(gauge, draws, 0, 2039)
    assert gauge.factors is None
    show(gauge, draws, 2039, last)
    gauge.take(0, 9, lambda _: pytest.fail("it has enough"))
    np.testing.assert_allclose(gauge.factors[0], naive_inflation(draws[0, :2040], 4, TAIL[5:]))


def test_a_two_sided_statistic_is_measured_by_its_size():
    half = correlated(40_000, 1, 0.0)  # so many that the two outputs are measured apart
    mirrored = np.column_stack([half, -half]).ravel()
    gauge = Gauge([REAL_LINE, POSITIVE], group=2, wanted=len(mirrored))
    show(gauge, np.array([mirrored, mirrored]), 0, len(mirrored))
    np.testing.assert_allclose(gauge.factors[:, MEDIAN], [1, 2])


def test_one_output_is_measured_whole_however_many_its_draws():
    gauge = Gauge([REAL_LINE], group=2, wanted=2**18)
    show(gauge, correlated(2**17, 2, 1.0)[None], 0, 2**18)
    np.testing.assert_allclose(gauge.factors, np.full((1, len(PROBABILITIES)), 2))
