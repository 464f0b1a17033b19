"""The core-seconds of `cvgen generate --preset reference`, by distribution, from a sample of jobs.

Usage: python -m benchmarks.cpu_cost [OTHER_CHECKOUT]

Jobs are sampled in proportion to their nominal effort, and each is timed on its thread's CPU clock,
histograms included. Compiling, planning, pilots, quantiles and writing are left out. A job that
serves several distributions is divided by their cells.

Each checkout runs in a process of its own, and two take turns job by job, so that a busy machine
slows both alike. That process runs this file, which therefore imports cvgen only in functions.
"""

import contextlib
import importlib
import importlib.util
import json
import math
import os
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click
import numpy as np

if TYPE_CHECKING:
    from cvgen.generation.jobs import Job

_LEAST_SAMPLES = 3  # of each kind of job
# A timed task has this effort, which is about 0.02 s, and more if tasks are slow to start.
_LEAST_EFFORT = 2e7
_EFFORT_A_SECOND_OF_START = 5e9
_MOST_EFFORT = 4e8
_WIDEST_BLOCK = 16  # lanes in double precision


class _Sample(NamedTuple):
    """A job with its draws, and the number of such jobs that it stands for."""

    job: "Job"
    draws: int
    weight: float


def core_seconds(job: "Job", draws: int) -> float:
    """Time a short and a longer task, and extend their line to the job's tasks and draws."""
    from cvgen_kernels.backends.cpu import CpuLauncher

    cpu = CpuLauncher()
    experiment = job.experiment(0)
    binning = job.binning(experiment)

    def timed(count: int) -> float:
        start = time.thread_time()
        cpu.counts(experiment, binning, 0, count)
        return time.thread_time() - start

    lanes = 2 * _WIDEST_BLOCK if job.sampler.single else _WIDEST_BLOCK
    tile = lanes * job.sampler.group
    short = min(timed(tile), timed(tile))  # the first may compile
    effort = min(_LEAST_EFFORT + _EFFORT_A_SECOND_OF_START * short, _MOST_EFFORT)
    count = max(round(effort / experiment.effort / tile), 3) * tile
    a_draw = max(timed(count) - short, 0.0) / (count - tile)
    a_task = max(short - a_draw * tile, 0.0)
    tasks = math.ceil(draws * experiment.effort / cpu.task_effort)
    return a_draw * draws + a_task * tasks


def _cells(job: "Job") -> Counter[str]:
    return Counter(entry.name for cells in job.outputs.values() for entry, _ in cells)


def _samples(number: int, names: Sequence[str]) -> list[_Sample]:
    """Return about so many of the preset's jobs, evenly along the cumulated effort of each kind."""
    from cvgen.generation.jobs import run_jobs

    # Earlier releases have the grid in the catalogue.
    has_moved = importlib.util.find_spec("cvgen.distributions") is not None
    grid = importlib.import_module(f"cvgen.{'distributions' if has_moved else 'catalogue'}.grid")
    replications = grid.PRESETS["reference"]

    def size(job: "Job") -> float:
        return job.experiment(0).effort * job.share(replications)

    jobs = run_jobs(grid.run_cells(list(names) or None, None, {}, "reference"))
    kinds = defaultdict(list)
    for job in jobs:
        kinds[*sorted(_cells(job)), job.experiment(0).label].append(job)
    whole = sum(map(size, jobs))
    samples = []
    for kind in sorted(kinds):
        alike = sorted(kinds[kind], key=lambda job: job.experiment(0).effort)
        sizes = np.array([size(job) for job in alike])
        wanted = max(round(number * sizes.sum() / whole), _LEAST_SAMPLES)
        step = sizes.sum() / wanted
        picks = np.searchsorted(sizes.cumsum(), (np.arange(wanted) + 0.5) * step)
        for pick, times in Counter(picks.tolist()).items():
            job = alike[pick]
            samples.append(_Sample(job, job.share(replications), times * step / sizes[pick]))
    return samples


def _serve(number: int, names: Sequence[str]) -> None:
    """Print the number of samples. Then, for each line read, print the next one's seconds."""
    samples = _samples(number, names)
    print(len(samples), flush=True)
    for (job, draws, weight), _ in zip(samples, sys.stdin, strict=False):
        cells = _cells(job)
        a_cell = weight * core_seconds(job, draws) / cells.total()
        print(json.dumps({name: a_cell * count for name, count in cells.items()}), flush=True)


class _Checkout:
    """The process that times one checkout, and the seconds so far by distribution."""

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self._process = process
        self.samples = int(self._line())
        self.timed = 0
        self.seconds: dict[str, float] = defaultdict(float)

    def _line(self) -> str:
        assert self._process.stdout is not None
        line = self._process.stdout.readline()
        if not line:
            raise click.ClickException("a checkout's process failed")
        return line

    def time_next(self) -> None:
        print(file=self._process.stdin, flush=True)
        for name, seconds in json.loads(self._line()).items():
            self.seconds[name] += seconds
        self.timed += 1


@contextlib.contextmanager
def _started(root: Path, samples: int, names: Sequence[str]) -> Iterator[_Checkout]:
    folders = [str(root / folder) for folder in (".", "kernels", "tables")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders), "OPENBLAS_NUM_THREADS": "1"}
    # With -P, this file's folder does not come before the checkout's.
    command = [sys.executable, "-P", __file__, "--serve", "--samples", str(samples)]
    command += [f"--only={name}" for name in names]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True) as process:
        yield _Checkout(process)


def _print_row(name: str, seconds: Sequence[float]) -> None:
    line = f"{name:28}" + "".join(f"{value:10.0f}" for value in seconds)
    if len(seconds) == 2 and all(seconds):
        line += f"{seconds[0] / seconds[1]:8.2f}"
    click.echo(line)


def _print(checkouts: Sequence[_Checkout]) -> None:
    costs = [dict(checkout.seconds) for checkout in checkouts]
    click.echo(
        f"{'core-seconds':28}{'here':>10}" + (f"{'other':>10}{'ratio':>8}" if costs[1:] else "")
    )
    names = {name for cost in costs for name in cost}
    for name in sorted(names, key=lambda name: -costs[-1].get(name, 0.0)):
        _print_row(name, [cost.get(name, 0.0) for cost in costs])
    _print_row("all", [sum(cost.values()) for cost in costs])
    in_both = names.intersection(*costs)
    if in_both != names:
        _print_row("all that both have", [sum(cost[name] for name in in_both) for cost in costs])


@click.command()
@click.argument("other", required=False, type=click.Path(exists=True, file_okay=False))
@click.option("--samples", default=120, show_default=True, help="About how many jobs to time.")
@click.option("--only", multiple=True, metavar="NAME", help="Time only this distribution.")
@click.option("--serve", is_flag=True, hidden=True)
def main(other: str | None, samples: int, only: tuple[str, ...], serve: bool) -> None:
    """Estimate the reference preset's core-seconds here, and in any OTHER checkout."""
    if serve:
        _serve(samples, only)
        return
    roots = [Path(__file__).parents[1]]
    if other is not None:
        roots.append(Path(other))
        if not Path(other, "cvgen").is_dir():  # or the installed cvgen would be timed in its place
            raise click.UsageError(f"{other} is not a checkout of cvgen")
    with contextlib.ExitStack() as stack:
        checkouts = [stack.enter_context(_started(root.resolve(), samples, only)) for root in roots]
        for _ in range(sum(checkout.samples for checkout in checkouts)):
            min(checkouts, key=lambda checkout: checkout.timed / checkout.samples).time_next()
    _print(checkouts)


if __name__ == "__main__":
    main()
