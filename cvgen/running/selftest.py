"""A back end's proof of itself: Philox's known answers, and each kernel against the CPU."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from cvgen.catalogue.entry import Design, Recipe
from cvgen.common.text import counted
from cvgen.distributions import CATALOGUE, self_test_designs
from cvgen.distributions.grid import grid_cells
from cvgen.errors import BackendError
from cvgen.running.estimate import throughput
from cvgen.running.workers import local_workers, perform
from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.backends.cpu import CpuLauncher, evaluate
from cvgen_kernels.backends.histogram import Counts
from cvgen_kernels.backends.launcher import Launcher
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.probes import known_answers, paths
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.sampling.resampling import Resampling
from cvgen_kernels.statistics import handed

_FIRST = 2**32 - 5  # so that the replications cross 32 bits
_KEY = 0xFEDCBA9876543210  # and the key uses the top bit
# Targets round float32 normals differently, by 1e-7, which moves most statistics by under 1e-5.
# A chosen date or a heavy tail can magnify that, so each draw's own sensitivity is allowed for.
_TOLERANCE, _LEAST_SHARE, _ROUNDING, _TRIALS = 1e-4, 0.95, 1e-7, 4
_PROVED: WeakKeyDictionary[Launcher, set[object]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Outcome:
    """One line of a self-test."""

    name: str
    passed: bool
    detail: str

    def __str__(self) -> str:
        return f"{'ok' if self.passed else 'FAILED':6} {self.name:38} {self.detail}"


def sample_experiments(nobs: int = 70) -> list[Experiment]:
    """Return a small experiment for every kernel, under each sampler and on stored series.

    Each has every kind of output, with the trend that takes the most code.
    """
    recipes: dict[object, tuple[Recipe, list[Hashable]]] = {}
    for entry, values in grid_cells(CATALOGUE, None, {"nobs": nobs}):
        recipe = entry.recipe_for(values)
        held = recipes.get(recipe.planner)
        same = held and (held[0].arguments, held[0].process) == (recipe.arguments, recipe.process)
        recipes[recipe.planner] = recipe, [*(held[1] if held and same else ()), recipe.output]
    designs = [Design(one.plan(outputs), one.process.root) for one, outputs in recipes.values()]
    designs += self_test_designs(nobs)
    designs += [Design(paths.plan(nobs), 0.0), Design(handed.plan(nobs, 2, False))]
    errors = Process(ar=(0.3,), ma=(0.2,), innovations="student-t", shape=5.0, burn_in=2)
    sizes = np.linspace(3, 1, nobs)[None]
    wild = Process(wild=Resampling(np.array([[[-0.1]], [[0.3]]]), np.ones(nobs), sizes / 9, sizes))
    experiments = []
    for plan, root, resampled in {one.plan.kernel: one for one in designs}.values():
        # A likelihood is slow to compile, and its bootstrap runs on stored series.
        samplers = [INDEPENDENT] if plan.effort < 1000 * nobs else []
        if plan.sampler != INDEPENDENT:
            samplers += [Sampler(4, single) for single in sorted({False, plan.sampler.single})]
        experiments += [Experiment(plan, Process(root), _KEY, sampler) for sampler in samplers]
        process = wild if resampled else replace(errors, root=root)
        experiments.append(Experiment(plan, process, _KEY))
    return experiments


def _draws(launcher: Launcher, experiment: Experiment, count: int) -> Floats:
    return np.asarray(perform(launcher, ("draws", experiment, _FIRST, count))[0])


def check_known_answers(launcher: Launcher) -> Outcome:
    """Run Philox on the back end."""
    passed = True
    for counter, key, answer in known_answers.KNOWN_ANSWERS:
        experiment = Experiment(known_answers.plan(counter, key), Process(), 0)
        passed &= _draws(launcher, experiment, 1)[:, 0].tolist() == list(answer)
    return Outcome("Philox known answers", passed, f"{len(known_answers.KNOWN_ANSWERS)} vectors")


def _share_close(actual: Floats, expected: Floats, allowed: Floats) -> float:
    """Return the share of draws that agree, in the output where it is least."""
    with np.errstate(invalid="ignore"):
        close = (np.abs(actual - expected) <= allowed) | (actual == expected)
        close |= np.isnan(allowed) & np.isnan(actual)
    return float((close | np.isinf(allowed)).mean(axis=1).min())


def _sensitivity(plan: Plan, series: Floats, expected: Floats) -> Floats:
    """Return how far each draw moves when its series is rounded otherwise, and summed in double."""
    rng = np.random.default_rng(0)
    moved = [
        evaluate(plan, series * (1 + rng.normal(0, _ROUNDING, series.shape)))
        for _ in range(_TRIALS)
    ]
    with np.errstate(invalid="ignore"):
        distances = np.where(np.isnan(moved) & np.isnan(expected), 0, np.abs(moved - expected))
    return np.asarray(np.nan_to_num(distances, nan=np.inf, posinf=np.inf).max(axis=0))


def check_kernel(launcher: Launcher, experiment: Experiment, count: int) -> Outcome:
    """Compare every output with the CPU's; the CPU's own, with the source as plain Python."""
    experiment, plan, cpu = replace(experiment, key=_KEY), experiment.plan, CpuLauncher()
    actual = _draws(launcher, experiment, count)
    series = cpu.draws(replace(experiment, plan=paths.plan(plan.nobs)), _FIRST, count).T
    if launcher.name == "cpu":
        expected = numpy_lanes.evaluate(plan, series)
    else:
        expected = cpu.draws(experiment, _FIRST, count)
    allowed = _TOLERANCE * (1 + np.abs(expected))
    if (share := _share_close(actual, expected, allowed)) < _LEAST_SHARE:
        share = _share_close(actual, expected, allowed + 10 * _sensitivity(plan, series, expected))
    detail = f"at least {share:.0%} of {count} draws agree in {counted(plan.outputs, 'output')}"
    return Outcome(experiment.label, share >= _LEAST_SHARE, detail)


def check_histogram(launcher: Launcher, count: int) -> Outcome:
    """Compare the back end's counts with the CPU's, on each scale and in each precision."""
    binning, moved = np.array([[0, 0.0, 1.0], [1, -1.0, 1.0], [2, 0.0, 2.0]]), 0.0
    for sampler in (INDEPENDENT, Sampler(4, True)):
        task = "counts", Experiment(paths.plan(3), Process(), _KEY, sampler), binning, _FIRST, count
        expected, actual = perform(CpuLauncher(), task)[0], perform(launcher, task)[0]
        moved += np.abs((actual + Counts(expected.indices, -expected.counts)).counts).sum() / 2
        moved += np.inf if actual.counts.sum() != 3 * count else 0
    detail = f"{moved:.0f} of {6 * count} draws in another bin"
    return Outcome("histograms", moved <= 0.02 * 6 * count, detail)


def full_selftest(launcher: Launcher) -> Iterator[Outcome]:
    """Check and time every kernel."""
    yield check_known_answers(launcher)
    yield check_histogram(launcher, 1000)
    for experiment in sample_experiments():
        count = 256 if launcher.name != "cpu" else max(1, min(64, int(3e4 / experiment.effort)))
        outcome = check_kernel(launcher, experiment, count)
        with local_workers([launcher]) as workers:
            speed = throughput(workers, experiment, 0.1)
        rate = f"; {speed:,.0f} draws/s at T = {experiment.plan.nobs}"
        yield Outcome(outcome.name, outcome.passed, outcome.detail + rate)


def require_agreement(
    launcher: Launcher, experiments: Iterable[Experiment], count: int = 128
) -> None:
    """Raise unless a device gives the CPU's draws for each experiment. Each is tested only once."""
    proved = _PROVED.setdefault(launcher, set())
    outcomes = [] if proved else [check_known_answers(launcher), check_histogram(launcher, count)]
    tested = {(one.plan.identity, one.process, one.sampler): one for one in experiments}
    outcomes += [check_kernel(launcher, tested[key], count) for key in tested if key not in proved]
    if failed := dict.fromkeys(f"{one.name} ({one.detail})" for one in outcomes if not one.passed):
        raise BackendError(
            f"{launcher.description} failed its self-test, so it is not used: "
            f"{'; '.join(list(failed)[:5])}. "
            "Use --backend cpu, and please report the output of `cvgen selftest --backend cuda`"
        )
    proved.update(tested, ["Philox and histograms"])
