"""The reference preset's measured time on a core, and its modelled time on three cards."""

import dataclasses
import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import click
import numpy as np

from benchmarks.cpu_cost import core_seconds
from benchmarks.device_model.counting import Profile
from benchmarks.device_model.model import CARDS, Card, Requests, job_seconds
from benchmarks.device_model.stand_ins import Recorder, Tracer
from cvgen.common.text import columns
from cvgen.distributions.grid import PRESETS, run_cells
from cvgen.generation.jobs import Job, run_jobs
from cvgen.running.placement import suits
from cvgen_kernels.backends.cpu import CpuLauncher
from cvgen_kernels.backends.cuda import CudaLauncher
from cvgen_kernels.backends.launcher import Reader
from cvgen_kernels.plan import Floats

_LEFT_SAMPLES = 2  # of a kernel's jobs that no device can take


@dataclass
class Row:
    """One kernel's figures. Those for a draw are means over its jobs, weighted by their size."""

    core_seconds: float = 0.0
    jobs_left: int = 0  # that no device can take
    core_seconds_left: float = 0.0
    registers: int = 0
    spills: int = 0
    workspace: float = 0.0
    traffic: float = 0.0
    integer: float = 0.0
    floating: float = 0.0
    # By card: the modelled seconds under each bound, and their sum weighted by resident warps.
    modelled: dict[str, dict[str, float]] = field(default_factory=dict)
    warp_seconds: dict[str, float] = field(default_factory=dict)

    def seconds_on(self, card: Card) -> float:
        """Return the modelled seconds of all its jobs."""
        return sum(self.modelled.get(card.name, {}).values())


def _draws(job: Job) -> int:
    return job.share(PRESETS["reference"])


def _size(job: Job) -> float:
    return job.experiment(0).effort * _draws(job)


def _sample(jobs: Sequence[Job], number: int) -> Iterator[tuple[Job, float]]:
    """Yield jobs, chosen evenly along their cumulated size, with how many each stands for."""
    if not jobs:
        return
    jobs = sorted(jobs, key=lambda job: job.experiment(0).effort)
    ends = np.cumsum([0, *map(_size, jobs)])
    picks = np.searchsorted(ends, (np.arange(number) + 0.5) * ends[-1] / number) - 1
    for pick, times in Counter(picks.tolist()).items():
        yield jobs[pick], times * ends[-1] / number / _size(jobs[pick])


def _profiles(job: Job, binning: Floats) -> dict[str, Profile]:
    """Return what one thread of each entry executes, having checked its draw with the CPU's."""
    experiment = job.experiment(0)
    tracer = Tracer(CARDS[0])
    CudaLauncher(tracer).counts(experiment, binning, 0, 1)
    expected = CpuLauncher().draws(experiment, 0, 1)[:, 0]
    np.testing.assert_allclose(tracer.draw, expected, rtol=1e-2, atol=1e-2, err_msg=job.plan.name)
    return tracer.profiles


def _requests(job: Job, binning: Floats, recorder: Recorder) -> Requests:
    """Return what `generate --backend cuda` asks of a card for a job, its gauge included."""
    experiment = job.experiment(0)
    draws = _draws(job)
    gauged = job.gauge_for(draws).wanted if job.sampler.group > 1 else 0

    def watch(first: int, count: int, read: Reader) -> None:
        if first < gauged:
            read(min(count, gauged - first))

    launcher = CudaLauncher(recorder)
    size = launcher.task_size(experiment)
    for first in range(0, draws, size):
        launcher.counts(experiment, binning, first, min(size, draws - first), watch)
    return recorder.requests


def measure(jobs: Sequence[Job], samples: int, watchdog: bool) -> Row:
    """Return the row of one kernel's jobs, from so many of them."""
    launcher = CudaLauncher(Recorder(CARDS[0], watchdog))
    taken = [job for job in jobs if suits(launcher, job.experiment(0))]
    left = [job for job in jobs if not suits(launcher, job.experiment(0))]
    row = Row(jobs_left=len(left))
    for job, weight in _sample(left, _LEFT_SAMPLES):
        row.core_seconds_left += weight * core_seconds(job, _draws(job))
    row.core_seconds = row.core_seconds_left
    for job, weight in _sample(taken, samples):
        experiment = job.experiment(0)
        binning = job.binning(experiment)
        row.core_seconds += weight * core_seconds(job, _draws(job))
        profiles = _profiles(job, binning)
        kernel = profiles["kernel"]
        share = weight * _size(job) / sum(map(_size, taken))
        row.registers = kernel.registers
        row.spills = kernel.spills
        row.workspace += share * job.plan.packed.work * np.dtype(experiment.dtype).itemsize
        row.traffic += share * kernel.traffic
        row.integer += share * kernel.integer
        row.floating += share * (kernel.fp64 + kernel.fp32)
        for card in CARDS:
            requests = _requests(job, binning, Recorder(card, watchdog))
            seconds, warp_seconds = job_seconds(card, profiles, requests)
            by_bound = row.modelled.setdefault(card.name, {})
            for bound, part in seconds.items():
                by_bound[bound] = by_bound.get(bound, 0.0) + weight * part
            row.warp_seconds[card.name] = row.warp_seconds.get(card.name, 0) + weight * warp_seconds
    return row


def _cells(name: str, row: Row) -> list[str]:
    cells = [name, f"{row.core_seconds:.0f}"]
    if not row.modelled:
        return cells + [""] * (5 + len(CARDS))
    cells += [str(row.registers), str(row.spills), f"{row.workspace / 1e3:.1f}"]
    cells += [f"{row.traffic / 1e6:.3f}", f"{row.integer / row.floating:.1f}"]
    for card in CARDS:
        by_bound = row.modelled[card.name]
        bound = max(by_bound, key=by_bound.__getitem__)
        warps = row.warp_seconds[card.name] / row.seconds_on(card)
        cells.append(f"{row.seconds_on(card):.1f} {bound}, {warps:.0f} warps")
    return cells


def _print(rows: dict[str, Row]) -> None:
    heading = ["kernel", "core-s", "registers", "spill", "work KB", "MB a draw", "int/fp"]
    heading += [f"{card.name} s, modelled" for card in CARDS]
    by_cost = sorted(rows, key=lambda name: -rows[name].core_seconds)
    click.echo(columns([heading, *(_cells(name, rows[name]) for name in by_cost)]))
    click.echo(f"Measured: {sum(row.core_seconds for row in rows.values()):.0f} core-s.")
    for card in CARDS:
        seconds = sum(row.seconds_on(card) for row in rows.values())
        click.echo(f"Modelled: {seconds:.0f} s on the {card.name}.")
    jobs_left = sum(row.jobs_left for row in rows.values())
    seconds_left = sum(row.core_seconds_left for row in rows.values())
    click.echo(f"No device can take {jobs_left} jobs, of {seconds_left:.0f} core-s.")


@click.command()
@click.argument("kernels", nargs=-1)
@click.option("--samples", default=8, show_default=True, help="Jobs of each kernel.")
@click.option("--watchdog", is_flag=True, help="Let the cards drive a display.")
@click.option("--json", "path", metavar="FILE", help="Also write the figures here.")
def main(kernels: tuple[str, ...], samples: int, watchdog: bool, path: str | None) -> None:
    """Model these kernels' part of the reference preset, by default all. It needs Linux and cc."""
    jobs = defaultdict(list)
    for job in run_jobs(run_cells(None, None, {}, "reference")):
        jobs[job.plan.name].append(job)
    for kernel in kernels:
        if kernel not in jobs:
            raise click.UsageError(f"no kernel {kernel}; there are {', '.join(sorted(jobs))}")
    rows = {name: measure(jobs[name], samples, watchdog) for name in kernels or jobs}
    _print(rows)
    if path is not None:
        figures = {name: dataclasses.asdict(row) for name, row in rows.items()}
        Path(path).write_text(json.dumps(figures, indent=1))


if __name__ == "__main__":
    main()
