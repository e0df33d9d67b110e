"""Writing LLVM instructions with Python's operators, alike for one double and for sixteen floats."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir

from ..simd import WIDTH, call_intrinsic

_WORDS = ir.VectorType(ir.IntType(32), WIDTH)
ROUNDING = 2.0**-22  # four times that of one operation on 32-bit floats
UNDERFLOW = 1e-30


def _operator(emit: Callable[..., Any], *first: str) -> Callable[..., "Term"]:
    def method(self: "Term", other: Any) -> "Term":
        return self.like(emit(self.builder, *first, self.value, self.like(other).value))

    return method


class Term:
    """A value in the code under construction. An operation on it emits the instruction."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value
        self.is_vector = isinstance(value.type, ir.VectorType)

    def like(self, value: Any) -> "Term":
        """An LLVM value as a Term, or a Python number as a constant of this one's type."""
        if isinstance(value, Term):
            return value
        if isinstance(value, int | float):
            value = self.value.type([value] * WIDTH if self.is_vector else value)
        return Term(self.builder, value)

    __add__, __sub__ = _operator(ir.IRBuilder.fadd), _operator(ir.IRBuilder.fsub)
    __mul__, __truediv__ = _operator(ir.IRBuilder.fmul), _operator(ir.IRBuilder.fdiv)
    __and__, __or__ = _operator(ir.IRBuilder.and_), _operator(ir.IRBuilder.or_)
    __lt__, __le__ = _operator(ir.IRBuilder.fcmp_ordered, "<"), _operator(ir.IRBuilder.fcmp_ordered, "<=")
    __gt__, __ge__ = _operator(ir.IRBuilder.fcmp_ordered, ">"), _operator(ir.IRBuilder.fcmp_ordered, ">=")

    def __neg__(self) -> "Term":
        return self.like(self.builder.fneg(self.value))

    def __abs__(self) -> "Term":
        return self.apply("fabs")

    def apply(self, name: str, *others: Any) -> "Term":
        """One of LLVM's functions, such as sqrt."""
        values = self.value, *(self.like(other).value for other in others)
        suffix = f"v{WIDTH}f32" if self.is_vector else "f64"
        return self.like(call_intrinsic(self.builder, f"llvm.{name}.{suffix}", self.value.type, *values))

    def choose(self, chosen: "Term", other: Any) -> "Term":
        """For a condition: `chosen` where it holds."""
        return self.like(self.builder.select(self.value, chosen.value, chosen.like(other).value))

    def everywhere(self) -> Any:
        """For a condition: an LLVM flag that it holds in all lanes."""
        if not self.is_vector:
            return self.value
        word = self.builder.bitcast(self.value, ir.IntType(WIDTH))
        return self.builder.icmp_signed("==", word, word.type(-1))

    def widened(self, sign: float, roundings: float = 1.0) -> "Term":
        """Moved up or down past the error of 32-bit floats.

        A double stays. It is rounded just as the exact function's value is, and rounding keeps the order.
        """
        if not self.is_vector:
            return self
        return abs(self).apply("fmuladd", sign * roundings * ROUNDING, self + sign * UNDERFLOW)


def _polynomial(x: Term, coefficients: list[float]) -> Term:
    """By Horner's rule; the constant comes first."""
    total = x.like(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = total.apply("fmuladd", x, coefficient)
    return total


def log2(x: Term) -> Term:
    """Of floats from 1e-30 to 1e30, with a relative error under 2 ROUNDING."""
    builder = x.builder
    word = builder.bitcast(x.value, _WORDS)
    exponent = builder.ashr(builder.sub(word, _WORDS([0x3F3504F3] * WIDTH)), _WORDS([23] * WIDTH))
    word = builder.sub(word, builder.shl(exponent, _WORDS([23] * WIDTH)))
    mantissa = x.like(builder.bitcast(word, x.value.type))  # from 1/√2 to √2
    fit = np.polynomial.Chebyshev.interpolate(lambda t: np.log2(1 + t) / t, 8, [0.5**0.5 - 1, 2**0.5 - 1])
    series = _polynomial(mantissa - 1.0, [float(c.real) for c in fit.convert(kind=np.polynomial.Polynomial)])
    return (mantissa - 1.0).apply("fmuladd", series, builder.sitofp(exponent, x.value.type))


def reciprocal_ceiling(x: Term) -> Term:
    """At least 1 / x, for positive floats: the chord between the powers of two on either side."""
    word = x.builder.sub(_WORDS([0x7F000000] * WIDTH), x.builder.bitcast(x.value, _WORDS))
    return x.like(x.builder.bitcast(word, x.value.type))


def exp2(x: Term) -> Term:
    """Of floats from −120 to 120, with a relative error under 2 ROUNDING."""
    builder, whole = x.builder, x.apply("rint")
    series = _polynomial(x - whole, [math.log(2) ** n / math.factorial(n) for n in range(7)])
    exponent = builder.shl(builder.fptosi(whole.value, _WORDS), _WORDS([23] * WIDTH))
    return x.like(builder.bitcast(builder.add(builder.bitcast(series.value, _WORDS), exponent), x.value.type))
