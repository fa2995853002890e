"""Teaches Numba the numbers of `lanes.py`, as vectors of LLVM. This is imported only when a kernel is compiled."""

# mypy: allow-untyped-calls, allow-untyped-decorators
import operator
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typeconv.castgraph import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from liabilities.kernels.arrays import LANES, LINE

_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
_FLAGS = ("nnan", "nsz", "contract")  # the first two let x + 0 and 0 × x be simplified
_primitive: Any = intrinsic


class _Lanes(types.Type):
    def can_convert_from(self, typing: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@lower_cast(types.Float, _Lanes)
@lower_cast(types.Integer, _Lanes)
def _in_every_lane(context: Any, builder: Any, kind: Any, _: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), context.cast(builder, number, kind, types.float64), _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _define(operations: tuple[Any, ...], instruction: str) -> None:
    def typer(a: Any, b: Any) -> Any:
        return _LANES(_LANES, _LANES) if _LANES in (a, b) else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=_FLAGS)

    for operation in operations:
        type_callable(operation)(lambda context: typer)
        lower_builtin(operation, _Lanes, _Lanes)(emit)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub,), "fsub")
_define((operator.mul,), "fmul")
_define((operator.truediv,), "fdiv")


def _choice(comparison: str, a: Any, b: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, *values), *values)

    kind = _LANES if _LANES in (a, b) else types.float64
    return kind(kind, kind), emit


@_primitive
def above(typing: Any, value: Any, low: Any) -> Any:
    return _choice(">", value, low)


@_primitive
def below(typing: Any, value: Any, high: Any) -> Any:
    return _choice("<", value, high)


@_primitive
def spread(typing: Any, number: Any) -> Any:
    return _LANES(_LANES), lambda context, builder, signature, values: values[0]


@_primitive
def across(typing: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, size = values[0], LANES
        while size := size // 2:
            halves = (ir.VectorType(_INDEX, size)(list(range(first, first + size))) for first in (0, size))
            left = builder.fadd(*[builder.shuffle_vector(left, left, half) for half in halves])
        return builder.extract_element(left, _INDEX(0))

    return types.float64(_LANES), emit


def _place(context: Any, builder: Any, signature: Any, values: Any, rows_on: int = 0) -> Any:
    """The address of array[index], or that of a later row."""
    kind, array = signature.args[0], context.make_array(signature.args[0])(context, builder, values[0])
    index = cgutils.unpack_tuple(builder, values[1]) if kind.ndim > 1 else [values[1]]
    if rows_on:
        index[-2] = builder.add(index[-2], cgutils.intp_t(rows_on))
    return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, index), _VECTOR.as_pointer())


def _index_of(array: Any) -> Any:
    if array.layout != "C" or array.dtype != types.float64:
        raise TypeError(f"Lanes need a contiguous array of floats, not {array}")
    return types.UniTuple(types.intp, array.ndim) if array.ndim > 1 else types.intp


@_primitive
def load(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_place(context, builder, signature, values), align=8)

    return _LANES(array, _index_of(array)), emit


def _writing(array: Any, amounts: Any, adds: bool) -> Any:
    is_several = isinstance(amounts, types.BaseTuple)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for row, kind in enumerate(amounts if is_several else [amounts]):
            amount = context.cast(
                builder, builder.extract_value(values[2], row) if is_several else values[2], kind, _LANES
            )
            place = _place(context, builder, signature, values, row)
            builder.store(
                builder.fadd(builder.load(place, align=8), amount, flags=_FLAGS) if adds else amount, place, 8
            )

    return types.void(array, _index_of(array), amounts), emit


@_primitive
def store(typing: Any, array: Any, index: Any, amounts: Any) -> Any:
    return _writing(array, amounts, adds=False)


@_primitive
def add(typing: Any, array: Any, index: Any, amounts: Any) -> Any:
    return _writing(array, amounts, adds=True)


@_primitive
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = builder.bitcast(_place(context, builder, signature, values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [place, _INDEX(0), _INDEX(2), _INDEX(1)])  # to be read; kept in the second cache; data

    return types.void(array, _index_of(array)), emit


@_primitive
def aligned(typing: Any, record: Any) -> Any:
    """The record, moved on to the start of a line of the cache. It must end with that much room.

    The caller's stack is aligned too: the numbers that do not fit in the registers go there.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("nounwind")  # without an attribute, the next one is not written
        builder.function.attributes.alignstack = LINE
        gap = builder.and_(builder.neg(builder.ptrtoint(values[0], cgutils.intp_t)), cgutils.intp_t(LINE - 1))
        return builder.bitcast(builder.gep(builder.bitcast(values[0], cgutils.voidptr_t), [gap]), values[0].type)

    return record(record), emit


# A kernel is being compiled at this moment, and must see the operators.
cpu_target.typing_context.refresh()
cpu_target.target_context.refresh()
