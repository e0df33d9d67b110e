"""Two writers at once: the server commits one's batch while the other's is built, sent and run."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait

Writer = Callable[[Callable[[int], None]], int]  # is given a function to tell how many rows it has done

_POLL = 0.1  # seconds between looks at Ctrl-C
_FAREWELL = 1.0  # seconds that an interrupted caller waits for the second writer's transaction


def side_by_side(first: Writer, second: Writer, progress: Callable[[int], None]) -> int:
    """The sum of what they return. When one fails, the other stops after its batch.

    The first writer and `progress` run in the caller's thread.
    """
    done = [0, 0]
    stopping = threading.Event()
    outcome: Future[int] = Future()

    def tell_first(rows: int) -> None:
        done[0] = rows
        if outcome.done():
            outcome.result()
        progress(sum(done))

    def tell_second(rows: int) -> None:
        done[1] = rows
        if stopping.is_set():
            raise CancelledError

    def run_second() -> None:
        try:
            outcome.set_result(second(tell_second))
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run_second, name="lfm-writer", daemon=True)
    thread.start()
    try:
        rows = first(tell_first)
        while not wait([outcome], _POLL).done:
            progress(sum(done))
        progress(sum(done))
        return rows + outcome.result()
    except BaseException as error:
        stopping.set()
        thread.join(None if isinstance(error, Exception) else _FAREWELL)
        raise
