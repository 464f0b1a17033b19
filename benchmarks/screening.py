"""The tests of many pairs, dates, seasons and units, beside loops, in CPU time."""

import functools
import itertools
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from statsmodels.tsa.stattools import coint

from benchmarks.timing import Figure, cost, cpu_time, race, speedup
from cvgen import series
from cvgen_kernels.plan import Floats


def _walks(nobs: int, count: int) -> Floats:
    return np.random.default_rng(0).standard_normal((nobs, count)).cumsum(axis=0)


def _peak(call: Callable[[], object]) -> int:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _lm_t(y: Floats, first: int, second: int) -> float:
    """Return one pair of dates' statistic in model A, by two plain fits."""
    t = np.arange(1.0, len(y) + 1)
    z = np.column_stack([t, t > first, t > second])
    changes = np.diff(z, axis=0)
    level = y - y[0] - (z - z[0]) @ np.linalg.lstsq(changes, np.diff(y))[0]
    x = np.column_stack([level[:-1], changes])
    found, squares, *_ = np.linalg.lstsq(x, np.diff(y))
    return float(found[0] / np.sqrt(squares[0] / (len(x) - 4) * np.linalg.inv(x.T @ x)[0, 0]))


def screening() -> Iterator[Figure]:
    """Yield `pairs`, two breaks, HEGY and panels."""
    z, months = _walks(1000, 500), _walks(144, 10_000)
    y, some = z[:, 0].copy(), [*itertools.combinations(z.T[:6].copy(), 2)]
    contests: dict[str, Any] = {
        "pairs of 500 series of 1,000, against statsmodels": (
            (lambda: series.pairs(z), 500 * 499 // 2),
            (lambda: [coint(*pair) for pair in some], len(some)),
        ),
        "lee_strazicich, two breaks at T = 1,000, against a loop of fits": (
            (lambda: series.lee_strazicich(y, lags=0), 799 * 800 // 2),
            (lambda: [_lm_t(y, 150, second) for second in range(400, 900)], 500),
        ),
    }
    for measure, (ours, loop) in contests.items():
        yield speedup(measure, *race({"ours": ours, "loop": loop}, 3, cpu_time).values())
    yield Figure("peak memory of those pairs", _peak(lambda: series.pairs(z)) / 1e6, "MB")
    calls: dict[str, Any] = {
        "hegy on 144 months": (lambda: [series.hegy(one, seasons=12) for one in months.T[:20]], 20),
        "many('hegy') on 10,000 of them": (lambda: series.many("hegy", months, seasons=12), 1),
        "report on ten series of 250": (lambda: str(series.report(z[:250, :10])), 1),
    }
    yield from (Figure(name, time, "s") for name, time in race(calls, 3, cpu_time).items())
    for test in ("cips", "fisher"):
        runs = [
            functools.partial(series.panel, months[:30, :count], test, replications=1999)
            for count in (10_000, 1000)
        ]
        times = race({"large": (runs[0], 1), "small": (runs[1], 1)}, 2, cpu_time)
        yield cost(f"panel({test!r}) of 10,000 units by 30 dates, against 1,000", *times.values())
        yield Figure("its peak memory", _peak(runs[0]) / _peak(runs[1]), "times as much")
