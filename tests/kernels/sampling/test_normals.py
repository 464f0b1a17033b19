"""The normals: their values, their distribution and their independence.

Each statistical check allows four standard errors.
"""

import math

import numpy as np
import pytest
from scipy import stats

from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.philox import stream_key
from tests.kernels import KEY, NOISE, draws
from tests.twins import random_numbers as twin


@pytest.fixture(scope="module")
def normals():
    """200,000 replications, in rows, of 100 normals."""
    return draws(paths.plan(100), NOISE, 200_000)


def assert_uncorrelated(a, b):
    correlation = np.corrcoef(a.ravel(), b.ravel())[0, 1]
    assert abs(correlation) < 4 / math.sqrt(a.size)


@pytest.mark.parametrize("first", [0, 2**32 - 3, 2**32, 2**63 + 5])
def test_normals_equal_the_twin_at_any_replication_number(first):
    actual = draws(paths.plan(203), NOISE, 19, first)
    expected = [twin.normals(KEY, first + i, 203) for i in range(19)]
    # Float32 rounds a radius of up to 6 to 5e-7, and the polynomials add a few roundings.
    np.testing.assert_allclose(actual, expected, atol=2e-6, rtol=0)


def test_replications_past_32_bits_are_fresh():
    low = draws(paths.plan(8), NOISE, 5000, first=0)
    high = draws(paths.plan(8), NOISE, 5000, first=2**32)
    assert_uncorrelated(low, high)


@pytest.mark.parametrize("power", range(1, 7))
def test_moments_are_the_normal_s(normals, power):
    mean = stats.norm.moment(power)
    variance = stats.norm.moment(2 * power) - mean**2
    assert abs(np.mean(normals**power) - mean) < 4 * math.sqrt(variance / normals.size)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("threshold", [0.01, 1, 2, 3, 4, 4.5])
def test_each_tail_has_the_normal_s_mass(normals, threshold, sign):
    count = np.count_nonzero(sign * normals > threshold)
    expected = normals.size * stats.norm.sf(threshold)
    assert abs(count - expected) < 4 * math.sqrt(expected)  # Poisson


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("lag", range(1, 6))
def test_positions_are_uncorrelated(normals, lag, power):
    z = normals[:20_000] ** power
    assert_uncorrelated(z[:, :-lag], z[:, lag:])


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("apart", [1, 16])  # the next lane, and the same lane of a later block
def test_replications_are_uncorrelated(normals, apart, power):
    z = normals[:20_000] ** power
    assert_uncorrelated(z[:-apart], z[apart:])


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize(("seed", "name"), [(2, "a"), (1, "b")])
def test_another_seed_or_stream_is_uncorrelated(seed, name, power):
    base = draws(paths.plan(100), NOISE, 20_000, key=stream_key(1, "a"))
    other = draws(paths.plan(100), NOISE, 20_000, key=stream_key(seed, name))
    assert_uncorrelated(base**power, other**power)
