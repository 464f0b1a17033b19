"""Choosing where work runs. A device is used only if it is worth it, and has proved itself."""

import logging
from collections.abc import Sequence
from pathlib import Path

from cvgen.common.arguments import choice, integer
from cvgen.errors import BackendError, install_hint, not_allowed
from cvgen.running.cores import available_threads
from cvgen.running.draws import BACKENDS, MOST_THREADS
from cvgen.running.estimate import Work, total_effort
from cvgen_kernels.backends import cpu, cuda, installation
from cvgen_kernels.backends.cuda import CudaLauncher
from cvgen_kernels.backends.functions import FunctionPlan, compiler_reason
from cvgen_kernels.backends.launcher import (
    DeviceError,
    InstallationError,
    Launcher,
    OldCardError,
    OldToolkitError,
)
from cvgen_kernels.plan import Experiment

# Compiling and testing a kernel for a device takes about 10 s, and a core does this much in that.
_EFFORT_WORTH_A_KERNEL = 1e10
_CARD = Path("/dev/nvidiactl")  # which exists if the machine has an NVIDIA driver
_HIGHEST_DEVICE = 1023

_RUNS_ON_DEVICE: dict[object, bool] = {}
"""What a trial showed, for each user's function and kind of call."""
_log = logging.getLogger("cvgen")


def _device_numbers(devices: Sequence[int] | None) -> list[int]:
    """Return the checked numbers of the devices that were asked for, by default all."""
    if devices is None:
        return list(range(installation.device_count()))
    if not isinstance(devices, Sequence) or not devices:
        raise not_allowed("devices", devices, "a list of device numbers")
    numbers = [integer("devices", number, 0, _HIGHEST_DEVICE) for number in devices]
    count = installation.device_count()
    if max(numbers) >= count:
        raise DeviceError(f"there is no device {max(numbers)}: the devices are 0 to {count - 1}")
    return list(dict.fromkeys(numbers))  # without repeats


def _reason(error: DeviceError) -> str:
    """Return why a device cannot be used, with the extra that would help."""
    if isinstance(error, OldCardError):
        return f"{error}. CUDA 12 reaches back to sm_50. {install_hint('cuda12')}, not cuda13"
    if isinstance(error, OldToolkitError):
        return f"{error}. Upgrade to the newest CUDA 13. {install_hint('cuda13')}"
    if isinstance(error, InstallationError):
        return f"{error}. {install_hint('cuda13')}, or cuda12 for an older card or driver"
    return str(error)


def open_devices(
    devices: Sequence[int] | None, required: bool, most: int | None = None
) -> list[CudaLauncher]:
    """Return the launchers of the devices that can be used, and say why any other cannot."""
    launchers = []
    errors: list[DeviceError] = []
    try:
        numbers = _device_numbers(devices)
    except DeviceError as error:
        numbers = []
        if required or _CARD.exists():  # somebody with no card need not hear of CUDA
            errors.append(error)
    for number in numbers[:most]:
        try:
            launchers.append(cuda.launcher(number))
        except DeviceError as error:
            errors.append(error)

    # Devices that were named must all work. Otherwise one is enough.
    if errors and required and (devices is not None or not launchers):
        raise BackendError(f"backend='cuda' is not available: {_reason(errors[0])}") from errors[0]
    consequence = "Leaving out a device" if launchers else "Using the CPU"
    for failure in errors:
        _log.warning("%s: %s.", consequence, _reason(failure))
    return launchers


def _obstacle(launcher: Launcher, plan: FunctionPlan, experiment: Experiment) -> str:
    """Try a user's function on a device. Return why it cannot run there, or "" if it can."""
    if not plan.function.compiled:
        return "it runs as plain Python"
    try:
        launcher.draws(experiment, 0, 1)
    except DeviceError as error:
        return compiler_reason(error.__cause__ or error)
    return ""


def _runs_on(launcher: Launcher, plan: FunctionPlan, experiment: Experiment) -> bool:
    """Tell whether a device can run a user's function, and the first time, say why not."""
    argument_types = frozenset(tuple(map(type, call)) for call in plan.calls)
    key = (plan.function, len(plan.shape), argument_types)
    if key not in _RUNS_ON_DEVICE:
        reason = _obstacle(launcher, plan, experiment)
        if reason:
            _log.warning("Using the CPU, because %s cannot run on a device: %s", plan.name, reason)
        _RUNS_ON_DEVICE[key] = not reason
    return _RUNS_ON_DEVICE[key]


def suits(launcher: Launcher, experiment: Experiment) -> bool:
    """Tell whether a launcher can take an experiment: a device needs short, portable work."""
    if not isinstance(launcher, CudaLauncher):
        return True
    if not launcher.has_time_for(experiment):
        return False
    plan = experiment.plan
    return not isinstance(plan, FunctionPlan) or _runs_on(launcher, plan, experiment)


def _worth_a_device(work: Work, threads: int) -> bool:
    """Tell whether so many threads would take longer than readying a device for the work."""
    # No device is open yet, so this counts only the work that any device can take.
    longest = cuda.WATCHED.thread_effort
    short = [(experiment, count) for experiment, count in work if experiment.effort <= longest]
    kernels = {experiment.label for experiment, _ in short}
    return total_effort(short) > _EFFORT_WORTH_A_KERNEL * threads * len(kernels)


def _proved_on(work: Work, launchers: list[CudaLauncher]) -> list[CudaLauncher]:
    """Test devices on the work that suits them, and return them; none, if none of it does."""
    from cvgen.running.selftest import require_agreement

    short = [
        experiment
        for experiment, _ in work
        if all(launcher.has_time_for(experiment) for launcher in launchers)
    ]
    if work and not short:
        _log.warning("Using the CPU: one replication could outlast a device's launch or watchdog.")
        return []
    suited = [experiment for experiment in short if suits(launchers[0], experiment)]
    if work and not suited:
        return []
    for launcher in launchers:
        require_agreement(launcher, suited)
    return launchers


def checked_threads(backend: str, threads: int | None, devices: Sequence[int] | None) -> int:
    """Check a choice of where to run, and return the number of CPU threads."""
    backend = choice("backend", backend, BACKENDS)
    if threads is None:
        threads = available_threads()
    else:
        threads = integer("threads", threads, 1, MOST_THREADS)
    if not cpu.COMPILES:
        raise BackendError("simulation needs Numba's compiler: unset NUMBA_DISABLE_JIT")
    if devices is not None and backend == "cpu":
        raise not_allowed("devices", devices, "left out with backend='cpu'")
    return threads


def choose_launchers(
    backend: str,
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    work: Work | None = None,
    most_devices: int | None = None,
) -> list[Launcher]:
    """Return one launcher for each CUDA device, or else for each CPU thread.

    With backend="auto", devices are used if there is enough `work`, or if that is not given. The
    choice never depends on a timing, so a seed gives the same draws each time. A device is tested
    on the work that suits it.
    """
    threads = checked_threads(backend, threads, devices)
    required = backend == "cuda" or devices is not None
    launchers: list[CudaLauncher] = []
    if required or (backend == "auto" and (work is None or _worth_a_device(work, threads))):
        launchers = open_devices(devices, required, most_devices)
    if launchers:
        launchers = _proved_on(work or [], launchers)
    return [*launchers] or [cpu.CpuLauncher()] * threads
