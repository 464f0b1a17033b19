"""Choosing where work runs. A device is used only if it is worth it, and has proved itself."""

import logging
from collections.abc import Sequence
from pathlib import Path

from cvgen.common.arguments import choice, integer
from cvgen.errors import BackendError, install_hint, not_allowed
from cvgen.running.cores import available_threads
from cvgen.running.draws import BACKENDS
from cvgen.running.estimate import Work
from cvgen_kernels.backends import cuda, device
from cvgen_kernels.backends.functions import FunctionPlan, compiler_reason
from cvgen_kernels.backends.launcher import DeviceError, Launcher, ToolkitError
from cvgen_kernels.plan import Experiment

# Compiling and testing a kernel for a device takes about 10 s, and a core does this much in that.
_EFFORT_WORTH_A_KERNEL = 1e10
_CARD = Path("/dev/nvidiactl")

_TRIED: dict[object, bool] = {}
_log = logging.getLogger("cvgen")


def _device_numbers(devices: Sequence[int] | None) -> list[int]:
    if devices is None:
        return list(range(device.device_count()))
    if not isinstance(devices, Sequence) or not devices:
        raise not_allowed("devices", devices, "a list of device numbers")
    numbers = list(dict.fromkeys(integer("devices", number, 0, 1023) for number in devices))
    if max(numbers) >= (count := device.device_count()):
        raise DeviceError(f"there is no device {max(numbers)}: the devices are 0 to {count - 1}")
    return numbers


def _reason(error: DeviceError) -> str:
    """Return why a device cannot be used, with the extra that would help."""
    if isinstance(error, ToolkitError):
        return f"{error}. CUDA 12 reaches back to sm_50. {install_hint('cuda12')}, not cuda13"
    if isinstance(error.__cause__, ImportError):
        return f"{error}. {install_hint('cuda13')}, or cuda12 for an older card or driver"
    return str(error)


def _devices(devices: Sequence[int] | None, required: bool, most: int | None) -> list[Launcher]:
    """Return the launchers of the devices that can be used, and say why any other cannot."""
    found: list[Launcher] = []
    errors: list[DeviceError] = []
    try:
        for number in _device_numbers(devices)[:most]:
            try:
                found.append(cuda.launcher(number))
            except DeviceError as error:
                errors.append(error)
    except DeviceError as error:
        errors += [error] if required or _CARD.exists() else []
    if errors and required and (devices is not None or not found):
        raise BackendError(f"backend='cuda' is not available: {_reason(errors[0])}") from errors[0]
    for unusable in errors:
        _log.warning(
            "%s: %s.", "Leaving out a device" if found else "Using the CPU", _reason(unusable)
        )
    return found


def _runs_on(launcher: Launcher, plan: FunctionPlan, experiment: Experiment) -> bool:
    """Try a user's function on a device, once for each kind of call, and say why it cannot run."""
    key = plan.function, len(plan.shape), frozenset(tuple(map(type, call)) for call in plan.calls)
    if key not in _TRIED:
        reason = "" if plan.function.compiled else "it runs as plain Python"
        try:
            if not reason:
                launcher.draws(experiment, 0, 1)
        except DeviceError as error:
            reason = compiler_reason(error.__cause__ or error)
        if reason:
            _log.warning("Using the CPU, because %s cannot run on a device: %s", plan.name, reason)
        _TRIED[key] = not reason
    return _TRIED[key]


def suits(launcher: Launcher, experiment: Experiment) -> bool:
    """Tell whether a launcher can take an experiment: a device needs short, portable work."""
    if launcher.name == "cpu":
        return True
    plan = experiment.plan
    portable = not isinstance(plan, FunctionPlan) or _runs_on(launcher, plan, experiment)
    return portable and _is_short(experiment)


def _is_short(experiment: Experiment) -> bool:
    return experiment.effort <= cuda.MOST_EFFORT_A_THREAD


def _worth_a_device(work: Work, threads: int) -> bool:
    kernels = {experiment.label for experiment, _ in work}
    effort = sum(experiment.effort * count for experiment, count in work)
    return effort > _EFFORT_WORTH_A_KERNEL * threads * len(kernels)


def choose_launchers(
    backend: str,
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    work: Work | None = None,
    most_devices: int | None = None,
) -> list[Launcher]:
    """Return one launcher for each CUDA device or CPU thread.

    A device is tested on the `work` that suits it. `divide` gives the rest to the CPU.
    """
    from cvgen.running.selftest import require_agreement
    from cvgen_kernels.backends.cpu import COMPILES, CpuLauncher

    backend = choice("backend", backend, BACKENDS)
    threads = available_threads() if threads is None else integer("threads", threads, 1, 1024)
    if not COMPILES:
        raise BackendError("simulation needs Numba's compiler: unset NUMBA_DISABLE_JIT")
    if devices is not None and backend == "cpu":
        raise not_allowed("devices", devices, "left out with backend='cpu'")
    required, launchers = backend == "cuda" or devices is not None, []
    short = [one for one in work or () if _is_short(one[0])]
    if required or (backend == "auto" and (work is None or _worth_a_device(short, threads))):
        launchers = _devices(devices, required, most_devices)
    if launchers and work and not short:
        _log.warning("Using the CPU: one replication could outlast a device's display watchdog.")
        launchers = []
    suited = [one for one, _ in short if launchers and suits(launchers[0], one)]
    launchers = launchers if suited or not work else []
    for launcher in launchers:
        require_agreement(launcher, suited)
    return launchers or [CpuLauncher()] * threads


def divide(
    work: Work, launchers: list[Launcher], threads: int | None
) -> list[tuple[list[Launcher], list[int]]]:
    """Return launchers with their items of the work: the CPU has those that no device can take."""
    long = [item for item, one in enumerate(work) if not suits(launchers[0], one[0])]
    on_device = launchers, sorted({*range(len(work))} - {*long})
    return [on_device, (choose_launchers("cpu", threads), long)] if long else [on_device]
