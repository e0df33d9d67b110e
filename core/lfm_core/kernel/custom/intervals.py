"""Interval arithmetic, as a type for Numba.

A function that is compiled with intervals for some of its floats returns an interval that holds all its
values over those ranges. The ends are doubles, or sixteen floats each. Where the ranges do not decide a
comparison, or may leave an operation's domain, the code raises `Undecided`. A function that uses an operation
which is not listed here does not compile with intervals.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from ..lanes import FLOATS, as_vectors
from .emitting import UNDERFLOW, Term, exp2, log2

_PLAIN = types.Float | types.Integer | types.Boolean


class Undecided(Exception):
    pass


class IntervalType(types.Type):
    def __init__(self, end: Any) -> None:
        self.end = end
        super().__init__(name=f"Interval({end})")

    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _PLAIN) else None


@register_model(IntervalType)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: IntervalType) -> None:
        super().__init__(manager, kind, [("low", kind.end), ("high", kind.end)])


class Interval(NamedTuple):
    low: Term
    high: Term
    plain: Any = None  # if it stands for a plain number: that LLVM value, and its Numba type


def _rounded(low: Term, high: Term, roundings: float = 1.0) -> Interval:
    return Interval(low.widened(-1.0, roundings), high.widened(1.0, roundings))


class Arithmetic:
    """The operations, each of which emits its code."""

    def __init__(self, context: Any, builder: Any, kind: IntervalType) -> None:
        self.context, self.builder, self.kind = context, builder, kind

    def unpack(self, value: Any, kind: Any) -> Interval:
        if isinstance(kind, IntervalType):
            low, high = (Term(self.builder, self.builder.extract_value(value, at)) for at in (0, 1))
            return Interval(low, high)
        if self.kind.end == FLOATS:
            point = Term(self.builder, as_vectors(self.context, self.builder, [value], [kind], FLOATS)[0])
        else:
            point = Term(self.builder, self.context.cast(self.builder, value, kind, types.float64))
        return _rounded(point, point)._replace(plain=(value, kind))

    def pack(self, a: Interval) -> Any:
        value = self.context.get_value_type(self.kind)(None)
        return self.builder.insert_value(self.builder.insert_value(value, a.low.value, 0), a.high.value, 1)

    def require(self, flag: Any) -> None:
        with self.builder.if_then(self.builder.not_(flag), likely=False):
            self.context.call_conv.return_user_exc(self.builder, Undecided, ())

    def decide(self, true: Term, false: Term) -> Any:
        self.require(self.builder.or_(true.everywhere(), false.everywhere()))
        return true.everywhere()

    def less(self, a: Interval, b: Interval) -> Any:
        return self.decide(a.high < b.low, a.low >= b.high)

    def at_most(self, a: Interval, b: Interval) -> Any:
        return self.decide(a.high <= b.low, a.low > b.high)

    def unequal(self, a: Interval, b: Interval) -> Any:
        return self.decide((a.high < b.low) | (a.low > b.high), (a.high <= b.low) & (a.low >= b.high))

    def true(self, a: Interval) -> Any:
        return self.unequal(a, Interval(a.low.like(0.0), a.low.like(0.0)))

    def add(self, a: Interval, b: Interval) -> Interval:
        return _rounded(a.low + b.low, a.high + b.high)

    def subtract(self, a: Interval, b: Interval) -> Interval:
        return _rounded(a.low - b.high, a.high - b.low)

    def multiply(self, a: Interval, b: Interval) -> Interval:
        def general() -> Interval:
            p, q, r, s = (x * y for x in a[:2] for y in b[:2])
            return self.join(
                self.join(Interval(p, p), Interval(q, q)), self.join(Interval(r, r), Interval(s, s))
            )

        positive = ((a.low >= 0.0) & (b.low >= 0.0)).everywhere()
        return _rounded(*self.branch(positive, lambda: Interval(a.low * b.low, a.high * b.high), general)[:2])

    def divide(self, a: Interval, b: Interval) -> Interval:
        def general() -> Interval:
            self.require(((b.low > 0.0) | (b.high < 0.0)).everywhere())
            by_low, by_high = (Interval(a.low / y, a.high / y) for y in b[:2])
            both = self.join(by_low, by_high)
            return self.join(both, self.join(*(Interval(one.high, one.low) for one in (by_low, by_high))))

        positive = ((a.low >= 0.0) & (b.low > 0.0)).everywhere()
        return _rounded(*self.branch(positive, lambda: Interval(a.low / b.high, a.high / b.low), general)[:2])

    def join(self, a: Interval, b: Interval) -> Interval:
        return Interval(a.low.apply("minimum", b.low), a.high.apply("maximum", b.high))

    def least(self, a: Interval, b: Interval) -> Interval:
        return Interval(a.low.apply("minimum", b.low), a.high.apply("minimum", b.high))

    def greatest(self, a: Interval, b: Interval) -> Interval:
        return Interval(a.low.apply("maximum", b.low), a.high.apply("maximum", b.high))

    def absolute(self, a: Interval) -> Interval:
        return Interval(
            a.low.apply("maximum", -a.high).apply("maximum", 0.0), a.high.apply("maximum", -a.low)
        )

    def branch(self, flag: Any, then: Callable[[], Interval], otherwise: Callable[[], Interval]) -> Interval:
        arms = []
        with self.builder.if_else(flag, likely=True) as blocks:
            for block, emit in zip(blocks, (then, otherwise), strict=True):
                with block:
                    arms.append((emit(), self.builder.block))
        low, high = (self.builder.phi(end.value.type) for end in arms[0][0][:2])
        for result, block in arms:
            low.add_incoming(result.low.value, block)
            high.add_incoming(result.high.value, block)
        return Interval(Term(self.builder, low), Term(self.builder, high))

    def at_ends(self, function: Any, a: Interval, *plain: Any) -> Interval:
        """For doubles: a monotonic function at both ends, by the code that the exact version uses."""
        kinds = [types.float64, *(kind for _, kind in plain)]
        typing = self.context.typing_context
        kind = typing.resolve_value_type(function)
        signature = typing.resolve_function_type(kind, tuple(kinds), {})
        pairs = zip(plain, signature.args[1:], strict=True)
        rest = [self.context.cast(self.builder, *given, wanted) for given, wanted in pairs]
        emit = self.context.get_function(kind, signature)
        low, high = (end.like(emit(self.builder, [end.value, *rest])) for end in a[:2])
        return Interval(low, high)

    def power(self, a: Interval, b: Interval, function: Any = operator.pow) -> Interval:
        """The exponent is a plain number."""
        value, kind = b.plain
        exponent = Term(self.builder, self.context.cast(self.builder, value, kind, types.float64))

        def equals(number: float) -> Any:
            return ((exponent >= number) & (exponent <= number)).value

        def general() -> Interval:
            if a.low.is_vector:
                return self.exponential(self.multiply(self.logarithm(a), b))
            self.require(((a.low > 0.0) | ((a.low >= 0.0) & (exponent > 0.0))).value)
            (low, high, _), rising = self.at_ends(function, a, b.plain), exponent > 0.0
            return Interval(rising.choose(low, high), rising.choose(high, low))

        def square() -> Interval:
            low, high, _ = self.absolute(a)
            return _rounded(low * low, high * high)

        return self.branch(equals(1.0), lambda: a, lambda: self.branch(equals(2.0), square, general))

    def logarithm(self, a: Interval) -> Interval:
        """For floats, to base 2. Their intervals are narrow, so the tangent at the low end gives the high."""
        self.require(((a.low > 2 * UNDERFLOW) & (a.high < 1 / UNDERFLOW)).everywhere())
        low = log2(a.low)
        high = ((a.high - a.low) / a.low).apply("fmuladd", 1.45, low.widened(1.0, 3.0))
        return Interval(low.widened(-1.0, 3.0), high.widened(1.0))

    def exponential(self, a: Interval) -> Interval:
        """For floats, to base 2: 2^w is at most 1 + w for w from 0 to 1."""
        width = a.high - a.low
        self.require(((abs(a.low) < 120.0) & (width < 1.0)).everywhere())
        low = exp2(a.low)
        return _rounded(low, low.apply("fmuladd", width, low), 3.0)

    def scaled(self, a: Interval, factor: float) -> Interval:
        return _rounded(a.low * factor, a.high * factor)

    def rising(self, name: str, function: Any, a: Interval) -> Interval:
        """One of `_RISING`."""
        least, for_floats = _RISING[name]
        self.require((a.low > least).everywhere())
        return for_floats(self, a) if a.low.is_vector else self.at_ends(function, a)


# The number that the argument must exceed, and the function for floats.
_RISING: dict[str, tuple[float, Callable[[Arithmetic, Interval], Interval]]] = {
    "sqrt": (-5e-324, lambda _, a: _rounded(a.low.apply("sqrt"), a.high.apply("sqrt"))),
    "exp": (-math.inf, lambda do, a: do.exponential(do.scaled(a, math.log2(math.e)))),
    "log": (0.0, lambda do, a: do.scaled(do.logarithm(a), math.log(2))),
    "log2": (0.0, Arithmetic.logarithm),
    "log10": (0.0, lambda do, a: do.scaled(do.logarithm(a), math.log10(2))),
    "log1p": (-1.0, lambda do, a: do.scaled(do.logarithm(_rounded(a.low + 1.0, a.high + 1.0)), math.log(2))),
}


def _define(symbol: Any, emit: Callable[..., Any], *shapes: tuple[Any, ...], test: bool = False) -> None:
    """Give a function a meaning for arguments of these classes. A `test` gives a bool."""

    def result(*kinds: Any) -> Any:
        if not any(len(shape) == len(kinds) and all(map(isinstance, kinds, shape)) for shape in shapes):
            return None
        return types.boolean if test else next(kind for kind in kinds if isinstance(kind, IntervalType))

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        do = Arithmetic(context, builder, next(k for k in signature.args if isinstance(k, IntervalType)))
        answer = emit(do, *map(do.unpack, values, signature.args))
        return answer if test else do.pack(answer)

    typer = (lambda a: result(a)) if len(shapes[0]) == 1 else (lambda a, b: result(a, b))
    type_callable(symbol)(lambda _: typer)
    for shape in shapes:
        lower_builtin(symbol, *shape)(lowered)


def _define_all() -> None:
    one = (IntervalType,)
    by_plain = [(IntervalType, plain) for plain in _PLAIN.__args__]
    two = [one * 2, *by_plain, *(shape[::-1] for shape in by_plain)]
    for name, emit in {"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide"}.items():
        for symbol in (getattr(operator, name), getattr(operator, f"i{name}")):
            _define(symbol, getattr(Arithmetic, emit), *two)
    for symbol in (operator.pow, operator.ipow, pow, math.pow):
        exact = math.pow if symbol is math.pow else operator.pow
        _define(symbol, lambda do, a, b, exact=exact: do.power(a, b, exact), *by_plain)
    _define(min, Arithmetic.least, *two)
    _define(max, Arithmetic.greatest, *two)
    _define(abs, Arithmetic.absolute, one)
    _define(float, lambda _, a: a, one)
    _define(operator.neg, lambda _, a: Interval(-a.high, -a.low), one)
    for name in _RISING:
        for symbol in (getattr(math, name), getattr(np, name)):
            _define(symbol, lambda do, a, name=name, symbol=symbol: do.rising(name, symbol, a), one)
    _define(bool, Arithmetic.true, one, test=True)
    _define(operator.not_, lambda do, a: do.builder.not_(do.true(a)), one, test=True)
    _define(operator.lt, Arithmetic.less, *two, test=True)
    _define(operator.le, Arithmetic.at_most, *two, test=True)
    _define(operator.gt, lambda do, a, b: do.less(b, a), *two, test=True)
    _define(operator.ge, lambda do, a, b: do.at_most(b, a), *two, test=True)
    _define(operator.ne, Arithmetic.unequal, *two, test=True)
    _define(operator.eq, lambda do, a, b: do.builder.not_(do.unequal(a, b)), *two, test=True)
    for plain in _PLAIN.__args__:
        lower_cast(plain, IntervalType)(_from_plain)


def _from_plain(context: Any, builder: Any, plain: Any, kind: IntervalType, value: Any) -> Any:
    do = Arithmetic(context, builder, kind)
    return do.pack(do.unpack(value, plain))


_define_all()


@intrinsic
def interval(_: Any, low: Any, high: Any) -> Any:
    """From two doubles, or from two vectors of floats that may have been rounded."""
    kind = IntervalType(low)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rounded = _rounded(Term(builder, values[0]), Term(builder, values[1]))
        return Arithmetic(context, builder, kind).pack(rounded)

    return kind(low, high), emit


@intrinsic
def high_end(_: Any, value: Any, like: Any) -> Any:
    """Of an interval such as `like`, or of a plain number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return Arithmetic(context, builder, like).unpack(values[0], value).high.value

    return like.end(value, like), emit
