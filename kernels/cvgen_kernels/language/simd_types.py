"""Numba types that hold one value for each of `WIDTH` replications, and their operators.

Each operator is one LLVM vector instruction, so kernels are vectorised by construction, on any
instruction set, and their state stays in registers. A scalar operand takes the lanes' type.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import lower_builtin, models, register_model, type_callable

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
WIDTH = 16 if "+avx512f" in _FEATURES else 8
"""Lanes in a block: two registers a value, which hides latency; with four, AVX2 kernels spill.

Numba keys its cache on the same features, so code of one width never serves the other.
"""


class Lanes(types.Type):
    """`WIDTH` values of one scalar type."""

    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        super().__init__(name=f"Lanes({scalar})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.scalar).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


class LaneRows(types.Type):
    """Consecutive rows of `WIDTH` float64 values."""

    def __init__(self) -> None:
        super().__init__(name="LaneRows")


@register_model(LaneRows)
class _LaneRowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, rows: LaneRows) -> None:
        super().__init__(manager, rows, ir.VectorType(ir.DoubleType(), WIDTH).as_pointer())


REALS, MASKS, ROWS = Lanes(types.float64), Lanes(types.boolean), LaneRows()


def broadcast(context: Any, builder: Any, value: Any, source: Any, target: Lanes) -> Any:
    """Return `value` as lanes, converting and repeating it if it is a scalar."""
    if isinstance(source, Lanes):
        return value
    blank = ir.Constant(context.get_value_type(target), ir.Undefined)
    scalar = context.cast(builder, value, source, target.scalar)
    first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), WIDTH)(None))


def common_lanes(*operands: Any) -> Lanes | None:
    """Return the one lane type among the operands, provided the others are scalars."""
    lanes = {operand for operand in operands if isinstance(operand, Lanes)}
    valid = all(isinstance(operand, Lanes | types.Number | types.Boolean) for operand in operands)
    return lanes.pop() if valid and len(lanes) == 1 else None


def call_llvm(builder: Any, name: str, value: Any) -> Any:
    """Call a one-argument LLVM floating-point intrinsic on a vector."""
    suffix = "f32" if isinstance(value.type.element, ir.FloatType) else "f64"
    symbol = f"llvm.{name}.v{WIDTH}{suffix}"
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
        return MASKS if lanes is not None and name in _COMPARISONS else lanes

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
    return builder.fneg(values[0])


@lower_builtin(abs, Lanes)
def _magnitude(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return call_llvm(builder, "fabs", values[0])


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(
        values[0], [context.cast(builder, values[1], signature.args[1], types.int64)]
    )


type_callable(operator.getitem)(lambda _: lambda rows, index: REALS if rows == ROWS else None)
type_callable(operator.setitem)(
    lambda _: lambda rows, index, value: types.none if rows == ROWS else None
)


@lower_builtin(operator.getitem, LaneRows, types.Integer)
def _load_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_row_pointer(context, builder, signature, values), align=8)


@lower_builtin(operator.setitem, LaneRows, types.Integer, REALS)
@lower_builtin(operator.setitem, LaneRows, types.Integer, types.Number)
def _store_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = broadcast(context, builder, values[2], signature.args[2], REALS)
    builder.store(row, _row_pointer(context, builder, signature, values), align=8)
    return context.get_dummy_value()
