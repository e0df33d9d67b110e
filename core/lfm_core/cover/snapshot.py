"""A Python function together with everything that it reads, so that it can be hashed, sent and compiled."""

import builtins
import dis
import hashlib
import marshal
import types
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError

LIBRARIES = {"builtins", "math", "cmath", "operator", "random", "numpy", "numba", "scipy"}  # taken by name


@dataclass(frozen=True)
class _Module:
    """The attributes of a module that a function reads."""

    attributes: dict[str, Any]


@dataclass(frozen=True)
class _Library:
    name: str


@dataclass(frozen=True)
class Snapshot:
    """The values are those at the time of the snapshot. Functions among them are snapshots too."""

    marshalled: bytes
    globals: dict[str, Any]
    closure: tuple[Any, ...]
    defaults: tuple[Any, ...]

    @property
    def code(self) -> types.CodeType:
        return marshal.loads(self.marshalled)

    def digest(self) -> str:
        """Equal in every process. Blind to the function's name, file, comments and docstring."""
        return hashlib.sha256(_text(self).encode()).hexdigest()[:16]

    def restored(self, wrap: Callable[[Any], Any] = lambda function: function) -> Any:
        """The function, with it and each function that it calls passed through `wrap`."""
        names = {name: _restored(value, wrap) for name, value in self.globals.items()}
        cells = tuple(types.CellType(_restored(value, wrap)) for value in self.closure)
        defaults = tuple(_restored(value, wrap) for value in self.defaults)
        names |= {"__builtins__": builtins, "__name__": __name__}
        function = types.FunctionType(self.code, names, None, defaults or None, cells)
        function.__qualname__ += f"_{self.digest()}"  # machine code is told apart by name
        return wrap(function)

    def instructions(self) -> Iterator[dis.Instruction]:
        """Its own, and those of the functions that it calls."""
        yield from _instructions(self.code)
        values = [*self.globals.values(), *self.closure, *self.defaults]
        while values:
            value = values.pop()
            values += value.attributes.values() if isinstance(value, _Module) else ()
            yield from value.instructions() if isinstance(value, Snapshot) else ()

    def reads_argument(self, position: int) -> bool:
        name = self.code.co_varnames[position]
        return any(name in _names_in(step) for step in _instructions(self.code) if "LOAD_" in step.opname)


def take_snapshot(function: Any, callers: tuple[Any, ...] = ()) -> Snapshot:
    function = getattr(function, "py_func", function)  # what numba.njit was given
    if function in callers:
        raise InputError(f"the fitness function is recursive ({function.__name__}): use a loop instead")
    steps = list(_instructions(function.__code__))
    attributes = sorted({step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")})

    def frozen(value: Any, within: tuple[Any, ...] = ()) -> Any:
        if isinstance(value, types.ModuleType):
            if value.__name__.split(".")[0] in LIBRARIES or value in within:
                return _Library(value.__name__)
            read = (name for name in attributes if name in vars(value))
            return _Module({name: frozen(vars(value)[name], (*within, value)) for name in read})
        if is_python_function(value) and (value.__module__ or "").split(".")[0] not in LIBRARIES:
            return take_snapshot(value, (*callers, function))
        return value.copy() if isinstance(value, np.ndarray) else value

    read = sorted(
        {step.argval for step in steps if step.opname == "LOAD_GLOBAL"} & function.__globals__.keys()
    )
    return Snapshot(
        marshal.dumps(function.__code__),
        {name: frozen(function.__globals__[name]) for name in read},
        tuple(frozen(cell.cell_contents) for cell in function.__closure__ or ()),
        tuple(map(frozen, function.__defaults__ or ())),
    )


def is_python_function(value: Any) -> bool:
    return isinstance(getattr(value, "py_func", value), types.FunctionType)


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        yield from _instructions(constant) if isinstance(constant, types.CodeType) else ()


def _names_in(step: dis.Instruction) -> tuple[Any, ...]:
    return step.argval if isinstance(step.argval, tuple) else (step.argval,)


def _restored(value: Any, wrap: Callable[[Any], Any]) -> Any:
    if isinstance(value, _Library):
        return __import__(value.name, fromlist=["_"])
    if isinstance(value, _Module):
        module = types.ModuleType("snapshot")
        vars(module).update({name: _restored(one, wrap) for name, one in value.attributes.items()})
        return module
    return value.restored(wrap) if isinstance(value, Snapshot) else value


def _text(value: Any) -> str:
    """The value in words that hold no memory address, and do not depend on the order of a set."""
    if isinstance(value, Snapshot):
        return f"function{_text((value.code, value.globals, value.closure, value.defaults))}"
    if isinstance(value, types.CodeType):
        steps = [(step.opname, step.argval) for step in dis.get_instructions(value)]
        return f"code{_text((value.co_varnames[: value.co_argcount], value.co_exceptiontable, steps))}"
    if isinstance(value, _Module | dict):
        return _text(list((value.attributes if isinstance(value, _Module) else value).items()))
    if isinstance(value, tuple | list | set | frozenset):
        parts = [_text(part) for part in value]
        fields = getattr(value, "_fields", "")
        return f"{fields}({', '.join(parts if isinstance(value, tuple | list) else sorted(parts))})"
    if isinstance(value, np.ndarray):
        return f"array({value.dtype}, {value.shape}, {hashlib.sha256(value.tobytes()).hexdigest()})"
    if callable(value):
        return f"{getattr(value, '__module__', '')}.{getattr(value, '__name__', type(value).__name__)}"
    return repr(value)
