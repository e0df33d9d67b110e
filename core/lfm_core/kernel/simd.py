"""Sixteen numbers at once: a vector type for Numba, which LLVM maps to whatever SIMD the processor has.

`load` makes a vector from an array of float32 or int32. Arithmetic and comparisons work lane by lane, and a
scalar stands for itself in every lane. In interpreted code a vector is a NumPy array.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .interpreting import in_python

WIDTH = 16
_INT = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Lanes({element})")


FLOATS, INTEGERS, MASK = Lanes(types.float32), Lanes(types.int32), Lanes(types.boolean)


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


def as_vectors(context: Any, builder: Any, values: Any, kinds: Any, kind: Lanes) -> list[Any]:
    """The values as vectors of one kind."""
    shape, vectors = context.get_value_type(kind), []
    for value, given in zip(values, kinds, strict=True):
        if not isinstance(given, Lanes):
            scalar = context.cast(builder, value, given, kind.element)
            value = builder.insert_element(shape(ir.Undefined), scalar, _INT(0))
            value = builder.shuffle_vector(value, value, ir.VectorType(_INT, WIDTH)(None))
        vectors.append(value)
    return vectors


def call_intrinsic(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Emit a call to a function of LLVM."""
    shape = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def _define(symbol: Any, result: Lanes | None, instructions: dict[Lanes, Callable[..., Any]]) -> None:
    """Give an operator its instruction for each kind of vector on its left."""

    @type_callable(symbol)
    def typed(_: Any) -> Callable[..., Any]:
        return lambda left, right: (result or left) if left in instructions else None

    @lower_builtin(symbol, Lanes, types.Any)
    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.args[0]
        return instructions[kind](builder, *as_vectors(context, builder, values, signature.args, kind))


def _define_comparison(symbol: Any, sign: str) -> None:
    floats = lambda builder, *pair: builder.fcmp_ordered(sign, *pair)  # noqa: E731
    integers = lambda builder, *pair: builder.icmp_signed(sign, *pair)  # noqa: E731
    _define(symbol, MASK, {FLOATS: floats, INTEGERS: integers})


_define(operator.add, None, {FLOATS: ir.IRBuilder.fadd, INTEGERS: ir.IRBuilder.add})
_define(operator.mul, None, {FLOATS: ir.IRBuilder.fmul})
_define(operator.truediv, None, {FLOATS: ir.IRBuilder.fdiv})
_define(operator.and_, None, {MASK: ir.IRBuilder.and_})
_define(operator.or_, None, {MASK: ir.IRBuilder.or_})
for _symbol, _sign in {operator.gt: ">", operator.ge: ">=", operator.eq: "==", operator.ne: "!="}.items():
    _define_comparison(_symbol, _sign)  # any comparison with NaN is false


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [at])


@in_python(lambda array, at: np.array(array[at : at + WIDTH]))
@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """array[at : at + WIDTH]."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = context.get_value_type(signature.return_type)
        address = _address(context, builder, array, *values)
        return builder.load(builder.bitcast(address, shape.as_pointer()), align=4)

    return Lanes(array.dtype)(array, types.int64), emit


@in_python(lambda array, at, vector: array.__setitem__(slice(at, at + WIDTH), vector.data))
@intrinsic
def store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    """array[at : at + WIDTH] = vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values[:2])
        builder.store(values[2], builder.bitcast(address, values[2].type.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, vector), emit


@in_python(lambda array, at: None)
@intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Ask for the cache line of array[at], without waiting for it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(_address(context, builder, array, *values), cgutils.voidptr_t)
        call_intrinsic(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(3), _INT(1))
        return context.get_dummy_value()

    return types.none(array, types.int64), emit


@in_python(lambda value: np.full(WIDTH, value, np.float32 if isinstance(value, float) else np.int32))
@intrinsic
def spread(_: Any, value: Any) -> Any:
    """A number in every lane."""
    kind = FLOATS if isinstance(value, types.Float) else INTEGERS

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return as_vectors(context, builder, values, signature.args, kind)[0]

    return kind(value), emit


@in_python(lambda a, b, c: a * b + c)
@intrinsic
def times_plus(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once or twice as the processor likes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = as_vectors(context, builder, values, signature.args, FLOATS)
        return call_intrinsic(builder, f"llvm.fmuladd.v{WIDTH}f32", vectors[0].type, *vectors)

    return FLOATS(a, b, c), emit


@in_python(np.where)
@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """Lane by lane, `chosen` if the mask is true, else `other`."""
    kind = chosen if isinstance(chosen, Lanes) else other

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *as_vectors(context, builder, values[1:], signature.args[1:], kind))

    return kind(mask, chosen, other), emit


@in_python(lambda vector: max(vector.tolist()))
@intrinsic
def highest(_: Any, vector: Any) -> Any:
    """The largest lane. None may be NaN."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"fmax.v{WIDTH}f32" if vector == FLOATS else f"smax.v{WIDTH}i32"
        result = call_intrinsic(builder, f"llvm.vector.reduce.{name}", values[0].type.element, values[0])
        if vector == FLOATS:
            result.fastmath.add("nnan")
        return result

    return vector.element(vector), emit


@in_python(lambda: np.arange(WIDTH, dtype=np.int32))
@intrinsic
def lane_numbers(_: Any) -> Any:
    """0, 1, 2 and so on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.Constant(ir.VectorType(_INT, WIDTH), list(range(WIDTH)))

    return INTEGERS(), emit


@in_python(lambda index: index + 1)
@intrinsic
def following(_: Any, index: Any) -> Any:
    """index + 1, out of the optimiser's sight, so that a loop that counts with it is not unrolled.

    An unrolled loop has several exits, and where its length is short and varies each is mispredicted.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = values[0].type
        return builder.asm(
            ir.FunctionType(word, [word]), "", "=r,0", [builder.add(values[0], word(1))], False
        )

    return index(index), emit


@in_python(lambda mask: int.from_bytes(np.packbits(mask, bitorder="little").data, "little"))
@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """An integer with bit i set where lane i is true."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(mask), emit


@in_python(int.bit_count)
@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    """How many bits are set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.int64), emit


@in_python(lambda word: (word & -word).bit_length() - 1)
@intrinsic
def first_bit(_: Any, word: Any) -> Any:
    """The position of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.int64), emit


@in_python(lambda value: int(np.float64(value).view(np.uint64)))
@intrinsic
def as_word(_: Any, value: Any) -> Any:
    """The 64 bits of a float."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.IntType(64))

    return types.uint64(types.float64), emit
