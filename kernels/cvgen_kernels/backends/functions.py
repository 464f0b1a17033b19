"""A user's ordinary function of a series, as a plan that every launcher can run.

A kernel simulates the series in lanes. The function then gets them one at a time, each a copy.
"""

import functools
import linecache
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaWarning

from cvgen_kernels.backends.compiling import compiling
from cvgen_kernels.backends.user_function import Arguments, UserFunction, behave_alike, probe_series
from cvgen_kernels.language.snapshot import copied
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler

_GROUP = 8
_COMPILING = threading.Lock()


def compiler_reason(error: BaseException) -> str:
    """Return the gist of one of Numba's errors, with the user's line."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    gist = next((one for one in lines if "Failed in " not in one), type(error).__name__)
    gist += "".join([one[3:] for one in lines if one.startswith(">>> ")][:1])
    places = re.findall(r'File "(.*?)", line (\d+)|\bat (\S+) \((\d+)\)', text)
    for file, line in (filter(None, one) for one in places):
        if not re.search(r"[/\\](numba|numba_cuda|cvgen_kernels)[/\\]", file):
            return f"{gist}\n  {file}, line {line}: {linecache.getline(file, int(line)).strip()}"
    return gist


def jitted(user: UserFunction, jit: Callable[[FunctionType], Any]) -> Any:
    """Return a function and its helpers under a compiler, taking its keywords in order."""
    if not isinstance(user.source, FunctionType):
        raise TypeError("it is a method or another callable object, and no plain function")
    root, code = copied(user.source), user.source.__code__
    root.__code__ = code.replace(
        co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0
    )
    return copied(root, jit)


def _for_cpu(function: FunctionType) -> Any:
    # Reordering sums lets them be vectorised. Unchecked, a bad index would read any memory.
    return numba.njit(
        function, error_model="numpy", boundscheck=True, fastmath={"reassoc", "contract"}
    )


@numba.njit(nogil=True)
def _transpose(block: Floats, series: Floats) -> None:
    """Copy 64 rows at a time, which stay in the nearest cache while each lane takes its own."""
    for start in range(0, len(block), 64):
        rows = block[start : start + 64]
        for lane in range(len(series)):
            copy = series[lane, start : start + 64]
            for t in range(len(rows)):
                copy[t] = rows[t, lane]


@functools.lru_cache(maxsize=64)
def _loop(user: UserFunction, ndim: int, kinds: tuple[Any, ...]) -> Any:
    """Compile the loop over blocks of series. `reached` tells which one raised, if any does."""
    series = numba.types.Array(numba.float64, ndim, "C")
    try:
        with compiling(user.name), warnings.catch_warnings():
            warnings.simplefilter("ignore", NumbaWarning)
            function = jitted(user, _for_cpu)
            function.compile((series, *kinds))
    except Exception as error:
        raise user.error(
            f"Numba cannot compile {user.name}: {compiler_reason(error)}\n"
            "Rewrite that, or pass compiled=False to run it as plain Python."
        ) from None
    kind = function.nopython_signatures[-1].return_type
    if not isinstance(kind, numba.types.Integer | numba.types.Float | numba.types.Boolean):
        user.refuse_type(kind)

    @numba.njit(nogil=True)
    def loop(
        blocks: Floats, count: int, y: Floats, arguments: Arguments, out: Floats, reached: Any
    ) -> None:
        for index in range(count):
            block, lane = divmod(index, len(y))
            if not lane:
                _transpose(blocks[block], y.reshape(len(y), -1))
            reached[0] = index
            out[block, lane] = function(y[lane], *arguments)

    return loop


class FunctionPlan(Plan):
    """A function of series with this shape, which `samples` writes; an output for each call.

    `expected` has each call's `behaviour`, or None if that is random. `common` is the first one's
    at a length that all plans share.
    """

    expected: Sequence[Floats | None] = ()
    common = b""

    def __init__(
        self,
        function: UserFunction,
        samples: Plan,
        shape: tuple[int, ...],
        walks: bool,
        calls: Sequence[Arguments],
        effort: float,
    ) -> None:
        layout = samples.kernel, samples.nobs, samples.declared
        super().__init__(*layout, coarse=samples.coarse, stream=samples.stream)
        self.name, self.outputs, self.effort = function.name, len(calls), effort
        self.function, self.samples, self.shape, self.calls = function, samples, shape, calls
        self.walks = walks
        self.packed = replace(samples.packed, work=2 * samples.outputs)  # a device's two copies
        self.pilot = 1024 if function.compiled else 256  # not by the effort, which is a timing

    @functools.cached_property
    def sampler(self) -> Sampler:
        """Groups, where normals may be much of the cost and a trial shows little dependence."""
        worth = self.function.compiled and len(self.shape) == 1 and 200 <= self.nobs <= 20_000
        return Sampler(_GROUP) if worth and self._bears_groups() else INDEPENDENT

    def _bears_groups(self) -> bool:
        """Tell whether 128 groups show no ties, and under 1.5 times the variance of a quantile."""
        rng, out = np.random.default_rng(0), np.empty((128, self.outputs, _GROUP))
        for group in range(len(out)):
            steps = rng.standard_normal((self.nobs, 1)) * rng.choice([-1, 1], (self.nobs, _GROUP))
            self.apply((steps.cumsum(axis=0) if self.walks else steps)[None], _GROUP, out[group:])
        draws, shares = out.transpose(1, 0, 2), np.array([[0.1], [0.5], [0.9]])
        below = draws < np.quantile(draws, shares.ravel(), axis=(1, 2), keepdims=True)
        inflation = below.sum(axis=-1).var(axis=-1) / (_GROUP * shares * (1 - shares))
        return len(np.unique(draws)) == draws.size and bool((inflation < 1.5).all())

    @property
    def identity(self) -> object:
        """What its draws depend on, apart from the series."""
        return self.function, self.shape, tuple(self.calls)

    def on_probes(self) -> Floats:
        """Return a row for each call, of what this plan's own route gives on the probe series."""
        series = probe_series(self.shape, self.walks)
        out = np.empty((1, self.outputs, len(series)))
        with np.errstate(all="ignore"):
            self.apply(series.reshape(1, len(series), -1).swapaxes(1, 2).copy(), len(series), out)
        return out[0]

    def require_same_behaviour(self) -> None:
        """Raise if the function gives other values in this process than where it was planned."""
        for arguments, expected in zip(self.calls, self.expected, strict=True):
            found = self.function.behaviour(self.shape, self.walks, arguments)
            if expected is not None and not behave_alike(expected, found):
                raise self.function.error(
                    f"{self.name} gives other values on a worker than here, so that has another "
                    "version of something that it uses: update the workers, and restart them"
                )

    def apply(self, blocks: Floats, count: int, out: Floats) -> None:
        """Write the outputs of the first series in blocks of lanes, in the same layout."""
        width, user, reached = blocks.shape[2], self.function, np.zeros(1, int)

        def series(index: int) -> Floats:
            return blocks[index // width, :, index % width].reshape(self.shape)

        for output, arguments in enumerate(self.calls):
            results = np.zeros((len(blocks), width))
            if not user.compiled:
                rows = blocks.swapaxes(1, 2).copy().reshape(-1, *self.shape)
                results.flat[:count] = user.on_rows(rows[:count], arguments)
            else:
                with _COMPILING:
                    loop = _loop(user, len(self.shape), tuple(map(numba.typeof, arguments)))
                try:
                    loop(blocks, count, np.empty((width, *self.shape)), arguments, results, reached)
                except Exception as error:
                    user.on_rows(
                        series(reached[0])[None].copy(), arguments
                    )  # Python knows the line
                    raise user.error(
                        f"{user.call(series(0), arguments)} raised {error!r}"
                    ) from error
            if np.isinf(results).any():
                raise user.error(
                    f"{user.call(series(0), arguments)} returned an infinity: "
                    "return NaN where it is undefined, and otherwise a finite number"
                )
            out[: len(blocks), output] = results
