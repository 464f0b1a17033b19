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

import numba
import numpy as np
from numba.core.errors import NumbaWarning
from numpy.typing import NDArray

from cvgen_kernels.backends.compiling import compiling
from cvgen_kernels.backends.user_function import Arguments, UserFunction, behave_alike, probe_series
from cvgen_kernels.language.binding import Dispatcher
from cvgen_kernels.language.snapshot import copied
from cvgen_kernels.plan import Floats, Plan
from cvgen_kernels.sampling.groups import INDEPENDENT, Sampler

# When a function's tables share normals within groups. In short series the members depend on each
# other too much, and the cost of the trial grows with the length.
_GROUP = 8
_SHORTEST_IN_GROUPS = 200
_LONGEST_IN_GROUPS = 20_000
_TRIAL_GROUPS = 128
_TRIAL_PROBABILITIES = (0.1, 0.5, 0.9)
_MOST_INFLATION = 1.5  # of the variance of a quantile, over that of independent draws

_ROWS_AT_A_TIME = 64  # which stay in the nearest cache while each lane takes its own
_COMPILING = threading.Lock()

_TERMINAL_COLOUR = r"\x1b\[[0-9;]*m"
# Numba points to source as `File "name", line 3` and as `at name (3)`.
_PLACE = r'File "(.*?)", line (\d+)|\bat (\S+) \((\d+)\)'
_LIBRARY_FOLDER = r"[/\\](numba|numba_cuda|cvgen_kernels)[/\\]"


def compiler_reason(error: BaseException) -> str:
    """Return the gist of one of Numba's errors, with the user's line."""
    text = re.sub(_TERMINAL_COLOUR, "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    reasons = [line for line in lines if "Failed in " not in line]
    gist = reasons[0] if reasons else type(error).__name__
    untyped_calls = [line for line in lines if line.startswith(">>> ")]
    if untyped_calls:
        gist += untyped_calls[0].removeprefix(">>>")
    for place in re.finditer(_PLACE, text):
        file = place[1] or place[3]
        number = place[2] or place[4]
        if not re.search(_LIBRARY_FOLDER, file):
            source = linecache.getline(file, int(number)).strip()
            return f"{gist}\n  {file}, line {number}: {source}"
    return gist


def jitted(user: UserFunction, jit: Callable[[FunctionType], Dispatcher]) -> Dispatcher:
    """Return a function and its helpers under a compiler, taking its keywords in order."""
    if not isinstance(user.source, FunctionType):
        raise TypeError("it is a method or another callable object, and no plain function")
    # Compiled loops pass arguments by position, so those that are keyword-only cease to be.
    code = user.source.__code__
    positional = copied(user.source)
    positional.__code__ = code.replace(
        co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0
    )
    return copied(positional, jit)


def _for_cpu(function: FunctionType) -> Dispatcher:
    # Reordering sums lets them be vectorised. Unchecked, a bad index would read any memory.
    return numba.njit(
        function, error_model="numpy", boundscheck=True, fastmath={"reassoc", "contract"}
    )


def _compiled(
    user: UserFunction, ndim: int, argument_types: tuple[numba.types.Type, ...]
) -> Dispatcher:
    """Compile a function for series of so many dimensions, or raise with Numba's reason."""
    series_type = numba.types.Array(numba.float64, ndim, "C")
    try:
        with compiling(user.name), warnings.catch_warnings():
            warnings.simplefilter("ignore", NumbaWarning)
            function = jitted(user, _for_cpu)
            function.compile((series_type, *argument_types))
    except Exception as error:
        raise user.error(
            f"Numba cannot compile {user.name}: {compiler_reason(error)}\n"
            "Rewrite that, or pass compiled=False to run it as plain Python."
        ) from None
    result_type = function.nopython_signatures[-1].return_type
    if not isinstance(result_type, numba.types.Integer | numba.types.Float | numba.types.Boolean):
        user.refuse_type(result_type)
    return function


@numba.njit(nogil=True)
def _transpose(block: Floats, series: Floats) -> None:
    """Copy each lane of a block to its own row of `series`."""
    for start in range(0, len(block), _ROWS_AT_A_TIME):
        rows = block[start : start + _ROWS_AT_A_TIME]
        for lane in range(len(series)):
            copy = series[lane, start : start + _ROWS_AT_A_TIME]
            for t in range(len(rows)):
                copy[t] = rows[t, lane]


@functools.lru_cache(maxsize=64)
def _loop(
    user: UserFunction, ndim: int, argument_types: tuple[numba.types.Type, ...]
) -> Dispatcher:
    """Return the compiled loop that runs a function on the first `count` series in blocks.

    `copies` is room for one block's series. If a call raises, `reached[0]` is that series' number.
    """
    function = _compiled(user, ndim, argument_types)

    @numba.njit(nogil=True)
    def loop(
        blocks: Floats,
        count: int,
        copies: Floats,
        arguments: Arguments,
        out: Floats,
        reached: NDArray[np.int64],
    ) -> None:
        width = len(copies)
        for index in range(count):
            block, lane = divmod(index, width)
            if lane == 0:
                _transpose(blocks[block], copies.reshape(width, -1))
            reached[0] = index
            out[block, lane] = function(copies[lane], *arguments)

    return loop


class FunctionPlan(Plan):
    """A user's function of simulated series, with an output for each set of arguments.

    Parameters
    ----------
    function
        The function, as it will run.
    samples
        The plan whose outputs are the series that the function gets.
    shape
        The shape of those series: (nobs,), or (nobs, variables).
    walks
        Whether they are random walks, and not white noise.
    calls
        The arguments of each output.
    effort
        The cost of a replication, in random normals.
    """

    expected: Sequence[Floats | None] = ()
    """Each call's `behaviour` in the process that made the plan, or None if that is random."""
    common = b""
    """The bytes of the first call's behaviour at `COMMON_NOBS`, which an edit would change."""

    def __init__(
        self,
        function: UserFunction,
        samples: Plan,
        shape: tuple[int, ...],
        walks: bool,
        calls: Sequence[Arguments],
        effort: float,
    ) -> None:
        super().__init__(
            samples.kernel,
            samples.nobs,
            samples.declared,
            coarse=samples.coarse,
            stream=samples.stream,
        )
        self.function = function
        self.samples = samples
        self.shape = shape
        self.walks = walks
        self.calls = calls
        self.name = function.name
        self.outputs = len(calls)
        self.effort = effort
        self.packed = replace(samples.packed, work=2 * samples.outputs)  # a device's two copies
        # The effort comes from a timing. A pilot that depended on it would change the bins.
        self.pilot = 1024 if function.compiled else 256

    @functools.cached_property
    def sampler(self) -> Sampler:
        """Groups, where normals may be much of the cost and a trial shows little dependence."""
        if not self.function.compiled or len(self.shape) != 1:
            return INDEPENDENT
        if not _SHORTEST_IN_GROUPS <= self.nobs <= _LONGEST_IN_GROUPS:
            return INDEPENDENT
        return Sampler(_GROUP) if self._bears_groups() else INDEPENDENT

    def _trial_draws(self) -> Floats:
        """Return seeded draws in groups that share normals, by output, group and member."""
        rng = np.random.default_rng(0)
        out = np.empty((_TRIAL_GROUPS, self.outputs, _GROUP))
        for group in range(_TRIAL_GROUPS):
            normals = rng.standard_normal((self.nobs, 1))
            signs = rng.choice([-1, 1], (self.nobs, _GROUP))
            steps = normals * signs
            block = steps.cumsum(axis=0) if self.walks else steps
            self.apply(block[None], _GROUP, out[group:])
        return out.transpose(1, 0, 2)

    def _bears_groups(self) -> bool:
        """Tell whether a trial shows no ties, and little more variance in a quantile."""
        draws = self._trial_draws()
        for probability in _TRIAL_PROBABILITIES:
            # Of independent members, the number below a quantile would be binomial.
            quantiles = np.quantile(draws, probability, axis=(1, 2), keepdims=True)
            members_below = (draws < quantiles).sum(axis=-1)
            binomial_variance = _GROUP * probability * (1 - probability)
            inflation = members_below.var(axis=-1) / binomial_variance
            if not (inflation < _MOST_INFLATION).all():
                return False
        return len(np.unique(draws)) == draws.size

    @property
    def identity(self) -> object:
        """What its draws depend on, apart from the series."""
        return self.function, self.shape, tuple(self.calls)

    def on_probes(self) -> Floats:
        """Return a row for each call, of what this plan's own route gives on the probe series."""
        series = probe_series(self.shape, self.walks)
        count = len(series)
        one_block = series.reshape(1, count, -1).swapaxes(1, 2).copy()
        out = np.empty((1, self.outputs, count))
        with np.errstate(all="ignore"):
            self.apply(one_block, count, out)
        return out[0]

    def require_same_behaviour(self) -> None:
        """Raise if the function gives other values in this process than where it was planned."""
        for arguments, expected in zip(self.calls, self.expected, strict=True):
            actual = self.function.behaviour(self.shape, self.walks, arguments)
            if expected is not None and not behave_alike(expected, actual):
                raise self.function.error(
                    f"{self.name} gives other values on a worker than here, so that has another "
                    "version of something that it uses: update the workers, and restart them"
                )

    def apply(self, blocks: Floats, count: int, out: Floats) -> None:
        """Run the function on the first `count` series in blocks of lanes.

        `blocks` has the shape (blocks, values of a series, lanes), and `out` receives the results
        in the shape (blocks, outputs, lanes).
        """
        user = self.function
        for output, arguments in enumerate(self.calls):
            results = np.zeros((len(blocks), blocks.shape[2]))
            if user.compiled:
                self._apply_compiled(blocks, count, arguments, results)
            else:
                rows = blocks.swapaxes(1, 2).copy().reshape(-1, *self.shape)
                results.flat[:count] = user.on_rows(rows[:count], arguments)
            if np.isinf(results).any():
                raise user.error(
                    f"{user.call_text(self._series(blocks, 0), arguments)} returned an infinity: "
                    "return NaN where it is undefined, and otherwise a finite number"
                )
            out[: len(blocks), output] = results

    def _apply_compiled(
        self, blocks: Floats, count: int, arguments: Arguments, results: Floats
    ) -> None:
        user = self.function
        with _COMPILING:
            loop = _loop(user, len(self.shape), tuple(map(numba.typeof, arguments)))
        reached = np.zeros(1, int)
        try:
            copies = np.empty((blocks.shape[2], *self.shape))
            loop(blocks, count, copies, arguments, results, reached)
        except Exception as error:
            # Plain Python should fail on the same series, and its error names the user's line.
            series = self._series(blocks, reached[0])
            user.on_rows(series[None].copy(), arguments)
            raise user.error(f"{user.call_text(series, arguments)} raised {error!r}") from error

    def _series(self, blocks: Floats, index: int) -> Floats:
        block, lane = divmod(index, blocks.shape[2])
        return blocks[block, :, lane].reshape(self.shape)
