"""Which communities and nodes the page lists: all of them, or as many as fit its size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.report.findings import Findings
from lfm_neo4j.report.ties import Ties, adjacency, ties_of
from lfm_neo4j.storage.result import StoredLevel

_MOST_MEMBERSHIPS = 700_000  # more would not fit, even under the shortest names
_ALL = 10**9

# The most communities of a level and the most members of a community, from generous to sparing.
_LIMITS = (
    (_ALL, _ALL),
    (20_000, 200),
    (10_000, 50),
    (5_000, 30),
    (2_000, 20),
    (1_000, 15),
    (300, 10),
    (50, 5),
)


@dataclass(frozen=True)
class RankedLevel:
    """A level in the order of the page."""

    stored: StoredLevel
    ties: Ties
    by_size: Indices  # positions in `stored.ids`, largest first
    rows: Indices  # positions in `stored.members`: in each community homes first, and then the most central
    owners: Indices  # the community of each of `rows`
    held: Indices  # for each node, how many communities it is in


@dataclass(frozen=True)
class Listing:
    """A listed node is shown in each listed community that it is in."""

    communities: list[Indices]  # for each level, positions in its `ids`, largest first
    nodes: NDArray[np.bool_]
    most_members: int  # that a community brings in; also the most neighbours that it lists
    left_out: str | None  # in words


def ranked_levels(findings: Findings) -> list[RankedLevel]:
    links, levels = adjacency(findings), []
    for level in findings.result.levels:
        ties = ties_of(level, links, findings.result.vias)
        owners = np.repeat(np.arange(len(level.ids)), level.sizes)
        centrality = ties.centrality
        if findings.two_sided and findings.degrees is not None:  # where most links lead to via nodes
            centrality = findings.degrees[level.members] * level.share
        rows = np.lexsort((-centrality, ~level.home, owners))
        held = np.bincount(level.members, minlength=len(findings.is_via))
        levels.append(RankedLevel(level, ties, np.argsort(-level.sizes, kind="stable"), rows, owners, held))
    return levels


def listings(findings: Findings, levels: Sequence[RankedLevel]) -> Iterator[Listing]:
    """Ever shorter listings, of which the caller takes the first that fits."""
    for limits in _LIMITS:
        listing = _listing(findings, levels, *limits)
        memberships = sum(level.held[listing.nodes].sum() for level in levels)
        if memberships <= _MOST_MEMBERSHIPS or limits == _LIMITS[-1]:
            yield listing


def _listing(
    findings: Findings, levels: Sequence[RankedLevel], most_communities: int, most_members: int
) -> Listing:
    """The largest communities, their parents and first members, and some shared and unplaced nodes."""
    result, is_via = findings.result, findings.is_via
    parents = np.array([link[:2] for link in result.parents], dtype=np.int64).reshape(-1, 2)
    communities, ids, nodes = [], np.empty(0, np.int64), np.zeros(len(is_via), bool)
    for level in levels:
        stored = level.stored
        listed = np.isin(stored.ids, parents[np.isin(parents[:, 0], ids), 1])
        listed[level.by_size[:most_communities]] = True
        communities.append(level.by_size[listed[level.by_size]])
        ids = np.concatenate([ids, stored.ids[listed]])

        first = np.arange(len(level.rows)) - stored.offsets[level.owners] < most_members
        nodes[stored.members[level.rows[listed[level.owners] & first]]] = True
        shared = np.flatnonzero(level.held > 1)
        nodes[shared[np.argsort(-level.held[shared], kind="stable")[:most_communities]]] = True
        nodes[np.flatnonzero((level.held == 0) & ~is_via)[:most_communities]] = True

    typical = {via.element_id for each in ids.tolist() for via in result.vias.get(each, ())}
    vias = np.flatnonzero(is_via)
    nodes[vias] = [most_members == _ALL or findings.nodes.element_ids[via] in typical for via in vias]
    left_out, count = None, sum(len(level.ids) for level in result.levels)
    if len(ids) < count or not nodes[~is_via].all():
        left_out = (
            f"To stay small, the page lists {len(ids):,} of the {count:,} communities of all levels, and "
            f"{nodes[~is_via].sum():,} of the {(~is_via).sum():,} nodes: the largest communities, their "
            "main members, and the nodes that are in most communities. Its counts cover everything."
        )
    return Listing(communities, nodes, most_members, left_out)
