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

_FIRST_CONTEXT, _ILLEGAL_ADDRESS = 0x1000, 700
_HOOK = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_char_p, ctypes.c_uint, ctypes.c_uint, ctypes.c_void_p, ctypes.c_int
)


@dataclass(frozen=True)
class Launch:
    kernel: str
    device: int
    blocks: int
    threads: int
    executed: int
    executed_fp64: int


def _build(source, library, *flags):
    command = ["cc", "-shared", "-fPIC", "-w", "-fno-math-errno", *flags, "-x", "c", "-", "-lm"]
    subprocess.run([*command, "-o", library], input=source, text=True, check=True)


class Driver:
    """Loads the mock for the rest of the process, which must not have used a real driver yet.

    `launches` records each launch, and those after the first `fails_after` fault. `code` has each
    kernel's library by name. Compiled code is cached in `folder` alone.
    """

    multiprocessors = 4

    def __init__(self, folder, capabilities):
        self.folder, self.capabilities = Path(folder), capabilities
        self.launches, self.fails_after, self.code, self._kernels = [], float("inf"), {}, {}
        library = self.folder / "libcuda.so.1"
        _build(
            Path(__file__).with_name("driver.c").read_text(), library, "-Wl,-soname,libcuda.so.1"
        )
        self._library = ctypes.CDLL(library, ctypes.RTLD_GLOBAL)
        ctypes.c_int.in_dll(self._library, "mock_devices").value = len(capabilities)
        ctypes.c_int.in_dll(self._library, "mock_multiprocessors").value = self.multiprocessors
        self._each_device("mock_capability")[:] = capabilities
        self._hook = _HOOK(self._launch)
        pointer = ctypes.cast(self._hook, ctypes.c_void_p).value
        ctypes.c_void_p.in_dll(self._library, "mock_launch").value = pointer
        self._intercept_loading(library)

    def _each_device(self, name):
        return (ctypes.c_int * len(self.capabilities)).in_dll(self._library, name)

    def _intercept_loading(self, library):
        from numba.cuda import codegen, dispatcher
        from numba.cuda.core import config

        config.CUDA_DRIVER = str(library)
        load, caching = codegen.CUDACodeLibrary.get_cufunc, dispatcher.CUDADispatcher.enable_caching

        def translate_and_load(code):
            name = code._entry_name
            if name not in self._kernels:
                host = self.folder / f"{zlib.crc32(bytes(code.get_cubin().code))}.so"
                if not host.exists():  # a kernel from the disk cache has only its binary
                    _build(ptx.to_c(code.get_lto_ptx()), host, "-march=native", "-Og")
                self.code[name], self._kernels[name] = code, ctypes.CDLL(host).launch
            return load(code)

        def cache_in_folder(kernel):
            with mock.patch.object(config, "CACHE_DIR", str(self.folder)):
                caching(kernel)

        codegen.CUDACodeLibrary.get_cufunc = translate_and_load
        dispatcher.CUDADispatcher.enable_caching = cache_in_folder

    def _launch(self, name, blocks, threads, arguments, device):
        if len(self.launches) >= self.fails_after:
            return _ILLEGAL_ADDRESS
        counts = (ctypes.c_uint64 * 2)()
        self._kernels[name.decode()](ctypes.c_void_p(arguments), blocks, threads, counts)
        self.launches.append(Launch(name.decode(), device, blocks, threads, *counts))
        return 0

    @property
    def opened(self):
        """The devices on which a context has been made."""
        return [
            device for device, is_open in enumerate(self._each_device("mock_opened")) if is_open
        ]

    @property
    def device(self):
        """The calling thread's device, if it has one."""
        device = ctypes.c_int()
        return None if self._library.cuCtxGetDevice(ctypes.byref(device)) else device.value

    def select(self, device):
        """Set the calling thread's device as CUDA's runtime does; return the one before."""
        before, context = self.device, ctypes.c_void_p()
        if device is not None:
            self._library.cuDevicePrimaryCtxRetain(ctypes.byref(context), device)
        self._library.cuCtxSetCurrent(context)
        return before
