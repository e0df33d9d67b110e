"""The memberships that a node has besides its homes. Each is packed as node << 32 | community.

docs/tree.md has the score and the claims. For a node that is already in three communities, a Poisson
surprise of half the price log(n / size) replaces a claim's condition on the link weight. The rules run
twice, and the second time a link to a guest counts for its hosts too.
"""

from itertools import pairwise

import numpy as np

from ..cover.raw import fitness_values
from ..graph.groups import offsets_of, owners
from ..kernel import partition
from .compiled.guests import HOST, Links, Lists, find_guests
from .graph import LABEL, LOW_HALF, NONE, distinct_pairs, label_count, label_sums, label_values, links_of
from .growing import NATURAL, Settings
from .levels import Level
from .model import Model

NO_GUESTS = np.zeros(0, np.int64)
ROUNDS = 2  # each knows the guests of the one before
REBATE = 1.0  # nats by which a membership that a node had before is cheaper


def guests_of(
    model: Model,
    level: Level,
    parents: np.ndarray,
    settings: Settings,
    earlier: np.ndarray | None,
    choosing: np.ndarray,
) -> np.ndarray:
    """Where the `earlier` guests are known, only the `choosing` nodes choose again."""
    homes, choosing = level.homes, np.ones(len(parents), bool) if earlier is None else choosing
    if earlier is not None and not choosing.any():
        return earlier
    if level.alpha:
        guests = _natural(model, level, parents, settings, choosing)
    elif earlier is None:
        guests = NO_GUESTS
        for _ in range(ROUNDS):
            guests = _chosen(model, homes, guests, choosing, 0.0)
    else:
        guests = _chosen(model, homes, earlier, choosing, REBATE)
    claims, kept = model.claims(homes), NO_GUESTS if earlier is None else earlier[~choosing[earlier >> 32]]
    return distinct_pairs(kept, guests, claims[choosing[claims >> 32]])


def _natural(
    model: Model, level: Level, parents: np.ndarray, settings: Settings, choosing: np.ndarray
) -> np.ndarray:
    """LFM's own rule: a node belongs to each community of its parent whose fitness it raises."""
    graph, homes, nodes = model.graph, level.homes, np.flatnonzero(choosing)
    places, links = links_of(graph.rows.offsets, nodes)
    nodes, others = nodes[places], graph.rows.neighbours[links]
    crossing = (homes[nodes] != homes[others]) & (parents[nodes] == parents[others])
    pairs, which = np.unique(nodes[crossing] << 32 | homes[others[crossing]], return_inverse=True)
    link, hosts = np.bincount(which, graph.rows.weights[links[crossing]], len(pairs)), pairs & LOW_HALF
    strengths = model.inner_weights(parents)
    k_in, k_tot, sizes = (
        label_sums(homes, each)[hosts] for each in (model.inner_weights(homes), strengths, None)
    )
    network = graph.as_network(model.unit if settings.has_fitness else 1.0, model.total)
    fitness = settings.fitness if settings.has_fitness else NATURAL.get(level.alpha)
    before = fitness_values(network, fitness, k_in, k_tot, sizes, level.alpha)
    after = fitness_values(
        network, fitness, k_in + 2 * link, k_tot + strengths[pairs >> 32], sizes + 1, level.alpha
    )
    return pairs[after > before + 1e-9 * np.abs(before)]


def _chosen(
    model: Model, homes: np.ndarray, earlier: np.ndarray, choosing: np.ndarray, rebate: float
) -> np.ndarray:
    """The communities among which a node's links are likeliest to be divided, and those that claim it."""
    count, (rows, shares, lists, target_homes, usual) = label_count(homes), model.targets(homes, earlier)
    hosts = np.zeros(count, HOST)
    hosts["share"] = np.bincount(lists.members, shares[owners(lists.offsets)], count)
    hosts["price"] = np.log(np.maximum(model.main.sum() / label_sums(homes), 1.0))
    hosts["price"][label_values(homes, model.whole)] = np.inf
    hosts["usual"], hosts["flow_from"] = usual, NONE
    before = Lists(
        offsets_of(np.bincount(earlier >> 32, minlength=len(homes))), (earlier & LOW_HALF).astype(LABEL)
    )
    starts, residents = partition.by_label(homes, count)
    links, out = Links(rows, Lists(*lists), target_homes), np.empty(len(rows.neighbours), np.int64)
    touched = np.empty(count + 1, LABEL)
    found = find_guests(
        links, Lists(starts, residents.view(LABEL)), choosing.copy(), before, rebate, hosts, touched, out
    )
    return np.sort(out[:found])


def consistent(levels: list[np.ndarray], guests: list[np.ndarray]) -> list[np.ndarray]:
    """A community's members are members of its parent, and none lies wholly inside another of its level."""
    guests = list(guests)
    parents = [label_values(fine, coarse).astype(np.int64) for fine, coarse in pairwise(levels)]

    def lifted(pairs: np.ndarray, level: int) -> np.ndarray:
        return pairs >> 32 << 32 | parents[level][pairs & LOW_HALF]

    for level, coarse in enumerate(levels[1:]):
        pairs = distinct_pairs(guests[level + 1], lifted(guests[level], level))
        guests[level + 1] = pairs[coarse[pairs >> 32] != pairs & LOW_HALF]
    for level in reversed(range(len(levels))):
        if len(unwanted := _swallowed(levels[level], guests[level])):
            for lower in range(level + 1):
                pairs = guests[lower]
                for step in range(lower, level):
                    pairs = lifted(pairs, step)
                guests[lower] = guests[lower][~np.isin(pairs, unwanted)]
    return guests


def _swallowed(homes: np.ndarray, guests: np.ndarray) -> np.ndarray:
    """The guests whose whole home is with them at their host."""
    visits = homes[guests >> 32].astype(np.int64) << 32 | guests & LOW_HALF
    _, which, counts = np.unique(visits, return_inverse=True, return_counts=True)
    return guests[counts[which] == label_sums(homes)[visits >> 32]]
