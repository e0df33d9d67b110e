"""Interval arithmetic that also bounds the slopes of a value by k_in and by k_tot, by the chain rule."""

import math
import operator
from typing import Any, NamedTuple

from .intervals import Arithmetic, Interval


class Sloped(NamedTuple):
    value: Interval
    by_x: Interval
    by_y: Interval


class SlopedArithmetic:
    """The operations of `Arithmetic`, on doubles. A kink within the ranges is `Undecided`."""

    def __init__(self, context: Any, builder: Any, kind: Any) -> None:
        self.do, self.builder, self.kind = Arithmetic(context, builder, kind), builder, kind

    def unpack(self, value: Any, kind: Any) -> Sloped:
        if kind == self.kind:
            ends = self.do.ends_of(value)
            return Sloped(*(Interval(*ends[at : at + 2]) for at in (0, 2, 4)))
        point = self.do.unpack(value, kind)
        return Sloped(point, _constant(point, 0.0), _constant(point, 0.0))

    def pack(self, a: Sloped) -> Any:
        return self.do.pack(*a)

    def less(self, a: Sloped, b: Sloped) -> Any:
        return self.do.less(a.value, b.value)

    def at_most(self, a: Sloped, b: Sloped) -> Any:
        return self.do.at_most(a.value, b.value)

    def unequal(self, a: Sloped, b: Sloped) -> Any:
        return self.do.unequal(a.value, b.value)

    def true(self, a: Sloped) -> Any:
        return self.do.true(a.value)

    def add(self, a: Sloped, b: Sloped) -> Sloped:
        return Sloped(*map(self.do.add, a, b))

    def subtract(self, a: Sloped, b: Sloped) -> Sloped:
        return Sloped(*map(self.do.subtract, a, b))

    def negate(self, a: Sloped) -> Sloped:
        return Sloped(*map(self.do.negate, a))

    def multiply(self, a: Sloped, b: Sloped) -> Sloped:
        do = self.do
        slopes = (do.add(do.multiply(a[by], b.value), do.multiply(a.value, b[by])) for by in (1, 2))
        return Sloped(do.multiply(a.value, b.value), *slopes)

    def divide(self, a: Sloped, b: Sloped) -> Sloped:
        do = self.do
        value = do.divide(a.value, b.value)
        return Sloped(
            value, *(do.divide(do.subtract(a[by], do.multiply(value, b[by])), b.value) for by in (1, 2))
        )

    def least(self, a: Sloped, b: Sloped) -> Sloped:
        return self._either(self.at_most(a, b), a, b)

    def greatest(self, a: Sloped, b: Sloped) -> Sloped:
        return self._either(self.at_most(a, b), b, a)

    def absolute(self, a: Sloped) -> Sloped:
        return self.greatest(self.negate(a), a)

    def power(self, a: Sloped, b: Sloped, function: Any = operator.pow) -> Sloped:
        value = self.do.power(a.value, b.value, function)
        return self._chained(value, self.do.multiply(b.value, self.do.divide(value, a.value)), a)

    def rising(self, name: str, function: Any, a: Sloped) -> Sloped:
        do, x = self.do, a.value
        value = do.rising(name, function, x)
        if name == "exp":
            return self._chained(value, value, a)
        factor = {"sqrt": 0.5, "log2": math.log2(math.e), "log10": math.log10(math.e)}.get(name, 1.0)
        divisor = value if name == "sqrt" else do.add(x, _constant(x, 1.0)) if name == "log1p" else x
        return self._chained(value, do.divide(_constant(x, factor), divisor), a)

    def _chained(self, value: Interval, slope: Interval, a: Sloped) -> Sloped:
        return Sloped(value, self.do.multiply(slope, a.by_x), self.do.multiply(slope, a.by_y))

    def _either(self, flag: Any, a: Sloped, b: Sloped) -> Sloped:
        return self.unpack(self.builder.select(flag, self.pack(a), self.pack(b)), self.kind)


def _constant(like: Interval, number: float) -> Interval:
    return Interval(like.low.like(number), like.low.like(number))
