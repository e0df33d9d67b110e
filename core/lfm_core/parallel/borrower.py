"""The plugin that tells each Dask worker of a lent graph, also one that joins later.

Nobody has checked such a worker, and bytecode of another Python would crash it. A class at the top of a
module travels by its name alone. It has a module of its own, so that no other needs Dask to be imported.
"""

from typing import Any

from distributed import WorkerPlugin

from . import lending


class Borrower(WorkerPlugin):
    def __init__(self, name: str, sizes: list[int]) -> None:
        self.name, self.terms = name, (lending.PYTHON, lending.VERSION, sizes)

    def setup(self, worker: Any) -> None:
        lending.note_loan(self.name, *self.terms)

    def teardown(self, worker: Any) -> None:
        lending.end_loan(self.name)
