"""A fitness function as machine code: exact, and as ceilings over intervals."""

import math
import types as python
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numba
from numba import types
from numba.core import compiler, ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import InlineClosureLikes

from ..jit import Record, cached
from ..simd import WIDTH, highest, load, spread, store, where
from ..small_set import SLOTS
from .calls import FITNESS
from .number_types import high_end, interval, slopes_of, variable

MOST_TURNS = 10_000_000  # of the loops in one call of a function
function: Any = None  # in a copy of one of the templates below: the function to compile


class EndlessLoop(Exception):
    pass


class Compiled(NamedTuple):
    """The code stays in memory for as long as these do. Only `exact` is set if intervals do not fit f."""

    exact: Any
    ceiling: Any
    ceilings: Any
    slopes: Any


def _exact(k_in: float, k_tot: float, size: int, total: float, alpha: float) -> float:
    """f, as a float."""
    return function(k_in, k_tot, size, total, alpha)


def _ceiling(
    least_in: float, most_in: float, least_tot: float, most_tot: float, size: int, total: float, alpha: float
) -> float:
    """What f does not exceed over these ranges of k_in and k_tot."""
    k_in = interval(least_in, most_in)
    return high_end(function(k_in, interval(least_tot, most_tot), size, total, alpha), k_in)


def _ceilings(
    slots: Record, first: int, count: int, sign: float, k_in: float, k_tot: float, size: int, f: Record
) -> float:
    """Write a ceiling for the move of each of these slots of a SmallSet, and return the highest."""
    top, unit, total, alpha = spread(-math.inf), f.unit, f.total, f.alpha
    for at in range(first, first + count, WIDTH):
        x, y = load(slots.x, at), load(slots.y, at)
        filled = y >= 0.0
        x, y = (
            where(filled, x, slots.x[first]) * (sign * unit),
            where(filled, y, slots.y[first]) * (sign * unit),
        )
        new_in, new_tot = interval(x, x) + k_in * unit, interval(y, y) + k_tot * unit
        ceiling = high_end(function(new_in, new_tot, size, total, alpha), new_in)
        ceiling = where(filled, where(ceiling > -math.inf, ceiling, math.inf), -math.inf)
        store(slots.ceiling, at, ceiling)
        top = where(ceiling > top, ceiling, top)
    return highest(top)


def _slopes(
    least_in: float, most_in: float, least_tot: float, most_tot: float, size: int, sign: int, f: Record
) -> float:
    """Write bounds on the slopes of f over these ranges. `by` is the upper for a positive `sign`."""
    k_in, k_tot = variable(least_in, most_in, 1.0, 0.0), variable(least_tot, most_tot, 0.0, 1.0)
    least_x, most_x, least_y, most_y = slopes_of(function(k_in, k_tot, size, f.total, f.alpha))
    f.by_x, f.by_y = (most_x, most_y) if sign > 0 else (least_x, least_y)
    f.other_x, f.other_y = (least_x, least_y) if sign > 0 else (most_x, most_y)
    return 0.0


_FLOAT, _INT = types.float64, types.int64
_SIGNATURES = {
    _exact: _FLOAT(_FLOAT, _FLOAT, _INT, _FLOAT, _FLOAT),
    _ceiling: _FLOAT(_FLOAT, _FLOAT, _FLOAT, _FLOAT, _INT, _FLOAT, _FLOAT),
    _slopes: _FLOAT(_FLOAT, _FLOAT, _FLOAT, _FLOAT, _INT, _INT, numba.from_dtype(FITNESS)),
    _ceilings: _FLOAT(
        numba.from_dtype(SLOTS), _INT, _INT, _FLOAT, _FLOAT, _FLOAT, _INT, numba.from_dtype(FITNESS)
    ),
}


def compile_fitness(jitted: Any, with_ceilings: bool, cache_name: str | None) -> Compiled:
    """From a function that `guarded` gave. It is cached on disk if it has a `cache_name`."""

    def build(template: Any) -> Any:
        names = {**globals(), "function": jitted} | ({} if cache_name else {"__name__": "lfm_core"})
        copy = python.FunctionType(template.__code__, names)
        copy.__qualname__ += f"_{cache_name}"
        dispatcher = numba.njit(copy, nogil=True, no_cfunc_wrapper=True)
        (cached(dispatcher) if cache_name else dispatcher).compile(_SIGNATURES[template])
        return dispatcher

    exact = build(_exact)
    if with_ceilings:
        with suppress(Exception):  # Numba has many ways to say that an operation does not take intervals
            return Compiled(exact, build(_ceiling), build(_ceilings), build(_slopes))
    return Compiled(exact, None, None, None)


def address_of(dispatcher: Any) -> int:
    """Where `calls.call` finds the code; 0 for None."""
    if dispatcher is None:
        return 0
    (result,) = dispatcher.overloads.values()
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def guarded(plain: Callable[..., Any]) -> Any:
    """A Numba function that raises where Python would, and also if its loops do not end."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return numba.njit(plain, boundscheck=True, pipeline_class=_Compiler, **options)


@numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _next_turn(turns: int) -> int:
    """One more, or raise if that is too many."""
    if turns >= MOST_TURNS:
        raise EndlessLoop
    return turns + 1


@register_pass(mutates_CFG=False, analysis_only=False)
class _CountTurns(FunctionPass):
    """Puts `turns = _next_turn(turns)` at the head of every loop."""

    _name = "lfm_count_turns"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        graph = compute_cfg_from_blocks(code.blocks)
        start, place = code.blocks[graph.entry_point()], code.loc
        turns, count = (start.scope.redefine(name, place) for name in ("lfm.turns", "lfm.count"))
        heads = graph.loops()
        for head in heads:
            turn = ir.Assign(ir.Expr.call(count, [turns], (), place), turns, place)
            code.blocks[head].prepend(turn)
        if heads:
            start.prepend(ir.Assign(ir.Const(0, place, use_literal_type=False), turns, place))
            start.prepend(ir.Assign(ir.Global("_next_turn", _next_turn, place), count, place))
            code._definitions = numba.core.ir_utils.build_definitions(code.blocks)
        return bool(heads)


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_CountTurns, InlineClosureLikes)
        passes.finalize()
        return [passes]
