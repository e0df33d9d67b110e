"""How the kernel is compiled and cached."""

import functools
import hashlib
import inspect
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload

from .entries import Entry
from .pieces import EntryCompiler, PieceCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of a structured array: Numba reads and writes its fields as attributes
as_int = cast(Callable[[Any], int], np.int64)  # to Numba, an int is a signed 64-bit integer

log = logging.getLogger("lfm_core")

# Numba checks only the file of a cached function, not those of the functions that it calls.
_SOURCES = hashlib.sha1(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))), usedforsecurity=False
).hexdigest()[:10]


def entry(function: Function) -> Function:
    """A function that Python calls. It is interpreted until compiling pays: see `entries`.

    Its machine code releases the GIL, and is cached wherever a folder is writable.
    """
    options = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, cached(Entry(function, targetoptions=options, pipeline_class=EntryCompiler)))


def busy_entry(function: Function) -> Function:
    """An entry that one tree calls hundreds of times, so that compiling it pays on smaller graphs."""
    compiled: Any = entry(function)
    compiled.calls = 200
    return cast(Function, compiled)


def cached(compiled: Any) -> Any:
    """The Numba function, with its machine code kept on disk until any file of the kernel changes."""
    compiled.py_func.__qualname__ += f"_{_SOURCES}"
    try:
        compiled.enable_caching()
    except RuntimeError:
        _say_once(
            "No cache folder is writable, so no process keeps the compiled kernel. Set NUMBA_CACHE_DIR."
        )
    return compiled


def _inner(function: Function, inline: bool) -> Function:
    # Without the runtime (_nrt) nothing can be allocated, and no array's references are counted.
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(function, forceinline=inline, pipeline_class=PieceCompiler, **options))


def inlined(function: Function) -> Function:
    """A piece of the hot loop."""
    return _inner(function, inline=True)


def called(function: Function) -> Function:
    """A piece that runs seldom, and is kept out of the hot loop's way."""
    return _inner(function, inline=False)


def by_fitness(built_in: Any, custom: Any) -> Callable[..., Any]:
    """One of two functions, chosen while compiling by their first argument: None for a built-in fitness."""

    def either(*arguments: Any) -> Any:
        raise NotImplementedError("this function exists only in compiled code")

    for function, is_built_in in ((built_in, True), (custom, False)):

        def choose(f: Any, *_: Any, function: Any = function, is_built_in: bool = is_built_in) -> Any:
            return function.py_func if (f == numba.types.none) == is_built_in else None

        choose.__signature__ = inspect.signature(function.py_func)  # type: ignore[attr-defined]
        options = {name: value for name, value in function.targetoptions.items() if name != "nopython"}
        overload(either, jit_options=options | {"pipeline_class": PieceCompiler}, strict=False)(choose)
    either.built_in = built_in  # type: ignore[attr-defined]
    return either


@functools.cache
def _say_once(message: str) -> None:
    log.info(message)


class _CompileNotice(event.Listener):
    def on_start(self, started: event.Event) -> None:
        function = started.data["dispatcher"]
        if isinstance(function, Entry) or str(function.py_func.__module__).startswith(__package__):
            _say_once("Compiling the kernel as far as needed. This may take a minute; the result is cached.")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
