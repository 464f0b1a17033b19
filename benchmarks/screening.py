"""The tests of many pairs, dates, seasons and units, beside loops, in CPU time."""

import functools
import itertools
from collections.abc import Iterator
from typing import Literal

import numpy as np
from statsmodels.tsa.stattools import coint

from benchmarks.timing import Contestant, Figure, cost, cpu_time, peak_bytes, race, speedup
from cvgen import series
from cvgen_kernels.plan import Floats


def _walks(nobs: int, count: int) -> Floats:
    return np.random.default_rng(0).standard_normal((nobs, count)).cumsum(axis=0)


def _lm_t(y: Floats, first: int, second: int) -> float:
    """Return one pair of dates' statistic in model A, by two plain fits."""
    t = np.arange(1.0, len(y) + 1)
    z = np.column_stack([t, t > first, t > second])
    changes = np.diff(z, axis=0)
    trend_coefficients = np.linalg.lstsq(changes, np.diff(y))[0]
    detrended = y - y[0] - (z - z[0]) @ trend_coefficients
    x = np.column_stack([detrended[:-1], changes])
    coefficients, squares, *_ = np.linalg.lstsq(x, np.diff(y))
    variance = squares[0] / (len(x) - x.shape[1])
    return float(coefficients[0] / np.sqrt(variance * np.linalg.inv(x.T @ x)[0, 0]))


def _against_a_loop(measure: str, ours: Contestant, loop: Contestant) -> Figure:
    times = race({"ours": ours, "loop": loop}, rounds=3, clock=cpu_time)
    return speedup(measure, times["ours"], times["loop"])


def _panels(data: Floats, test: Literal["cips", "fisher"]) -> Iterator[Figure]:
    """Yield how a panel's time and memory grow from 1,000 units to 10,000."""
    large = functools.partial(series.panel, data[:30, :10_000], test, replications=1999)
    small = functools.partial(series.panel, data[:30, :1000], test, replications=1999)
    times = race({"large": (large, 1), "small": (small, 1)}, rounds=2, clock=cpu_time)
    measure = f"panel({test!r}) of 10,000 units by 30 dates, against 1,000"
    yield cost(measure, times["large"], times["small"])
    yield Figure("its peak memory", peak_bytes(large) / peak_bytes(small), "times as much")


def screening() -> Iterator[Figure]:
    """Yield `pairs`, two breaks, HEGY and panels."""
    z = _walks(1000, 500)
    some_pairs = list(itertools.combinations(z.T[:6].copy(), 2))
    yield _against_a_loop(
        "pairs of 500 series of 1,000, against statsmodels",
        ours=(lambda: series.pairs(z), 500 * 499 // 2),
        loop=(lambda: [coint(*pair) for pair in some_pairs], len(some_pairs)),
    )
    y = z[:, 0].copy()
    yield _against_a_loop(  # the unit is a pair of dates
        "lee_strazicich, two breaks at T = 1,000, against a loop of fits",
        ours=(lambda: series.lee_strazicich(y, lags=0), 799 * 800 // 2),
        loop=(lambda: [_lm_t(y, 150, second) for second in range(400, 900)], 500),
    )
    yield Figure("peak memory of those pairs", peak_bytes(lambda: series.pairs(z)) / 1e6, "MB")

    months = _walks(144, 10_000)
    calls: dict[str, Contestant] = {
        "hegy on 144 months": (lambda: [series.hegy(x, seasons=12) for x in months.T[:20]], 20),
        "many('hegy') on 10,000 of them": (lambda: series.many("hegy", months, seasons=12), 1),
        "report on ten series of 250": (lambda: str(series.report(z[:250, :10])), 1),
    }
    for measure, seconds in race(calls, rounds=3, clock=cpu_time).items():
        yield Figure(measure, seconds, "s")
    yield from _panels(months, "cips")
    yield from _panels(months, "fisher")
