"""Intervals as types for Numba.

A function that is compiled with intervals for some of its floats returns an interval that holds all its
values over those ranges. One that uses an operation which is not listed here does not compile with them.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from .emitting import Term
from .gradients import SlopedArithmetic
from .intervals import RISING, Arithmetic, Interval, rounded

_PLAIN = types.Float, types.Integer, types.Boolean


class IntervalType(types.Type):
    """One interval; or if `sloped` three: a value and its two slopes."""

    def __init__(self, end: Any, sloped: bool = False) -> None:
        self.end, self.sloped = end, sloped
        super().__init__(name=f"Interval({end}, {sloped})")

    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _PLAIN) else None

    def arithmetic(self, context: Any, builder: Any) -> Any:
        return (SlopedArithmetic if self.sloped else Arithmetic)(context, builder, self)


_SLOPED = IntervalType(types.float64, sloped=True)


@register_model(IntervalType)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: IntervalType) -> None:
        super().__init__(manager, kind, [(f"end{at}", kind.end) for at in range(6 if kind.sloped else 2)])


def _define(symbol: Any, emit: Callable[..., Any], *shapes: tuple[Any, ...], test: bool = False) -> None:
    """Give a function a meaning for arguments of these classes. A `test` gives a bool."""

    def result(*kinds: Any) -> Any:
        if not any(all(map(isinstance, kinds, shape)) for shape in shapes):
            return None
        return types.boolean if test else next(kind for kind in kinds if isinstance(kind, IntervalType))

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        do = next(kind for kind in signature.args if isinstance(kind, IntervalType)).arithmetic(
            context, builder
        )
        answer = emit(do, *map(do.unpack, values, signature.args))
        return answer if test else do.pack(answer)

    typer = (lambda a: result(a)) if len(shapes[0]) == 1 else (lambda a, b: result(a, b))
    type_callable(symbol)(lambda _: typer)
    for shape in shapes:
        lower_builtin(symbol, *shape)(lowered)


def _define_all() -> None:
    one = (IntervalType,)
    by_plain = [(IntervalType, plain) for plain in _PLAIN]
    two = [one * 2, *by_plain, *(shape[::-1] for shape in by_plain)]
    for name, method in {"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide"}.items():
        for symbol in (getattr(operator, name), getattr(operator, f"i{name}")):
            _define(symbol, lambda do, a, b, method=method: getattr(do, method)(a, b), *two)
    for symbol in (operator.pow, operator.ipow, pow, math.pow):
        exact = math.pow if symbol is math.pow else operator.pow
        _define(symbol, lambda do, a, b, exact=exact: do.power(a, b, exact), *by_plain)
    _define(min, lambda do, a, b: do.least(a, b), *two)
    _define(max, lambda do, a, b: do.greatest(a, b), *two)
    _define(abs, lambda do, a: do.absolute(a), one)
    _define(float, lambda _, a: a, one)
    _define(operator.neg, lambda do, a: do.negate(a), one)
    for name in RISING:
        for symbol in (getattr(math, name), getattr(np, name)):
            _define(symbol, lambda do, a, name=name, symbol=symbol: do.rising(name, symbol, a), one)
    _define(bool, lambda do, a: do.true(a), one, test=True)
    _define(operator.not_, lambda do, a: do.builder.not_(do.true(a)), one, test=True)
    _define(operator.lt, lambda do, a, b: do.less(a, b), *two, test=True)
    _define(operator.le, lambda do, a, b: do.at_most(a, b), *two, test=True)
    _define(operator.gt, lambda do, a, b: do.less(b, a), *two, test=True)
    _define(operator.ge, lambda do, a, b: do.at_most(b, a), *two, test=True)
    _define(operator.ne, lambda do, a, b: do.unequal(a, b), *two, test=True)
    _define(operator.eq, lambda do, a, b: do.builder.not_(do.unequal(a, b)), *two, test=True)
    for plain in _PLAIN:
        lower_cast(plain, IntervalType)(_from_plain)


def _from_plain(context: Any, builder: Any, plain: Any, kind: IntervalType, value: Any) -> Any:
    do = kind.arithmetic(context, builder)
    return do.pack(do.unpack(value, plain))


_define_all()


@intrinsic
def interval(_: Any, low: Any, high: Any) -> Any:
    """From two doubles, or from two vectors of floats that may have been rounded."""
    kind = IntervalType(low)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        ends = rounded(Term(builder, values[0]), Term(builder, values[1]))
        return kind.arithmetic(context, builder).pack(ends)

    return kind(low, high), emit


@intrinsic
def high_end(_: Any, value: Any, like: Any) -> Any:
    """Of an interval such as `like`, or of a plain number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return like.arithmetic(context, builder).unpack(values[0], value).high.value

    return like.end(value, like), emit


@intrinsic
def variable(_: Any, low: Any, high: Any, by_x: Any, by_y: Any) -> Any:
    """An interval of doubles with these slopes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        low, high, by_x, by_y = (Term(builder, value) for value in values)
        parts = Interval(low, high), Interval(by_x, by_x), Interval(by_y, by_y)
        return Arithmetic(context, builder, _SLOPED).pack(*parts)

    return _SLOPED(low, high, by_x, by_y), emit


@intrinsic
def slopes_of(_: Any, value: Any) -> Any:
    """The least and the most slope by k_in, and then by k_tot."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _, by_x, by_y = _SLOPED.arithmetic(context, builder).unpack(values[0], value)
        return context.make_tuple(builder, signature.return_type, [end.value for end in by_x[:2] + by_y[:2]])

    return types.UniTuple(types.float64, 4)(value), emit
