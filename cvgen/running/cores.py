"""How many cores this process may really use."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# A quota and its period, in Linux control groups of version 2 and of version 1.
_FILES = {"": ("cpu.max",), "cpu": ("cpu.cfs_quota_us", "cpu.cfs_period_us")}


def _quotas() -> Iterator[float]:
    """Yield the cores' worth of time that each enclosing control group allows."""
    groups = {Path()}
    with contextlib.suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if set(controllers.split(",")) & _FILES.keys():
                groups |= {Path(path.lstrip("/")), *Path(path.lstrip("/")).parents}
    for group in groups:
        for mount, names in _FILES.items():
            with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                texts = [(_GROUPS / mount / group / name).read_text() for name in names]
                quota, period = map(int, " ".join(texts).split())
                yield quota / period if quota > 0 else math.inf


def available_threads() -> int:
    """Return the cores that this process may run on, within any container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min([cores or 1, *_quotas()]))
