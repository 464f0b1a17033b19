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
from benchmarks.timing import Contestant, Figure, cost, duration, race, speedup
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

NOBS, COUNT = 1000, 8192
SEARCH = {"trim": 0, "lags": "t-stat", "max_lags": 8, "lag_search": "each-break"}
_RNG = np.random.default_rng(0)
BATCHED: dict[str, tuple[Callable[[Floats], Floats], dict[str, Any]]] = {
    "kpss": (batched_numpy.kpss, {}),
    "zivot-andrews": (batched_numpy.zivot_andrews, {}),
    "dickey-fuller": (batched_numpy.dickey_fuller, {"trend": "ct"}),
    "drift-r2-sup": (batched_numpy.drift, {}),
    "stock": (batched_numpy.stock, {"functional": "range", "trend": "ct"}),
}


def experiment(name: Name, **parameters: Any) -> Experiment:
    """Return the experiment of a distribution."""
    entry = entry_named(name)
    return experiment_for(entry.recipe_for(entry.resolve(parameters)), 0)


def both_samplers(name: Name, **parameters: Any) -> dict[str, Experiment]:
    """Return a distribution's experiment as `generate` draws it, and as `simulate` does."""
    one = experiment(name, **parameters)
    return {"table draws": replace(one, sampler=one.plan.sampler), "independent draws": one}


def effective_share(one: Experiment) -> float:
    """Return what a draw is worth: 1 over its largest variance inflation from 1 to 99%."""
    if one.sampler.group == 1:
        return 1.0
    # With fewer draws the largest of the estimates is mostly their noise.
    factors = inflation(CpuLauncher().draws(one, 0, 2**21)[:1], one.sampler.group)[0]
    return float(1 / factors[np.abs(PROBABILITIES - 0.5) <= 0.49].max())


def _all_models() -> Experiment:
    (job,) = group_into_jobs(grid_cells("zivot-andrews", None, {"nobs": NOBS, "trim": 0.15}))
    return replace(job.experiment(0), sampler=INDEPENDENT)


def ours(one: Experiment, count: int = COUNT) -> Contestant:
    """Return a kernel as a contestant, compiled; the unit is a draw over its inflation."""
    CpuLauncher().draws(one, 0, 1)
    return lambda: CpuLauncher().draws(one, 0, count), count * effective_share(one)


def _numpy(statistic: Callable[[Floats], object], rows: int) -> Contestant:
    normals, repeats = np.empty((rows, NOBS)), 1024 // rows
    return lambda: [statistic(_RNG.standard_normal(out=normals)) for _ in range(repeats)], 1024


def _require_same_draws(one: Experiment, theirs: Floats) -> None:
    np.testing.assert_allclose(theirs, CpuLauncher().draws(one, 0, len(theirs))[0], rtol=1e-4)


def every_kernel(nobs: int = 100) -> Iterator[Figure]:
    """Yield the time of a draw in each of the self-test's experiments, which cover the registry."""
    for one in sample_experiments(nobs):
        count = 64 * max(1, int(3e5 / one.effort))
        draws = functools.partial(CpuLauncher().draws, one, 0, count)
        yield Figure(f"{one.label}, T = {nobs}", race({"": (draws, count)}, 5)[""], "s")


def against_numpy() -> Iterator[Figure]:
    """Yield ratios to NumPy at its best batch size."""
    nothing = ours(Experiment(paths.plan(NOBS, kept=1), Process(), 0))
    times = race({"ours": nothing, "numpy": _numpy(len, 32)})
    yield speedup("normals, against NumPy", times["ours"] / NOBS, times["numpy"] / NOBS)
    for name, (statistic, parameters) in BATCHED.items():
        samplers = both_samplers(name, nobs=NOBS, **parameters)
        one = samplers["independent draws"]
        normals = CpuLauncher().draws(Experiment(paths.plan(NOBS), Process(), one.key), 0, 16).T
        _require_same_draws(one, statistic(normals))
        batches = {f"numpy {rows}": _numpy(statistic, rows) for rows in (16, 64, 256)}
        times = race({**{kind: ours(one) for kind, one in samplers.items()}, **batches})
        for kind in samplers:
            yield speedup(
                f"{name}, {kind}, against NumPy", times[kind], min(times[size] for size in batches)
            )
    times = race(
        {
            "ours": ours(experiment("davis-dunsmuir")),
            "numpy": _numpy(batched_numpy.davis_dunsmuir, 256),
        }
    )
    yield speedup("davis-dunsmuir, against NumPy", times["ours"], times["numpy"])


@cvgen.statistic
def kpss_in_loops(y: Floats) -> float:
    """Return KPSS as a user would write it for a device."""
    mean, partial, partials, squares = y.mean(), 0.0, 0.0, 0.0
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
    own = {
        one.__name__: ours(both_samplers(one, nobs=NOBS)["table draws"])
        for one in (kpss_in_loops, kpss_in_arrays)
    }
    batches = {f"numpy {rows}": _numpy(batched_numpy.kpss, rows) for rows in (16, 64, 256)}
    times = race({**own, **batches})
    for name in own:
        measure = f"a user's {name.replace('_', ' ')}, table draws, against NumPy"
        yield speedup(measure, times[name], min(times[size] for size in batches))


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
    in_r = {
        "kpss": ("ur.kpss(y, use.lag = 0)", NOBS, 500),
        "zivot-andrews": ("ur.za(y, lag = 0)", NOBS, 1),
    }
    for name, theirs in calls.items():
        samplers = both_samplers(name, nobs=NOBS)
        times = race(
            {
                **{kind: ours(one) for kind, one in samplers.items()},
                **{key: (call, 1) for key, call in theirs.items()},
            }
        )
        for package, seconds in [
            *((key, times[key]) for key in theirs),
            ("urca", opponents.urca_seconds(*in_r[name])),
        ]:
            for kind in samplers if seconds else ():
                yield speedup(f"{name}, {kind}, against {package}", times[kind], seconds or 0.0)


def against_cointegration_packages(nobs: int = 400) -> Iterator[Figure]:
    """Yield ratios of one table draw with no lags to one call of another package."""
    z = _RNG.standard_normal((nobs, 4)).cumsum(axis=0)
    y, x = z[:, 0], z[:, 1]
    calls: list[tuple[str, dict[str, Any], str, Callable[[], object]]] = [
        ("phillips-perron", {}, "arch", lambda: PhillipsPerron(y, 0).stat),
        ("df-gls", {}, "arch", lambda: DFGLS(y, 0).stat),
        ("engle-granger", {}, "statsmodels", lambda: stattools.coint(y, x, maxlag=0, autolag=None)),
        ("johansen", {"dimension": 4}, "statsmodels", lambda: vecm.coint_johansen(z, 0, 0)),
    ]
    for name, parameters, package, call in calls:
        table = both_samplers(name, nobs=nobs, **parameters)["table draws"]
        times = race({"ours": ours(table), "theirs": (call, 1)})
        yield speedup(f"{name} at T = {nobs}, against {package}", times["ours"], times["theirs"])


def against_pyexuber(nobs: int = 400) -> Iterator[Figure]:
    """Yield ratios to a draw of pyexuber's Monte Carlo, if it is installed and agrees."""
    if not importlib.util.find_spec("exuber"):  # it is GPL, so no extra installs it
        return
    exuber, samplers = importlib.import_module("exuber"), both_samplers("gsadf", nobs=nobs)
    one = samplers["independent draws"]
    walks = CpuLauncher().draws(replace(one, plan=paths.plan(nobs)), 0, 16)
    np.testing.assert_allclose(exuber.radf(walks).gsadf, CpuLauncher().draws(one, 0, 16)[0], 1e-8)
    contestants = {kind: ours(each, 1024) for kind, each in samplers.items()}
    times = race({**contestants, "theirs": (lambda: exuber.radf_mc_cv(nobs, nrep=50), 50)})
    for kind in samplers:
        yield speedup(
            f"gsadf at T = {nobs}, {kind}, against pyexuber", times[kind], times["theirs"]
        )


def against_c() -> Iterator[Figure]:
    """Yield ratios to the C yardstick at its best number of lanes, if there is a compiler."""
    both = {"kpss": experiment("kpss", nobs=NOBS), "zivot-andrews A, B and C": _all_models()}
    for name, one in both.items() if shutil.which("cc") else ():
        builds = {str(lanes): opponents.yardstick(one, COUNT, lanes) for lanes in (8, 16, 32, 64)}
        for build in builds.values():
            _require_same_draws(one, build())
        times = race({"ours": ours(one), **{key: (build, COUNT) for key, build in builds.items()}})
        yield cost(f"{name}, against C", times["ours"], min(times[key] for key in builds))


def over_sample_sizes() -> Iterator[Figure]:
    """Yield the slowest step over the quickest."""
    usual = 100, 1000, 10_000, 100_000
    for label, name, options, sizes, steps in [
        ("kpss", "kpss", {}, usual, 16_000_000),
        ("zivot-andrews", "zivot-andrews", {}, usual, 16_000_000),
        ("lag search", "zivot-andrews", SEARCH, usual[:2], 320_000),
    ]:
        times = race(
            {
                str(n): (ours(experiment(name, nobs=n, **options), steps // n)[0], steps)
                for n in sizes
            }
        )
        measure, detail = (
            f"{label}, a step from T = 100 to {sizes[-1]:,}",
            ", ".join(map(duration, times.values())),
        )
        yield Figure(measure, max(times.values()) / min(times.values()), "times as long", detail)


def against_refitting() -> Iterator[Figure]:
    """Yield ratios of the lag search and the likelihood ratio to fitting each model in turn."""
    search = experiment("zivot-andrews", nobs=100, **SEARCH)
    walks = CpuLauncher().draws(Experiment(paths.plan(100), search.process, search.key), 0, 8).T
    loop = functools.partial(np.apply_along_axis, opponents.lag_search_by_fits, 1, walks, 8)
    _require_same_draws(search, loop())
    times = race({"ours": ours(search, 2048), "loop": (loop, len(walks))}, 3)
    yield speedup("lag search at T = 100, against a loop of fits", times["ours"], times["loop"])
    cycle = Process(ar=(1.317, -0.346), burn_in=500)
    series = CpuLauncher().draws(Experiment(paths.plan(240), cycle, 0), 0, 8).T
    starts = _RNG.normal(0, 0.5, (8, 5))

    def fits() -> None:
        for y, start in zip(series, starts, strict=True):
            opponents.fit_with_statsmodels(y, start)

    ratio = ours(Experiment(likelihood_ratio.plan(240, 2), cycle, 0), 32)
    times = race({"ours": ratio, "theirs": (fits, len(series) / likelihood_ratio.STARTS)}, 2)
    yield speedup(
        "likelihood ratio at T = 240, against statsmodels", times["ours"], times["theirs"]
    )
