"""How the library reports long work without printing."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with a phase's name, the units done, and the units in all where that is known."""


def silent(phase: str, done: int, total: int | None) -> None:
    """The default: report to nobody."""
