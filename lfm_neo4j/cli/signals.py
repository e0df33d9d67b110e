"""Commands that run until they are told to stop."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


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


@contextmanager
def stop_request(grace: float) -> Iterator[threading.Event]:
    """An event that Ctrl-C or SIGTERM sets.

    A block that has not ended `grace` seconds later, or at a second signal, is interrupted.
    """
    stop, left = threading.Event(), threading.Event()
    asked = False

    def handle() -> None:
        nonlocal asked
        if asked:
            interrupt()
        asked = True
        stop.set()

    def insist() -> None:
        stop.wait()
        while not left.wait(grace):
            os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=insist, daemon=True).start()
    try:
        with suppress(KeyboardInterrupt), on_stop_signals(handle):
            yield stop
    finally:
        left.set()
        stop.set()
