"""What a run would take, from a short timing of each kernel on this machine."""

from collections.abc import Sequence
from dataclasses import dataclass

from cvgen.generation.jobs import Job
from cvgen.running.experiments import check_effort
from cvgen.running.selftest import label, throughput
from cvgen_kernels.backends.launcher import Launcher


@dataclass(frozen=True)
class Estimate:
    """The size of a run. A step is one observation of one simulated series."""

    cells: int
    jobs: int
    steps: int
    seconds: float


def estimate(jobs: Sequence[Job], replications: int, launchers: Sequence[Launcher]) -> Estimate:
    """Time one large job of each kernel, and scale to the others by their nominal effort."""
    experiments = sorted((job.experiment(0) for job in jobs), key=lambda one: one.effort)
    check_effort(experiments[-1])
    seconds = 0.0
    for name in {label(experiment) for experiment in experiments}:
        own = [experiment for experiment in experiments if label(experiment) == name]
        timed = own[3 * len(own) // 4]
        rate = throughput(launchers[0], timed) * timed.effort * len(launchers)
        seconds += replications * sum(experiment.effort for experiment in own) / rate
    cells = sum(len(cells) for job in jobs for cells in job.outputs.values())
    return Estimate(
        cells, len(jobs), replications * sum(one.plan.nobs for one in experiments), seconds
    )
