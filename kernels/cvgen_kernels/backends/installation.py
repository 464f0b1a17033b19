"""What this machine has of CUDA: its libraries, its driver and its cards, or why it has not."""

import ctypes
import importlib
import importlib.util
import sys
from types import ModuleType

from cvgen_kernels.backends.launcher import DeviceError, InstallationError

_DRIVER = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"
# The driver's numbers for the attributes of a device.
_WATCHDOG = 17
_MAJOR = 75
_MINOR = 76


def error_text(error: BaseException) -> str:
    """Return another library's error, with its class."""
    return f"{type(error).__name__}: {str(error).strip()}"


def _imported(library: str, package: str, module: str) -> ModuleType:
    """Import a library's module. `package` is the one whose absence means that it is missing."""
    if sys.modules.get(package) is None and importlib.util.find_spec(package) is None:
        raise InstallationError(f"{library} is not installed")
    try:
        return importlib.import_module(module)
    except Exception as error:  # mismatched binaries raise many other things than ImportError
        raise InstallationError(f"{library} fails to import ({error_text(error)})") from error


def _require_compiler() -> None:
    """Load the parts of the toolkit that numba-cuda compiles with."""
    from numba.cuda.cudadrv import nvrtc, nvvm

    try:
        nvvm.NVVM()
        nvrtc.get_supported_ccs()
    except Exception as error:
        raise InstallationError(f"the CUDA toolkit fails to load ({error_text(error)})") from error


def device_count() -> int:
    """Return the number of devices, or raise with the reason that there is none."""
    cupy = _imported("CuPy", package="cupy", module="cupy")
    cuda = _imported("numba-cuda", package="numba_cuda", module="numba.cuda")
    try:
        count = int(cupy.cuda.runtime.getDeviceCount())
    except Exception as error:
        reason = f"CuPy finds no CUDA device ({error_text(error)})"
        if "InsufficientDriver" in str(error):
            reason += ": the NVIDIA driver is missing, or older than this build of CuPy needs"
            raise InstallationError(reason) from error
        raise DeviceError(reason) from error
    if count == 0:
        raise DeviceError("CuPy finds no CUDA device")
    _require_compiler()
    if not cuda.is_available():
        raise DeviceError(f"numba-cuda cannot use the NVIDIA driver ({cuda.cuda_error()})")
    return count


def _ask(driver: ctypes.CDLL, function: str, *arguments: object) -> None:
    status = getattr(driver, function)(*arguments)
    if status != 0:
        name = ctypes.c_char_p()
        driver.cuGetErrorName(status, ctypes.byref(name))
        raise OSError(f"{function} gives error {status}, {(name.value or b'unknown').decode()}")


def _integer(driver: ctypes.CDLL, function: str, *arguments: int) -> int:
    """Return the integer that a function of the driver writes to its first argument."""
    answer = ctypes.c_int()
    _ask(driver, function, ctypes.byref(answer), *arguments)
    return answer.value


def _card_text(driver: ctypes.CDLL, number: int) -> str:
    card = _integer(driver, "cuDeviceGet", number)
    name = ctypes.create_string_buffer(256)
    _ask(driver, "cuDeviceGetName", name, len(name), card)
    major = _integer(driver, "cuDeviceGetAttribute", _MAJOR, card)
    minor = _integer(driver, "cuDeviceGetAttribute", _MINOR, card)
    has_watchdog = _integer(driver, "cuDeviceGetAttribute", _WATCHDOG, card)
    watchdog = "a display watchdog" if has_watchdog else "no watchdog"
    return f"Card {number}: {name.value.decode()}, sm_{major}{minor}, {watchdog}"


def driver_report() -> list[str]:
    """Return a line on the NVIDIA driver and one on each card, or on what went wrong.

    It asks the driver itself, so it works when CuPy and numba-cuda do not, and opens no device.
    """
    lines = []
    try:
        driver = ctypes.CDLL(_DRIVER)
        major, rest = divmod(_integer(driver, "cuDriverGetVersion"), 1000)
        lines.append(f"NVIDIA driver: for CUDA {major}.{rest // 10}")
        _ask(driver, "cuInit", 0)
        for number in range(_integer(driver, "cuDeviceGetCount")):
            lines.append(_card_text(driver, number))
    except (OSError, AttributeError) as error:
        lines.append(f"NVIDIA driver: cannot be used ({error})")
    return lines
