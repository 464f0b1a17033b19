"""Stand-ins for a card under the real launcher: one notes what is asked, and one traces it."""

import contextlib
import ctypes
import functools
import subprocess
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.device_model.counting import Code, Profile, linked
from benchmarks.device_model.model import Card, Launch, Requests
from cvgen_kernels.backends.compiling import source_digest
from cvgen_kernels.backends.device import Device, DeviceArray, Statistic
from cvgen_kernels.plan import Floats
from tests.mock_cuda import Driver
from tests.mock_cuda.ptx import to_c

_CACHE = Path(__file__).with_name("__pycache__")


@functools.cache
def _load_driver() -> object:
    """Load the mock driver for good, since numba-cuda asks a driver what to compile for."""
    folder = tempfile.TemporaryDirectory()
    return folder, Driver(folder.name, [80])  # the folder lasts as long as this is kept


@functools.cache
def _compiled(
    entry: str, statistic: Statistic, single: bool, signature: tuple[object, ...]
) -> tuple[Code, Callable[[object], object]]:
    """Return an entry's linked code for sm_80, and a function that runs a thread of it here."""
    from numba import cuda

    from cvgen_kernels.backends.cuda_entries import kernel_source

    _CACHE.mkdir(exist_ok=True)
    path = _CACHE / f"{entry}-{getattr(statistic, '__name__', '')}-{single}-{source_digest()}.ptx"
    if not path.exists():
        source = kernel_source(entry, statistic, single, (8, 0)).function
        ltoir, _ = cuda.compile(source, signature, device=False, abi="numba", output="ltoir")
        path.write_text(linked(ltoir))
    code = Code(path.read_text())
    library = _CACHE / f"{zlib.crc32(code.with_counters.encode())}.so"
    if not library.exists():
        command = ["cc", "-shared", "-fPIC", "-w", "-O0", "-x", "c", "-", "-lm", "-o", str(library)]
        subprocess.run(command, input=to_c(code.with_counters), text=True, check=True)
    launch = ctypes.CDLL(str(library)).launch
    return code, lambda arguments: launch(arguments, 1, 1, (ctypes.c_uint64 * 2)())


class _Shapes:
    """Takes the place of a kernel, so that configuring it gives (blocks, threads)."""

    def __getitem__(self, shape: tuple[int, int]) -> tuple[int, int]:
        return shape


class Recorder(Device):
    """Runs nothing, and notes the launches and the bytes that are asked for."""

    def __init__(self, card: Card, has_watchdog: bool = False) -> None:
        _load_driver()  # numba-cuda looks for one when it is first imported
        self.number = 0
        self.description = card.name
        self.toolkit = "modelled"
        self.multiprocessors = card.sms
        self.has_watchdog = has_watchdog
        self._memory = int(card.memory)
        self._launches: list[Launch] = []
        self._zeroed = 0
        self._downloaded = 0
        self._tables: list[NDArray[Any]] = []

    @property
    def requests(self) -> Requests:
        """All that has been asked so far."""
        return Requests(launches=self._launches, zeroed=self._zeroed, downloaded=self._downloaded)

    @contextlib.contextmanager
    def selected(self) -> Iterator[None]:
        """Do nothing."""
        yield

    def free_memory(self) -> int:
        """Return the card's whole memory."""
        return self._memory

    def zeros(self, shape: tuple[int, ...], dtype: type) -> DeviceArray:
        """Return an array that takes no memory."""
        array = np.broadcast_to(dtype(0), shape)
        self._zeroed += array.nbytes
        return array

    def upload(self, array: NDArray[Any]) -> DeviceArray:
        """Keep a table that all threads share."""
        self._tables.append(np.array(array, order="C"))
        return self._tables[-1]

    def download(self, array: DeviceArray) -> NDArray[Any]:
        """Return an empty histogram, or blocks of zeros in place of draws."""
        self._downloaded += array.nbytes
        return np.zeros((1, 2), array.dtype) if array.ndim == 2 else array

    def launch(
        self,
        entry: str,
        *arguments: object,
        threads: int,
        statistic: Statistic = None,
        single: bool = False,
    ) -> None:
        """Note the launch's shape."""
        shape: Any = self._configured(_Shapes(), threads)
        self._launches.append(Launch("kernel" if statistic else entry, *shape))


class Tracer(Recorder):
    """Executes the first thread of each launch, and keeps its profile and its draw."""

    def __init__(self, card: Card) -> None:
        super().__init__(card)
        self.profiles: dict[str, Profile] = {}
        self.draw: Floats = np.empty(0)

    def zeros(self, shape: tuple[int, ...], dtype: type) -> DeviceArray:
        """Return a real array."""
        return np.zeros(shape, dtype)

    def launch(
        self,
        entry: str,
        *arguments: DeviceArray,
        threads: int,
        statistic: Statistic = None,
        single: bool = False,
    ) -> None:
        """Run one thread with counters."""
        from numba.cuda.typing.typeof import typeof

        arguments = (threads, *arguments)
        code, run = _compiled(entry, statistic, single, tuple(map(typeof, arguments)))
        self.profiles["kernel" if statistic else entry] = code.profile(run, arguments, self._tables)
        if entry == "count":
            *_, draws, _binning, _counts = arguments
            self.draw = draws[0, :, 0]
