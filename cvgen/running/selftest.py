"""A back end's proof of itself: Philox's known answers, and each kernel against the CPU."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from cvgen.catalogue.entry import Design, Recipe
from cvgen.common.arguments import choice
from cvgen.common.text import counted
from cvgen.distributions import CATALOGUE, self_test_designs
from cvgen.distributions.grid import grid_cells
from cvgen.errors import BackendError
from cvgen.running.estimate import throughput
from cvgen.running.workers import local_workers, perform
from cvgen_kernels.backends import numpy_lanes
from cvgen_kernels.backends.cpu import CpuLauncher, evaluate
from cvgen_kernels.backends.histogram import POSITIVE, REAL_LINE, UNIT_INTERVAL, Counts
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
_TOLERANCE = 1e-4
_LEAST_SHARE = 0.95  # of the draws of each output, that must agree
_ROUNDING = 1e-7
_TRIALS = 4  # of other roundings, to find a draw's sensitivity
_SENSITIVITIES_ALLOWED = 10  # so few trials may miss the worst rounding
_MOST_MOVED = 0.02  # the share of draws that rounding may move to another bin

_SMALL_GROUP = 4
_LIKELIHOOD_EFFORT = 1000  # an observation; only the search for a likelihood's maximum costs more
_PYTHON_EFFORT = 3e4  # for checking a CPU kernel against its source, which runs slowly

_PROVED: WeakKeyDictionary[Launcher, set[object]] = WeakKeyDictionary()
"""What each device has passed in this process."""


@dataclass(frozen=True)
class Outcome:
    """One line of a self-test."""

    name: str
    passed: bool
    detail: str

    def __str__(self) -> str:
        verdict = "ok" if self.passed else "FAILED"
        return f"{verdict:6} {self.name:38} {self.detail}"


def _table_designs(nobs: int) -> list[Design]:
    """Return a design for each planner that tables use: its last recipe, with all the outputs."""
    recipes: dict[object, Recipe] = {}
    outputs: dict[object, list[Hashable]] = {}
    for entry, values in grid_cells(CATALOGUE, None, {"nobs": nobs}):
        recipe = entry.recipe_for(values)
        planner = recipe.planner
        previous = recipes.get(planner)
        is_same_pass = (
            previous is not None
            and previous.arguments == recipe.arguments
            and previous.process == recipe.process
        )
        if not is_same_pass:
            outputs[planner] = []
        recipes[planner] = recipe
        outputs[planner].append(recipe.output)
    return [
        Design(recipe.plan(outputs[planner]), root=recipe.process.root)
        for planner, recipe in recipes.items()
    ]


def _samplers(plan: Plan, nobs: int) -> list[Sampler]:
    """Return the samplers under which a kernel is tested on plain series."""
    samplers = []
    # A likelihood is slow to compile, and its bootstrap runs on stored series.
    if plan.effort < _LIKELIHOOD_EFFORT * nobs:
        samplers.append(INDEPENDENT)
    if plan.sampler != INDEPENDENT:
        samplers.append(Sampler(_SMALL_GROUP, single=False))
    if plan.sampler.single:
        samplers.append(Sampler(_SMALL_GROUP, single=True))
    return samplers


def _wild_process(nobs: int) -> Process:
    """Return a wild bootstrap of one series, with dynamics and a falling variance."""
    coefficients = np.array([[[-0.1]], [[0.3]]])
    sizes = np.linspace(3, 1, nobs)[None]
    return Process(wild=Resampling(coefficients, np.ones(nobs), sizes / 9, sizes))


def sample_experiments(nobs: int = 70) -> list[Experiment]:
    """Return a small experiment for every kernel, under each sampler and on stored series.

    Each has every kind of output, with the trend that takes the most code.
    """
    designs = [
        *_table_designs(nobs),
        *self_test_designs(nobs),
        Design(paths.plan(nobs), root=0.0),
        Design(handed.plan(nobs, 2, False)),
    ]
    last_of_each_kernel = {design.plan.kernel: design for design in designs}
    arma = Process(ar=(0.3,), ma=(0.2,), innovations="student-t", shape=5.0, burn_in=2)
    wild = _wild_process(nobs)
    experiments = []
    for design in last_of_each_kernel.values():
        for sampler in _samplers(design.plan, nobs):
            experiments.append(Experiment(design.plan, Process(design.root), _KEY, sampler))
        stored = wild if design.wild else replace(arma, root=design.root)
        experiments.append(Experiment(design.plan, stored, _KEY))
    return experiments


def _draws(launcher: Launcher, experiment: Experiment, count: int) -> Floats:
    draws, _ = perform(launcher, ("draws", experiment, _FIRST, count))
    return np.asarray(draws)


def check_known_answers(launcher: Launcher) -> Outcome:
    """Run Philox on the back end, and compare it with the published answers."""
    passed = True
    for counter, key, answer in known_answers.KNOWN_ANSWERS:
        experiment = Experiment(known_answers.plan(counter, key), Process(), 0)
        words = _draws(launcher, experiment, 1)[:, 0]
        if words.tolist() != list(answer):
            passed = False
    detail = f"{len(known_answers.KNOWN_ANSWERS)} vectors"
    return Outcome(name="Philox known answers", passed=passed, detail=detail)


def _share_close(actual: Floats, expected: Floats, allowed: Floats) -> float:
    """Return the share of draws that agree, in the output where it is least.

    `allowed` is NaN where the expected draw is, and infinite where any value will do.
    """
    with np.errstate(invalid="ignore"):
        close = np.abs(actual - expected) <= allowed
    close |= actual == expected  # two infinities, whose difference is NaN
    close |= np.isnan(allowed) & np.isnan(actual)
    close |= np.isinf(allowed)
    return float(close.mean(axis=1).min())


def _sensitivity(plan: Plan, series: Floats, expected: Floats) -> Floats:
    """Return how far each draw moves when its series is rounded otherwise, and summed in double."""
    rng = np.random.default_rng(0)
    trials = []
    for _ in range(_TRIALS):
        errors = rng.normal(0, _ROUNDING, series.shape)
        trials.append(evaluate(plan, series * (1 + errors)))
    moved = np.array(trials)
    with np.errstate(invalid="ignore"):
        distances = np.abs(moved - expected)
    # A draw that stays NaN has not moved. One that becomes NaN, or ceases to be, has moved far.
    distances[np.isnan(moved) & np.isnan(expected)] = 0
    distances[np.isnan(distances)] = np.inf
    return np.asarray(distances.max(axis=0))


def check_kernel(launcher: Launcher, experiment: Experiment, count: int) -> Outcome:
    """Compare every output of `count` draws with a reference.

    A device's reference is the CPU. The CPU's own is the kernel's source, run as plain Python.
    """
    experiment = replace(experiment, key=_KEY)
    plan = experiment.plan
    cpu = CpuLauncher()
    actual = _draws(launcher, experiment, count)
    series = cpu.draws(replace(experiment, plan=paths.plan(plan.nobs)), _FIRST, count).T
    if launcher.name == "cpu":
        expected = numpy_lanes.evaluate(plan, series)
    else:
        expected = cpu.draws(experiment, _FIRST, count)
    allowed = _TOLERANCE * (1 + np.abs(expected))
    share = _share_close(actual, expected, allowed)
    if share < _LEAST_SHARE:
        allowed = allowed + _SENSITIVITIES_ALLOWED * _sensitivity(plan, series, expected)
        share = _share_close(actual, expected, allowed)
    detail = f"at least {share:.0%} of {count} draws agree in {counted(plan.outputs, 'output')}"
    return Outcome(name=experiment.label, passed=share >= _LEAST_SHARE, detail=detail)


def _draws_moved(actual: Counts, expected: Counts) -> float:
    """Return the fewest draws that must change bins to turn one histogram into the other."""
    differences = actual + Counts(expected.indices, -expected.counts)
    return float(np.abs(differences.counts).sum() / 2)  # each leaves one bin and enters another


def check_histogram(launcher: Launcher, count: int) -> Outcome:
    """Compare the back end's counts with the CPU's, on each scale and in each precision."""
    binning = np.array([[REAL_LINE, 0.0, 1.0], [POSITIVE, -1.0, 1.0], [UNIT_INTERVAL, 0.0, 2.0]])
    plan = paths.plan(len(binning))
    samplers = (INDEPENDENT, Sampler(_SMALL_GROUP, single=True))
    moved = 0.0
    for sampler in samplers:
        task = ("counts", Experiment(plan, Process(), _KEY, sampler), binning, _FIRST, count)
        expected, _ = perform(CpuLauncher(), task)
        actual, _ = perform(launcher, task)
        moved += _draws_moved(actual, expected)
        if actual.counts.sum() != len(binning) * count:  # no rounding can lose or add a draw
            moved = np.inf
    total = len(samplers) * len(binning) * count
    detail = f"{moved:.0f} of {total} draws in another bin"
    return Outcome(name="histograms", passed=moved <= _MOST_MOVED * total, detail=detail)


def _draws_to_check(launcher: Launcher, experiment: Experiment) -> int:
    if launcher.name != "cpu":
        return 256
    affordable = int(_PYTHON_EFFORT / experiment.effort)
    return min(max(affordable, 1), 64)


def _checked_and_timed(launcher: Launcher, experiment: Experiment) -> Outcome:
    """Return a kernel's line. One that cannot run fails, and does not hide those after it."""
    try:
        outcome = check_kernel(launcher, experiment, _draws_to_check(launcher, experiment))
        with local_workers([launcher]) as workers:
            speed = throughput(workers, experiment, seconds=0.1)
    except BackendError as error:
        return Outcome(name=experiment.label, passed=False, detail=str(error))
    detail = f"{outcome.detail}; {speed:,.0f} draws/s at T = {experiment.plan.nobs}"
    return replace(outcome, detail=detail)


def full_selftest(launcher: Launcher, kernels: Sequence[str] = ()) -> Iterator[Outcome]:
    """Check and time the kernels with these names, by default all."""
    experiments = sample_experiments()
    names = tuple(sorted({experiment.plan.name for experiment in experiments}))
    chosen = [choice("kernel", kernel, names) for kernel in kernels] or names
    yield check_known_answers(launcher)
    yield check_histogram(launcher, 1000)
    for experiment in experiments:
        if experiment.plan.name in chosen:
            yield _checked_and_timed(launcher, experiment)


def require_agreement(
    launcher: Launcher, experiments: Iterable[Experiment], count: int = 128
) -> None:
    """Raise unless a device gives the CPU's draws for each experiment. Each is tested only once."""
    proved = _PROVED.setdefault(launcher, set())
    outcomes = []
    if not proved:
        outcomes.append(check_known_answers(launcher))
        outcomes.append(check_histogram(launcher, count))
    distinct = {
        (experiment.plan.identity, experiment.process, experiment.sampler): experiment
        for experiment in experiments
    }
    for key, experiment in distinct.items():
        if key not in proved:
            outcomes.append(check_kernel(launcher, experiment, count))

    failures = [f"{outcome.name} ({outcome.detail})" for outcome in outcomes if not outcome.passed]
    if failures:
        shown = list(dict.fromkeys(failures))[:5]
        raise BackendError(
            f"{launcher.description} failed its self-test, so it is not used: {'; '.join(shown)}. "
            "Use --backend cpu, and please report the output of `cvgen selftest --backend cuda`"
        )
    proved.add("Philox and histograms")
    proved.update(distinct)
