"""From homes to covers: each community with its guests, core, parent and verdict."""

from itertools import pairwise

import numpy as np

from ..cover.fitness import Fitness
from ..cover.translating import as_cover
from ..graph.network import Network
from ..results import Cover
from ..tree.cores import with_cores
from .ground import Ground
from .labels import NONE, grouped, label_count, majorities
from .levels import ALPHA, Ladder
from .overlap import guests, memberships
from .ties import Ties, links_of


def covers(ground: Ground, ladder: Ladder, seed: int, fitness: Fitness | None) -> list[Cover]:
    """They depend on the graph and the homes alone, and not on how the homes were found."""
    levels = ladder.levels
    parents = [majorities(homes, above) for homes, above in pairwise(levels)]
    parents.append(np.full(label_count(levels[-1]), NONE))
    further, ties = [guests(ground, levels[ladder.primary])], ground.ties
    ties = ties.plus(_missing_ties(ground, ties, *memberships(levels[ladder.primary], further[0])))
    if ladder.primary:
        further.insert(0, _guests_of_parts(ties, further[0], *levels[:2]))
        ties = ties.plus(_missing_ties(ground, ties, *memberships(levels[0], further[0])))
    for level in range(ladder.primary + 1, len(levels)):
        members, above = further[-1] >> 32, parents[level - 1][further[-1] & 0xFFFFFFFF]
        further.append(np.unique((members << 32 | above)[above != levels[level][members]]))
    network = ties.network(ground.graph)
    return [
        _cover(ground, network, *level, seed, fitness) for level in zip(levels, further, parents, strict=True)
    ]


def _guests_of_parts(ties: Ties, further: np.ndarray, parts: np.ndarray, homes: np.ndarray) -> np.ndarray:
    """A community's guest is the guest of that part of it to which it has most ties."""
    ends, others = np.append(ties.choosers, ties.chosen), np.append(ties.chosen, ties.choosers)
    wanted = ends << 32 | homes[others]
    inside = np.isin(wanted, further)
    part = majorities(np.searchsorted(further, wanted[inside]), parts[others[inside]])
    return (further[: len(part)] >> 32 << 32 | part)[part >= 0]


def _missing_ties(ground: Ground, ties: Ties, members: np.ndarray, communities: np.ndarray) -> Ties:
    """A member without a tie into a community of its own is tied to its nearest there, to have a share."""
    order = np.lexsort((communities, members))
    members, communities = members[order], communities[order]
    offsets = np.searchsorted(members, np.arange(ground.graph.member_count + 1))
    ends, others = np.append(ties.choosers, ties.chosen), np.append(ties.chosen, ties.choosers)
    places, theirs = links_of(offsets, others)
    tied = np.isin(members << 32 | communities, ends[places] << 32 | communities[theirs])
    return ground.profiles.ties_within(members, communities, ~tied)


def _cover(
    ground: Ground,
    network: Network,
    homes: np.ndarray,
    further: np.ndarray,
    parents: np.ndarray,
    seed: int,
    fitness: Fitness | None,
) -> Cover:
    members, communities = memberships(homes, further)
    nodes = network.nodes[ground.graph.members]
    offsets, inner = grouped(communities, nodes[members])
    found = with_cores(network, offsets, inner, fitness)
    found = found._replace(homes=homes[np.argsort(nodes)].astype(np.int32))
    return as_cover(network, found, ALPHA, seed, parents, ground.verdicts(grouped(homes)), fitness)
