"""Tests on data beside their peers, warm and cold, in CPU time."""

import functools
import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
import tsecon
from arch.unitroot import ADF, DFGLS, KPSS, PhillipsPerron, ZivotAndrews
from arch.unitroot.cointegration import engle_granger, phillips_ouliaris
from numpy.typing import NDArray
from statsmodels.tsa import stattools
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import cvgen
from benchmarks.timing import (
    Contestant,
    Figure,
    cost,
    cpu_time,
    least_seconds,
    peak_bytes,
    race,
    speedup,
)
from cvgen.families import series_tests

Call: TypeAlias = Callable[[], object]
Floats: TypeAlias = NDArray[np.float64]

_PLAINEST = "a plain dickey_fuller"
_FIRST_CALLS = {
    _PLAINEST: "dickey_fuller(z[:, 0])",
    "a wild dickey_fuller": "dickey_fuller(z[:, 0], pvalue='wild')",
    "unit_root": "unit_root(z[:, 0])",
    "many('adf') on 300 series": "many('adf', z)",
    "johansen on 4 series of 60 with seasons=4": "johansen(z[:60, :4], seasons=4)",
}


def _cold(code: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, check=True)


def first_calls() -> Iterator[Figure]:
    """Yield the cost of a call in a new process with an empty cache, over that of the plainest."""
    start = (
        "import numpy, cvgen; z = numpy.random.default_rng(0).normal(size=(250, 300)).cumsum(0); "
    )
    contestants = {
        name: (functools.partial(_cold, f"{start}cvgen.series.{call}"), 1)
        for name, call in _FIRST_CALLS.items()
    }
    times = race(contestants, rounds=3, clock=cpu_time)
    plainest = times.pop(_PLAINEST)
    for name, seconds in times.items():
        yield cost(f"cold, {name}, against {_PLAINEST}", seconds, plainest)


def presets() -> Iterator[Figure]:
    """Yield the CPU time of the two small presets, with an empty cache."""
    for name in ("papers", "quick"):
        code = f"import cvgen; cvgen.generate(None, 't.h5', preset={name!r})"
        seconds = least_seconds(functools.partial(_cold, code), rounds=1, clock=cpu_time)
        yield Figure(f"cold, generate --preset {name}", seconds, "s")


def _repeated(call: Call, times: int) -> Contestant:
    return lambda: [call() for _ in range(times)], times


def _peers(y: Floats, x: Floats, z: Floats) -> dict[str, dict[str, Call]]:
    """Return each package's calls, by our name for the test."""
    peers: dict[str, dict[str, Call]] = {
        "statsmodels": {
            "kpss": lambda: stattools.kpss(y),
            "dickey-fuller": lambda: stattools.adfuller(y),
            "leybourne-mccabe": lambda: stattools.leybourne(y),
            "engle-granger": lambda: stattools.coint(y, x),
            "johansen": lambda: coint_johansen(z, 0, 1),
        },
        "arch": {
            "kpss": lambda: KPSS(y).pvalue,
            "dickey-fuller": lambda: ADF(y).pvalue,
            "phillips-perron": lambda: PhillipsPerron(y).pvalue,
            "df-gls": lambda: DFGLS(y).pvalue,
            "zivot-andrews": lambda: ZivotAndrews(y).pvalue,
            "engle-granger": lambda: engle_granger(y, x),
            "phillips-ouliaris": lambda: phillips_ouliaris(y, x),
        },
        "tsecon": {
            "kpss": lambda: tsecon.kpss(y),
            "dickey-fuller": lambda: tsecon.adf(y),
            "phillips-perron": lambda: tsecon.phillips_perron(y),
            "df-gls": lambda: tsecon.dfgls(y),
            "ng-perron": lambda: tsecon.ng_perron(y),
            "zivot-andrews": lambda: tsecon.zivot_andrews(y),
            "engle-granger": lambda: tsecon.engle_granger(z[:, :2]),
            "phillips-ouliaris": lambda: tsecon.phillips_ouliaris(y, x[:, None]),
            "johansen": lambda: tsecon.johansen(z),
        },
    }
    if importlib.util.find_spec("exuber"):
        peers["pyexuber"] = {"gsadf": lambda: importlib.import_module("exuber").radf(y)}
    return peers


def single_calls(nobs: int = 250) -> Iterator[Figure]:
    """Yield each test's warm call over that of each peer, or its time if it has none."""
    z = np.random.default_rng(0).standard_normal((nobs, 3)).cumsum(axis=0)
    y, x = np.ascontiguousarray(z.T[:2])
    data = {"y": y, "x": x, "data": z}
    peers = _peers(y, x, z)
    for name, test in series_tests().items():
        required: dict[str, float] = {}
        if "last_before_break" in test.options:
            required["break_fraction"] = 0.5
        if "seasons" in test.options and test.options["seasons"] is None:
            required["seasons"] = 12
        inputs = [data[key] for key in test.inputs]
        ours = functools.partial(test.function, *inputs, **required)
        measure = f"series.{test.function.__name__} at T = {nobs}"
        theirs = {
            peer: _repeated(calls[name], 10) for peer, calls in peers.items() if name in calls
        }
        if not theirs:
            yield Figure(measure, least_seconds(ours, rounds=2, clock=cpu_time), "s")
            continue
        times = race({"ours": _repeated(ours, 10), **theirs}, rounds=12, clock=cpu_time)
        for peer in theirs:
            yield cost(f"{measure}, against {peer}", times["ours"], times[peer])


def _on_each_row(test: Callable[[Floats], object], rows: Floats) -> list[object]:
    return [test(row) for row in rows]


def many_series(count: int = 5_000, nobs: int = 250) -> Iterator[Figure]:
    """Yield the gain of `series.many` over a loop, and its cost at ten times the size."""
    large = np.random.default_rng(0).standard_normal((nobs, 10 * count)).cumsum(axis=0)
    small = np.ascontiguousarray(large[:, :count])
    rows = large.T[:200].copy()
    adf_on_large = functools.partial(cvgen.series.many, "adf", large)
    adf_on_small = functools.partial(cvgen.series.many, "adf", small)
    large_seconds = least_seconds(adf_on_large, rounds=3, clock=cpu_time, units=10 * count)

    peers: dict[str, Callable[[Floats], object]] = {
        "kpss": tsecon.kpss,
        "pp": tsecon.phillips_perron,
        "adf": tsecon.adf,
    }
    small_seconds = {}
    for name, peer in peers.items():
        ours = (functools.partial(cvgen.series.many, name, small), count)
        loop = (functools.partial(_on_each_row, peer, rows), len(rows))
        times = race({"ours": ours, "loop": loop}, rounds=9, clock=cpu_time)
        small_seconds[name] = times["ours"]
        measure = f"many({name!r}) on {count:,} series, against tsecon"
        yield speedup(measure, times["ours"], times["loop"])
    yield cost("a series among ten times as many", large_seconds, small_seconds["adf"])

    small_bytes = peak_bytes(adf_on_small) / count
    large_bytes = peak_bytes(adf_on_large) / (10 * count)
    yield Figure("its share of peak memory", large_bytes / small_bytes, "times as much")
