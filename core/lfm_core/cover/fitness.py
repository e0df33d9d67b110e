"""Fitness functions: the named ones, and the user's own.

A fitness function is `f(k_in, k_tot, size, total, alpha) -> float`. It is given twice the weight inside a
set, the summed strength of its members, their number, the summed strength of the whole graph, and α.
"""

import functools
import inspect
import logging
import math
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..graph.network import Network
from ..kernel.custom import calls, compiling
from ..kernel.jit import Record
from ..kernel.state import Costs, Links, by_size, by_volume
from ..kernel.sums import MOST_CORRECTED_ALPHA
from .snapshot import Snapshot, is_python_function, take_snapshot

FitnessFunction = Callable[[float, float, int, float, float], float]
FORM = "f(k_in, k_tot, size, total, alpha)"
ROUNDED_TIE = 1e-14  # where weights are kept in another unit, scaling them must not break a tie
MOST_MOVES_A_NODE, ALWAYS_ALLOWED = 50, 10_000  # in one growth; the paper's fitness moves a node a few times

log = logging.getLogger("lfm_core")
_compiling = threading.Lock()


def paper(k_in: float, k_tot: float, size: int, total: float, alpha: float) -> float:
    """The paper's. At low α it grows with size, until one community takes nearly all."""
    return k_in / k_tot**alpha if k_tot > 0 else 0.0


def corrected(k_in: float, k_tot: float, size: int, total: float, alpha: float) -> float:
    """The paper's, less the inner weight that chance would give. The whole graph scores 0."""
    return (k_in - k_tot * k_tot / total) / k_tot**alpha if k_tot > 0 else 0.0


def density(k_in: float, k_tot: float, size: int, total: float, alpha: float) -> float:
    """Inner weight against size alone: from the mean inner degree (α near 0) to the density (α = 2)."""
    return k_in / size ** (1 + alpha / 2)


NAMED: dict[str, FitnessFunction] = {"paper": paper, "corrected": corrected, "density": density}


def fitness_digest(function: FitnessFunction) -> str:
    """Sixteen hex digits that change with the function's code, its constants and the values that it reads.

    They are the same in every process of one minor version of Python.
    """
    return _checked_snapshot(function).digest()


class BuiltIn(NamedTuple):
    """unit · (k_in − cost² / total) / cost^exponent, where the cost of a set is its k_tot or its size."""

    exponent: float
    costs: Callable[[Links], Costs] = by_volume
    total: float = 0.0  # in the inner unit; 0 for no correction
    unit: float = 1.0

    def values(self, k_in: Any, k_tot: Any, sizes: Any) -> np.ndarray:
        cost = np.maximum(sizes if self.costs is by_size else k_tot, 0.0)
        inner = np.maximum(k_in, 0.0) - (cost * cost / self.total if self.total else 0.0)
        real = (cost > 0) & (np.asarray(sizes) > 0)
        return np.divide(inner, cost**self.exponent, out=np.zeros(len(cost)), where=real) * self.unit


@dataclass(frozen=True)
class Fitness:
    """A function other than the paper's. It can be pickled, and is compiled at most once in each process."""

    digest: str
    name: str = field(compare=False)
    snapshot: Snapshot = field(compare=False, repr=False)
    is_named: bool = field(compare=False)

    @functools.cached_property
    def has_loops(self) -> bool:
        return any("BACKWARD" in step.opname for step in self.snapshot.instructions())

    def built_in(self, network: Network, alpha: float) -> BuiltIn | None:
        """The same function as the kernel has it; None if it has to be compiled."""
        if self.is_named and self.name == "density":
            return BuiltIn(1 + alpha / 2, by_size, 0.0, network.unit)
        if self.is_named and alpha <= MOST_CORRECTED_ALPHA:
            whole = network.whole_strength
            total = whole / network.unit if whole else network.links.total
            return BuiltIn(alpha, by_volume, total, network.fitness_unit(alpha))
        return None

    def bind(self, record: Record, network: Network, alpha: float) -> "compiling.Compiled":
        """Fill in a `calls.FITNESS` record. Keep the answer for as long as the record is in use."""
        with _compiling:
            code, addresses = _compiled(self)
        record["exact"], record["ceiling"], record["ceilings"], record["slopes"] = addresses
        record["tilt"] = 0.0
        record["alpha"], record["total"], record["unit"] = alpha, network.total_strength, network.unit
        record["tie"], record["fault"] = 0.0 if network.unit == 1.0 else ROUNDED_TIE, calls.SOUND
        record["most_moves"] = ALWAYS_ALLOWED + MOST_MOVES_A_NODE * network.node_count
        return code

    def check(self, record: Record, code: "compiling.Compiled") -> None:
        """Raise if the kernel has met a fault."""
        if record["fault"] == calls.ENDLESS:
            raise InputError(
                f"growth under the fitness function {self.name} never stops: one community made over "
                f"{record['most_moves']:,} moves. Let the function's value depend on its arguments alone"
            )
        if record["fault"] != calls.SOUND:
            given = {name: record[name].item() for name in ("k_in", "k_tot", "size", "total", "alpha")}
            raise self._failure(code, given)

    def _failure(self, code: "compiling.Compiled", given: dict[str, Any]) -> InputError:
        cure = "Return a finite number for every set, also for a single node (k_in = 0, size = 1)"
        try:
            what = f"gave {code.exact(*given.values())}"
        except compiling.EndlessLoop:
            what = f"never stops (a loop ran {compiling.MOST_TURNS:,} times)"
            cure = "Give the loop a bound"
        except Exception as error:
            what = f"raised {type(error).__name__}" + (f" ({error})" if str(error) else "")
        arguments = ", ".join(f"{name}={value:g}" for name, value in given.items())
        return InputError(f"the fitness function {self.name} {what} for {arguments}. {cure}")

    def values(self, network: Network, k_in: Any, k_tot: Any, sizes: Any, alpha: float) -> np.ndarray:
        """f of sets with these sums. They are in the inner unit, and the values in the caller's."""
        if built_in := self.built_in(network, alpha):
            return built_in.values(k_in, k_tot, sizes)
        record, values = np.zeros(1, calls.FITNESS)[0], np.empty(len(k_in))
        code = self.bind(record, network, alpha)
        k_in, k_tot = np.array(k_in, np.float64), np.array(k_tot, np.float64)
        calls.evaluate_all(record, k_in, k_tot, np.array(sizes, np.int64), values)
        self.check(record, code)
        return values


FitnessChoice = str | FitnessFunction | Fitness | None


def as_fitness(choice: FitnessChoice) -> Fitness | None:
    """None for the paper's."""
    if choice is None or isinstance(choice, Fitness):
        return choice
    name = choice if isinstance(choice, str) else next((n for n in NAMED if NAMED[n] is choice), None)
    if name is not None:
        return _named(name)
    snapshot = _checked_snapshot(choice)
    return Fitness(snapshot.digest(), snapshot.code.co_name, snapshot, False)


def compiled_fitness(choice: FitnessChoice) -> Fitness | None:
    """`as_fitness`, with a user's function compiled now: so a faulty one is refused before any work."""
    fitness = as_fitness(choice)
    if fitness is not None and not fitness.is_named:
        with _compiling:
            _compiled(fitness)
    return fitness


@functools.cache
def _named(name: str) -> Fitness | None:
    if name not in NAMED:
        raise InputError(f"there is no fitness named {name!r}: use {', '.join(NAMED)}, or a function {FORM}")
    snapshot = take_snapshot(NAMED[name])
    return None if name == "paper" else Fitness(snapshot.digest(), name, snapshot, True)


def _checked_snapshot(function: Any) -> Snapshot:
    if not is_python_function(function):
        raise InputError(
            f"fitness must be one of {', '.join(NAMED)} or a function {FORM} made with def or lambda, "
            f"not {type(function).__name__}"
        )
    code = getattr(function, "py_func", function).__code__
    snapshot = take_snapshot(function)
    if not code.co_argcount - len(snapshot.defaults) <= 5 <= code.co_argcount or code.co_kwonlyargcount:
        form = inspect.signature(getattr(function, "py_func", function), follow_wrapped=False)
        raise InputError(f"a fitness function takes five arguments, {FORM}, but {code.co_name} takes {form}")
    return snapshot


@functools.lru_cache(maxsize=256)
def _compiled(fitness: Fitness) -> tuple["compiling.Compiled", tuple[int, ...]]:
    catches = any(step.opname == "PUSH_EXC_INFO" for step in fitness.snapshot.instructions())
    try:
        guarded = fitness.snapshot.restored(compiling.guarded)
        cache_name = f"{fitness.name}_{fitness.digest}" if fitness.is_named else None
        code = compiling.compile_fitness(guarded, not catches, cache_name)
    except Exception as error:
        raise InputError(
            f"the fitness function {fitness.name} does not compile: {_reason(error)}. It must return a "
            "number, and may use numbers, tuples, NumPy arrays, `math`, `if`, loops, and functions that do "
            "the same; not dicts, objects, text or files"
        ) from None
    if code.ceiling is None:
        log.info(
            f"The fitness function {fitness.name} cannot be bounded, so every move is tried: it is slow."
        )
    if not fitness.is_named:
        _check_repeatable(fitness, code)
    return code, tuple(map(compiling.address_of, code))


def _check_repeatable(fitness: Fitness, code: "compiling.Compiled") -> None:
    """Under a function that draws random numbers no set is a local maximum."""
    for size in (2, 5, 40):
        try:
            values = {code.exact(1.0 * size, 3.0 * size, size, 1000.0, 1.0) for _ in range(4)}
        except Exception:  # if growth meets this too, it is reported with real arguments
            return
        if len(values) > 1 and all(map(math.isfinite, values)):
            raise InputError(
                f"the fitness function {fitness.name} gives different values for the same arguments, so "
                "growth might never stop. Let its value depend on its arguments alone"
            )


def _reason(error: Exception) -> str:
    """The telling line of Numba's long message, and the line of the function that it is about."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("Failed in")]
    reason = " ".join([*lines[:1], *[line for line in lines if line.startswith(">>>")][:1]]).rstrip(".:")
    if "No conversion from" in reason:
        return f"it returns {reason.split('No conversion from ')[1].split(' to float64')[0]}"
    place = re.search(r'File "([^"]*)", line (\d+)', text)
    own = place is not None and place[1].endswith("compiling.py")
    return (reason or type(error).__name__) + (f" ({place[1]}, line {place[2]})" if place and not own else "")
