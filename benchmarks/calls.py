"""Tests on data beside their peers, warm and cold, in CPU time."""

import functools
import importlib.util
import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import tsecon
from arch.unitroot import ADF, DFGLS, KPSS, PhillipsPerron, ZivotAndrews
from arch.unitroot.cointegration import engle_granger, phillips_ouliaris
from statsmodels.tsa import stattools
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import cvgen
from benchmarks.timing import Figure, cost, cpu_time, race, speedup
from cvgen.families import series_tests

_FIRST_CALLS = {
    "a plain dickey_fuller": "dickey_fuller(z[:, 0])",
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
    (_, plain), *others = race(contestants, 3, cpu_time).items()
    return (
        cost(f"cold, {name}, against a plain dickey_fuller", one, plain) for name, one in others
    )


def presets() -> Iterator[Figure]:
    """Yield the CPU time of the two small presets, with an empty cache."""
    for name in ("papers", "quick"):
        run = functools.partial(
            _cold, f"import cvgen; cvgen.generate(None, 't.h5', preset={name!r})"
        )
        yield Figure(f"cold, generate --preset {name}", race({"": (run, 1)}, 1, cpu_time)[""], "s")


def _repeated(call: Callable[[], object], times: int) -> tuple[Callable[[], object], int]:
    return lambda: [call() for _ in range(times)], times


def single_calls(nobs: int = 250) -> Iterator[Figure]:
    """Yield each test's warm call over that of each peer, or its time if it has none."""
    z = np.random.default_rng(0).standard_normal((nobs, 3)).cumsum(axis=0)
    y, x = np.ascontiguousarray(z.T[:2])
    peers: dict[str, dict[str, Any]] = {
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
    for name, test in series_tests().items():
        inputs = [{"y": y, "x": x, "data": z}[key] for key in test.inputs]
        needed = {"break_fraction": 0.5} if "last_before_break" in test.options else {}
        needed |= {"seasons": 12} if test.options.get("seasons", 1) is None else {}
        theirs = {peer: calls[name] for peer, calls in peers.items() if name in calls}
        calls = {"": functools.partial(test.function, *inputs, **needed), **theirs}
        contestants = {key: _repeated(call, 10 if theirs else 1) for key, call in calls.items()}
        times = race(contestants, 12 if theirs else 2, cpu_time)
        measure = f"series.{test.function.__name__} at T = {nobs}"
        yield from [] if theirs else [Figure(measure, times[""], "s")]
        yield from (cost(f"{measure}, against {peer}", times[""], times[peer]) for peer in theirs)


def many_series(count: int = 5_000, nobs: int = 250) -> Iterator[Figure]:
    """Yield the gain of `series.many` over a loop, and its cost at ten times the size."""
    walks = np.random.default_rng(0).standard_normal((nobs, 10 * count)).cumsum(axis=0)
    few, some, peaks = np.ascontiguousarray(walks[:, :count]), walks.T[:200].copy(), []
    run = functools.partial(cvgen.series.many, "adf")
    each = race({"": (lambda: run(walks), 10 * count)}, 3, cpu_time)[""]
    for name, peer in {
        "kpss": tsecon.kpss,
        "pp": tsecon.phillips_perron,
        "adf": tsecon.adf,
    }.items():
        ours = functools.partial(cvgen.series.many, name, few), count
        loop = functools.partial(lambda peer: list(map(peer, some)), peer), len(some)
        times = race({"ours": ours, "loop": loop}, 9, cpu_time)
        yield speedup(f"many({name!r}) on {count:,} series, against tsecon", *times.values())
    yield cost("a series among ten times as many", each, times["ours"])
    for data in (few, walks):
        tracemalloc.start()
        run(data)
        peaks.append(tracemalloc.get_traced_memory()[1] / data.shape[1])
        tracemalloc.stop()
    yield Figure("its share of peak memory", peaks[1] / peaks[0], "times as much")
