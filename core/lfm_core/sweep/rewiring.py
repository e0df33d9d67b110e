"""A graph with the degrees and weights of another, and no other structure."""

import numpy as np

from ..graph.keys import WORD
from ..graph.network import Network

ROUNDS = 8  # each offers every link one swap


def rewired(network: Network, seed: int) -> Network:
    """Swap the ends of random pairs of links wherever no loop or double link results; shuffle the weights.

    With direction, each node also keeps its numbers of arriving, leaving and mutual links. This is igraph's
    `rewire`, done in whole rounds on arrays: that one keeps no weights, and draws on a global generator.
    """
    rng = np.random.default_rng(seed % WORD)
    lower, higher, weights = network.pairs()
    forward = np.full(len(lower), 0.5) if network.upward is None else network.upward
    mutual = (forward > 0) & (forward < 1)
    sources, targets = np.where(forward == 0, higher, lower), np.where(forward == 0, lower, higher)
    for _ in range(ROUNDS):
        flip = mutual & (rng.random(len(mutual)) < 0.5)
        sources, targets = np.where(flip, targets, sources), np.where(flip, sources, targets)
        for kind in (mutual, ~mutual):
            _swap_targets(sources, targets, rng.permutation(np.flatnonzero(kind)))
    if network.upward is None:
        return Network.from_arrays(network.node_count, sources, targets, rng.permutation(weights))
    back = (weights * (1 - forward))[mutual]
    there = weights * np.where(mutual, forward, 1.0)
    ends = np.concatenate([sources, targets[mutual]]), np.concatenate([targets, sources[mutual]])
    shuffled = rng.permutation(np.concatenate([there, back]))
    return Network.from_arrays(network.node_count, *ends, shuffled, directed=True)


def _swap_targets(sources: np.ndarray, targets: np.ndarray, links: np.ndarray) -> None:
    """Trade targets between the first half of `links` and the second."""
    half = len(links) // 2
    if half == 0:
        return
    links = links[: 2 * half]
    offered = np.roll(targets[links], half)
    pairs = np.concatenate([_packed(sources[links], offered), _packed(sources, targets)])
    order = np.argsort(pairs)
    twice = np.flatnonzero(np.diff(pairs[order]) == 0)
    taken = np.zeros(len(pairs), bool)
    taken[order[twice]] = taken[order[twice + 1]] = True
    fine = ~taken[: 2 * half] & (sources[links] != offered)
    fine &= np.roll(fine, half)
    targets[links[fine]] = offered[fine]


def _packed(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.minimum(a, b).astype(np.uint64) << np.uint64(32) | np.maximum(a, b)
