"""A CUDA driver with no device. The real numba-cuda compiles, links and launches against it, and
each launch runs the linked PTX on the host. It shows what the code computes, not how fast, and has
no shared memory, barriers or races.
"""

import ctypes
import subprocess
import zlib
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from tests.mock_cuda import ptx

_SUCCESS = 0
_ILLEGAL_ADDRESS = 700  # one of the driver's error codes
# What driver.c calls at a launch: status = hook(name, blocks, threads, arguments, device).
_HOOK = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_char_p, ctypes.c_uint, ctypes.c_uint, ctypes.c_void_p, ctypes.c_int
)


@dataclass(frozen=True)
class Launch:
    """A launch of `blocks` blocks of `threads` threads, and the PTX instructions it executed."""

    kernel: str
    device: int
    blocks: int
    threads: int
    executed: int
    executed_fp64: int

    @property
    def size(self):
        """The threads of all its blocks."""
        return self.blocks * self.threads


def _build(source, library, *flags):
    command = ["cc", "-shared", "-fPIC", "-w", "-fno-math-errno", *flags, "-x", "c", "-", "-lm"]
    subprocess.run([*command, "-o", library], input=source, text=True, check=True)


class Driver:
    """Loads the mock for the rest of the process, which must not have used a real driver yet.

    `launches` records each launch, and those after the first `fails_after` fault. `code` has each
    kernel's library by name. Compiled code is cached in `folder` alone.
    """

    multiprocessors = 4

    def __init__(self, folder, capabilities, with_watchdog=()):
        self.folder = Path(folder)
        self.capabilities = capabilities
        self.launches = []
        self.fails_after = float("inf")
        self.code = {}
        self._on_host = {}
        library = self.folder / "libcuda.so.1"
        source = Path(__file__).with_name("driver.c").read_text()
        _build(source, library, "-Wl,-soname,libcuda.so.1")
        self._library = ctypes.CDLL(library, ctypes.RTLD_GLOBAL)
        ctypes.c_int.in_dll(self._library, "mock_devices").value = len(capabilities)
        ctypes.c_int.in_dll(self._library, "mock_multiprocessors").value = self.multiprocessors
        self._each_device("mock_capability")[:] = capabilities
        for device in with_watchdog:
            self._each_device("mock_watchdog")[device] = 1
        self._hook = _HOOK(self._launch)
        pointer = ctypes.cast(self._hook, ctypes.c_void_p).value
        ctypes.c_void_p.in_dll(self._library, "mock_launch").value = pointer
        self._intercept_loading(library)

    def _each_device(self, name):
        """Return an array of driver.c that has an int for each device."""
        return (ctypes.c_int * len(self.capabilities)).in_dll(self._library, name)

    def _intercept_loading(self, library):
        """Make numba-cuda use this driver, and translate each kernel that it loads to C."""
        from numba.cuda import codegen, dispatcher
        from numba.cuda.core import config

        config.CUDA_DRIVER = str(library)
        load = codegen.CUDACodeLibrary.get_cufunc
        enable_caching = dispatcher.CUDADispatcher.enable_caching

        def translate_and_load(code):
            name = code._entry_name
            if name not in self._on_host:
                checksum = zlib.crc32(bytes(code.get_cubin().code))
                translation = self.folder / f"{checksum}.so"
                if not translation.exists():  # a kernel from the disk cache has only its binary
                    _build(ptx.to_c(code.get_lto_ptx()), translation, "-march=native", "-Og")
                self.code[name] = code
                self._on_host[name] = ctypes.CDLL(translation).launch
            return load(code)

        def cache_in_folder(kernel):
            with mock.patch.object(config, "CACHE_DIR", str(self.folder)):
                enable_caching(kernel)

        codegen.CUDACodeLibrary.get_cufunc = translate_and_load
        dispatcher.CUDADispatcher.enable_caching = cache_in_folder

    def _launch(self, name, blocks, threads, arguments, device):
        if len(self.launches) >= self.fails_after:
            return _ILLEGAL_ADDRESS
        kernel = name.decode()
        counts = (ctypes.c_uint64 * 2)()
        self._on_host[kernel](ctypes.c_void_p(arguments), blocks, threads, counts)
        executed, executed_fp64 = counts
        self.launches.append(
            Launch(
                kernel=kernel,
                device=device,
                blocks=blocks,
                threads=threads,
                executed=executed,
                executed_fp64=executed_fp64,
            )
        )
        return _SUCCESS

    @property
    def opened(self):
        """The devices on which a context has been made."""
        flags = self._each_device("mock_opened")
        return [device for device, is_open in enumerate(flags) if is_open]

    def forget_opened(self):
        """Start the record of opened devices afresh."""
        self._each_device("mock_opened")[:] = [0] * len(self.capabilities)

    @property
    def device(self):
        """The calling thread's device, if it has one."""
        device = ctypes.c_int()
        status = self._library.cuCtxGetDevice(ctypes.byref(device))
        return device.value if status == _SUCCESS else None

    def select(self, device):
        """Open a device and make it the calling thread's, as CUDA's runtime does."""
        context = ctypes.c_void_p()
        self._library.cuDevicePrimaryCtxRetain(ctypes.byref(context), device)
        self._library.cuCtxSetCurrent(context)
