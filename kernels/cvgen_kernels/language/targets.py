"""What the names of `lanes` mean in compiled code, and the few more that launchers need.

Each is a Numba intrinsic. That is a function of the types of the arguments, which returns the
signature of the call, as in `result_type(*argument_types)`, and a lowering that emits its code.
"""

import functools
from dataclasses import dataclass
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cvgen_kernels.language import single
from cvgen_kernels.language.lane_types import (
    LANE_INDEX,
    Builder,
    Context,
    LaneRows,
    Lanes,
    Lowering,
    Operands,
    Signature,
    as_common_lanes,
    broadcast,
    call_llvm,
    common_lanes,
    row_start,
)

Intrinsic: TypeAlias = Any
"""What `intrinsic` returns, which only compiled code can call."""
Definition: TypeAlias = tuple[Signature, Lowering]


def _conversion_instruction(source: types.Number, target: types.Number) -> str:
    widens = target.bitwidth > source.bitwidth
    if isinstance(source, types.Float) and isinstance(target, types.Float):
        return "fpext" if widens else "fptrunc"
    if isinstance(source, types.Float):
        return "fptosi"
    if isinstance(target, types.Float):
        return "sitofp" if source.signed else "uitofp"
    if not widens:
        return "trunc"
    return "sext" if source.signed else "zext"


def _conversion(target: types.Number) -> Intrinsic:
    """Return the intrinsic that converts lanes, or a plain number, to a scalar type."""

    def convert(_: Context, value: types.Type) -> Definition:
        def lower(
            context: Context, builder: Builder, signature: Signature, values: Operands
        ) -> ir.Value:
            if not isinstance(value, Lanes):
                return context.cast(builder, values[0], value, target)
            emit = getattr(builder, _conversion_instruction(value.scalar, target))
            return emit(values[0], context.get_value_type(signature.return_type))

        result = value.of(target) if isinstance(value, Lanes) else target
        return result(value), lower

    return intrinsic(convert)


def _reinterpretation(target: types.Number) -> Intrinsic:
    """Return the intrinsic that reads the bits of each lane as another scalar type."""

    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        return builder.bitcast(values[0], context.get_value_type(signature.return_type))

    def reinterpret(_: Context, value: Lanes) -> Definition:
        result = value.of(target)
        return result(value), lower

    return intrinsic(reinterpret)


@intrinsic
def _any_lane(_: Context, condition: Lanes) -> Definition:
    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        mask_type = ir.IntType(condition.width)  # one bit for each lane
        mask = builder.bitcast(values[0], mask_type)
        return builder.icmp_unsigned("!=", mask, mask_type(0))

    return types.boolean(condition), lower


@intrinsic
def _sqrt(_: Context, lanes: Lanes) -> Definition:
    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        return call_llvm(builder, "sqrt", lanes, values[0])

    return lanes(lanes), lower


@intrinsic
def _fused(_: Context, a: types.Type, b: types.Type, c: types.Type) -> Definition:
    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        left, right, addend = as_common_lanes(context, builder, signature, values)
        product = builder.fmul(left, right, flags=("contract",))
        return builder.fadd(product, addend, flags=("contract",))

    result = common_lanes(a, b, c)
    if result is None:
        raise TypeError(f"fused takes lanes of one type, and not {a}, {b} and {c}")
    return result(a, b, c), lower


@intrinsic
def _onward(_: Context, storage: types.Type, offset: types.Integer) -> Definition:
    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        start, index = values
        if isinstance(storage, LaneRows):
            return row_start(builder, storage, start, index)
        return builder.gep(start, [index])

    return storage(storage, types.int64), lower


@intrinsic
def _gather(_: Context, table: types.CPointer, index: Lanes) -> Definition:
    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        start, indices = values
        if index.width == 1:
            return builder.load(builder.gep(start, [indices]))
        entries = context.get_value_type(signature.return_type)(ir.Undefined)
        for number in range(index.width):
            lane = LANE_INDEX(number)
            pointer = builder.gep(start, [builder.extract_element(indices, lane)])
            entries = builder.insert_element(entries, builder.load(pointer), lane)
        return entries

    result = index.of(table.dtype)
    return result(table, index), lower


_DEALT_EIGHT = (0, 1, 4, 5, 2, 3, 6, 7)


def _dealt(builder: Builder, lanes: Lanes, value: ir.Value) -> ir.Value:
    """Swap the middle pairs of every eight lanes: AVX2 narrows within halves of its registers."""
    if lanes.width == 1:
        return value
    order = [start + lane for start in range(0, lanes.width, 8) for lane in _DEALT_EIGHT]
    return builder.shuffle_vector(value, value, ir.VectorType(LANE_INDEX, lanes.width)(order))


@intrinsic
def _deal(_: Context, words: Lanes) -> Definition:
    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        return _dealt(builder, words, values[0])

    return words(words), lower


@intrinsic
def _low_halves(_: Context, words: Lanes) -> Definition:
    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        narrow = builder.trunc(values[0], context.get_value_type(signature.return_type))
        return _dealt(builder, words, narrow)  # dealing twice restores the order

    result = words.of(types.int32)
    return result(words), lower


@intrinsic
def address(_: Context, array: types.Array) -> Definition:
    """Return a pointer to an array's data, which indexes with no reference count or wraparound."""

    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        return context.make_array(array)(context, builder, values[0]).data

    result = types.CPointer(array.dtype)
    return result(array), lower


@intrinsic
def call(_: Context, target: types.Integer, arguments: types.BaseTuple) -> Definition:
    """Call the C function at an address, which returns nothing, with a tuple of arguments."""

    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        location, packed = values
        operands = [builder.extract_value(packed, place) for place in range(len(arguments))]
        operand_types = [operand.type for operand in operands]
        function_type = ir.FunctionType(context.get_value_type(types.none), operand_types)
        function = builder.inttoptr(location, function_type.as_pointer())
        return builder.call(function, operands)

    return types.none(target, arguments), lower


@intrinsic
def only_lane(_: Context, value: Lanes) -> Definition:
    """Return a CUDA thread's value as a plain number."""

    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        return values[0]

    return value.scalar(value), lower


def _spread_to(reals: Lanes) -> Intrinsic:
    """Return `spread` for a target whose `Real` has this type."""

    def spread(_: Context, value: types.Type) -> Definition:
        def lower(
            context: Context, builder: Builder, signature: Signature, values: Operands
        ) -> ir.Value:
            return broadcast(context, builder, values[0], value, reals)

        return reals(value), lower

    return intrinsic(spread)


def _where_among(reals: Lanes) -> Intrinsic:
    """Return `where` for a target. A choice between two plain numbers gives these lanes."""

    def where(
        _: Context, condition: Lanes, if_true: types.Type, if_false: types.Type
    ) -> Definition:
        result = common_lanes(if_true, if_false) or reals

        def lower(
            context: Context, builder: Builder, signature: Signature, values: Operands
        ) -> ir.Value:
            true_lanes = broadcast(context, builder, values[1], if_true, result)
            false_lanes = broadcast(context, builder, values[2], if_false, result)
            return builder.select(values[0], true_lanes, false_lanes)

        return result(condition, if_true, if_false), lower

    return intrinsic(where)


def _rows_with(width: int, stride: int) -> Intrinsic:
    """Return `rows_of(array, start)`: a contiguous array's rows from the value at `start` on."""

    def rows_of(_: Context, array: types.Array, start: types.Integer) -> Definition:
        def lower(
            context: Context, builder: Builder, signature: Signature, values: Operands
        ) -> ir.Value:
            data = context.make_array(array)(context, builder, values[0]).data
            return builder.gep(data, [values[1]])

        result = LaneRows(Lanes(array.dtype, width), stride)
        return result(array, types.int64), lower

    return intrinsic(rows_of)


def _consecutive_across(width: int) -> Intrinsic:
    """Return `consecutive(first)`: first, first + 1, ... across the lanes, as uint64."""
    words = Lanes(types.uint64, width)
    lane_numbers = list(range(width)) if width > 1 else 0

    def consecutive(_: Context, first: types.Integer) -> Definition:
        def lower(
            context: Context, builder: Builder, signature: Signature, values: Operands
        ) -> ir.Value:
            steps = context.get_value_type(words)(lane_numbers)
            return builder.add(broadcast(context, builder, values[0], first, words), steps)

        return words(first), lower

    return intrinsic(consecutive)


_ON_EVERY_TARGET: dict[str, Intrinsic] = {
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
    def meanings(self) -> dict[str, object]:
        """What each global name of kernel source stands for.

        Launchers get two names more than `lanes` has: `rows_of` and `consecutive`.
        """
        reals = Lanes(types.float32 if self.single else types.float64, self.width)
        meanings = {
            **_ON_EVERY_TARGET,
            "real": _ON_EVERY_TARGET["f32" if self.single else "f64"],
            "spread": _spread_to(reals),
            "where": _where_among(reals),
            "rows_of": _rows_with(self.width, self.stride),
            "consecutive": _consecutive_across(self.width),
        }
        if self.single:
            meanings.update(single.MEANINGS)
        return meanings
