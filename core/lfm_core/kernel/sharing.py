"""Finding the further communities of a node.

Greedy growth leaves a node that is torn between groups out of most of them, since each holds a minority of
its links. So a node also joins, outside the core, a community that

- draws it by two links or more, and at least a third as strongly as the best of its own;
- draws it more than chance explains. Chance is the larger of that community's share of all links, and the
  share that the others of the node's home give it: two groups that are close as wholes share no nodes for
  that. The surprise, in nats, must pay for naming the member: degree · KL(share ‖ chance) > log(n / size).
"""

import math

import numpy as np

from .arithmetic import divergence
from .jit import Record, entry, inlined
from .memberships import PULL, Memberships, add_up_pulls, clear, prefetched
from .state import Links, record

GUEST = record("weight on_core", node="u4", community="u4")
LEAST_LINKS, MOST_OUTWEIGHED = 2, 3.0


def find_guests(
    links: Links, memberships: Memberships, offsets: np.ndarray, residents: np.ndarray
) -> np.ndarray:
    """The further memberships. Community c is the home of residents[offsets[c]:offsets[c + 1]]."""
    chances, prices = _chances_and_prices(links, memberships, len(offsets) - 1)
    guests, found = _find_guests(links, memberships, offsets, residents, chances, prices)
    return guests[:found]


@entry
def _find_guests(
    links: Links,
    memberships: Memberships,
    offsets: np.ndarray,
    residents: np.ndarray,
    chances: np.ndarray,
    prices: np.ndarray,
) -> tuple[np.ndarray, int]:
    count = len(offsets) - 1
    pulls, touched = np.zeros(count, PULL), np.empty(count + 1, np.uint32)
    flows, flow_from = np.zeros(count), np.full(count, -1, np.int64)
    guests, found = np.empty(1024, GUEST), 0
    for community in range(count):
        first, strength = found, 0.0
        for turn in range(offsets[community], offsets[community + 1]):
            node = prefetched(links, residents, turn)
            strength += links.strengths[node]
            reached = add_up_pulls(links, memberships, node, pulls, touched)
            if found + reached > len(guests):
                guests = np.concatenate((guests, np.empty(found + reached, GUEST)))
            best = _best_own(memberships, node, pulls)
            for index in range(reached):
                other = touched[index]
                pull = pulls[other]
                flows[other] = flows[other] * (flow_from[other] == community) + pull.weight
                flow_from[other] = community
                if pull.links >= LEAST_LINKS and MOST_OUTWEIGHED * pull.weight >= best:
                    guest = guests[found]
                    guest.weight, guest.on_core, guest.node, guest.community = (
                        pull.weight,
                        pull.on_core,
                        node,
                        other,
                    )
                    found += 1
                clear(pulls, other)
        candidates, found = found, first
        for index in range(first, candidates):
            guest = guests[index]
            mates = strength - links.strengths[guest.node]
            custom = (flows[guest.community] - guest.weight) / mates if mates > 0.0 else 0.0
            if _surprise(links, guest, max(chances[guest.community], custom)) > prices[guest.community]:
                guests[found] = guest
                found += 1
    return guests, found


@inlined
def _best_own(memberships: Memberships, node: int, pulls: np.ndarray) -> float:
    """The strongest pull of a node's own communities, which are taken out of the running."""
    best = 0.0
    for place in range(memberships.starts[node], memberships.starts[node + 1]):
        pull = pulls[memberships.communities[place]]
        best, pull.links = max(best, pull.weight), 0
    return best


@inlined
def _surprise(links: Links, guest: Record, chance: float) -> float:
    """In nats: how unlikely it is that so much of the node's link weight goes there by chance."""
    degree = links.offsets[guest.node + 1] - links.offsets[guest.node]
    return degree * divergence(guest.weight / links.strengths[guest.node], chance)


@entry
def _chances_and_prices(links: Links, memberships: Memberships, count: int) -> tuple[np.ndarray, np.ndarray]:
    """For each community its share of all link weight, and log(n / size), the cost of naming a member."""
    chances, prices, nodes = np.zeros(count), np.zeros(count), 0
    for node in range(len(links.strengths)):
        if links.strengths[node] > 0.0:
            nodes += 1
            for community in memberships.communities[memberships.starts[node] : memberships.starts[node + 1]]:
                chances[community] += links.strengths[node] / (2.0 * links.total)
                prices[community] += 1.0
    for community in range(count):
        prices[community] = math.log(nodes / prices[community])
    return chances, prices
