"""Cells grouped into jobs: one kernel pass each, with one random stream."""

import hashlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cvgen.catalogue.entry import Entry, Recipe, describe
from cvgen.catalogue.parameters import Values
from cvgen.catalogue.processes import process_options
from cvgen.distributions.grid import Cell
from cvgen.generation.dependence import Gauge, measured_draws
from cvgen.laws.scales import Scale
from cvgen.running.experiments import check_draws, key_for
from cvgen_kernels.backends.histogram import DOUBLINGS
from cvgen_kernels.plan import Experiment, Floats, Plan
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler

_LEAST_THINNED = 1000  # replications, below which no divisor takes a job
_COARSER = 16  # coarse bins are 1/64 of the spread at the centre
_BEYOND_PILOT = 256  # times its range, which holds all but 1e-5 even of a Cauchy distribution
_NORMAL_QUARTILE_RANGE = 1.35  # in standard deviations
_ROUNDING = 1e-9  # of the pilot's range: quartiles that are closer are one value


def digest(cells: Iterable[Cell]) -> str:
    """Return a hexadecimal digest of these cells in this order."""
    text = "".join(describe(entry.name, values) for entry, values in cells)
    return hashlib.sha256(text.encode()).hexdigest()


@dataclass
class Job:
    """Cells that come out of one pass of a kernel.

    Attributes
    ----------
    outputs
        The cells of each output. Cells share one if their fractions give the same dates.
    divisor
        The job takes this many times fewer replications than its run.
    gauge
        The gauge that watched its first draws, if they were made in this process.
    """

    recipe: Recipe
    sampler: Sampler
    outputs: dict[Hashable, list[Cell]] = field(default_factory=dict)
    divisor: int = 1
    gauge: Gauge | None = field(default=None, init=False)

    @property
    def cells(self) -> list[Cell]:
        """All its cells, in the order of the outputs."""
        return [cell for cells in self.outputs.values() for cell in cells]

    @property
    def first_cells(self) -> list[Cell]:
        """The first cell of each output, which stands for the others."""
        return [cells[0] for cells in self.outputs.values()]

    @cached_property
    def identity(self) -> str:
        """A digest of the cells, which names the job in a checkpoint."""
        return digest(self.first_cells)[:20]

    @cached_property
    def scales(self) -> list[Scale]:
        """The scale of each output."""
        return [entry.scale(values) for entry, values in self.first_cells]

    @cached_property
    def plan(self) -> Plan:
        """The plan with one output for each group of cells."""
        return self.recipe.plan(list(self.outputs))

    def share(self, replications: int) -> int:
        """Return the job's replications in a run of this many."""
        return min(replications, max(replications // self.divisor, _LEAST_THINNED))

    def experiment(self, seed: int) -> Experiment:
        """Return the experiment that runs its plan."""
        return Experiment(self.plan, self.recipe.process, key_for(self.plan, seed), self.sampler)

    def gauge_for(self, replications: int) -> Gauge:
        """Return a new gauge of the dependence within groups, for a job of this many draws."""
        group = self.sampler.group
        effort = self.experiment(seed=0).effort  # which is the same for every seed
        return Gauge(self.scales, group, measured_draws(replications, group, effort))

    def by_scale(self) -> list[tuple[Scale, list[int]]]:
        """Return each scale with the outputs that have it."""
        outputs: dict[Scale, list[int]] = {}
        for output, scale in enumerate(self.scales):
            outputs.setdefault(scale, []).append(output)
        return list(outputs.items())

    def binning(self, experiment: Experiment) -> Floats:
        """Return each output's bins, from a pilot on the CPU so that all back ends share them."""
        from cvgen_kernels.backends.cpu import CpuLauncher

        pilot = CpuLauncher().draws(experiment, 0, experiment.plan.pilot)
        for (entry, values), draws in zip(self.first_cells, pilot, strict=True):
            check_draws(entry, values, draws, for_a_table=True)
        located = np.empty((len(pilot), 3))
        for scale, outputs in self.by_scale():
            located[outputs] = _located(scale, pilot[outputs])
        centres, spreads, ranges = located.T
        supports = [scale.code for scale in self.scales]
        if not experiment.plan.coarse:
            return np.column_stack([supports, centres, spreads])
        spreads = spreads * _COARSER
        # d doublings reach 2^d - 1 spreads from the centre.
        doublings = np.ceil(np.log2(2 + _BEYOND_PILOT * np.max(ranges / spreads)))
        limits = np.full(len(pilot), min(doublings, DOUBLINGS))
        return np.column_stack([supports, centres, spreads, limits])


def _five_numbers(draws: Floats) -> Floats:
    """Return the least, the three quartiles and the most of each row's finite draws, or zeros."""
    is_finite = np.isfinite(draws)
    ordered = np.sort(np.where(is_finite, draws, np.inf))
    sizes = is_finite.sum(axis=1, keepdims=True)
    ranks = np.minimum(np.arange(5) * sizes // 4, sizes - 1)
    return np.where(sizes > 0, np.take_along_axis(ordered, ranks, axis=1), 0)


def _located(scale: Scale, draws: Floats) -> Floats:
    """Return the centre, spread and range of each row of draws, once mapped to the real line.

    The spread is rounded down to a power of 2, and the centre to a quarter of that, so that
    processors which round the draws differently still choose the same bins.
    """
    if scale.bounds:  # a two-sided statistic is binned by its size
        draws = np.abs(draws)
    least, lower_quartile, median, upper_quartile, most = _five_numbers(scale.forward(draws)).T
    whole_range = most - least
    quartile_range = upper_quartile - lower_quartile
    is_flat = quartile_range <= _ROUNDING * whole_range  # half of the draws are one value
    flat_width = np.where(whole_range > 0, whole_range / 4, 1.0)
    width = np.where(is_flat, flat_width, quartile_range)
    spread = 2.0 ** np.floor(np.log2(width / _NORMAL_QUARTILE_RANGE))
    centre = np.round(median / spread * 4) * spread / 4
    return np.column_stack([centre, spread, whole_range])


def _sampler(entry: Entry, values: Values, recipe: Recipe) -> Sampler:
    """Return the kernel's table sampler, which is known to be accurate only on its null process."""
    options = process_options(values)
    null_values = {name: value for name, value in values.items() if name not in options}
    if recipe.process.is_plain and recipe.process == entry.recipe_for(null_values).process:
        return recipe.plan().sampler
    return INDEPENDENT


def group_into_jobs(
    cells: Iterable[Cell], apart: Callable[[Recipe], Hashable] = lambda recipe: recipe.apart
) -> list[Job]:
    """Return the fewest jobs that cover the cells, in an order that does not depend on theirs.

    Cells whose recipes differ in `apart` get different jobs, though one pass could serve them.
    """
    jobs: dict[Hashable, Job] = {}
    for entry, values in sorted(cells, key=lambda cell: describe(cell[0].name, cell[1])):
        recipe = entry.recipe_for(values)
        # The keywords of a user's function may change its sampler.
        users_sampler = recipe.plan().sampler if entry.definition else None
        key = (recipe.planner, recipe.arguments, recipe.process, apart(recipe), users_sampler)
        if key not in jobs:
            jobs[key] = Job(recipe=recipe, sampler=_sampler(entry, values, recipe))
        jobs[key].outputs.setdefault(recipe.output, []).append((entry, values))
    return list(jobs.values())


def run_jobs(cells_by_divisor: Mapping[int, Sequence[Cell]]) -> list[Job]:
    """Return the jobs of a run, given its cells as `run_cells` returns them."""
    jobs = []
    for divisor, cells in cells_by_divisor.items():
        jobs += [replace(job, divisor=divisor) for job in group_into_jobs(cells)]
    return jobs
