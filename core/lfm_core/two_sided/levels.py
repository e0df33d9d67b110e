"""The homes at every level: the primary ones, groups of them, and parts of those that are too large."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..parallel.workers import Progress
from ..sweep.hierarchy import find_levels
from ..tree import find_tree
from .graph import TwoSided
from .ground import Ground
from .homes import settled
from .labels import NONE, grouped, label_count, label_sums, looked_up, majorities, overlaid, renumbered

ALPHA = 1.0
LIKED = 3.0  # nats of surprise from which a community counts as having a via node
FEWER = 0.7  # a coarser level has at most this share of the significant communities of the one below


class Ladder(NamedTuple):
    levels: list[np.ndarray]  # of the rows, finest first
    primary: int


@dataclass(frozen=True)
class Search:
    """The caller's settings."""

    seed: int
    min_size: int
    max_levels: int
    max_size: int | None
    fitness: Any
    seeds: Any
    workers: int | None
    executor: Any
    progress: Progress | None


def primary_homes(ground: Ground, search: Search) -> np.ndarray:
    """The LFM cover of the ties, settled against the two-sided graph."""
    if ground.network.link_count == 0:
        return np.full(ground.graph.member_count, NONE)
    cover = find_levels(
        *(ground.network, [ALPHA], search.seed, True, 2, search.workers, search.executor, search.progress),
        fitness="corrected" if search.fitness is None else search.fitness,
        grow_from=search.seeds,
    ).primary
    return settled(ground, cover.homes[ground.graph.members].astype(np.int64), search.min_size)


def coarser_levels(ground: Ground, homes: np.ndarray, search: Search) -> list[np.ndarray]:
    """The same method, with the communities as members and their typical via nodes as links.

    Only a significant group becomes a parent. Any other community stays as it is.
    """
    levels: list[np.ndarray] = []
    while len(levels) + 1 < search.max_levels:
        groups = grouped(homes)
        excess, significant = ground.chance.excess(groups), ground.verdicts(groups)
        liked = (excess.surprises > LIKED) & significant[excess.groups]
        sides = label_count(homes), ground.graph.links.shape[1]
        above = Ground(
            TwoSided.from_arrays(*sides, excess.groups[liked], excess.vias[liked], excess.surprises[liked])
        )
        found = primary_homes(
            above, replace(search, min_size=2, fitness=None, seeds=None, executor=None, progress=None)
        )
        found = np.where(looked_up(above.verdicts(grouped(found)), found, False), found, NONE)[
            above.graph.rows
        ]
        parents = overlaid(np.arange(len(found)), found)
        if not 1 < len(np.unique(parents[significant])) <= FEWER * significant.sum():
            break
        levels.append(homes := renumbered(looked_up(parents, homes)))
    return levels


def with_parts(
    ground: Ground, levels: list[np.ndarray], search: Search, kept: np.ndarray | None = None
) -> Ladder:
    """The primary level and those above it, over a level within `max_size` if that takes one.

    `kept` are earlier parts to go on from.
    """
    parts = levels[0] if kept is None else _continued(ground, levels[0], kept)
    if search.max_size is not None and (large := label_sums(parts) > search.max_size).any():
        parts = _split(ground, parts, large, search)
    if label_count(parts) == label_count(levels[0]):
        return Ladder(levels, 0)
    return Ladder([parts, *levels][: search.max_levels], min(1, search.max_levels - 1))


def _split(ground: Ground, homes: np.ndarray, large: np.ndarray, search: Search) -> np.ndarray:
    """By the finest level of the tree of the ties inside each large home."""
    members = np.flatnonzero(looked_up(large, homes, False))
    ties = ground.profiles.ties_within(members, homes[members], np.ones(len(members), bool))
    options = search.seed, 2, search.max_size, search.workers, search.executor
    tree = find_tree(ties.network(ground.graph), None, *options, min_size=search.min_size)
    return overlaid(homes, tree.levels[0].homes[ground.graph.members].astype(np.int64))


def _continued(ground: Ground, homes: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Each part keeps its members in its main home. The others there join the part of their nearest."""
    parts = np.where((looked_up(majorities(parts, homes), parts) == homes) & (homes >= 0), parts, NONE)
    members = np.flatnonzero(homes >= 0)
    ties = ground.profiles.ties_within(members, homes[members], parts[members] < 0)
    nearest = majorities(ties.choosers, parts[ties.chosen])
    parts[: len(nearest)] = np.maximum(parts[: len(nearest)], nearest)
    return overlaid(homes, parts)
