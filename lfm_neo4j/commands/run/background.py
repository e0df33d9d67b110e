"""Work that goes on beside the caller's, so that the server and the client are busy at the same time."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


@contextmanager
def in_background(work: Callable[[Callable[[], None]], T], finish: bool = False) -> Iterator[Callable[[], T]]:
    """Start `work` in a thread, and give a function that waits for its result.

    `work` gets a function to call now and then, which ends it once the block has been left. With `finish`,
    leaving the block waits for it instead.
    """
    future: Future[T] = Future()
    abandoned = threading.Event()

    def checkpoint() -> None:
        if abandoned.is_set():
            raise CancelledError

    def target() -> None:
        try:
            future.set_result(work(checkpoint))
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=target, name="lfm-background", daemon=True)
    thread.start()
    try:
        yield future.result
    finally:
        if finish:
            future.result()
        abandoned.set()
        thread.join(2)
