"""What the names of `lanes` mean on the CPU, and the few more that its launcher needs."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cvgen_kernels.language.simd_types import (
    MASKS,
    REALS,
    ROWS,
    WIDTH,
    Lanes,
    broadcast,
    call_llvm,
    common_lanes,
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

        return (Lanes(target) if isinstance(value, Lanes) else target)(value), lower

    return intrinsic(convert)


def _reinterpretation(target: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(signature.return_type))

    def reinterpret(_: Any, value: Any) -> Any:
        return Lanes(target)(value), lower

    return intrinsic(reinterpret)


@intrinsic
def _spread(_: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return broadcast(context, builder, values[0], value, REALS)

    return REALS(value), lower


@intrinsic
def _where(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    result = common_lanes(if_true, if_false) or REALS

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(
            values[0],
            broadcast(context, builder, values[1], if_true, result),
            broadcast(context, builder, values[2], if_false, result),
        )

    return result(condition, if_true, if_false), lower


@intrinsic
def _any_lane(_: Any, condition: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(MASKS), lower


@intrinsic
def _sqrt(_: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call_llvm(builder, "sqrt", values[0])

    return value(value), lower


@intrinsic
def _onward(_: Any, storage: Any, offset: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]])

    return storage(storage, types.int64), lower


@intrinsic
def address(_: Any, array: Any) -> Any:
    """Return a pointer to an array's data, which indexes with no reference count or wraparound."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return types.CPointer(array.dtype)(array), lower


@intrinsic
def rows_of(_: Any, array: Any) -> Any:
    """Return a contiguous float64 array as rows."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(start, context.get_value_type(ROWS))

    return ROWS(array), lower


@intrinsic
def consecutive(_: Any, first: Any) -> Any:
    """Return first, first + 1, ... across the lanes, as uint64."""
    words = Lanes(types.uint64)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        steps = context.get_value_type(words)(list(range(WIDTH)))
        return builder.add(broadcast(context, builder, values[0], first, words), steps)

    return words(first), lower


MEANINGS = {
    "f32": _conversion(types.float32),
    "f64": _conversion(types.float64),
    "i32": _conversion(types.int32),
    "i64": _conversion(types.int64),
    "u64": _conversion(types.uint64),
    "f32_bits": _reinterpretation(types.int32),
    "f64_bits": _reinterpretation(types.int64),
    "f32_from_bits": _reinterpretation(types.float32),
    "f64_from_bits": _reinterpretation(types.float64),
    "spread": _spread,
    "where": _where,
    "any_lane": _any_lane,
    "sqrt": _sqrt,
    "onward": _onward,
}
