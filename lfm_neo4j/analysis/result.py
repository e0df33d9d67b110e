"""A stored analysis, read whole and consistently."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import neo4j
import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.records import Analysis, Key, RunRecord
from lfm_neo4j.settings import DEFAULT_NAME


@dataclass(frozen=True)
class StoredLevel:
    """The communities of one level, by ascending id.

    Community `i` has the members `members[offsets[i]:offsets[i + 1]]`, firmest first.
    """

    level: int
    alpha: float
    primary: bool
    ids: NDArray[np.int64]
    fitness: NDArray[np.float64]
    offsets: NDArray[np.int64]
    members: NDArray[np.int64]  # positions in `StoredResult.keys`
    node_fitness: NDArray[np.float64]  # this and the next two are aligned with `members`
    share: NDArray[np.float64]
    core: NDArray[np.bool_]

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)


@dataclass(frozen=True)
class StoredResult:
    analysis: Analysis
    last_run: RunRecord | None  # the latest that did not fail
    levels: list[StoredLevel]  # finest first
    parents: list[tuple[int, int, float]]  # a child's id, its parent's id, the containment
    keys: list[Key]  # one for each node that is a member: its key, or its element id where there is none
    element_ids: list[str]
    properties: dict[str, list[Any]]  # the member properties that were asked for, aligned with `keys`

    @property
    def primary(self) -> StoredLevel:
        return next(level for level in self.levels if level.primary)


def read_result(
    driver: neo4j.Driver,
    name: str = DEFAULT_NAME,
    *,
    database: str | None = None,
    properties: Sequence[str] = (),
) -> StoredResult:
    """Read one revision of an analysis, with the given `properties` of its members."""
    raise NotImplementedError
