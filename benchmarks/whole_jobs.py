"""What a user waits for: generation, lookups and tests on data."""

import functools
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from arch.unitroot import ZivotAndrews

import cvgen
from benchmarks.kernels import SEARCH, drawing
from benchmarks.timing import Figure, cost, least_seconds, race, speedup
from cvgen.distributions.grid import grid_cells
from cvgen.generation.jobs import group_into_jobs
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.plan import Experiment, Floats
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process


def _generate(name: str, **options: Any) -> None:
    with tempfile.TemporaryDirectory() as folder:
        cvgen.generate(name, f"{folder}/table.h5", backend="cpu", progress=False, **options)


def _seconds(
    measure: str, function: Callable[[], object], rounds: int = 3, units: int = 1
) -> Figure:
    return Figure(measure, least_seconds(function, rounds, units=units), "s")


def _python(code: str) -> str:
    """Run code in a new process and an empty folder, and return what it prints."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", code]
        process = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
    return process.stdout


def generation() -> Iterator[Figure]:
    """Yield the overhead of `generate`, its gain from a second thread, and its start."""
    count = 2_000_000
    kernel_count = count // 20
    (job,) = group_into_jobs(grid_cells("zivot-andrews", None, {"nobs": 1000}))
    run = functools.partial(_generate, "zivot-andrews", nobs=1000, replications=count)
    contestants = {
        "kernel": (drawing(job.experiment(0), kernel_count), kernel_count),
        "one thread": (lambda: run(threads=1), count),
        "two threads": (lambda: run(threads=2), count),
    }
    times = race(contestants, rounds=4)
    yield cost("generate, against its kernel alone", times["one thread"], times["kernel"])
    gain = times["one thread"] / times["two threads"]
    yield Figure("generate, two threads against one", gain, "times as fast")
    tiny = "generate kpss --nobs 100 --trend c --replications 1000 --out t.h5"
    code = f"from cvgen.cli import main; main({tiny.split()})"
    yield _seconds("a whole small `cvgen generate`, from the cache", lambda: _python(code))


def vectorized_statistic(count: int = 200_000, nobs: int = 200) -> Iterator[Figure]:
    """Yield the cost of a table of a vectorized function, against a NumPy loop over its batches."""

    def cusum(y: Floats) -> Floats:
        largest_sum = np.abs((y - y.mean(axis=1, keepdims=True)).cumsum(axis=1)).max(axis=1)
        return largest_sum / y.std(axis=1)

    def by_hand() -> None:
        rng = np.random.default_rng(0)
        rows = 2**17 // nobs  # as many values as cvgen hands over at a time
        draws = [cusum(rng.standard_normal((rows, nobs))) for _ in range(count // rows)]
        np.quantile(np.concatenate(draws), [0.9, 0.95, 0.99])

    statistic = cvgen.statistic(cusum, vectorized=True)
    table = functools.partial(_generate, statistic, nobs=nobs, replications=count, threads=1)
    times = race({"ours": (table, 1), "loop": (by_hand, 1)}, rounds=4)
    measure = "generate for a vectorized function, against a NumPy loop"
    yield cost(measure, times["ours"], times["loop"])


def memory() -> Iterator[Figure]:
    """Yield peak memory at 1e8 replications over that at 1e6."""
    code = (
        "import cvgen, resource;"
        "cvgen.generate('kpss', 't.h5', nobs=20, trend='c', replications={});"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    _python(code.format(10**3))  # so that neither of the runs that count has to compile
    few = int(_python(code.format(10**6)))
    many = int(_python(code.format(10**8)))
    yield Figure("peak memory, 1e8 against 1e6 replications", many / few, "times as much")


def cluster() -> Iterator[Figure]:
    """Yield the cost of two Dask workers against two threads, on a run of about a minute."""
    import distributed

    start = time.perf_counter()
    _generate("zivot-andrews", nobs=1000, replications=3_000_000, threads=2)
    count = int(3_000_000 * 60 / (time.perf_counter() - start))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as local,
        distributed.Client(local) as client,
    ):
        run = functools.partial(_generate, "zivot-andrews", nobs=1000, replications=count)
        contestants = {
            "dask": (lambda: run(client=client), 1),
            "threads": (lambda: run(threads=2), 1),
        }
        times = race(contestants, rounds=1)
    yield cost("generate on two Dask workers, against two threads", times["dask"], times["threads"])


def _first_time(measure: str, code: str, setup: str = "import cvgen") -> Figure:
    """Return the least time that code takes in a new process, after the setup."""
    timed = f"import time; {setup}; start = time.perf_counter(); {code}; "
    timed += "print(time.perf_counter() - start)"
    return Figure(measure, min(float(_python(timed)) for _ in range(3)), "s")


def _repeated_lookups(name: str) -> Iterator[Figure]:
    law = cvgen.distribution(name, nobs=62)
    many = np.random.default_rng(0).uniform(law.ppf(0.001), law.ppf(0.999), 10**6)
    few = many[:1000].tolist()
    measure = f"frozen {law.method} law"
    yield _seconds(f"{measure}, one statistic", lambda: list(map(law.pvalue, few)), units=len(few))
    yield _seconds(f"{measure}, 1e6 statistics", lambda: law.pvalue(many))


def lookups() -> Iterator[Figure]:
    """Yield times for first and for repeated p-values."""
    yield _first_time(
        "import and a first table p-value",
        "import cvgen; cvgen.pvalue('zivot-andrews', -4.9, nobs=62)",
        setup="pass",
    )
    yield _first_time("first exact p-value, T = 100", "cvgen.pvalue('kpss', 0.4, nobs=100, lags=4)")
    yield _first_time(
        "first exact p-value, T = 100,000", "cvgen.pvalue('kpss', 0.4, nobs=10**5, lags=60)"
    )
    yield _first_time(
        "first exact p-value, T = 1e6 and no trend",
        "cvgen.pvalue('kpss', 1.6, nobs=10**6, lags=60, trend='n')",
    )
    yield from _repeated_lookups("zivot-andrews")
    yield from _repeated_lookups("kpss")


def tests_on_data() -> Iterator[Figure]:
    """Yield times of the slower tests, with all cores."""
    long = np.random.default_rng(0).standard_normal(100_000).cumsum()
    yield _seconds(
        "series.zivot_andrews, T = 100,000, no lags",
        lambda: cvgen.series.zivot_andrews(long, lags=0),
    )
    yield _seconds(
        "series.zivot_andrews, T = 100,000, lags by AIC",
        lambda: cvgen.series.zivot_andrews(long),
        rounds=1,
    )
    y = long[:1000]
    times = race(
        {
            "ours": (lambda: cvgen.series.zivot_andrews(y), 1),
            "arch": (lambda: ZivotAndrews(y).stat, 1),
        }
    )
    yield speedup("series.zivot_andrews, against arch", times["ours"], times["arch"])
    wild = functools.partial(cvgen.series.gsadf, long[:5000], pvalue="wild", replications=999)
    yield _seconds("series.gsadf, T = 5,000, 999 wild draws and its episodes", wild, rounds=2)
    search: dict[str, Any] = {"nobs": 100, **SEARCH}
    yield _seconds(
        "100,000 draws of the lag search, T = 100",
        lambda: cvgen.simulate("zivot-andrews", 10**5, **search),
    )
    cycle = CpuLauncher().draws(Experiment(paths.plan(240), Process(ar=(1.317, -0.346)), 0), 0, 1)
    yield _seconds(
        "499-draw likelihood-ratio bootstrap, T = 240",
        lambda: cvgen.series.likelihood_ratio(cycle),
        rounds=2,
    )
