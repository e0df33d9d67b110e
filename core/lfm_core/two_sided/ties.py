"""The network of ties: each member is linked to the few others that are most like it."""

import numpy as np

from ..groups import offsets_of, owners
from ..network import Network
from .graph import TwoSided
from .nearest import Lists, find_nearest

NEAREST = 10
SHORTLIST = 2 * NEAREST
MEETINGS_A_LINK, ALWAYS_AFFORDABLE = 64, 10**8
SPELL = 20_000  # members between which Ctrl-C is heard


def tie_network(graph: TwoSided) -> Network:
    """Over the caller's members. A tie weighs the cosine of its two members, twice if it is mutual."""
    nearest, similarities = _nearest(graph)
    choosers, ranks = np.nonzero(nearest >= 0)
    ends = graph.members[choosers], graph.members[nearest[choosers, ranks]]
    return Network.from_arrays(graph.member_count, *ends, similarities[choosers, ranks], keys=graph.keys)


def _profiles(graph: TwoSided) -> Lists:
    """Each member as a vector of length 1 over the via nodes, in which rare ones count for more."""
    links = graph.links
    degrees = np.bincount(links.indices, minlength=links.shape[1])
    kept = (2 * degrees <= max(graph.member_count, 4))[links.indices]
    rows, columns = owners(links.indptr)[kept], links.indices[kept]
    values = np.sqrt(links.data[kept]) * np.log((graph.member_count + 1) / degrees)[columns]
    values /= np.sqrt(np.bincount(rows, values**2))[rows]
    return Lists(
        offsets_of(np.bincount(rows, minlength=graph.member_count)), columns.astype(np.int32), values
    )


def _nearest(graph: TwoSided) -> tuple[np.ndarray, np.ndarray]:
    count, by_member = graph.member_count, _profiles(graph)
    rows, words = owners(by_member.offsets), graph.key_words * np.uint64(0xBF58476D1CE4E5B9)
    order = np.argsort(by_member.entries, kind="stable")
    degrees = np.bincount(by_member.entries)
    by_via = Lists(offsets_of(degrees), rows[order].astype(np.int32), by_member.values[order])
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    nearest, similarities = np.full((count, SHORTLIST), -1, np.int32), np.zeros((count, SHORTLIST))
    scratch = np.zeros(count), np.empty(count + 1, np.int32)
    for first in range(0, count, SPELL):
        found = nearest[first : first + SPELL], similarities[first : first + SPELL]
        find_nearest(by_member, by_via, places, _reach(degrees), words, first, *scratch, *found)
    nearest[similarities < similarities[:, NEAREST - 1 : NEAREST] * (1 - 1e-6)] = -1
    return nearest, similarities


def _reach(degrees: np.ndarray) -> int:
    """How far a member may look along a via node's list, for work that is linear in the links."""
    budget, reach = ALWAYS_AFFORDABLE + MEETINGS_A_LINK * int(degrees.sum()), MEETINGS_A_LINK // 2
    while reach < degrees.max(initial=0) and degrees @ np.minimum(degrees, 4 * reach) <= budget:
        reach *= 2
    return reach
