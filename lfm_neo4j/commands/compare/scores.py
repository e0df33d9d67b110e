"""How alike two sets of groups are, by three measures."""

from dataclasses import dataclass
from typing import Any

import igraph
import numpy as np

from lfm_core import overlapping_nmi, overlaps


@dataclass(frozen=True)
class Grouping:
    """Groups of numbered nodes."""

    groups: dict[Any, list[int]]
    homes: dict[int, Any]  # for each member, one of its groups
    captions: dict[Any, str | None]


@dataclass(frozen=True)
class Match:
    """A group of side A, and the group of side B that is most like it: None where none shares a node."""

    a: Any
    a_size: int
    b: Any
    b_size: int
    shared: int
    jaccard: float  # shared nodes over the nodes in either
    a_caption: str | None = None
    b_caption: str | None = None


@dataclass(frozen=True)
class LevelScores:
    level: int | None  # of the side whose levels are gone through
    groups: int  # of that side
    nmi: float  # the overlapping one
    home_nmi: float | None  # None where no node is in a group on both sides
    home_nodes: int  # those that are
    f1: float  # the mean of the next two
    f1_a: float  # the mean, over the groups of A, of the F1 of the best match in B
    f1_b: float


def scores(a: Grouping, b: Grouping, node_count: int, level: int | None, groups: int) -> LevelScores:
    f1_a, f1_b = (
        float(np.mean([2 * m.shared / (m.a_size + m.b_size) for m in best_matches(one, other, node_count)]))
        for one, other in ((a, b), (b, a))
    )
    housed = [node for node in a.homes if node in b.homes]
    home_nmi = (
        _nmi([a.homes[node] for node in housed], [b.homes[node] for node in housed]) if housed else None
    )
    nmi = overlapping_nmi(a.groups.values(), b.groups.values(), node_count)
    return LevelScores(level, groups, nmi, home_nmi, len(housed), (f1_a + f1_b) / 2, f1_a, f1_b)


def _nmi(a: list[Any], b: list[Any]) -> float:
    """The mutual information of two partitions over the mean of their entropies."""

    def numbered(homes: list[Any]) -> list[int]:
        numbers: dict[Any, int] = {}
        return [numbers.setdefault(home, len(numbers)) for home in homes]

    return min(max(igraph.compare_communities(numbered(a), numbered(b), method="nmi"), 0.0), 1.0)


def best_matches(a: Grouping, b: Grouping, node_count: int) -> list[Match]:
    """One for each group of `a`, largest first. The best by Jaccard index is also the best by F1."""
    shared = overlaps(a.groups.values(), b.groups.values(), node_count).tocoo()
    a_sizes, b_sizes = (np.array([len(group) for group in side.groups.values()]) for side in (a, b))
    jaccard = shared.data / (a_sizes[shared.row] + b_sizes[shared.col] - shared.data)
    order = np.lexsort((shared.col, -jaccard, shared.row))
    best = order[np.diff(shared.row[order], prepend=-1) != 0]
    b_names = list(b.groups)
    found = {
        row: (b_names[column], int(b_sizes[column]), count, score)
        for row, column, count, score in zip(
            *(each[best].tolist() for each in (shared.row, shared.col, shared.data, jaccard)), strict=True
        )
    }
    matches = []
    for row, (name, group) in enumerate(a.groups.items()):
        match = found.get(row, (None, 0, 0, 0.0))
        matches.append(Match(name, len(group), *match, a.captions.get(name), b.captions.get(match[0])))
    return sorted(matches, key=lambda match: -match.a_size)
