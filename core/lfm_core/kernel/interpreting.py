"""Running the kernel's own source in Python, with the very results of its machine code.

NumPy's scalars are slow, and round and overflow by other rules than Numba's. So a function sees its arrays as
memoryviews, whose items are Python's ints and floats, and finds stand-ins under the names `np` and `math`.
What has no stand-in raises, as do a division by zero and a store of a number that does not fit. The arguments
are then put back as they were, and the caller compiles the function instead.

One difference raises nothing: Python's ints never overflow. Where a sum or a product is meant to wrap around,
the source says so, as in `np.uint64(a * b)`.
"""

import ctypes
import functools
import math
import threading
import time
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from numba import _helperlib

_call = threading.local()  # the deadlines of the call under way


class GivenUp(Exception):
    """The call took too long, or needs machine code. Its arguments are unchanged."""


class _Records(tuple[Any, ...]):
    """A structured array. A record is its own index, with a property for each field."""

    array: np.ndarray

    def __setitem__(self, at: int, record: Any) -> None:
        self.array[at] = record.array_[int(record)]


def _records(array: np.ndarray) -> _Records:
    fields: dict[str, Any] = {"__slots__": (), "array_": array}
    for name in array.dtype.names or ():
        if array[name].ndim == 1:
            column = array[name].data
            fields[name] = property(column.__getitem__, column.__setitem__)
        else:
            rows = [row.data for row in array[name]]
            fields[name] = property(rows.__getitem__)
    records = _Records(map(type("Record", (int,), fields), range(len(array))))
    records.array = array
    return records


def _each(change: Callable[[Any], Any], values: tuple[Any, ...]) -> tuple[Any, ...]:
    return getattr(values, "_make", tuple)(map(change, values))


def _viewed(value: Any) -> Any:
    """A value as interpreted code sees it. Writing to it writes to the original."""
    if isinstance(value, np.ndarray):
        return _records(value) if value.dtype.names else value.data
    if isinstance(value, np.void):
        return _records(np.asarray(value).reshape(1))[0]
    if isinstance(value, np.generic):
        return value.item()
    return _each(_viewed, value) if isinstance(value, tuple) else value


def _unviewed(value: Any) -> Any:
    if isinstance(value, _Records):
        return value.array
    if isinstance(value, memoryview):
        return np.asarray(value)
    return _each(_unviewed, value) if isinstance(value, tuple) else value


def arrays_in(value: Any) -> Iterator[np.ndarray]:
    """The arrays and records in some arguments."""
    if isinstance(value, np.ndarray | np.void):
        yield np.asarray(value)
    elif isinstance(value, tuple):
        for part in value:
            yield from arrays_in(part)


def _scalar_type(kind: type, convert: Callable[[Any], Any]) -> Any:
    convert.dtype = np.dtype(kind)  # type: ignore[attr-defined]
    return convert


def _on_views(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: _viewed(function(*_unviewed(arguments)))


def _range(*limits: int) -> range:
    """Nearly every loop begins here, so here the time is watched. The quick clock runs ahead of the true."""
    if time.perf_counter() > _call.next_look:
        if (left := _call.deadline - time.thread_time()) < 0:
            raise TimeoutError
        _call.next_look = time.perf_counter() + left
    return range(*limits)


_NUMPY = SimpleNamespace(
    inf=math.inf,
    nan=math.nan,
    bool_=np.bool_,
    int8=np.dtype(np.int8),
    uint8=np.dtype(np.uint8),
    int32=np.dtype(np.int32),
    uint32=_scalar_type(np.uint32, lambda value: int(value) & 0xFFFFFFFF),
    uint64=_scalar_type(np.uint64, lambda value: int(value) & 0xFFFFFFFFFFFFFFFF),
    int64=_scalar_type(np.int64, lambda value: (int(value) + 2**63 & 0xFFFFFFFFFFFFFFFF) - 2**63),
    float32=_scalar_type(np.float32, lambda value: float(np.float32(value))),
    float64=float,
    **{name: _on_views(getattr(np, name)) for name in ("zeros", "empty", "full", "copy", "concatenate")},
)
# Python's own lgamma differs from the C library's in the last digits.
_LGAMMA = ctypes.PYFUNCTYPE(ctypes.c_double, ctypes.c_double)(vars(_helperlib)["c_helpers"]["lgamma"])
_MATH = SimpleNamespace(inf=math.inf, log=math.log, log1p=math.log1p, log2=math.log2, lgamma=_LGAMMA)
_STAND_INS = {id(np): _NUMPY, id(math): _MATH, id(np.int64): int}  # the last is `jit.as_int`


class Interpreted:
    """A function of the kernel, and all that it calls, as plain Python."""

    def __init__(self, function: Any) -> None:
        self._copies: dict[Any, Any] = {}
        self._function = self._copy(function)
        self.lines = sum(len({line for *_, line in each.__code__.co_lines()}) for each in self._copies)

    def __call__(self, arguments: tuple[Any, ...], seconds: float) -> Any:
        """Its answer within that much CPU time, or GivenUp."""
        _call.deadline, _call.next_look = time.thread_time() + seconds, 0.0
        before = [(array, array.tobytes()) for array in arrays_in(arguments)]
        try:
            with np.errstate(all="ignore"):
                return _unviewed(self._function(*_viewed(arguments)))
        except Exception as error:
            for array, content in before:
                if array.tobytes() != content:  # the others may be in use by other threads
                    array[...] = np.frombuffer(content, array.dtype).reshape(array.shape)
            raise GivenUp from error

    def _copy(self, function: Any) -> Any:
        if function not in self._copies:
            code, scope = function.__code__, {"range": _range}
            self._copies[function] = FunctionType(code, scope, None, function.__defaults__)
            scope.update(self._stand_ins(function.__globals__, code.co_names))
        return self._copies[function]

    def _stand_ins(self, scope: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
        return {name: self._stand_in(scope[name], names) for name in names if name in scope}

    def _stand_in(self, value: Any, names: tuple[str, ...]) -> Any:
        if id(value) in _STAND_INS:
            return _STAND_INS[id(value)]
        if isinstance(value, ModuleType):
            inside = {name: part for name, part in vars(value).items() if not isinstance(part, ModuleType)}
            return SimpleNamespace(**self._stand_ins(inside, names))
        if hasattr(value, "py_func"):
            return self._copy(value.py_func)
        if hasattr(value, "built_in"):
            return functools.partial(_if_built_in, self._copy(value.built_in.py_func))
        return getattr(value, "in_python", None) or _viewed(value)


def _if_built_in(function: Any, f: Any, *arguments: Any) -> Any:
    """Stands in for `jit.by_fitness`."""
    if f is not None:
        raise NotImplementedError("a user's fitness function exists only as machine code")
    return function(f, *arguments)


def in_python(stand_in: Callable[..., Any]) -> Callable[[Any], Any]:
    """Gives a function that has no Python body one."""

    def attach(function: Any) -> Any:
        function.in_python = stand_in
        return function

    return attach
