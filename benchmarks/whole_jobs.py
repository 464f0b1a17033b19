"""What a user waits for: generation, lookups and tests on data."""

import functools
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from arch.unitroot import ZivotAndrews

import cvgen
from benchmarks.kernels import SEARCH, ours
from benchmarks.timing import Figure, cost, race, speedup
from cvgen.distributions.grid import grid_cells
from cvgen.generation.jobs import group_into_jobs
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.plan import Experiment
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.process import Process


def _generate(name: str, **options: Any) -> None:
    with tempfile.TemporaryDirectory() as folder:
        cvgen.generate(name, f"{folder}/table.h5", backend="cpu", progress=False, **options)


def _seconds(measure: str, function: Any, rounds: int = 3, units: int = 1) -> Figure:
    return Figure(measure, race({"": (function, units)}, rounds)[""], "s")


def _python(code: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.run(
            [sys.executable, "-c", code], cwd=folder, check=True, capture_output=True, text=True
        ).stdout


def generation() -> Iterator[Figure]:
    """Yield the overhead of `generate`, its gain from a second thread, and its start."""
    count, (job,) = 2_000_000, group_into_jobs(grid_cells("zivot-andrews", None, {"nobs": 1000}))
    whole = {
        str(threads): (
            lambda n=threads: _generate("zivot-andrews", nobs=1000, replications=count, threads=n),
            count,
        )
        for threads in (1, 2)
    }
    times = race({"kernel": (ours(job.experiment(0), count // 20)[0], count // 20), **whole}, 4)
    yield cost("generate, against its kernel alone", times["1"], times["kernel"])
    yield Figure("generate, two threads against one", times["1"] / times["2"], "times as fast")
    tiny = "generate kpss --nobs 100 --trend c --replications 1000 --out t.h5"
    code = f"from cvgen.cli import main; main({tiny.split()})"
    yield _seconds("a whole small `cvgen generate`, from the cache", lambda: _python(code))


def vectorized_statistic(count: int = 200_000, nobs: int = 200) -> Iterator[Figure]:
    """Yield the cost of a table of a vectorized function, against a NumPy loop over its batches."""

    def cusum(y: Any) -> Any:
        return np.abs((y - y.mean(axis=1, keepdims=True)).cumsum(axis=1)).max(axis=1) / y.std(
            axis=1
        )

    def by_hand() -> None:
        rng, rows = np.random.default_rng(0), 2**17 // nobs
        draws = [cusum(rng.standard_normal((rows, nobs))) for _ in range(count // rows)]
        np.quantile(np.concatenate(draws), [0.9, 0.95, 0.99])

    made = cvgen.statistic(cusum, vectorized=True)
    table = functools.partial(_generate, made, nobs=nobs, replications=count, threads=1)
    times = race({"ours": (table, 1), "loop": (by_hand, 1)}, 4)
    yield cost("generate for a vectorized function, against a NumPy loop", *times.values())


def memory() -> Iterator[Figure]:
    """Yield peak memory at 1e8 replications over that at 1e6."""
    code = (
        "import cvgen, resource;"
        "cvgen.generate('kpss', 't.h5', nobs=20, trend='c', replications={});"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    _, few, many = (int(_python(code.format(count))) for count in (10**3, 10**6, 10**8))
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
        times = race(
            {"dask": (lambda: run(client=client), 1), "threads": (lambda: run(threads=2), 1)}, 1
        )
    yield cost("generate on two Dask workers, against two threads", times["dask"], times["threads"])


def lookups() -> Iterator[Figure]:
    """Yield times for first and for repeated p-values."""
    timed = "import time; {}; start = time.perf_counter(); {}; print(time.perf_counter() - start)"
    for measure, before, code in [
        (
            "import and a first table p-value",
            "0",
            "import cvgen; cvgen.pvalue('zivot-andrews', -4.9, nobs=62)",
        ),
        (
            "first exact p-value, T = 100",
            "import cvgen",
            "cvgen.pvalue('kpss', 0.4, nobs=100, lags=4)",
        ),
        (
            "first exact p-value, T = 100,000",
            "import cvgen",
            "cvgen.pvalue('kpss', 0.4, nobs=10**5, lags=60)",
        ),
        (
            "first exact p-value, T = 1e6 and no trend",
            "import cvgen",
            "cvgen.pvalue('kpss', 1.6, nobs=10**6, lags=60, trend='n')",
        ),
    ]:
        yield Figure(
            measure, min(float(_python(timed.format(before, code))) for _ in range(3)), "s"
        )
    for name in ("zivot-andrews", "kpss"):
        law = cvgen.distribution(name, nobs=62)
        x = np.random.default_rng(0).uniform(law.ppf(0.001), law.ppf(0.999), 10**6)
        few = x[:1000].tolist()
        yield _seconds(
            f"frozen {law.method} law, one statistic",
            lambda law=law, few=few: list(map(law.pvalue, few)),
            units=1000,
        )
        yield _seconds(
            f"frozen {law.method} law, 1e6 statistics", lambda law=law, x=x: law.pvalue(x)
        )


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
        1,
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
    yield _seconds("series.gsadf, T = 5,000, 999 wild draws and its episodes", wild, 2)
    search: dict[str, Any] = {"nobs": 100, **SEARCH}
    yield _seconds(
        "100,000 draws of the lag search, T = 100",
        lambda: cvgen.simulate("zivot-andrews", 10**5, **search),
    )
    cycle = CpuLauncher().draws(Experiment(paths.plan(240), Process(ar=(1.317, -0.346)), 0), 0, 1)
    yield _seconds(
        "499-draw likelihood-ratio bootstrap, T = 240",
        lambda: cvgen.series.likelihood_ratio(cycle),
        2,
    )
