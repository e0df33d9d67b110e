"""When a function is compiled, and when it is interpreted.

Machine code is used wherever it is loaded or cached. Otherwise the function is interpreted until that has
taken as long as compiling would, in this process and earlier ones together. So a small graph never waits for
the compiler, and a large one loses no more than the compiler's time again.
"""

import atexit
import functools
import gc
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.registry import CPUDispatcher

from .interpreting import GivenUp, Interpreted, arrays_in

SECONDS_A_LINE = 0.02  # of compiling: benchmarks/compiling.py measures it
SECONDS_AN_ITEM = 2e-7  # the least that interpreted code takes for each item of its arguments
USUAL_CALLS = 10  # a function is seldom called just once, so one call may take only this part of the time
MOMENT = 0.25  # seconds, which any call may take


class Entry(CPUDispatcher):
    """Numba asks `_compile_for_args` only about types that it has no code for: compiled calls pay nothing."""

    may_interpret = True
    calls = 1  # that are sure to come
    _seconds = 0.0  # spent interpreting in this process

    def _compile_for_args(self, *arguments: Any) -> Any:
        if Entry.may_interpret and not self._is_cached(arguments):
            return self._interpret
        return self._machine_code(arguments)

    def _is_cached(self, arguments: tuple[Any, ...]) -> bool:
        index = self._cache._cache_file._load_index() if self._cache.cache_path else {}
        kinds = tuple(map(self.typeof_pyval, arguments))
        return self._cache._index_key(kinds, self.targetctx.codegen()) in index if index else False

    def _machine_code(self, arguments: tuple[Any, ...]) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # the compiler makes so many objects that looking through them takes a tenth of its time
        try:
            return super()._compile_for_args(*arguments)
        finally:
            if collecting:
                gc.enable()

    @functools.cached_property
    def interpreted(self) -> Interpreted:
        return Interpreted(self.py_func)

    def _interpret(self, *arguments: Any) -> Any:
        price = SECONDS_A_LINE * self.interpreted.lines
        seconds = min(max(price / USUAL_CALLS, MOMENT), price - self._earlier_seconds - self._seconds)
        least = SECONDS_AN_ITEM * sum(array.size for array in arrays_in(arguments))
        if least < min(seconds, price / self.calls):
            started = time.thread_time()
            try:
                with suppress(GivenUp):
                    return self.interpreted(arguments, seconds)
            finally:
                self._seconds += time.thread_time() - started
        return self._machine_code(arguments)(*arguments)

    @functools.cached_property
    def _earlier_seconds(self) -> float:
        """Spent interpreting by earlier processes. This one adds its own as it ends."""
        if not self._cache.cache_path:
            return 0.0
        path = Path(self._cache.cache_path, f"{self._cache._impl.filename_base}.seconds")
        atexit.register(self._add_seconds, path)
        return _read_seconds(path)

    def _add_seconds(self, path: Path) -> None:
        with suppress(OSError):
            path.write_text(str(_read_seconds(path) + self._seconds))


def _read_seconds(path: Path) -> float:
    try:
        return float(path.read_text())
    except (OSError, ValueError):
        return 0.0
