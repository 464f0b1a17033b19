"""Cells grouped into jobs: one kernel pass each, with one random stream."""

import hashlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cvgen.catalogue.entry import Recipe, describe
from cvgen.catalogue.processes import process_options
from cvgen.distributions.grid import Cell
from cvgen.generation.dependence import Gauge, measured_draws
from cvgen.laws.scales import Scale
from cvgen.running.experiments import check_draws, key_for
from cvgen_kernels.backends.histogram import DOUBLINGS
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler

_LEAST_THINNED = 1000
_COARSER = 16  # coarse bins are 1/64 of the spread at the centre
_BEYOND_PILOT = 256  # times its range, which holds all but 1e-5 even of a Cauchy distribution


@dataclass
class Job:
    """Cells that come out of one pass. Cells with the same dates share an output.

    It takes `divisor` times fewer replications than its run. A `gauge` has watched its first draws.
    """

    recipe: Recipe
    sampler: Sampler
    outputs: dict[Hashable, list[Cell]] = field(default_factory=dict)
    divisor: int = 1
    gauge: Gauge | None = field(default=None, init=False)

    @cached_property
    def identity(self) -> str:
        """A digest of the cells, which names the job in a checkpoint."""
        cells = [describe(cells[0][0].name, cells[0][1]) for cells in self.outputs.values()]
        return hashlib.sha256("".join(cells).encode()).hexdigest()[:20]

    @cached_property
    def scales(self) -> list[Scale]:
        """The scale of each output."""
        return [cells[0][0].scale(cells[0][1]) for cells in self.outputs.values()]

    @cached_property
    def plan(self) -> Plan:
        """The plan with one output for each group of cells."""
        return self.recipe.plan(list(self.outputs))

    def share(self, replications: int) -> int:
        """Return its replications in a run of so many."""
        return min(replications, max(replications // self.divisor, _LEAST_THINNED))

    def experiment(self, seed: int) -> Experiment:
        """Return the experiment that runs its plan."""
        return Experiment(self.plan, self.recipe.process, key_for(self.plan, seed), self.sampler)

    def gauge_for(self, replications: int) -> Gauge:
        """Return a new gauge of the dependence among so many of its draws."""
        group = self.sampler.group
        wanted = measured_draws(replications, group, self.experiment(0).effort)
        return Gauge(self.scales, group, wanted)

    def by_scale(self) -> list[tuple[Scale, list[int]]]:
        """Return each scale with the outputs that have it."""
        found: dict[Scale, list[int]] = {}
        for output, scale in enumerate(self.scales):
            found.setdefault(scale, []).append(output)
        return list(found.items())

    def binning(self, experiment: Experiment) -> Floats:
        """Return each output's bins, from a pilot on the CPU so that all back ends share them."""
        from cvgen_kernels.backends.cpu import CpuLauncher

        pilot = CpuLauncher().draws(experiment, 0, experiment.plan.pilot)
        for cells, draws in zip(self.outputs.values(), pilot, strict=True):
            check_draws(*cells[0], draws, for_a_table=True)
        rows = np.empty((len(pilot), 4))
        for scale, alike in self.by_scale():
            rows[alike] = _bins(scale, pilot[alike])
        if not experiment.plan.coarse:
            return rows[:, :3]
        rows[:, 2] *= _COARSER
        doublings = np.ceil(np.log2(2 + _BEYOND_PILOT * np.max(rows[:, 3] / rows[:, 2])))
        rows[:, 3] = min(doublings, DOUBLINGS)
        return rows


def _bins(scale: Scale, draws: Floats) -> Floats:
    """Return each row's support, centre, spread and range, rounded to hide rounding in draws."""
    mapped = scale.forward(np.abs(draws) if scale.bounds else draws)
    mapped = np.sort(np.where(finite := np.isfinite(mapped), mapped, np.inf))
    places = np.minimum(np.arange(5) * (held := finite.sum(axis=1, keepdims=True)) // 4, held - 1)
    least, low, centre, high, most = np.where(held, np.take_along_axis(mapped, places, 1), 0).T
    reach = most - least
    is_flat = high - low <= 1e-9 * reach  # half of the draws are one value
    width = np.where(is_flat, np.where(reach, reach / 4, 1.0), high - low)
    spread = 2.0 ** np.floor(np.log2(width / 1.35))
    centre = np.round(centre / spread * 4) * spread / 4
    return np.array([np.full(len(draws), scale.code), centre, spread, reach]).T


def group_into_jobs(
    cells: Iterable[Cell], apart: Callable[[Recipe], Hashable] = lambda one: one.apart
) -> list[Job]:
    """Return the fewest jobs that cover the cells, in an order that does not depend on theirs."""
    jobs: dict[Hashable, Job] = {}
    for entry, values in sorted(cells, key=lambda cell: describe(cell[0].name, cell[1])):
        recipe = entry.recipe_for(values)
        sampler = entry.definition and recipe.plan().sampler  # a user's keywords may change it
        key = recipe.planner, recipe.arguments, recipe.process, apart(recipe), sampler
        if key not in jobs:  # only on its null process is it known what a kernel bears
            null = entry.recipe_for(dict(values.items() - process_options(values).items()))
            is_null = recipe.process.is_plain and recipe.process == null.process
            jobs[key] = Job(recipe, recipe.plan().sampler if is_null else INDEPENDENT)
        jobs[key].outputs.setdefault(recipe.output, []).append((entry, values))
    return list(jobs.values())


def run_jobs(cells: Mapping[int, Sequence[Cell]]) -> list[Job]:
    """Return the jobs of `run_cells`."""
    grouped = ((divisor, group_into_jobs(members)) for divisor, members in cells.items())
    return [replace(job, divisor=divisor) for divisor, jobs in grouped for job in jobs]
