"""Every call that CuPy and numba-cuda make on a device.

- CuPy owns all memory; kernels receive its arrays by DLPack.
- Both libraries select a device per thread and use its primary context, so `selected` sets both.
- Either may be configured to use other streams than the default. Synchronising the whole device
  around each launch orders them regardless, and reports a fault at the launch that caused it.
- CuPy raises a `MemoryError` when its pool cannot grow. Other failures come as unrelated classes
  from CuPy, numba-cuda and cuda.core, so any other exception counts as a device error.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cvgen_kernels.backends.blocks import divide_up
from cvgen_kernels.backends.compiling import cache_on_disk, compiling
from cvgen_kernels.backends.installation import error_text
from cvgen_kernels.backends.launcher import (
    DeviceError,
    DeviceMemoryError,
    OldCardError,
    OldToolkitError,
)
from cvgen_kernels.backends.user_function import UserFunction
from cvgen_kernels.language.binding import Dispatcher
from cvgen_kernels.plan import Kernel

DeviceArray: TypeAlias = Any
"""An array in a device's memory: CuPy's on the host, and numba-cuda's inside a kernel."""
Statistic: TypeAlias = Kernel | UserFunction | None
"""What an entry of `cuda_entries` runs on each series, if anything."""

WARP = 32
_MOST_WARPS_A_BLOCK = 4
_BLOCKS_A_MULTIPROCESSOR = 2  # that a launch aims at, before it makes its blocks larger
_CONFIGURING = threading.Lock()


class Device:
    """One CUDA device. Use its other methods inside `selected`."""

    def __init__(self, number: int) -> None:
        import cupy
        from numba import cuda
        from numba.cuda.cudadrv import nvrtc, runtime

        self.number = number
        self._cupy = cupy
        self._cuda = cuda
        self._kernels: dict[tuple[str, Statistic, bool], Dispatcher] = {}
        with self.selected():
            properties = cupy.cuda.runtime.getDeviceProperties(number)
            supported = nvrtc.get_supported_ccs()
            major, minor = runtime.get_version()
            # The driver ends a long launch on a card that also drives a display.
            self.has_watchdog = bool(cuda.gpus[number].KERNEL_EXEC_TIMEOUT)
        self.capability = (int(properties["major"]), int(properties["minor"]))
        self.multiprocessors = int(properties["multiProcessorCount"])
        self.description = (
            f"{properties['name'].decode()}, sm_{properties['major']}{properties['minor']}, "
            f"{self.multiprocessors} multiprocessors, "
            f"{properties['totalGlobalMem'] / 2**30:.0f} GiB"
        )
        self.toolkit = f"CUDA {major}.{minor}"
        self._require_support(supported)

    def _require_support(self, supported: list[tuple[int, int]]) -> None:
        """Raise unless the card has one of the architectures that the toolkit compiles for."""
        card = f"device {self.number} ({self.description})"
        oldest = min(supported)
        if self.capability < oldest:
            raise OldCardError(
                f"{card} is older than sm_{oldest[0]}{oldest[1]}, "
                f"the first that the installed toolkit, {self.toolkit}, compiles for"
            )
        if self.capability not in supported:
            raise OldToolkitError(f"the installed toolkit, {self.toolkit}, is too old for {card}")

    @contextlib.contextmanager
    def selected(self) -> Iterator[None]:
        """Make this the calling thread's device, and translate the libraries' exceptions."""
        try:
            # On leaving, CuPy selects the device that it found. In a new thread that would be
            # device 0, which would thus be opened. So numba-cuda selects ours first.
            with self._cuda.gpus[self.number], self._cupy.cuda.Device(self.number):
                yield
        except DeviceError:
            raise
        except Exception as error:
            message = f"device {self.number}: {error_text(error)}"
            if isinstance(error, MemoryError) or "OUT_OF_MEMORY" in str(error):
                raise DeviceMemoryError(message) from error
            raise DeviceError(message) from error

    def free_memory(self) -> int:
        """Return the free bytes, after giving back what CuPy's pool holds unused."""
        self._cupy.get_default_memory_pool().free_all_blocks()
        free, _total = self._cupy.cuda.runtime.memGetInfo()
        return int(free)

    def zeros(self, shape: tuple[int, ...], dtype: type) -> DeviceArray:
        """Allocate an array on the device."""
        return self._cupy.zeros(shape, dtype)

    def upload(self, array: NDArray[Any]) -> DeviceArray:
        """Copy an array to the device."""
        return self._cupy.asarray(np.ascontiguousarray(array))

    def download(self, array: DeviceArray) -> NDArray[Any]:
        """Copy an array from the device, waiting for it."""
        return np.asarray(self._cupy.asnumpy(array))

    def _configured(self, kernel: Dispatcher, threads: int) -> Callable[..., None]:
        """Return a kernel with blocks small enough to reach every multiprocessor."""
        from numba.cuda.core import config

        warps = divide_up(threads, WARP)
        warps_a_block = warps // (_BLOCKS_A_MULTIPROCESSOR * self.multiprocessors)
        warps_a_block = min(max(warps_a_block, 1), _MOST_WARPS_A_BLOCK)
        blocks = divide_up(warps, warps_a_block)
        # The last launch of a run is small, whatever the launcher does, and needs no warning.
        with _CONFIGURING:
            setting = config.CUDA_LOW_OCCUPANCY_WARNINGS
            config.CUDA_LOW_OCCUPANCY_WARNINGS = 0
            try:
                return kernel[blocks, warps_a_block * WARP]
            finally:
                config.CUDA_LOW_OCCUPANCY_WARNINGS = setting

    def _dispatcher(self, entry: str, statistic: Statistic, single: bool) -> Dispatcher:
        """Return one of the kernels of `cuda_entries`, which its first launch will compile."""
        from cvgen_kernels.backends.cuda_entries import kernel_source

        source = kernel_source(entry, statistic, single, self.capability)
        dispatcher = self._cuda.jit(source.function)
        if source.may_be_cached:
            cache_on_disk(dispatcher)
        return dispatcher

    def launch(
        self,
        entry: str,
        *arguments: object,
        threads: int,
        statistic: Statistic = None,
        single: bool = False,
    ) -> None:
        """Run the kernel of `cuda_entries` with this name, and wait for it.

        The kernel receives `threads`, and then the arguments.
        """
        key = (entry, statistic, single)
        notice: contextlib.AbstractContextManager[None] = contextlib.nullcontext()
        if key not in self._kernels:
            self._kernels[key] = self._dispatcher(entry, statistic, single)
            notice = compiling(f"{getattr(statistic, '__name__', entry)} for CUDA")
        self._cupy.cuda.runtime.deviceSynchronize()
        with notice:
            kernel = self._configured(self._kernels[key], threads)
            kernel(threads, *arguments)
        self._cupy.cuda.runtime.deviceSynchronize()
