"""Seeded random graphs, with the groups that were planted in them."""

from collections.abc import Callable

import igraph
import numpy as np

from .networks import Dataset

# The share of a node's links that go anywhere, the share of nodes that overlap, and their groups each.
PLANTED_SETTINGS = [(0.1, 0.1, 2), (0.3, 0.1, 2), (0.3, 0.3, 2), (0.3, 0.1, 4), (0.5, 0.1, 2)]

# A node's mean links inside its group of 25, of 125, of 625, and beyond.
THREE_LEVEL_SETTINGS = [(8, 5, 3, 2), (10, 3, 1.5, 1), (7, 4, 4, 4)]

RANDOM_WEIGHTS: dict[str, Callable[[np.random.Generator, int], np.ndarray | None]] = {
    "none": lambda rng, count: None,
    "uniform": lambda rng, count: rng.uniform(0, 1, count),
    "exponential": lambda rng, count: rng.exponential(1, count),
    "log-normal": lambda rng, count: rng.lognormal(0, 2, count),
    "Pareto": lambda rng, count: 1 + rng.pareto(1, count),
}


def _simple(n: int, ends: np.ndarray, groups: list[list[int]]) -> Dataset:
    ends = np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1)
    pairs = np.unique(ends[:, 0] * n + ends[:, 1])
    return Dataset(igraph.Graph(n=n, edges=np.column_stack(np.divmod(pairs, n))), groups)


def erdos_renyi(n: int, mean_degree: float, seed: int = 0) -> Dataset:
    return _simple(n, np.random.default_rng(seed).integers(n, size=(round(n * mean_degree / 2), 2)), [])


def hierarchical(k3: float, seed: int = 0) -> tuple[Dataset, list[list[int]]]:
    """The paper's benchmark with its 16 groups of 32, and the 4 supergroups.

    A node has on average 16 links in its group, 16 to the rest of its supergroup and k3 to the others.
    """
    u, v = np.triu_indices(512, 1)
    chance = np.select([u // 32 == v // 32, u // 128 == v // 128], [16 / 31, 16 / 96], k3 / 384)
    linked = np.random.default_rng(seed).random(len(u)) < chance
    nodes = np.arange(512)
    return _simple(512, np.column_stack([u, v])[linked], nodes.reshape(16, 32).tolist()), nodes.reshape(
        4, 128
    ).tolist()


def planted_overlap(
    mixing: float,
    overlapping: float,
    memberships: int,
    seed: int = 0,
    n: int = 5000,
    degrees: tuple[float, float] = (10, 50),
    exact: bool = False,
) -> Dataset:
    """Power-law degrees (exponent 2.7), in groups of 20 to 100 (log-uniform).

    The share `mixing` of each node's links goes anywhere, the rest evenly to its groups. The share
    `overlapping` of the nodes is in `memberships` groups. Degrees and shares hold on average, so by chance
    some nodes have few links to a group of theirs. With `exact` they hold for each node, which is easier.
    Repeated links are dropped, so dense groups get somewhat fewer than their due.
    """
    rng = np.random.default_rng(seed)
    least, most = (degree**-1.7 for degree in degrees)
    degree = (least + rng.random(n) * (most - least)) ** (-1 / 1.7)
    counts = np.where(rng.permutation(n) < overlapping * n, memberships, 1)
    nodes = rng.permutation(np.repeat(np.arange(n), counts))
    sizes = np.exp(rng.uniform(np.log(20), np.log(100), len(nodes) // 20)).round().astype(int)
    sizes = sizes[np.cumsum(sizes) <= len(nodes)]
    left_over = np.arange(len(nodes) - sizes.sum()) % len(sizes)
    group = np.concatenate([np.repeat(np.arange(len(sizes)), sizes), left_over])

    def ends_of(expected: np.ndarray) -> np.ndarray:
        drawn = (expected + rng.random(len(expected))).astype(int) if exact else rng.poisson(expected)
        return rng.permutation(np.repeat(np.arange(len(expected)), drawn))

    def paired(ends: np.ndarray) -> np.ndarray:
        return ends[: len(ends) // 2 * 2].reshape(-1, 2)

    inner = ends_of((1 - mixing) * degree[nodes] / counts[nodes])
    inner = paired(inner[np.argsort(group[inner], kind="stable")])
    inner = nodes[inner[group[inner[:, 0]] == group[inner[:, 1]]]]
    outer = paired(ends_of(mixing * degree))
    parts = np.split(nodes[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group))[:-1])
    return _simple(n, np.concatenate([inner, outer]), [sorted(set(part.tolist())) for part in parts])


def paper_sized(seed: int = 0, n: int = 775_000) -> igraph.Graph:
    """Planted overlapping groups at the size of the paper's web graph: 775,000 nodes, 4.7 million links."""
    return planted_overlap(0.2, 0.1, 2, seed, n, degrees=(6.65, 1000), exact=True).graph


def _linked_within(
    rng: np.random.Generator, group: np.ndarray, expected: np.ndarray, exact: bool = False
) -> np.ndarray:
    """Random links inside each group. Place i gets expected[i] of them: on average, or up to rounding."""
    drawn = (expected + rng.random(len(expected))).astype(int) if exact else rng.poisson(expected)
    ends = rng.permutation(np.repeat(np.arange(len(expected)), drawn))
    ends = ends[np.argsort(group[ends], kind="stable")]
    pairs = ends[: len(ends) // 2 * 2].reshape(-1, 2)
    return pairs[group[pairs[:, 0]] == group[pairs[:, 1]]]


def _activity(rng: np.random.Generator, n: int) -> np.ndarray:
    """A power law (exponent 2.7) over a range of five to one, with mean 1."""
    drawn = (1 + rng.random(n) * (5**-1.7 - 1)) ** (-1 / 1.7)
    return drawn / drawn.mean()


def three_levels(
    degrees: tuple[float, float, float, float], seed: int = 0, tops: int = 8, exact: bool = True
) -> tuple[igraph.Graph, list[list[list[int]]]]:
    """Groups of 25, within groups of 125, within `tops` groups of 625; and those three levels.

    `degrees` are a node's mean numbers of links inside each scale and beyond. Degrees are heavy-tailed.
    With `exact` each node's links divide in that proportion. Without, they fall by chance, and some nodes
    have hardly a link to their smallest group. Repeated links are dropped.
    """
    rng, n = np.random.default_rng(seed), 625 * tops
    activity, nodes = _activity(rng, n), rng.permutation(n)
    ends, below = [], 1
    for size, degree in zip((25, 125, 625, n), degrees, strict=True):
        expected = activity * degree / max(1 - below / size, 0.1)
        pairs = _linked_within(rng, np.arange(n) // size, expected, exact)
        ends.append(pairs[pairs[:, 0] // below != pairs[:, 1] // below])
        below = size
    levels = [np.sort(nodes.reshape(-1, size)).tolist() for size in (25, 125, 625)]
    return _simple(n, nodes[np.concatenate(ends)], []).graph, levels


def planted_hubs(seed: int = 0, n: int = 4000, degree: float = 12) -> tuple[Dataset, list[int]]:
    """Groups of 20 to 60, a fifth of the links at random; and the hubs among the nodes.

    One node in 50 is a hub: an ordinary member of 4 to 10 groups, with an ordinary member's links in each.
    """
    rng = np.random.default_rng(seed)
    sizes = rng.integers(20, 61, n // 20)
    sizes = sizes[np.cumsum(sizes) <= n]
    group = np.concatenate([np.repeat(np.arange(len(sizes)), sizes), np.arange(n - sizes.sum()) % len(sizes)])
    nodes, hubs = np.arange(n), rng.choice(n, n // 50, replace=False)
    for hub in hubs:
        others = np.delete(np.arange(len(sizes)), group[hub])
        further = rng.choice(others, rng.integers(3, 10), replace=False)
        nodes, group = np.append(nodes, [hub] * len(further)), np.append(group, further)
    expected = degree * _activity(rng, len(nodes))
    inner = _linked_within(rng, group, 0.8 * expected)
    outer = _linked_within(rng, np.zeros(len(nodes), int), 0.2 * expected)
    groups = [np.sort(nodes[group == each]).tolist() for each in range(len(sizes))]
    return _simple(n, nodes[np.concatenate([inner, outer])], groups), sorted(hubs.tolist())


def groups_in_noise(seed: int = 0, n: int = 3000, groups: int = 5, size: int = 20) -> Dataset:
    """A random graph of mean degree 8, with a few groups in which 60% of the pairs are linked too."""
    rng = np.random.default_rng(seed)
    planted = rng.permutation(n)[: groups * size].reshape(groups, size)
    pairs = planted[:, np.column_stack(np.triu_indices(size, 1))].reshape(-1, 2)
    ends = [pairs[rng.random(len(pairs)) < 0.6], rng.integers(n, size=(4 * n, 2))]
    return _simple(n, np.concatenate(ends), np.sort(planted).tolist())


def with_more_links(graph: igraph.Graph, share: float, seed: int = 0) -> igraph.Graph:
    """A copy without attributes, with that share of new links between random nodes."""
    n, count = graph.vcount(), max(1, round(share * graph.ecount()))
    added = np.random.default_rng(seed).integers(n, size=(count, 2))
    return _simple(n, np.concatenate([np.array(graph.get_edgelist()), added]), []).graph


def drifting_groups(
    steps: int, seed: int = 0, groups: int = 24, size: int = 60, degree: float = 12
) -> tuple[list[igraph.Graph], list[list[int]], list[list[int]]]:
    """A series in which every other group slowly splits in half; with the groups at its start and its end.

    A node has `degree` links in its group and a quarter as many anywhere. Those between two halves give way
    to links inside them, by equal steps. Each pair draws its lot once, so a step changes few links.
    """
    n, half = groups * size, size // 2
    u, v = np.triu_indices(n, 1)
    lots = np.random.default_rng(seed).random(len(u))
    together = u // size == v // size
    splitting = together & (u // size % 2 == 0)
    side = np.where(u // half == v // half, 1, -1) * splitting
    graphs = []
    for done in np.linspace(0, 1, steps + 1):
        chance = degree / 4 / n + together * degree / size * (1 + side * done)
        graphs.append(_simple(n, np.column_stack([u, v])[lots < chance], []).graph)
    whole = np.arange(n).reshape(groups, size)
    return graphs, whole.tolist(), whole[::2].reshape(-1, half).tolist() + whole[1::2].tolist()


def grid(links: int) -> igraph.Graph:
    side = round((links / 2) ** 0.5)
    return igraph.Graph.Lattice([side, side], circular=False)


def roads(links: int, seed: int = 0) -> igraph.Graph:
    """A random two thirds of a grid's links: nearly planar, of mean degree 2.7, with dead ends."""
    graph = grid(links * 3 // 2)
    return graph.subgraph_edges(np.random.default_rng(seed).permutation(graph.ecount())[:links].tolist())


def wheel(links: int) -> igraph.Graph:
    rim = np.arange(1, links // 2 + 1)
    ends = np.column_stack([np.tile(rim, 2), np.concatenate([np.roll(rim, 1), 0 * rim])])
    return _simple(len(rim) + 1, ends, []).graph


def rising_path(links: int) -> igraph.Graph:
    """Each link weighs one more than the one before."""
    graph = igraph.Graph.Ring(links + 1, circular=False)
    graph.es["weight"] = np.arange(1.0, links + 1).tolist()
    return graph
