"""The levels as the tables that are stored, with a caption for each community."""

import numpy as np

from lfm_neo4j.detection.levels import INNER, Level
from lfm_neo4j.model.arrays import Indices, joined
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.records import LevelSummary
from lfm_neo4j.model.tables import ABSENT, COMMUNITY, MEMBERSHIP, PARENT, VIA, Table, Tables, table

_NAMES_IN_A_CAPTION = 3


def as_tables(levels: list[Level], primary: int, graph: Graph) -> Tables:
    """A community's id is its row."""
    communities, memberships, parents, vias = [], [], [], []
    first = 0
    for number, level in enumerate(levels):
        count = len(level.fitness)
        significant = ABSENT if level.significant is None else level.significant
        basics = (
            first + np.arange(count),
            number,
            number == primary,
            level.alpha,
            _sizes(level),
            level.fitness,
        )
        evidence = np.nan if level.evidence is None else level.evidence
        more = significant, np.array(_captions(level, graph), object), ABSENT, evidence, level.sketches
        communities.append(
            table(COMMUNITY, *basics, 0, *more, ABSENT, *(level.inner[name] for name in INNER.names or ()))
        )
        memberships.append(_renumbered(level.memberships, first, node=graph.nodes[level.memberships["node"]]))
        vias.append(_renumbered(level.vias, first, node=graph.nodes[level.vias["node"]]))
        parents.append(_renumbered(level.parents, first, parent=first + count + level.parents["parent"]))
        first += count
    kept = joined(communities, COMMUNITY), joined(memberships, MEMBERSHIP), joined(parents, PARENT)
    return Tables(*kept, vias=joined(vias, VIA))


def _renumbered(rows: Table, first: int, **columns: Indices) -> Table:
    rows = rows.copy()
    for name, column in {"id": first + rows["id"], **columns}.items():
        rows[name] = column
    return rows


def _sizes(level: Level) -> Indices:
    return np.bincount(level.memberships["id"], minlength=len(level.fitness))


def _captions(level: Level, graph: Graph) -> list[str]:
    """The names of each community's most central members."""
    rows, sizes = level.memberships, _sizes(level)
    centrality = level.centrality.astype(np.float32)  # so that rounding breaks no tie
    names, starts = np.full((len(sizes), _NAMES_IN_A_CAPTION), None), np.cumsum(sizes) - sizes
    for rank in range(_NAMES_IN_A_CAPTION if len(rows) else 0):
        best = np.flatnonzero(centrality == np.repeat(np.maximum.reduceat(centrality, starts), sizes))
        best = best[np.searchsorted(best, starts)]
        names[sizes > rank, rank] = graph.names(rows["node"][best[sizes > rank]])
        centrality[best] = -np.inf
    lists = [own[:size] for own, size in zip(names.tolist(), sizes.tolist(), strict=True)]
    return [("; " if "," in "".join(own) else ", ").join(own) for own in lists]


def summaries(levels: list[Level], primary: int, graph: Graph) -> list[LevelSummary]:
    return [_summary(level, number, number == primary, graph) for number, level in enumerate(levels)]


def _summary(level: Level, number: int, primary: bool, graph: Graph) -> LevelSummary:
    sizes = _sizes(level) if len(level.fitness) else np.zeros(1, np.int64)
    held = np.bincount(level.memberships["node"], minlength=len(graph.keys))[~graph.is_via]
    return LevelSummary(
        level=number,
        alpha=level.alpha,
        seed=level.seed,
        primary=primary,
        communities=len(level.fitness),
        memberships=len(level.memberships),
        smallest=int(sizes.min()),
        median_size=float(np.median(sizes)),
        largest=int(sizes.max()),
        overlap=int((held > 1).sum()) / max(1, int((held > 0).sum())),
        unassigned=int((held == 0).sum()),
        mean_fitness=level.mean_fitness,
        significant=None if level.significant is None else int(level.significant.sum()),
    )
