"""Commands that run until they are told to stop."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def interrupt() -> None:
    raise KeyboardInterrupt


@contextmanager
def on_stop_signals(handle: Callable[[], None] = interrupt) -> Iterator[None]:
    """Call `handle` on Ctrl-C and on SIGTERM. By default both act as Ctrl-C does."""
    before = {name: signal.signal(name, lambda *_: handle()) for name in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for name, handler in before.items():
            signal.signal(name, handler)
