"""Ctrl-C and SIGTERM."""

import functools
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@functools.cache
def _interruption() -> type[KeyboardInterrupt]:
    from asyncio import CancelledError

    class Interrupted(KeyboardInterrupt, CancelledError):
        """On a cancellation the driver drops a busy connection. On a bare Ctrl-C it waits for the answer."""

    return Interrupted


@contextmanager
def on_stop_signals(absorb: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """Both signals raise KeyboardInterrupt, unless `absorb()` says that it has dealt with this one."""
    interruption = _interruption()

    def handle(*_: object) -> None:
        if not absorb():
            raise interruption

    before = {name: signal.signal(name, handle) for name in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for name, handler in before.items():
            signal.signal(name, handler)


def _interrupt_main_thread() -> None:
    """Windows has no signal that ends a blocking call, and there `os.kill` ends the process with code 15."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    else:
        signal.raise_signal(signal.SIGTERM)  # the handler runs once the main thread's call returns


@contextmanager
def stop_request(grace: float) -> Iterator[threading.Event]:
    """An event that Ctrl-C or SIGTERM sets.

    A block that has not ended `grace` seconds later, or at a second signal, is interrupted.
    """
    stop, left = threading.Event(), threading.Event()
    first = iter([True])

    def absorb() -> bool:
        if absorbed := next(first, False):
            stop.set()
        return absorbed or left.is_set()

    def insist() -> None:
        stop.wait()
        while not left.wait(grace):
            _interrupt_main_thread()

    insisting = threading.Thread(target=insist, daemon=True)
    insisting.start()
    with suppress(KeyboardInterrupt), on_stop_signals(absorb):
        try:
            yield stop
        finally:
            left.set()
            stop.set()
            insisting.join()  # or its last signal might meet the default handler, which ends the process
