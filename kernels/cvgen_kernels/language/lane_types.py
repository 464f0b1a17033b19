"""Numba types that hold one value for each of several replications, and their operators.

Each operator is one LLVM instruction, so CPU kernels are vectorised by construction, on any
instruction set, and their state stays in registers. A scalar operand takes the lanes' type. CUDA
uses the same types with one lane, so that a Python float never widens single precision there.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable


class Lanes(types.Type):
    """`width` values of one scalar type."""

    def __init__(self, scalar: Any, width: int) -> None:
        self.scalar, self.width = scalar, width
        super().__init__(name=f"Lanes({scalar}, {width})")

    def of(self, scalar: Any) -> "Lanes":
        """Return as many lanes of another type."""
        return Lanes(scalar, self.width)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.scalar).get_value_type()
        super().__init__(
            manager, lanes, ir.VectorType(element, lanes.width) if lanes.width > 1 else element
        )


class LaneRows(types.Type):
    """Rows of lanes, which start `stride` values apart."""

    def __init__(self, lanes: Lanes, stride: int) -> None:
        self.lanes, self.stride = lanes, stride
        super().__init__(name=f"LaneRows({lanes}, {stride})")


@register_model(LaneRows)
class _LaneRowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, rows: LaneRows) -> None:
        super().__init__(
            manager, rows, manager.lookup(rows.lanes.scalar).get_value_type().as_pointer()
        )


def broadcast(context: Any, builder: Any, value: Any, source: Any, target: Lanes) -> Any:
    """Return `value` as lanes, converting and repeating it if it is a scalar."""
    if isinstance(source, Lanes):
        return value
    scalar = context.cast(builder, value, source, target.scalar)
    if target.width == 1:
        return scalar
    blank = ir.Constant(context.get_value_type(target), ir.Undefined)
    first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), target.width)(None))


def common_lanes(*operands: Any) -> Lanes | None:
    """Return the one lane type among the operands, provided the others are scalars."""
    lanes = {operand for operand in operands if isinstance(operand, Lanes)}
    valid = all(isinstance(operand, Lanes | types.Number | types.Boolean) for operand in operands)
    return lanes.pop() if valid and len(lanes) == 1 else None


def call_llvm(builder: Any, name: str, lanes: Lanes, value: Any) -> Any:
    """Call a one-argument floating-point intrinsic: LLVM's on a vector, else NVIDIA's."""
    bits = lanes.scalar.bitwidth
    symbol = (
        f"llvm.{name}.v{lanes.width}f{bits}"
        if lanes.width > 1
        else f"__nv_{name}{'f' * (bits == 32)}"
    )
    function = builder.module.globals.get(symbol) or ir.Function(
        builder.module, ir.FunctionType(value.type, [value.type]), symbol
    )
    return builder.call(function, [value])


# Instructions for floats, signed and unsigned integers.
_ARITHMETIC = {
    "add": ("fadd", "add", "add"),
    "sub": ("fsub", "sub", "sub"),
    "mul": ("fmul", "mul", "mul"),
    "truediv": ("fdiv", None, None),
    "and": (None, "and_", "and_"),
    "or": (None, "or_", "or_"),
    "xor": (None, "xor", "xor"),
    "lshift": (None, "shl", "shl"),
    "rshift": (None, "ashr", "lshr"),
}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}


def _emit(builder: Any, name: str, scalar: Any, left: Any, right: Any) -> Any:
    kind = 0 if isinstance(scalar, types.Float) else 1 if getattr(scalar, "signed", False) else 2
    if name in _COMPARISONS:
        compare = (builder.fcmp_ordered, builder.icmp_signed, builder.icmp_unsigned)[kind]
        return compare(_COMPARISONS[name], left, right)
    instruction = _ARITHMETIC[name][kind]
    if instruction is None:
        raise TypeError(f"lanes of {scalar} have no operator {name}")
    # Fusing a multiply and an add is the only liberty taken: NaN and infinity keep their meaning.
    return getattr(builder, instruction)(left, right, flags=("contract",) if kind == 0 else ())


def _register_binary(function: Any, name: str) -> None:
    def result_type(left: Any, right: Any) -> Lanes | None:
        lanes = common_lanes(left, right)
        return lanes.of(types.boolean) if lanes is not None and name in _COMPARISONS else lanes

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes: Any = common_lanes(*signature.args)
        left, right = (
            broadcast(context, builder, value, source, lanes)
            for value, source in zip(values, signature.args, strict=True)
        )
        return _emit(builder, name, lanes.scalar, left, right)

    type_callable(function)(lambda _: result_type)
    lower_builtin(function, Lanes, Lanes)(lower)
    for scalar in (types.Number, types.Boolean):
        lower_builtin(function, Lanes, scalar)(lower)
        lower_builtin(function, scalar, Lanes)(lower)


for _name in (*_ARITHMETIC, *_COMPARISONS):
    _register_binary(getattr(operator, f"__{_name}__"), _name)
for _name in _ARITHMETIC:
    _register_binary(getattr(operator, f"i{_name}"), _name)
for _function in (operator.neg, abs):
    type_callable(_function)(lambda _: lambda value: value if isinstance(value, Lanes) else None)


@lower_builtin(operator.neg, Lanes)
def _negate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    zero = broadcast(context, builder, ir.DoubleType()(-0.0), types.float64, signature.args[0])
    return builder.fsub(zero, values[0])  # NVIDIA's compiler has no fneg


@lower_builtin(abs, Lanes)
def _magnitude(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return call_llvm(builder, "fabs", signature.args[0], values[0])


def row_start(builder: Any, rows: LaneRows, start: Any, index: Any) -> Any:
    """Return the address of a row's first lane, given an int64 index."""
    return builder.gep(start, [builder.mul(index, index.type(rows.stride))])


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = signature.args[0]
    index = context.cast(builder, values[1], signature.args[1], types.int64)
    start = row_start(builder, rows, values[0], index)
    return builder.bitcast(start, context.get_value_type(rows.lanes).as_pointer())


type_callable(operator.getitem)(
    lambda _: lambda rows, index: rows.lanes if isinstance(rows, LaneRows) else None
)
type_callable(operator.setitem)(
    lambda _: lambda rows, index, value: types.none if isinstance(rows, LaneRows) else None
)


@lower_builtin(operator.getitem, LaneRows, types.Integer)
def _load_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    size = signature.args[0].lanes.scalar.bitwidth // 8
    return builder.load(_row_pointer(context, builder, signature, values), align=size)


@lower_builtin(operator.setitem, LaneRows, types.Integer, Lanes)
@lower_builtin(operator.setitem, LaneRows, types.Integer, types.Number)
def _store_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    lanes = signature.args[0].lanes
    row = broadcast(context, builder, values[2], signature.args[2], lanes)
    builder.store(
        row, _row_pointer(context, builder, signature, values), lanes.scalar.bitwidth // 8
    )
    return context.get_dummy_value()
