import math

import numpy as np
import pytest
from scipy import stats

from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.philox import stream_key
from tests.kernels import KEY, NOISE, draws
from tests.twins import random_numbers as twin


@pytest.mark.parametrize("first", [0, 2**32 - 3, 2**32, 2**63 + 5])
def test_normals_equal_the_twin_at_any_replication_number(first):
    expected = [twin.normals(KEY, first + i, 203) for i in range(19)]
    # Float32 rounds a radius of up to 6 to 5e-7, and the polynomials add a few roundings.
    np.testing.assert_allclose(
        draws(paths.plan(203), NOISE, 19, first), expected, atol=2e-6, rtol=0
    )


def test_replications_past_32_bits_are_fresh():
    low, high = (draws(paths.plan(8), NOISE, 5000, first).ravel() for first in (0, 2**32))
    assert abs(np.corrcoef(low, high)[0, 1]) < 4 / math.sqrt(low.size)


@pytest.fixture(scope="module")
def normals():
    return draws(paths.plan(100), NOISE, 200_000)


@pytest.mark.parametrize("power", range(1, 7))
def test_moments(normals, power):
    mean = stats.norm.moment(power)
    error = math.sqrt((stats.norm.moment(2 * power) - mean**2) / normals.size)
    assert abs(np.mean(normals**power) - mean) < 4 * error


@pytest.mark.parametrize("threshold", [0.01, 1, 2, 3, 4, 4.5])
def test_both_tails(normals, threshold):
    expected = normals.size * stats.norm.sf(threshold)
    for count in ((normals > threshold).sum(), (normals < -threshold).sum()):
        assert abs(count - expected) < 4 * math.sqrt(expected)  # Poisson


@pytest.mark.parametrize("power", [1, 2])
def test_positions_replications_seeds_and_streams_are_uncorrelated(normals, power):
    z = normals[:20_000] ** power
    keys = stream_key(1, "a"), stream_key(2, "a"), stream_key(1, "b")
    base, *others = (draws(paths.plan(100), NOISE, 20_000, key=key) ** power for key in keys)
    pairs = [(z[:, :-lag], z[:, lag:]) for lag in range(1, 6)]
    pairs += [(z[:-1], z[1:]), (z[:-16], z[16:]), *((base, other) for other in others)]
    for a, b in pairs:
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 4 / math.sqrt(a.size)
