"""Interval arithmetic: each operation emits the code that bounds its result.

The ends of an interval are doubles, or sixteen floats each. Where the ranges do not decide a comparison, or
may leave an operation's domain, the code raises `Undecided`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types

from ..simd import FLOATS, as_vectors
from .emitting import UNDERFLOW, Term, exp2, log2, reciprocal_ceiling


class Undecided(Exception):
    pass


class Interval(NamedTuple):
    low: Term
    high: Term
    plain: Any = None  # if it stands for a plain number: that LLVM value, and its Numba type


def rounded(low: Term, high: Term, roundings: float = 1.0) -> Interval:
    """The interval between two computed ends, widened by their error."""
    return Interval(low.widened(-1.0, roundings), high.widened(1.0, roundings))


class Arithmetic:
    """The operations on values of one `kind`, a Numba type that holds a flat list of ends."""

    def __init__(self, context: Any, builder: Any, kind: Any) -> None:
        self.context, self.builder, self.kind = context, builder, kind

    def unpack(self, value: Any, kind: Any) -> Interval:
        if kind == self.kind:
            return Interval(*self.ends_of(value))
        if self.kind.end == FLOATS:
            point = Term(self.builder, as_vectors(self.context, self.builder, [value], [kind], FLOATS)[0])
        else:
            point = Term(self.builder, self.context.cast(self.builder, value, kind, types.float64))
        return rounded(point, point)._replace(plain=(value, kind))

    def ends_of(self, value: Any) -> list[Term]:
        return [Term(self.builder, self.builder.extract_value(value, at)) for at in range(len(value.type))]

    def pack(self, *parts: Interval) -> Any:
        value = self.context.get_value_type(self.kind)(None)
        for at, end in enumerate(end for part in parts for end in part[:2]):
            value = self.builder.insert_value(value, end.value, at)
        return value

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
        return rounded(a.low + b.low, a.high + b.high)

    def subtract(self, a: Interval, b: Interval) -> Interval:
        return rounded(a.low - b.high, a.high - b.low)

    def negate(self, a: Interval) -> Interval:
        return Interval(-a.high, -a.low)

    def multiply(self, a: Interval, b: Interval) -> Interval:
        def general() -> Interval:
            p, q, r, s = (x * y for x in a[:2] for y in b[:2])
            return self.join(
                self.join(Interval(p, p), Interval(q, q)), self.join(Interval(r, r), Interval(s, s))
            )

        positive = ((a.low >= 0.0) & (b.low >= 0.0)).everywhere()
        return rounded(*self.branch(positive, lambda: Interval(a.low * b.low, a.high * b.high), general)[:2])

    def divide(self, a: Interval, b: Interval) -> Interval:
        def general() -> Interval:
            self.require(((b.low > 0.0) | (b.high < 0.0)).everywhere())
            by_low, by_high = (Interval(a.low / y, a.high / y) for y in b[:2])
            both = self.join(by_low, by_high)
            return self.join(both, self.join(*(Interval(one.high, one.low) for one in (by_low, by_high))))

        positive = ((a.low >= 0.0) & (b.low > 0.0)).everywhere()
        return rounded(*self.branch(positive, lambda: Interval(a.low / b.high, a.high / b.low), general)[:2])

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
            return rounded(low * low, high * high)

        return self.branch(equals(1.0), lambda: a, lambda: self.branch(equals(2.0), square, general))

    def logarithm(self, a: Interval) -> Interval:
        """For floats, to base 2. Their intervals are narrow, so the tangent at the low end gives the high."""
        self.require(((a.low > 2 * UNDERFLOW) & (a.high < 1 / UNDERFLOW)).everywhere())
        low = log2(a.low)
        high = ((a.high - a.low) * reciprocal_ceiling(a.low)).apply("fmuladd", 1.45, low.widened(1.0, 3.0))
        return Interval(low.widened(-1.0, 3.0), high.widened(1.0))

    def exponential(self, a: Interval) -> Interval:
        """For floats, to base 2: 2^w is at most 1 + w for w from 0 to 1."""
        width = a.high - a.low
        self.require(((abs(a.low) < 120.0) & (width < 1.0)).everywhere())
        low = exp2(a.low)
        return rounded(low, low.apply("fmuladd", width, low), 3.0)

    def scaled(self, a: Interval, factor: float) -> Interval:
        return rounded(a.low * factor, a.high * factor)

    def rising(self, name: str, function: Any, a: Interval) -> Interval:
        """One of `RISING`."""
        least, for_floats = RISING[name]
        self.require((a.low > least).everywhere())
        return for_floats(self, a) if a.low.is_vector else self.at_ends(function, a)


# The number that the argument must exceed, and the function for floats.
RISING: dict[str, tuple[float, Callable[[Arithmetic, Interval], Interval]]] = {
    "sqrt": (-5e-324, lambda _, a: rounded(a.low.apply("sqrt"), a.high.apply("sqrt"))),
    "exp": (-math.inf, lambda do, a: do.exponential(do.scaled(a, math.log2(math.e)))),
    "log": (0.0, lambda do, a: do.scaled(do.logarithm(a), math.log(2))),
    "log2": (0.0, Arithmetic.logarithm),
    "log10": (0.0, lambda do, a: do.scaled(do.logarithm(a), math.log10(2))),
    "log1p": (-1.0, lambda do, a: do.scaled(do.logarithm(rounded(a.low + 1.0, a.high + 1.0)), math.log(2))),
}
