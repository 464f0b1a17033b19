"""How many cores this process may really use."""

import contextlib
import math
import os
from pathlib import Path

# A container limits CPU time through Linux's control groups, which are nested folders.
_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
# By controller, the files with a quota and its period: in version 2, and in version 1.
_QUOTA_FILES = {"": ("cpu.max",), "cpu": ("cpu.cfs_quota_us", "cpu.cfs_period_us")}


def _enclosing_groups() -> set[Path]:
    """Return the control groups that may limit this process, as paths from their root."""
    groups = {Path()}
    with contextlib.suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if any(controller in _QUOTA_FILES for controller in controllers.split(",")):
                group = Path(path.lstrip("/"))
                groups.add(group)
                groups.update(group.parents)
    return groups


def _quota(folder: Path, files: tuple[str, ...]) -> float:
    """Return the cores' worth of time that a control group allows, which may be infinite."""
    try:
        text = " ".join((folder / file).read_text() for file in files)
        quota, period = map(int, text.split())
    except (OSError, ValueError):  # absent, or "max"
        return math.inf
    if quota <= 0:  # version 1 writes -1 for no limit
        return math.inf
    return quota / period


def available_threads() -> int:
    """Return the cores that this process may run on, within any container's quota."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    limits: list[float] = [cores]
    for group in _enclosing_groups():
        for controller, files in _QUOTA_FILES.items():
            limits.append(_quota(_GROUPS / controller / group, files))
    return math.ceil(min(limits))
