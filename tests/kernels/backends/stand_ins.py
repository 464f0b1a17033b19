"""What takes the place of CuPy and of a device where there is none."""

import contextlib
import threading
from types import SimpleNamespace

import numpy as np

from cvgen_kernels.backends import cpu
from cvgen_kernels.language.declarations import Packed
from cvgen_kernels.plan import Experiment
from cvgen_kernels.sampling.process import Process


class OutOfMemoryError(MemoryError):
    pass


def host_cupy(devices=1, largest_array=np.inf):
    """Return the part of CuPy that cvgen calls, on NumPy arrays."""

    def zeros(shape, dtype):
        if dtype == np.float64 and np.prod(shape) > largest_array:
            raise OutOfMemoryError("Out of memory allocating")
        return np.zeros(shape, dtype)

    properties = {
        "multiProcessorCount": 2,
        "name": b"Stand-in",
        "major": 8,
        "minor": 0,
        "totalGlobalMem": 2**30,
    }
    runtime = SimpleNamespace(
        getDeviceCount=lambda: devices,
        getDeviceProperties=lambda _: properties,
        memGetInfo=lambda: (2**30, 2**30),
        deviceSynchronize=lambda: None,
    )
    return SimpleNamespace(
        cuda=SimpleNamespace(runtime=runtime, Device=lambda _: contextlib.nullcontext()),
        get_default_memory_pool=lambda: SimpleNamespace(free_all_blocks=lambda: None),
        zeros=zeros,
        asarray=np.array,
        asnumpy=np.array,
    )


class HostLaunches:
    """Stands in for `Device.launch`, with the CPU's kernels, and records each launch."""

    def __init__(self):
        self.log, self.bias, self.fails_after = [], 0.0, np.inf

    def __call__(self, device, entry, statistic, threads, *arguments):
        self.log.append(
            SimpleNamespace(
                device=device.number,
                entry=entry,
                threads=threads,
                host_thread=threading.get_ident(),
            )
        )
        if len(self.log) > self.fails_after:
            raise RuntimeError("CUDA_ERROR_ILLEGAL_ADDRESS")
        if entry == "count":
            draws, binning, counts = arguments
            padded = np.pad(draws, ((0, 0), (0, -draws.shape[1] % cpu.WIDTH)))
            blocks = padded.reshape(len(draws), -1, cpu.WIDTH).transpose(1, 0, 2).copy()
            return cpu._call(cpu._count, blocks, threads, binning, counts)
        nobs, key, first, root, integers, table, work, out = arguments
        packed = Packed(integers, table, len(work), len(out))
        plan = SimpleNamespace(kernel=statistic, nobs=int(nobs), packed=packed, outputs=len(out))
        draws = cpu.CpuLauncher().draws(
            Experiment(plan, Process(float(root)), int(key)), int(first), threads
        )
        out[:, :threads] = draws + (self.bias if statistic.__name__ == "zivot_andrews" else 0)
