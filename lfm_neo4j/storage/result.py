"""A stored analysis, read whole and consistently."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import neo4j
import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.pages import node_values
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import distinct
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.records import Analysis, Key, LevelSummary, RunRecord
from lfm_neo4j.model.tables import Tables, having
from lfm_neo4j.settings import DEFAULT_NAME
from lfm_neo4j.storage.communities import read_stored
from lfm_neo4j.storage.lease import consistently
from lfm_neo4j.storage.records import last_good_run, require_analysis


@dataclass(frozen=True)
class StoredLevel:
    """The communities of one level, by ascending id, less any whose members have all been deleted.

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
    keys: list[Key]  # ascending, one for each member: its key, or its element id where there is none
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
    db = Database(driver, database)
    return consistently(db, name, lambda: _read(db, name, list(properties)))


def _read(db: Database, name: str, properties: list[str]) -> StoredResult:
    analysis = require_analysis(db, name)
    index = NodeIndex()
    stored = read_stored(db, name, index)
    members = distinct(stored.memberships["node"])
    element_ids = index.element_ids(members)
    names = [*properties, analysis.key] if analysis.key else properties
    columns = db.reading(lambda tx: node_values(tx, element_ids, names))
    keys: list[Any] = element_ids
    if analysis.key:  # a node may have lost its key since the run
        keys = [key if type(key) in (int, str) else own for key, own in zip(columns.pop(), keys, strict=True)]

    numbers = [i for i, key in enumerate(keys) if type(key) is int]
    texts = [i for i, key in enumerate(keys) if type(key) is str]
    order = sorted(numbers, key=keys.__getitem__) + sorted(texts, key=keys.__getitem__)
    position = np.zeros(len(index), np.int64)
    position[members[order]] = np.arange(len(order))
    stored.memberships["node"] = position[stored.memberships["node"]]
    keys, element_ids, *columns = ([column[i] for i in order] for column in (keys, element_ids, *columns))
    return StoredResult(
        analysis,
        last_good_run(db, name),
        [_level(stored, summary) for summary in analysis.levels],
        _parents(stored),
        keys,
        element_ids,
        dict(zip(properties, columns, strict=True)),
    )


def _peopled(stored: Tables) -> NDArray[np.bool_]:
    """Users may have deleted all the members of a community since the run."""
    return np.isin(stored.communities["id"], stored.memberships["id"])


def _level(stored: Tables, summary: LevelSummary) -> StoredLevel:
    communities = stored.communities[(stored.communities["level"] == summary.level) & _peopled(stored)]
    ids = communities["id"].copy()
    rows = having(stored.memberships, ids)
    rows = rows[np.lexsort((rows["node"], -rows["fitness"], rows["id"]))]
    offsets = np.append(np.searchsorted(rows["id"], ids), len(rows))
    columns = (rows[name].copy() for name in ("node", "fitness", "share", "core"))
    fitness = communities["fitness"].copy()
    return StoredLevel(summary.level, summary.alpha, summary.primary, ids, fitness, offsets, *columns)


def _parents(stored: Tables) -> list[tuple[int, int, float]]:
    ids = stored.communities["id"][_peopled(stored)]
    links = having(stored.parents[np.isin(stored.parents["parent"], ids)], ids)
    return links[np.lexsort((links["parent"], -links["containment"], links["id"]))].tolist()


def choose_levels(result: StoredResult, wanted: int | str, flag: str) -> list[StoredLevel]:
    """The levels meant by a number, "primary" or "all"."""
    choices = {str(level.level): [level] for level in result.levels}
    choices |= {"primary": [result.primary], "all": result.levels}
    if str(wanted).lower() not in choices:
        raise InputError(
            f"{flag} {wanted!r} is no level of the analysis {result.analysis.name!r}. "
            f"Give one of {', '.join(choices)}."
        )
    return choices[str(wanted).lower()]
