"""How an engine calls a compiled fitness function, and which of two moves is better by it."""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..jit import Record, called, entry, inlined
from ..state import LEAST_GAIN, NONE, record

SOUND, NO_NUMBER, ENDLESS = 0, 1, 2  # faults
ROUNDING = 1e-13  # the error allowed for in f and in the bounds on it, as a share of their terms

# A fitness function at work.
# - `exact`, `ceiling`, `ceilings` and `slopes` are addresses of code (see `compiling`), or 0 for none.
# - Values that differ by less than the share `tie` are equal.
# - After a fault f is not called again, so that all growths end at once. `k_in`, `k_tot` and `size` keep the
#   arguments at which it failed.
# - `plane`, `by_x` and `by_y` are those of the search under way (see `box_search`), and `tilt` their ratio.
#   `other_x` and `other_y` bound the slopes from the other side.
FITNESS = record(
    "alpha total unit tie k_in k_tot plane by_x by_y other_x other_y tilt",
    size="i8",
    most_moves="i8",
    fault="i8",
    exact="u8",
    ceiling="u8",
    ceilings="u8",
    slopes="u8",
)


class Scored(NamedTuple):
    """A move that changes k_in by x and k_tot by y, and the fitness that it leads to."""

    fitness: float
    x: float
    y: float
    priority: int  # higher for a smaller key
    node: int


@intrinsic
def call(_: Any, address: Any, arguments: Any) -> Any:
    """The float that the Numba function at this address returns; NaN if it raises."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = context.call_conv.get_function_type(types.float64, tuple(arguments))
        result, error = (cgutils.alloca_once(builder, pointer.pointee) for pointer in shape.args[:2])
        given = cgutils.unpack_tuple(builder, values[1])
        packed = context.get_arg_packer(tuple(arguments)).as_arguments(builder, given)
        status = builder.call(builder.inttoptr(values[0], shape.as_pointer()), [result, error, *packed])
        returned = builder.icmp_signed("==", status, status.type(0))
        return builder.select(returned, builder.load(result), ir.DoubleType()(math.nan))

    return types.float64(address, arguments), emit


@called
def evaluate(f: Record, k_in: float, k_tot: float, size: int, alpha: float) -> float:
    """f of a set with these sums, which are in the inner unit.

    It is 0 for the empty set, and for a set with no volume if f gives no number there.
    """
    if size == 0 or f.fault != SOUND:
        return 0.0
    k_in, k_tot = max(k_in, 0.0) * f.unit, max(k_tot, 0.0) * f.unit
    value = call(f.exact, (k_in, k_tot, size, f.total, alpha))
    if abs(value) < math.inf:
        return value
    if k_tot > 0.0:
        f.fault, f.k_in, f.k_tot, f.size = NO_NUMBER, k_in, k_tot, size
    return 0.0


@entry
def evaluate_all(f: Record, k_in: np.ndarray, k_tot: np.ndarray, sizes: np.ndarray, out: np.ndarray) -> None:
    """f of each of many sets."""
    for at in range(len(out)):
        out[at] = evaluate(f, k_in[at], k_tot[at], sizes[at], f.alpha)


@inlined
def staying(f: Record, sums: Record) -> Scored:
    """The move to beat: no change, but for the least gain that counts. After a fault nothing beats it."""
    value = evaluate(f, sums.k_in, sums.k_tot, sums.size, sums.alpha)
    if sums.moves > f.most_moves and f.fault == SOUND:
        f.fault = ENDLESS
    value = value + LEAST_GAIN * abs(value) if f.fault == SOUND else math.inf
    return Scored(value, math.inf, 0.0, 0, NONE)


@inlined
def beats(f: Record, move: Scored, best: Scored) -> bool:
    """The rule: the higher fitness wins; of equals the larger x, then the smaller y, then the smaller key."""
    if abs(move.fitness - best.fitness) > f.tie * min(abs(move.fitness), abs(best.fitness)):
        return move.fitness > best.fitness
    if move.x != best.x:
        return move.x > best.x
    return move.y < best.y if move.y != best.y else move.priority > best.priority
