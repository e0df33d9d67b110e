"""Whether a transaction that failed is tried again, and for how long."""

import logging
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger(__name__)

_MOST_RESTARTS = 5  # of a window. A transaction that always breaks off half way must fail in the end
_LEAST_AGE = 1.0  # seconds. Restarting a younger window would gain nothing
_WORTH_TELLING = 2.0  # seconds of waiting

_can_shrink = ContextVar("can_shrink", default=False)


@contextmanager
def shrinkable(possible: bool = True) -> Iterator[None]:
    """For a caller that answers `TooBig` with a smaller transaction.

    The server does not say whose transaction has filled the memory that all share. Inside this block that
    raises at once. Elsewhere nothing is left but to wait for the other clients.
    """
    token = _can_shrink.set(possible)
    try:
        yield
    finally:
        _can_shrink.reset(token)


def can_shrink() -> bool:
    return _can_shrink.get()


class RetryWindow:
    """The time for which a transaction is tried again. It opens with a failure, and anew after progress."""

    def __init__(self) -> None:
        self._opened: float | None = None
        self._restarts = 0
        self._delay = 0.05
        self._told = False

    def note_progress(self) -> None:
        """The last attempt got to work, so whatever stopped the one before is over."""
        if self._opened is not None and self._restarts < _MOST_RESTARTS and self._age() > _LEAST_AGE:
            self._restarts += 1
            self._opened = None

    def _age(self) -> float:
        self._opened = self._opened or time.monotonic()
        return time.monotonic() - self._opened

    def wait(self, patience: float, cause: Exception) -> bool:
        """Pause before the next attempt. False if the window has been open for `patience` seconds."""
        if self._age() >= patience:
            return False
        if self._age() > _WORTH_TELLING and not self._told:
            log.info("%s Trying again for up to %.0f s.", cause, patience)
            self._told = True
        time.sleep(self._delay * random.uniform(0.5, 1.5))
        self._delay = min(self._delay * 2, 1.0)
        return True
