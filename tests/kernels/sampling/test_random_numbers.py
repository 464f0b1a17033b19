import math

import numpy as np
import pytest
from scipy import stats

from cvgen_kernels.language import elementary
from cvgen_kernels.probes import paths
from cvgen_kernels.probes.known_answers import KNOWN_ANSWERS
from cvgen_kernels.sampling.philox import philox, stream_key
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.sampling.resampling import Resampling
from tests.kernels import KEY, NOISE, draws
from tests.twins import random_numbers as twin


@pytest.mark.parametrize(("counter", "key", "answer"), KNOWN_ANSWERS)
def test_philox_gives_the_published_answers(counter, key, answer):
    assert twin.philox(counter, key) == answer
    words = philox(tuple(map(np.uint64, counter)), np.uint64(key[1] << 32 | key[0]))
    assert tuple(int(word) % 2**32 for word in words) == answer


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


@pytest.mark.parametrize(
    "process",
    [
        Process(1.0),
        Process(0.7, ar=(0.5, -0.2), ma=(0.3, 0.1, -0.4), burn_in=7),
        Process(1.0, drift=0.5, drift_break=-0.2, level_break=3.0, break_date=11),
        Process(0.0, variance_ratio=0.3),
        Process(1.0, ma=(0.5,), innovations="student-t", shape=3.5),
        Process(0.0, innovations="stable", shape=0.5),
        Process(0.0, innovations="stable", shape=1.0),
        Process(0.0, innovations="stable", shape=1.9),
    ],
)
def test_processes_equal_the_twin(process):
    expected = [twin.series(KEY, i, 30, process) for i in range(20)]
    tolerance = 2e-5 if process.innovations == "normal" else 1e-11  # 30 float32 normals; float64
    actual = draws(paths.plan(30), process, 20)
    np.testing.assert_allclose(actual, expected, rtol=1e-10, atol=tolerance)


@pytest.mark.parametrize(
    ("innovations", "shape", "law"),
    [
        ("student-t", 1.5, stats.t(1.5)),
        ("student-t", 9.0, stats.t(9)),
        ("stable", 1.0, stats.cauchy()),
        ("stable", 1.5, stats.levy_stable(1.5, 0)),
        ("stable", 2.0, stats.norm(0, math.sqrt(2))),
    ],
)
def test_heavy_tailed_innovations_follow_their_laws(innovations, shape, law):
    sample = draws(paths.plan(10), Process(innovations=innovations, shape=shape), 50_000).ravel()
    for x in (-5, -1, 0.3, 2, 4):
        p = law.cdf(x)
        assert abs(np.mean(sample <= x) - p) < 4 * math.sqrt(p * (1 - p) / sample.size)


def test_elementary_functions_match_libm():
    rng = np.random.default_rng(1)
    for x in rng.uniform(-3.2, 3.2, 300):
        assert elementary.sin(x) == pytest.approx(math.sin(x), abs=1e-15)
        assert elementary.cos(x) == pytest.approx(math.cos(x), abs=1e-15)
        assert elementary.exp(10 * x) == pytest.approx(math.exp(10 * x), rel=1e-14, abs=0)
        assert elementary.log(10 ** (50 * x)) == pytest.approx(50 * x * math.log(10), rel=1e-14)
    assert elementary.log(np.float64(0)) == -math.inf
    assert math.isnan(elementary.log(np.float64(-1)))


def test_a_resampled_system_follows_its_equation():
    rng, nobs = np.random.default_rng(0), 70
    coefficients, (fixed, e) = rng.normal(0, 0.1, (3, 2, 2)), rng.normal(size=(2, 2, nobs))
    moves = 1.0 * (np.arange(nobs) % 9 > 0)
    process = Process(wild=Resampling(coefficients, moves, fixed, e))
    for replication, path in enumerate(draws(paths.plan(3 * nobs + 2), process, 9)):
        signs, y = twin.wild_signs(KEY, replication, nobs), np.zeros((2, nobs + 1))
        for t in range(nobs):
            lagged = [y[:, t - lag] - y[:, t - lag - 1] for lag in (1, 2) if t - lag > 0]
            fitted = sum(map(np.matmul, coefficients, [y[:, t - 1], *lagged]))
            y[:, t] = y[:, t - 1] + moves[t] * fitted + fixed[:, t] + signs[t] * e[:, t]
        np.testing.assert_allclose(path, [*y.ravel(), *[0] * nobs], atol=1e-11)
