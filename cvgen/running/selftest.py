"""A back end's proof of itself: Philox's known answers, and each kernel against the CPU."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cvgen.catalogue import CATALOGUE
from cvgen.catalogue.grid import grid_cells
from cvgen.errors import BackendError
from cvgen.running.estimate import throughput
from cvgen.running.workers import local_workers, perform
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.histogram import Counts
from cvgen_kernels.backends.interpreter import interpret
from cvgen_kernels.backends.launcher import Launcher
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.probes import known_answers, paths
from cvgen_kernels.sampling.process import Process
from cvgen_kernels.statistics import kpss_automatic, lag_search, leybourne_mccabe, likelihood_ratio

_FIRST = 2**32 - 5  # so that the replications cross 32 bits
_KEY = 0xFEDCBA9876543210  # and the key uses the top bit
# Targets round float32 normals differently, by 1e-7. That moves a statistic by up to 1e-5, and
# now and then changes a chosen date or lag, which may move it by much more.
_TOLERANCE, _LEAST_SHARE = 1e-4, 0.97


@dataclass(frozen=True)
class Outcome:
    """One line of a self-test."""

    name: str
    passed: bool
    detail: str

    def __str__(self) -> str:
        return f"{'ok' if self.passed else 'FAILED':6} {self.name:32} {self.detail}"


def sample_experiments(nobs: int = 50) -> list[Experiment]:
    """Return a small experiment for every kernel, on regenerated and on stored series."""
    plans: dict[object, tuple[Plan, float]] = {}
    for entry, values in grid_cells(CATALOGUE, None, {"nobs": nobs}):
        recipe = entry.recipe_for(values)
        if recipe.planner not in plans or values.get("trend") == "broken":
            plans[recipe.planner] = recipe.plan(), recipe.process.root
    others = [
        (paths.plan(nobs), 0.0),
        (
            lag_search.plan(nobs, 2, ("C", 4, nobs - 3), lag_search.Lags(2, "t-stat", True), ["t"]),
            1.0,
        ),
        (kpss_automatic.plan(nobs, 2), 0.0),
        (likelihood_ratio.plan(nobs, 2, 6), 1.0),
        (leybourne_mccabe.plan(nobs, 2, 1, 1, False), 0.0),
    ]
    errors = Process(ar=(0.3,), ma=(0.2,), innovations="student-t", shape=5.0, burn_in=2)
    return [
        Experiment(plan, process, _KEY)
        for plan, root in [*plans.values(), *others]
        for process in (Process(root), Process(**{**vars(errors), "root": root}))
    ]


def _draws(launcher: Launcher, experiment: Experiment, count: int) -> Floats:
    return np.asarray(perform(launcher, ("draws", experiment, _FIRST, count))[0])


def check_known_answers(launcher: Launcher) -> Outcome:
    """Run Philox on the back end."""
    passed = all(
        _draws(launcher, Experiment(known_answers.plan(counter, key), Process(), 0), 1)[
            :, 0
        ].tolist()
        == list(answer)
        for counter, key, answer in known_answers.KNOWN_ANSWERS
    )
    return Outcome("Philox known answers", passed, f"{len(known_answers.KNOWN_ANSWERS)} vectors")


def _reference(launcher: Launcher, experiment: Experiment, count: int) -> Floats:
    """Return the CPU's draws or, to check the CPU itself, those of the source as plain Python."""
    if launcher.name != "cpu":
        return CpuLauncher().draws(experiment, _FIRST, count)[0]
    plan = experiment.plan
    series = CpuLauncher().draws(
        Experiment(paths.plan(plan.nobs), experiment.process, _KEY), _FIRST, count
    )
    return np.array([interpret(plan, y)[0] for y in series.T])


def check_kernel(launcher: Launcher, experiment: Experiment, count: int) -> Outcome:
    """Compare a kernel's first output with the reference."""
    experiment = Experiment(experiment.plan, experiment.process, _KEY)
    expected, actual = (
        _reference(launcher, experiment, count),
        _draws(launcher, experiment, count)[0],
    )
    differences = np.abs(actual - expected) / (1 + np.abs(expected))
    share = np.mean(differences <= _TOLERANCE)
    detail = f"{share:.0%} of {count} agree, median difference {np.median(differences):.0e}"
    return Outcome(experiment.label, bool(share >= _LEAST_SHARE), detail)


def check_histogram(launcher: Launcher, count: int) -> Outcome:
    """Compare the back end's counts with the CPU's, on each scale."""
    experiment = Experiment(paths.plan(3), Process(), _KEY)
    task = (
        "counts",
        experiment,
        np.array([[0, 0.0, 1.0], [1, -1.0, 1.0], [2, 0.0, 2.0]]),
        _FIRST,
        count,
    )
    expected, actual = perform(CpuLauncher(), task)[0], perform(launcher, task)[0]
    moved = np.abs((actual + Counts(expected.indices, -expected.counts)).counts).sum() / 2
    passed = actual.counts.sum() == 3 * count and moved <= (1 - _LEAST_SHARE) * 3 * count
    return Outcome("histograms", bool(passed), f"{moved:.0f} of {3 * count} draws in another bin")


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
    """Raise unless a device passes a short self-test of the kernels that the experiments run."""
    if launcher.name == "cpu":
        return
    smallest = {one.label: one for one in sorted(experiments, key=lambda one: -one.effort)}
    outcomes = [check_known_answers(launcher), check_histogram(launcher, count)]
    outcomes += [check_kernel(launcher, experiment, count) for experiment in smallest.values()]
    if failed := [f"{one.name} ({one.detail})" for one in outcomes if not one.passed]:
        raise BackendError(
            f"{launcher.description} failed its self-test, so no table is written: "
            f"{'; '.join(failed)}. "
            "Use --backend cpu, and please report the output of `cvgen selftest --backend cuda`"
        )
