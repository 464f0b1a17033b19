"""What the names of `lanes` mean in compiled code, and the few more that launchers need."""

import functools
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cvgen_kernels.language import single
from cvgen_kernels.language.lane_types import (
    LaneRows,
    Lanes,
    broadcast,
    call_llvm,
    common_lanes,
    row_start,
)


def _conversion_instruction(source: Any, target: Any) -> str:
    widens = target.bitwidth > source.bitwidth
    if isinstance(source, types.Float):
        return ("fpext" if widens else "fptrunc") if isinstance(target, types.Float) else "fptosi"
    if isinstance(target, types.Float):
        return "sitofp" if source.signed else "uitofp"
    return ("sext" if source.signed else "zext") if widens else "trunc"


def _conversion(target: Any) -> Any:
    def convert(_: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            if not isinstance(value, Lanes):
                return context.cast(builder, values[0], value, target)
            emit = getattr(builder, _conversion_instruction(value.scalar, target))
            return emit(values[0], context.get_value_type(signature.return_type))

        return (value.of(target) if isinstance(value, Lanes) else target)(value), lower

    return intrinsic(convert)


def _reinterpretation(target: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(signature.return_type))

    def reinterpret(_: Any, value: Any) -> Any:
        return value.of(target)(value), lower

    return intrinsic(reinterpret)


@intrinsic
def _any_lane(_: Any, condition: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(condition.width)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(condition), lower


@intrinsic
def _sqrt(_: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call_llvm(builder, "sqrt", value, values[0])

    return value(value), lower


@intrinsic
def _fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    lanes: Any = common_lanes(a, b, c)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x, y, z = (
            broadcast(context, builder, *one, lanes) for one in zip(values, (a, b, c), strict=True)
        )
        return builder.fadd(builder.fmul(x, y, flags=("contract",)), z, flags=("contract",))

    return lanes(a, b, c), lower


@intrinsic
def _onward(_: Any, storage: Any, offset: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(storage, LaneRows):
            return row_start(builder, storage, *values)
        return builder.gep(values[0], [values[1]])

    return storage(storage, types.int64), lower


@intrinsic
def _gather(_: Any, table: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if index.width == 1:
            return builder.load(builder.gep(values[0], values[1:]))
        result = context.get_value_type(signature.return_type)(ir.Undefined)
        for lane in map(ir.IntType(32), range(index.width)):
            entry = builder.gep(values[0], [builder.extract_element(values[1], lane)])
            result = builder.insert_element(result, builder.load(entry), lane)
        return result

    return index.of(table.dtype)(table, index), lower


def _dealt(builder: Any, lanes: Lanes, value: Any) -> Any:
    """Swap the middle pairs of every eight lanes: AVX2 narrows within halves of its registers."""
    if lanes.width == 1:
        return value
    order = [lane & ~6 | lane >> 1 & 2 | lane << 1 & 4 for lane in range(lanes.width)]
    return builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), lanes.width)(order))


@intrinsic
def _deal(_: Any, words: Any) -> Any:
    return words(words), lambda context, builder, signature, values: _dealt(builder, words, *values)


@intrinsic
def _low_halves(_: Any, words: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrow = builder.trunc(values[0], context.get_value_type(signature.return_type))
        return _dealt(builder, words, narrow)

    return words.of(types.int32)(words), lower


@intrinsic
def address(_: Any, array: Any) -> Any:
    """Return a pointer to an array's data, which indexes with no reference count or wraparound."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return types.CPointer(array.dtype)(array), lower


@intrinsic
def call(_: Any, target: Any, arguments: Any) -> Any:
    """Call the C function at an address, which returns nothing, with a tuple of arguments."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = [builder.extract_value(values[1], place) for place in range(len(arguments))]
        kind = ir.FunctionType(context.get_value_type(types.none), [one.type for one in given])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), given)

    return types.none(target, arguments), lower


@intrinsic
def only_lane(_: Any, value: Any) -> Any:
    """Return a CUDA thread's value as a plain number."""
    return value.scalar(value), lambda context, builder, signature, values: values[0]


_ON_EVERY_TARGET = {
    "f32": _conversion(types.float32),
    "f64": _conversion(types.float64),
    "i32": _conversion(types.int32),
    "i64": _conversion(types.int64),
    "u64": _conversion(types.uint64),
    "f32_bits": _reinterpretation(types.int32),
    "f64_bits": _reinterpretation(types.int64),
    "f32_from_bits": _reinterpretation(types.float32),
    "f64_from_bits": _reinterpretation(types.float64),
    "any_lane": _any_lane,
    "sqrt": _sqrt,
    "fused": _fused,
    "deal": _deal,
    "low_halves": _low_halves,
    "gather": _gather,
    "onward": _onward,
}


@dataclass(frozen=True)
class Target:
    """A precision, the lanes of a value, and the values from one row of storage to the next.

    On the CPU a row is one value's lanes. A CUDA thread has one lane, in rows as wide as a warp.
    """

    single: bool
    width: int
    stride: int

    @functools.cached_property
    def meanings(self) -> dict[str, Any]:
        """What each global name of kernel source stands for.

        Launchers get two more. `rows_of(array, start)` is a contiguous array's rows from that value
        on, and `consecutive(first)` is first, first + 1, ... across the lanes, as uint64.
        """
        reals = Lanes(types.float32 if self.single else types.float64, self.width)
        words = reals.of(types.uint64)

        def spread(_: Any, value: Any) -> Any:
            def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                return broadcast(context, builder, values[0], value, reals)

            return reals(value), lower

        def where(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
            result = common_lanes(if_true, if_false) or reals

            def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                options = zip(values[1:], (if_true, if_false), strict=True)
                return builder.select(
                    values[0], *(broadcast(context, builder, *one, result) for one in options)
                )

            return result(condition, if_true, if_false), lower

        def rows_of(_: Any, array: Any, start: Any) -> Any:
            def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                return builder.gep(
                    context.make_array(array)(context, builder, values[0]).data, values[1:]
                )

            return LaneRows(reals.of(array.dtype), self.stride)(array, types.int64), lower

        def consecutive(_: Any, first: Any) -> Any:
            def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                steps = context.get_value_type(words)(
                    list(range(self.width)) if self.width > 1 else 0
                )
                return builder.add(broadcast(context, builder, values[0], first, words), steps)

            return words(first), lower

        sized = {one.__name__: intrinsic(one) for one in (spread, where, rows_of, consecutive)}
        sized["real"] = _ON_EVERY_TARGET["f32" if self.single else "f64"]
        return {**_ON_EVERY_TARGET, **sized, **(single.MEANINGS if self.single else {})}
