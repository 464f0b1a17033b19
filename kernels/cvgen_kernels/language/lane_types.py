"""Numba types that hold one value for each of several replications, and their operators.

Each operator is one LLVM instruction, so CPU kernels are vectorised by construction, on any
instruction set, and their state stays in registers. A scalar operand takes the lanes' type. CUDA
uses the same types with one lane, so that a Python float never widens single precision there.

Numba needs two things for each operation. A typer gives the type of the result from the types of
the operands, or None if it does not apply. A lowering then emits the LLVM instructions.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

# Numba and numba-cuda each have their own classes for the next three.
Context: TypeAlias = Any
"""A compiler's target context, which knows the LLVM type of each Numba type."""
Signature: TypeAlias = Any
"""The Numba types of a call, in `args` and `return_type`."""
ModelManager: TypeAlias = Any
"""A compiler's register of how each Numba type is laid out in memory."""

Builder: TypeAlias = ir.IRBuilder
Operands: TypeAlias = Sequence[ir.Value]
Lowering: TypeAlias = Callable[[Context, Builder, Signature, Operands], ir.Value]

LANE_INDEX = ir.IntType(32)
"""The LLVM type of a lane's number."""


class Lanes(types.Type):
    """`width` values of one scalar type."""

    def __init__(self, scalar: types.Type, width: int) -> None:
        self.scalar = scalar
        self.width = width
        super().__init__(name=f"Lanes({scalar}, {width})")

    def of(self, scalar: types.Type) -> "Lanes":
        """Return as many lanes of another type."""
        return Lanes(scalar, self.width)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    """Lanes are an LLVM vector, and a single lane is a scalar."""

    def __init__(self, manager: ModelManager, lanes: Lanes) -> None:
        llvm_type = manager.lookup(lanes.scalar).get_value_type()
        if lanes.width > 1:
            llvm_type = ir.VectorType(llvm_type, lanes.width)
        super().__init__(manager, lanes, llvm_type)


class LaneRows(types.Type):
    """Rows of lanes, which start `stride` values apart."""

    def __init__(self, lanes: Lanes, stride: int) -> None:
        self.lanes = lanes
        self.stride = stride
        super().__init__(name=f"LaneRows({lanes}, {stride})")


@register_model(LaneRows)
class _LaneRowsModel(models.PrimitiveModel):
    """Rows are a pointer to the first lane of the first row."""

    def __init__(self, manager: ModelManager, rows: LaneRows) -> None:
        element = manager.lookup(rows.lanes.scalar).get_value_type()
        super().__init__(manager, rows, element.as_pointer())


def broadcast(
    context: Context, builder: Builder, value: ir.Value, source: types.Type, target: Lanes
) -> ir.Value:
    """Return a value of type `source` as lanes, converting and repeating it if it is a scalar."""
    if isinstance(source, Lanes):
        return value
    scalar = context.cast(builder, value, source, target.scalar)
    if target.width == 1:
        return scalar
    blank = ir.Constant(context.get_value_type(target), ir.Undefined)
    in_first_lane = builder.insert_element(blank, scalar, LANE_INDEX(0))
    all_zeros = ir.VectorType(LANE_INDEX, target.width)(None)  # so every lane copies lane 0
    return builder.shuffle_vector(in_first_lane, blank, all_zeros)


def common_lanes(*operands: types.Type) -> Lanes | None:
    """Return the one lane type among the operands, provided the others are scalars."""
    if not all(isinstance(operand, Lanes | types.Number | types.Boolean) for operand in operands):
        return None
    lane_types = {operand for operand in operands if isinstance(operand, Lanes)}
    if len(lane_types) != 1:
        return None
    return lane_types.pop()


def as_common_lanes(
    context: Context, builder: Builder, signature: Signature, values: Operands
) -> list[ir.Value]:
    """Return all the operands of a call as lanes of its `common_lanes` type."""
    lanes = common_lanes(*signature.args)
    assert lanes is not None  # or the typer would have refused the call
    return [
        broadcast(context, builder, value, source, lanes)
        for value, source in zip(values, signature.args, strict=True)
    ]


def call_llvm(builder: Builder, name: str, lanes: Lanes, value: ir.Value) -> ir.Value:
    """Call a one-argument floating-point intrinsic: LLVM's on a vector, else NVIDIA's."""
    bits = lanes.scalar.bitwidth
    if lanes.width > 1:
        symbol = f"llvm.{name}.v{lanes.width}f{bits}"
    elif bits == 32:
        symbol = f"__nv_{name}f"
    else:
        symbol = f"__nv_{name}"
    function = builder.module.globals.get(symbol)
    if function is None:
        function = ir.Function(builder.module, ir.FunctionType(value.type, [value.type]), symbol)
    return builder.call(function, [value])


class _Instructions(NamedTuple):
    """The builder's method for an operator on each kind of number. Truth values are unsigned."""

    floating: str | None
    signed: str | None
    unsigned: str | None

    def on(self, scalar: types.Type) -> str | None:
        if isinstance(scalar, types.Float):
            return self.floating
        if getattr(scalar, "signed", False):
            return self.signed
        return self.unsigned


_ARITHMETIC = {
    "add": _Instructions(floating="fadd", signed="add", unsigned="add"),
    "sub": _Instructions(floating="fsub", signed="sub", unsigned="sub"),
    "mul": _Instructions(floating="fmul", signed="mul", unsigned="mul"),
    "truediv": _Instructions(floating="fdiv", signed=None, unsigned=None),
    "and": _Instructions(floating=None, signed="and_", unsigned="and_"),
    "or": _Instructions(floating=None, signed="or_", unsigned="or_"),
    "xor": _Instructions(floating=None, signed="xor", unsigned="xor"),
    "lshift": _Instructions(floating=None, signed="shl", unsigned="shl"),
    "rshift": _Instructions(floating=None, signed="ashr", unsigned="lshr"),
}
_COMPARE = _Instructions(floating="fcmp_ordered", signed="icmp_signed", unsigned="icmp_unsigned")
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}


def _emit(
    builder: Builder, name: str, scalar: types.Type, left: ir.Value, right: ir.Value
) -> ir.Value:
    """Emit the instruction of a binary operator on lanes of this scalar type."""
    instructions = _COMPARE if name in _COMPARISONS else _ARITHMETIC[name]
    instruction = instructions.on(scalar)
    if instruction is None:
        raise TypeError(f"lanes of {scalar} have no operator {name}")
    emit = getattr(builder, instruction)
    if name in _COMPARISONS:
        return emit(_COMPARISONS[name], left, right)
    # Fusing a multiply and an add is the only liberty taken: NaN and infinity keep their meaning.
    flags = ("contract",) if isinstance(scalar, types.Float) else ()
    return emit(left, right, flags=flags)


def _register_typer(function: Callable[..., object], typer: Callable[..., object]) -> None:
    type_callable(function)(lambda typing_context: typer)


def _register_binary(function: Callable[..., object], name: str) -> None:
    """Give an operator its meaning on two sets of lanes, and on lanes and a scalar."""

    def typer(left: types.Type, right: types.Type) -> Lanes | None:
        lanes = common_lanes(left, right)
        if lanes is not None and name in _COMPARISONS:
            return lanes.of(types.boolean)
        return lanes

    def lower(
        context: Context, builder: Builder, signature: Signature, values: Operands
    ) -> ir.Value:
        scalar = next(operand.scalar for operand in signature.args if isinstance(operand, Lanes))
        left, right = as_common_lanes(context, builder, signature, values)
        return _emit(builder, name, scalar, left, right)

    _register_typer(function, typer)
    lower_builtin(function, Lanes, Lanes)(lower)
    for scalar_class in (types.Number, types.Boolean):
        lower_builtin(function, Lanes, scalar_class)(lower)
        lower_builtin(function, scalar_class, Lanes)(lower)


for _name in (*_ARITHMETIC, *_COMPARISONS):
    _register_binary(getattr(operator, f"__{_name}__"), _name)
for _name in _ARITHMETIC:  # the forms in place, such as +=
    _register_binary(getattr(operator, f"i{_name}"), _name)


def _type_of_unary(value: types.Type) -> Lanes | None:
    return value if isinstance(value, Lanes) else None


_register_typer(operator.neg, _type_of_unary)
_register_typer(abs, _type_of_unary)


@lower_builtin(operator.neg, Lanes)
def _negate(context: Context, builder: Builder, signature: Signature, values: Operands) -> ir.Value:
    zero = broadcast(context, builder, ir.DoubleType()(-0.0), types.float64, signature.args[0])
    return builder.fsub(zero, values[0])  # NVIDIA's compiler has no fneg


@lower_builtin(abs, Lanes)
def _magnitude(
    context: Context, builder: Builder, signature: Signature, values: Operands
) -> ir.Value:
    return call_llvm(builder, "fabs", signature.args[0], values[0])


def row_start(builder: Builder, rows: LaneRows, start: ir.Value, index: ir.Value) -> ir.Value:
    """Return the address of a row's first lane, given that of row 0 and an int64 index."""
    offset = builder.mul(index, index.type(rows.stride))
    return builder.gep(start, [offset])


def _row_pointer(
    context: Context, builder: Builder, signature: Signature, values: Operands
) -> ir.Value:
    """Return a pointer to `rows[index]`, for a call whose operands start with those two."""
    rows, index_type = signature.args[:2]
    index = context.cast(builder, values[1], index_type, types.int64)
    start = row_start(builder, rows, values[0], index)
    return builder.bitcast(start, context.get_value_type(rows.lanes).as_pointer())


def _alignment(rows: LaneRows) -> int:
    """Return the bytes of one scalar, which is all that a row is known to be aligned to."""
    return rows.lanes.scalar.bitwidth // 8


def _type_of_load(rows: types.Type, index: types.Type) -> Lanes | None:
    return rows.lanes if isinstance(rows, LaneRows) else None


def _type_of_store(rows: types.Type, index: types.Type, value: types.Type) -> types.Type | None:
    return types.none if isinstance(rows, LaneRows) else None


_register_typer(operator.getitem, _type_of_load)
_register_typer(operator.setitem, _type_of_store)


@lower_builtin(operator.getitem, LaneRows, types.Integer)
def _load_row(
    context: Context, builder: Builder, signature: Signature, values: Operands
) -> ir.Value:
    pointer = _row_pointer(context, builder, signature, values)
    return builder.load(pointer, align=_alignment(signature.args[0]))


@lower_builtin(operator.setitem, LaneRows, types.Integer, Lanes)
@lower_builtin(operator.setitem, LaneRows, types.Integer, types.Number)
def _store_row(
    context: Context, builder: Builder, signature: Signature, values: Operands
) -> ir.Value:
    rows, _, value_type = signature.args
    row = broadcast(context, builder, values[2], value_type, rows.lanes)
    pointer = _row_pointer(context, builder, signature, values)
    builder.store(row, pointer, align=_alignment(rows))
    return context.get_dummy_value()
