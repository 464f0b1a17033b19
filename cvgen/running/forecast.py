"""How long a team would take, from a short timing of each kernel on a core and on each device."""

from typing import NamedTuple

from cvgen.running.estimate import Work, by_kernel, throughput, total_effort, typical
from cvgen.running.placement import suits
from cvgen.running.team import Team
from cvgen.running.workers import local_workers
from cvgen_kernels.backends.cuda import CudaLauncher
from cvgen_kernels.plan import Experiment


class Forecast(NamedTuple):
    """The seconds that a run would take, and those that its cores would take with no device."""

    seconds: float
    cores_alone: float


def _devices_speed(device: CudaLauncher, experiment: Experiment) -> float:
    with local_workers([device]) as workers:
        return throughput(workers, experiment, least=device.launch_size(experiment))


def teams_speed(team: Team, core: float, devices: list[float]) -> float:
    """Return the speed of a team, given that of one core and of each device that can help."""
    if team.devices_only and devices:
        return sum(devices)
    faster = [speed for speed in devices if speed > core]
    free_cores = max(team.threads - len(faster), 0)  # each device occupies one
    return sum(faster) + free_cores * core


def forecast(work: Work, team: Team) -> Forecast:
    """Time each kernel, and suppose that the whole team takes the kernels one after another."""
    by_takers: dict[tuple[CudaLauncher, ...], list[tuple[Experiment, int]]] = {}
    for experiment, count in work:
        takers = tuple(device for device in team.devices if suits(device, experiment))
        by_takers.setdefault(takers, []).append((experiment, count))
    seconds = 0.0
    cores_alone = 0.0
    with local_workers([team.cpu] * team.threads) as cores:
        for takers, their_work in by_takers.items():
            for jobs in by_kernel(their_work):
                experiment = typical(jobs)
                replications = total_effort(jobs) / experiment.effort
                core = throughput(cores, experiment)
                devices = [_devices_speed(device, experiment) for device in takers]
                seconds += replications / teams_speed(team, core, devices)
                cores_alone += replications / (core * team.threads)
    return Forecast(seconds=seconds, cores_alone=cores_alone)
