"""Each kernel on one thread, against NumPy, other packages and C."""

import functools
import importlib.util
import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from arch.unitroot import DFGLS, KPSS, PhillipsPerron, ZivotAndrews
from statsmodels.tsa import stattools
from statsmodels.tsa.vector_ar import vecm

import cvgen
from benchmarks import batched_numpy, opponents
from benchmarks.timing import Contestant, Figure, cost, duration, least_seconds, race, speedup
from cvgen.distributions import Name, entry_named
from cvgen.distributions.grid import grid_cells
from cvgen.generation.dependence import inflation
from cvgen.generation.jobs import group_into_jobs
from cvgen.laws.curve import PROBABILITIES
from cvgen.running.experiments import experiment_for
from cvgen.running.selftest import sample_experiments
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.plan import Experiment, Floats
from cvgen_kernels.probes import paths
from cvgen_kernels.sampling.groups import INDEPENDENT
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import likelihood_ratio

NOBS = 1000
COUNT = 8192
_NUMPY_COUNT = 1024
_BATCH_ROWS = (16, 64, 256)
SEARCH = {"trim": 0, "lags": "t-stat", "max_lags": 8, "lag_search": "each-break"}
_RNG = np.random.default_rng(0)
BATCHED: dict[str, tuple[Callable[[Floats], Floats], dict[str, Any]]] = {
    "kpss": (batched_numpy.kpss, {}),
    "zivot-andrews": (batched_numpy.zivot_andrews, {}),
    "dickey-fuller": (batched_numpy.dickey_fuller, {"trend": "ct"}),
    "drift-r2-sup": (batched_numpy.drift, {}),
    "stock": (batched_numpy.stock, {"functional": "range", "trend": "ct"}),
}


def experiment_named(name: Name, **parameters: Any) -> Experiment:
    """Return the experiment of a distribution."""
    entry = entry_named(name)
    return experiment_for(entry.recipe_for(entry.resolve(parameters)), seed=0)


def both_samplers(name: Name, **parameters: Any) -> dict[str, Experiment]:
    """Return a distribution's experiment as `generate` draws it, and as `simulate` does."""
    independent = experiment_named(name, **parameters)
    for_tables = replace(independent, sampler=independent.plan.sampler)
    return {"table draws": for_tables, "independent draws": independent}


def effective_share(experiment: Experiment) -> float:
    """Return what a draw is worth: 1 over its largest variance inflation from 1 to 99%."""
    group = experiment.sampler.group
    if group == 1:
        return 1.0
    # With fewer draws the largest of the estimates is mostly their noise.
    draws = CpuLauncher().draws(experiment, 0, 2**21)
    factors = inflation(draws[:1], group)[0]
    is_central = np.abs(PROBABILITIES - 0.5) <= 0.49
    return float(1 / factors[is_central].max())


def _all_models() -> Experiment:
    (job,) = group_into_jobs(grid_cells("zivot-andrews", None, {"nobs": NOBS, "trim": 0.15}))
    return replace(job.experiment(0), sampler=INDEPENDENT)


def drawing(experiment: Experiment, count: int) -> Callable[[], Floats]:
    """Compile an experiment, and return a function that makes so many draws of it."""
    CpuLauncher().draws(experiment, 0, 1)
    return functools.partial(CpuLauncher().draws, experiment, 0, count)


def _ours(experiment: Experiment, count: int = COUNT) -> Contestant:
    """Return a kernel as a contestant, whose unit is the worth of one independent draw."""
    return drawing(experiment, count), count * effective_share(experiment)


def _each_of_ours(samplers: dict[str, Experiment], count: int = COUNT) -> dict[str, Contestant]:
    return {kind: _ours(experiment, count) for kind, experiment in samplers.items()}


def _numpy(statistic: Callable[[Floats], object], rows: int) -> Contestant:
    """Return a statistic as a contestant that draws its normals so many rows at a time."""
    normals = np.empty((rows, NOBS))

    def run() -> None:
        for _ in range(_NUMPY_COUNT // rows):
            statistic(_RNG.standard_normal(out=normals))

    return run, _NUMPY_COUNT


def _numpy_batches(statistic: Callable[[Floats], object]) -> dict[str, Contestant]:
    return {f"numpy {rows}": _numpy(statistic, rows) for rows in _BATCH_ROWS}


def _series(nobs: int, process: Process, key: int, count: int) -> Floats:
    """Return the first series of a stream, one to a row."""
    return CpuLauncher().draws(Experiment(paths.plan(nobs), process, key), 0, count).T


def _require_same_draws(experiment: Experiment, theirs: Floats) -> None:
    """Raise unless an opponent computes the same statistic, so that the race is fair."""
    ours = CpuLauncher().draws(experiment, 0, len(theirs))[0]
    np.testing.assert_allclose(theirs, ours, rtol=1e-4)


def every_kernel(nobs: int = 100) -> Iterator[Figure]:
    """Yield the time of a draw in each of the self-test's experiments, which cover the registry."""
    for experiment in sample_experiments(nobs):
        count = 64 * max(1, int(3e5 / experiment.effort))
        draws = functools.partial(CpuLauncher().draws, experiment, 0, count)
        seconds = least_seconds(draws, rounds=5, units=count)
        yield Figure(f"{experiment.label}, T = {nobs}", seconds, "s")


def against_numpy() -> Iterator[Figure]:
    """Yield ratios to NumPy at its best batch size."""
    only_normals = Experiment(paths.plan(NOBS, kept=1), Process(), 0)
    times = race({"ours": _ours(only_normals), "numpy": _numpy(len, rows=32)})
    yield speedup("normals, against NumPy", times["ours"] / NOBS, times["numpy"] / NOBS)

    for name, (statistic, parameters) in BATCHED.items():
        samplers = both_samplers(name, nobs=NOBS, **parameters)
        independent = samplers["independent draws"]
        normals = _series(NOBS, Process(), independent.key, count=16)
        _require_same_draws(independent, statistic(normals))
        batches = _numpy_batches(statistic)
        times = race({**_each_of_ours(samplers), **batches})
        best_numpy = min(times[batch] for batch in batches)
        for kind in samplers:
            yield speedup(f"{name}, {kind}, against NumPy", times[kind], best_numpy)

    ours = _ours(experiment_named("davis-dunsmuir"))
    times = race({"ours": ours, "numpy": _numpy(batched_numpy.davis_dunsmuir, rows=256)})
    yield speedup("davis-dunsmuir, against NumPy", times["ours"], times["numpy"])


@cvgen.statistic
def kpss_in_loops(y: Floats) -> float:
    """Return KPSS as a user would write it for a device."""
    mean = y.mean()
    partial = 0.0
    partials = 0.0
    squares = 0.0
    for value in y:
        partial += value - mean
        partials += partial * partial
        squares += (value - mean) ** 2
    return float(partials / squares / len(y))


@cvgen.statistic
def kpss_in_arrays(y: Floats) -> float:
    """Return KPSS as a user would write it with NumPy."""
    e = y - y.mean()
    return float((e.cumsum() ** 2).sum() / (e @ e) / len(y))


def own_statistics() -> Iterator[Figure]:
    """Yield ratios of a user's functions to NumPy at its best batch size."""
    own = {}
    for statistic in (kpss_in_loops, kpss_in_arrays):
        own[statistic.__name__] = _ours(both_samplers(statistic, nobs=NOBS)["table draws"])
    batches = _numpy_batches(batched_numpy.kpss)
    times = race({**own, **batches})
    best_numpy = min(times[batch] for batch in batches)
    for name in own:
        measure = f"a user's {name.replace('_', ' ')}, table draws, against NumPy"
        yield speedup(measure, times[name], best_numpy)


def against_packages() -> Iterator[Figure]:
    """Yield ratios of one replication to one call of another package."""
    noise = _RNG.standard_normal(NOBS)
    y = noise.cumsum()
    calls: dict[str, dict[str, Callable[[], object]]] = {
        "kpss": {
            "arch": lambda: KPSS(noise, lags=0).stat,
            "statsmodels": lambda: stattools.kpss(noise, nlags=0),
        },
        "zivot-andrews": {
            "arch": lambda: ZivotAndrews(y, lags=0).stat,
            "statsmodels": lambda: stattools.zivot_andrews(y, maxlag=0),
        },
    }
    in_r = {"kpss": ("ur.kpss(y, use.lag = 0)", 500), "zivot-andrews": ("ur.za(y, lag = 0)", 1)}
    for name, packages in calls.items():
        samplers = both_samplers(name, nobs=NOBS)
        theirs = {package: (call, 1) for package, call in packages.items()}
        times = race({**_each_of_ours(samplers), **theirs})
        their_times = {package: times[package] for package in packages}
        r_call, repeats = in_r[name]
        urca_seconds = opponents.urca_seconds(r_call, NOBS, repeats)
        if urca_seconds:
            their_times["urca"] = urca_seconds
        for package, seconds in their_times.items():
            for kind in samplers:
                yield speedup(f"{name}, {kind}, against {package}", times[kind], seconds)


def against_cointegration_packages(nobs: int = 400) -> Iterator[Figure]:
    """Yield ratios of one table draw with no lags to one call of another package."""
    z = _RNG.standard_normal((nobs, 4)).cumsum(axis=0)
    y = z[:, 0]
    x = z[:, 1]
    calls: list[tuple[str, dict[str, Any], str, Callable[[], object]]] = [
        ("phillips-perron", {}, "arch", lambda: PhillipsPerron(y, 0).stat),
        ("df-gls", {}, "arch", lambda: DFGLS(y, 0).stat),
        ("engle-granger", {}, "statsmodels", lambda: stattools.coint(y, x, maxlag=0, autolag=None)),
        ("johansen", {"dimension": 4}, "statsmodels", lambda: vecm.coint_johansen(z, 0, 0)),
    ]
    for name, parameters, package, call in calls:
        table = both_samplers(name, nobs=nobs, **parameters)["table draws"]
        times = race({"ours": _ours(table), "theirs": (call, 1)})
        yield speedup(f"{name} at T = {nobs}, against {package}", times["ours"], times["theirs"])


def against_pyexuber(nobs: int = 400) -> Iterator[Figure]:
    """Yield ratios to a draw of pyexuber's Monte Carlo, if it is installed and agrees."""
    if not importlib.util.find_spec("exuber"):  # it is GPL, so no extra installs it
        return
    exuber = importlib.import_module("exuber")
    samplers = both_samplers("gsadf", nobs=nobs)
    independent = samplers["independent draws"]
    walks = _series(nobs, independent.process, independent.key, count=16)
    ours = CpuLauncher().draws(independent, 0, 16)[0]
    np.testing.assert_allclose(exuber.radf(walks.T).gsadf, ours, rtol=1e-8)
    contestants = _each_of_ours(samplers, count=1024)
    contestants["theirs"] = (lambda: exuber.radf_mc_cv(nobs, nrep=50), 50)
    times = race(contestants)
    for kind in samplers:
        measure = f"gsadf at T = {nobs}, {kind}, against pyexuber"
        yield speedup(measure, times[kind], times["theirs"])


def against_c() -> Iterator[Figure]:
    """Yield ratios to the C yardstick at its best number of lanes, if there is a compiler."""
    if not shutil.which("cc"):
        return
    experiments = {
        "kpss": experiment_named("kpss", nobs=NOBS),
        "zivot-andrews A, B and C": _all_models(),
    }
    for name, experiment in experiments.items():
        builds = {}
        for lanes in (8, 16, 32, 64):
            draws_in_c = opponents.yardstick(experiment, COUNT, lanes)
            _require_same_draws(experiment, draws_in_c())
            builds[f"{lanes} lanes"] = (draws_in_c, COUNT)
        times = race({"ours": _ours(experiment), **builds})
        yield cost(f"{name}, against C", times["ours"], min(times[build] for build in builds))


def over_sample_sizes() -> Iterator[Figure]:
    """Yield the slowest step over the quickest."""
    usual_sizes = (100, 1000, 10_000, 100_000)
    for label, name, options, sizes, steps in [
        ("kpss", "kpss", {}, usual_sizes, 16_000_000),
        ("zivot-andrews", "zivot-andrews", {}, usual_sizes, 16_000_000),
        ("lag search", "zivot-andrews", SEARCH, (100, 1000), 320_000),
    ]:
        contestants = {}
        for nobs in sizes:
            experiment = experiment_named(name, nobs=nobs, **options)
            contestants[str(nobs)] = (drawing(experiment, steps // nobs), steps)
        times = list(race(contestants).values())
        yield Figure(
            f"{label}, a step from T = 100 to {sizes[-1]:,}",
            value=max(times) / min(times),
            unit="times as long",
            detail=", ".join(map(duration, times)),
        )


def _lag_search_against_fits() -> Figure:
    search = experiment_named("zivot-andrews", nobs=100, **SEARCH)
    walks = _series(100, search.process, search.key, count=8)

    def fits() -> Floats:
        return np.array([opponents.lag_search_by_fits(y, max_lags=8) for y in walks])

    _require_same_draws(search, fits())
    times = race({"ours": _ours(search, 2048), "loop": (fits, len(walks))}, rounds=3)
    return speedup("lag search at T = 100, against a loop of fits", times["ours"], times["loop"])


def _likelihood_ratio_against_fits() -> Figure:
    cycle = Process(ar=(1.317, -0.346), burn_in=500)
    series = _series(240, cycle, key=0, count=8)
    starts = _RNG.normal(0, 0.5, (8, 5))

    def fits() -> None:
        for y, start in zip(series, starts, strict=True):
            opponents.fit_with_statsmodels(y, start)

    ours = _ours(Experiment(likelihood_ratio.plan(240, 2), cycle, 0), 32)
    # One of our draws fits from every start, so one of their fits is a fraction of a draw.
    theirs = (fits, len(series) / likelihood_ratio.STARTS)
    times = race({"ours": ours, "theirs": theirs}, rounds=2)
    measure = "likelihood ratio at T = 240, against statsmodels"
    return speedup(measure, times["ours"], times["theirs"])


def against_refitting() -> Iterator[Figure]:
    """Yield ratios of the lag search and the likelihood ratio to fitting each model in turn."""
    yield _lag_search_against_fits()
    yield _likelihood_ratio_against_fits()
