"""The CUDA kernels: one thread a replication, running the same source as the CPU's lanes.

Arrays have one column a thread, so that a warp's accesses coalesce. A series with independent
normal errors is regenerated on each pass and never stored. Any other is stored by `fill`.
"""

import functools
import math
from typing import Any

from llvmlite import ir
from numba import config, cuda, types

from cvgen_kernels.backends.histogram import bin_of
from cvgen_kernels.language.binding import Binder
from cvgen_kernels.language.declarations import unpacker, unpacker_for
from cvgen_kernels.language.lanes import Integers, Table, i64, onward, u64
from cvgen_kernels.plan import Kernel
from cvgen_kernels.sampling.process import Equations, fill_process
from cvgen_kernels.sampling.sample import regenerate

THREADS_PER_BLOCK = 128

# Bound when an entry point is made.
kernel: Any = None
unpack: Any = None
unpack_process = unpacker(Equations)


def _regenerated(
    count: int,
    nobs: int,
    key: int,
    first: int,
    root: float,
    integers: Integers,
    table: Table,
    work: Any,
    out: Any,
) -> None:
    thread = cuda.grid(1)
    if thread < count:
        sample = (key, u64(first + u64(thread))), root
        own_work, own_out = onward(work[:, thread], 0), onward(out[:, thread], 0)
        kernel(sample, nobs, unpack(onward(integers, 0), onward(table, 0), own_work, own_out))


def _fill(
    count: int, nobs: int, key: int, first: int, integers: Integers, table: Table, paths: Any
) -> None:
    thread = cuda.grid(1)
    if thread < count:
        stream, path = (key, u64(first + u64(thread))), onward(paths[:, thread], 0)
        errors = unpack_process(onward(integers, 0), onward(table, 0), onward(path, nobs), path)
        fill_process(stream, nobs, errors, path)


def _stored(
    count: int, nobs: int, paths: Any, integers: Integers, table: Table, work: Any, out: Any
) -> None:
    thread = cuda.grid(1)
    if thread < count:
        path = onward(paths[:, thread], 0)
        own_work, own_out = onward(work[:, thread], 0), onward(out[:, thread], 0)
        kernel(path, nobs, unpack(onward(integers, 0), onward(table, 0), own_work, own_out))


def _count(count: int, draws: Any, binning: Any, counts: Any) -> None:
    thread = cuda.grid(1)
    if thread < count:
        for output in range(draws.shape[0]):
            support, centre, spread = binning[output, 0], binning[output, 1], binning[output, 2]
            index = i64(bin_of(draws[output, thread], support, centre, spread))
            cuda.atomic.add(counts, (output, index), 1)


ENTRIES = {"regenerated": _regenerated, "fill": _fill, "stored": _stored, "count": _count}


def _onward(_: Any, array: Any, offset: Any) -> Any:
    """Move an array's start. With its length set to 0, negative-index handling compiles to nothing.

    A slice would keep its own length in registers, and the largest kernels would spill. So
    would they if every multiple of the stride were hoisted out of all loops: it is made opaque.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        steps = context.cast(builder, values[1], offset, types.int64)
        if array.layout != "C":
            opaque = ir.FunctionType(steps.type, [steps.type])
            stride = builder.extract_value(view.strides, 0)
            stride = builder.asm(opaque, "mov.b64 $0, $1;", "=l,l", [stride], True)
            view.strides = builder.insert_value(view.strides, stride, 0)
            steps = builder.mul(steps, builder.ashr(stride, steps.type(3)))
        view.data, view.shape = builder.gep(view.data, [steps]), view.shape.type(None)
        return view._getvalue()

    return array(array, offset), lower


@functools.cache
def _binder(regenerating: bool, device: int) -> Binder:
    """Return a binder for each device, because compiled code belongs to one architecture."""
    meanings: dict[str, Any] = {"observe": regenerate} if regenerating else {}
    options = {"device": True}
    if not config.ENABLE_CUDASIM:  # the simulator runs plain Python
        from numba.cuda.extending import intrinsic

        meanings |= {"sqrt": math.sqrt, "onward": intrinsic(_onward)}
        options["forceinline"] = True  # a call would return its result through local memory
    return Binder(lambda function, _: cuda.jit(function, **options), meanings)


def kernel_source(entry: str, statistic: Kernel | None = None, device: int = 0) -> Any:
    """Return one of `ENTRIES`, uncompiled; "regenerated" and "stored" need a statistic."""
    binder, declared = (
        _binder(entry == "regenerated", device),
        statistic and unpacker_for(statistic),
    )
    return binder.copy(ENTRIES[entry], kernel=statistic, unpack=declared)
