"""Sums over a cover that counts each node in its home alone. `homes` has NONE for a node without links."""

import math

import numpy as np

from .arithmetic import divergence, mix
from .jit import busy_entry, entry, inlined
from .state import NONE, Links, link_weight


@busy_entry
def by_label(labels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A counting sort: the label c stands at positions[offsets[c]:offsets[c + 1]]."""
    offsets = np.zeros(count + 2, np.int64)
    for label in labels:
        offsets[label + 2] += label != NONE
    for label in range(count):
        offsets[label + 2] += offsets[label + 1]
    positions = np.empty(offsets[-1], np.uint32)
    for position, label in enumerate(labels):
        if label != NONE:
            positions[offsets[label + 1]] = position
            offsets[label + 1] += 1
    return offsets[:-1], positions


@entry
def divergences(links: Links, homes: np.ndarray, count: int) -> tuple[float, float, bool]:
    """KL(q ‖ p); the same for the bare links, with no weight or direction; and whether any joins two homes.

    q is the share of the link weight that lies inside a home, p the share that chance would put there.
    """
    arriving, leaving, degrees = np.zeros(count), np.zeros(count), np.zeros(count)
    inside, ends_inside, ends = 0.0, 0, max(1, len(links.neighbours))
    for node, home in enumerate(homes):
        if home != NONE:
            arriving[home] += links.volumes[node]
            leaving[home] += links.strengths[node] - links.volumes[node]
            degrees[home] += links.offsets[node + 1] - links.offsets[node]
            for at in range(links.offsets[node], links.offsets[node + 1]):
                same = homes[links.neighbours[at]] == home
                inside += link_weight(links, at) * same
                ends_inside += same
    chance = bare_chance = 0.0
    for home in range(count):
        chance += arriving[home] / links.total * (leaving[home] / links.total)
        bare_chance += (degrees[home] / ends) * (degrees[home] / ends)
    bare = divergence(ends_inside / ends, bare_chance)
    return divergence(inside / (2.0 * links.total), chance), bare, ends_inside < len(links.neighbours)


@entry
def signature(offsets: np.ndarray, members: np.ndarray) -> int:
    """A hash of a family of groups, whatever their order and that of their members."""
    total = np.uint64(0)
    for group in range(len(offsets) - 1):
        word = np.uint64(0)
        for node in members[offsets[group] : offsets[group + 1]]:
            word += mix(np.uint64(node))
        total += mix(word) if word else word
    return int(np.int64(total))


@entry
def agreement(homes: np.ndarray, count: int, other_homes: np.ndarray, other_count: int) -> float:
    """How alike two partitions are, from 0 to 1.

    This is the paper's NMI with each community weighed by its entropy, so that the many tiny ones, which any
    two covers share, do not hide a change in the large ones.
    """
    offsets, residents = by_label(homes, count)
    n = len(residents)
    other_sizes, shared = np.zeros(other_count, np.int64), np.zeros(other_count, np.int64)
    for node in residents:
        other_sizes[other_homes[node]] += 1
    other_told, told, entropy = np.zeros(other_count), 0.0, 0.0
    for home in range(count):
        nodes, most = residents[offsets[home] : offsets[home + 1]], 0.0
        for node in nodes:
            shared[other_homes[node]] += 1
        for node in nodes:
            other = other_homes[node]
            if shared[other]:
                information = _information(len(nodes), other_sizes[other], shared[other], n)
                most, other_told[other], shared[other] = (
                    max(most, information),
                    max(other_told[other], information),
                    0,
                )
        told, entropy = told + most, entropy + _entropy(len(nodes), n)
    other_sum = other_entropy = 0.0
    for other in range(other_count):
        other_sum, other_entropy = (
            other_sum + other_told[other],
            other_entropy + _entropy(other_sizes[other], n),
        )
    if entropy == 0.0 or other_entropy == 0.0:
        return 1.0 if entropy == other_entropy else 0.0
    return min(1.0, (told / entropy + other_sum / other_entropy) / 2.0)


@inlined
def _h(count: int, n: int) -> float:
    """−p log p, for p = count / n."""
    return -count / n * math.log(count / n) if count else 0.0


@inlined
def _entropy(size: int, n: int) -> float:
    """Of being in a community of this size, as a yes/no variable."""
    return _h(size, n) + _h(n - size, n)


@inlined
def _information(x: int, y: int, shared: int, n: int) -> float:
    """What communities of x and y nodes tell of each other; 0 if one is more like the complement."""
    agree, differ = _h(shared, n) + _h(n - x - y + shared, n), _h(x - shared, n) + _h(y - shared, n)
    return _entropy(x, n) + _entropy(y, n) - agree - differ if agree > differ else 0.0
