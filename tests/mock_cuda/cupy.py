"""The part of CuPy that cvgen calls, on host memory that DLPack presents as a device's."""

import contextlib
import ctypes
from types import SimpleNamespace

import numpy as np

_MEMORY = 2**30  # bytes, all of them free
_CUDA = 2  # DLPack's kind of device
_DEVICE_OFFSET = 40  # of that field in a DLManagedTensorVersioned; the device's number follows
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class OutOfMemoryError(MemoryError):
    pass


class DeviceArray:
    def __init__(self, host, device):
        self.host = host
        self.device = device
        self.dtype = host.dtype

    def __getitem__(self, index):
        return DeviceArray(self.host[index], self.device)

    def __dlpack_device__(self):
        return _CUDA, self.device

    def __dlpack__(self, **_):
        """Export the host's array, with its device overwritten to look like CUDA's."""
        capsule = self.host.__dlpack__(max_version=(1, 0))
        place = _capsule_pointer(capsule, b"dltensor_versioned") + _DEVICE_OFFSET
        (ctypes.c_int * 2).from_address(place)[:] = self.__dlpack_device__()
        return capsule


class Cupy:
    """Set `largest_array`, in values, to make larger allocations of floats fail."""

    def __init__(self, driver):
        self._driver = driver
        self.largest_array = np.inf
        self.devices = 1
        runtime = SimpleNamespace(
            getDeviceCount=lambda: self.devices,
            getDeviceProperties=self._properties,
            memGetInfo=lambda: (_MEMORY, _MEMORY),
            deviceSynchronize=lambda: None,
        )
        self.cuda = SimpleNamespace(runtime=runtime, Device=self._selected)
        self.random = np.random  # plain array code runs on NumPy

    def _properties(self, device):
        major, minor = divmod(self._driver.capabilities[device], 10)
        return {
            "name": b"Mock",
            "major": major,
            "minor": minor,
            "multiProcessorCount": self._driver.multiprocessors,
            "totalGlobalMem": _MEMORY,
        }

    @contextlib.contextmanager
    def _selected(self, device):
        """Select a device, and then the one before. To CUDA's runtime, having none is having 0."""
        before = self._driver.device or 0
        self._driver.select(device)
        try:
            yield
        finally:
            self._driver.select(before)

    def get_default_memory_pool(self):
        return SimpleNamespace(free_all_blocks=lambda: None)

    def get_array_module(self, _):
        return np

    def zeros(self, shape, dtype):
        if np.dtype(dtype).kind == "f" and np.prod(shape) > self.largest_array:
            raise OutOfMemoryError("Out of memory allocating")
        return DeviceArray(np.zeros(shape, dtype), self._driver.device)

    def asarray(self, array):
        return DeviceArray(np.array(array), self._driver.device)

    def asnumpy(self, array):
        return array.host.copy()
