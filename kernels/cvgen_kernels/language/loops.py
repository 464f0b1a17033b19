"""`lean_range`, which stands for `range` in CUDA code.

Numba's iterator advances only if it has not ended. The compiler cannot see through that choice, so
it computes each load's 64-bit address afresh. This iterator always advances, by one counter, and
the compiler then steps the addresses along with it.

Its loops are not unrolled. Unrolling keeps counts and addresses for every inner loop in registers,
of which the kernels with lags then need more than a thread has.

Its values are origin + counter * step, for counters below a limit. With one or two arguments the
counter is the value itself. With three it counts the passes, so that it cannot overflow however
large the step. A step of 0, which Python refuses, gives no values.
"""

from collections.abc import Callable
from typing import NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from cvgen_kernels.language.lane_types import Builder, Context, ModelManager, Operands, Signature

_INT64 = ir.IntType(64)
_MOST_PASSES = 2**63 - 1  # which no loop lives to finish


def lean_range(*bounds: int) -> range:
    """Return `range(*bounds)`. Compiled code can only loop over it, and its values are int64."""
    return range(*bounds)


class _IteratorType(types.SimpleIteratorType):
    """A loop in progress."""


class _RangeType(types.SimpleIterableType):
    """What `lean_range` returns. Each loop over it starts from the beginning."""


_ITERATOR = _IteratorType("lean_range_iterator", types.int64)
_RANGE = _RangeType("lean_range", _ITERATOR)
_FIXED_FIELDS = [("limit", types.int64), ("origin", types.int64), ("step", types.int64)]


@register_model(_RangeType)
class _RangeModel(models.StructModel):
    def __init__(self, manager: ModelManager, kind: _RangeType) -> None:
        super().__init__(manager, kind, [("counter", types.int64), *_FIXED_FIELDS])


@register_model(_IteratorType)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: ModelManager, kind: _IteratorType) -> None:
        counter = ("counter", types.EphemeralPointer(types.int64))
        super().__init__(manager, kind, [counter, *_FIXED_FIELDS])


class _Fields(NamedTuple):
    """A range, in the order of its model."""

    counter: ir.Value
    limit: ir.Value
    origin: ir.Value
    step: ir.Value


@type_callable(lean_range)
def _typer(_: Context) -> Callable[..., types.Type | None]:
    def result_type(
        first: types.Type, second: types.Type | None = None, third: types.Type | None = None
    ) -> types.Type | None:
        bounds = [bound for bound in (first, second, third) if bound is not None]
        if all(isinstance(bound, types.Integer | types.Boolean) for bound in bounds):
            return _RANGE
        return None

    return result_type


def _passes(builder: Builder, start: ir.Value, stop: ir.Value, step: ir.Value) -> ir.Value:
    """Return len(range(start, stop, step)). Distances are unsigned, so that they always fit."""
    rises = builder.icmp_signed(">", step, _INT64(0))
    is_still = builder.icmp_signed("==", step, _INT64(0))
    low = builder.select(rises, start, stop)
    high = builder.select(rises, stop, start)
    stride = builder.select(rises, step, builder.neg(step))
    divisor = builder.select(is_still, _INT64(1), stride)
    room = builder.sub(builder.sub(high, low), _INT64(1))
    passes = builder.add(builder.udiv(room, divisor), _INT64(1))
    fits = builder.icmp_unsigned("<", passes, _INT64(_MOST_PASSES))
    passes = builder.select(fits, passes, _INT64(_MOST_PASSES))
    is_empty = builder.or_(is_still, builder.icmp_signed(">=", low, high))
    return builder.select(is_empty, _INT64(0), passes)


@lower_builtin(lean_range, types.VarArg(types.Any))
def _make(context: Context, builder: Builder, signature: Signature, values: Operands) -> ir.Value:
    bounds = [
        context.cast(builder, value, kind, types.int64)
        for value, kind in zip(values, signature.args, strict=True)
    ]
    if len(bounds) == 1:
        bounds.insert(0, _INT64(0))
    if len(bounds) == 2:
        start, stop = bounds
        fields = _Fields(counter=start, limit=stop, origin=_INT64(0), step=_INT64(1))
    else:
        start, stop, step = bounds
        passes = _passes(builder, start, stop, step)
        fields = _Fields(counter=_INT64(0), limit=passes, origin=start, step=step)
    return cgutils.make_anonymous_struct(builder, fields)


@lower_builtin("getiter", _RANGE)
def _begin(context: Context, builder: Builder, signature: Signature, values: Operands) -> ir.Value:
    fields = _Fields(*cgutils.unpack_tuple(builder, values[0]))
    counter = cgutils.alloca_once_value(builder, fields.counter)
    return cgutils.make_anonymous_struct(builder, fields._replace(counter=counter))


def _keep_rolled(builder: Builder) -> None:
    """Keep both of NVIDIA's compilers from unrolling the loop that this block heads.

    NVVM leaves a loop with a convergent call as it is, and the assembler obeys the pragma.
    """
    if not builder.module.triple.startswith("nvptx"):  # the tests also compile it for the CPU
        return
    text = r".pragma \22nounroll\22;"  # in LLVM's strings, \22 is a quotation mark
    pragma = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), text, "", side_effect=True)
    builder.call(pragma, [], attrs=("convergent",))


@lower_builtin("iternext", _ITERATOR)
def _next(context: Context, builder: Builder, signature: Signature, values: Operands) -> ir.Value:
    fields = _Fields(*cgutils.unpack_tuple(builder, values[0]))
    counter = builder.load(fields.counter)
    _keep_rolled(builder)
    # This can overflow only once the loop has ended, and then nothing reads it.
    builder.store(builder.add(counter, _INT64(1), flags=["nsw"]), fields.counter)
    value_and_validity = context.make_helper(builder, signature.return_type)
    value_and_validity.first = builder.add(fields.origin, builder.mul(counter, fields.step))
    value_and_validity.second = builder.icmp_signed("<", counter, fields.limit)
    return value_and_validity._getvalue()
