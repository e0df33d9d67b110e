"""LFM's part in the tree: the covers that propose its groups, and the natural communities at its foot."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import checks
from ..cover.fitness import Fitness, FitnessChoice, compiled_fitness
from ..cover.raw import raw_cover
from ..cover.seeds import NO_GROUPS, Seeds, as_seeds
from ..errors import InputError
from ..graph.groups import Groups, offsets_of, owners
from ..graph.keys import WORD
from ..graph.network import Network
from ..kernel import partition
from ..parallel.workers import Workers
from .graph import LABEL, NONE, Graph, filled, label_count, row_sums, singletons
from .model import Model

MAX_LEVELS = 6
NATURAL = {1.0: "paper", 1.5: "density"}  # the α and the fitness of the natural levels
SAMPLED_LINKS, SWAPS = 50_000, 6  # for the test of clustering; and the swaps that each link is offered
LIFT, ERRORS = 1.05, 3.0  # by which the real clustering must exceed that of the shuffle
STEPS_A_LINK, ALWAYS_AFFORDABLE = 200, 8_000_000  # of the kernel, for one cover


@dataclass(frozen=True)
class Settings:
    """The caller's arguments, checked."""

    seed: int
    min_size: int
    max_levels: int
    max_size: int | None
    fitness: Fitness | None  # None is the paper's
    has_fitness: bool  # whether the caller gave one
    from_cliques: bool
    given: Groups  # the caller's starting sets, as the words of their nodes
    raw_weights: bool

    @classmethod
    def checked(
        cls,
        network: Network,
        seed: Any,
        min_size: Any,
        max_levels: Any,
        max_size: Any,
        fitness: Any,
        seeds: Any,
        raw_weights: Any,
    ) -> Self:
        seed, min_size = checks.whole_number("seed", seed), checks.whole_number("min_size", min_size, 1)
        max_levels = checks.whole_number("max_levels", max_levels, 1)
        if max_size is not None and (max_size := checks.whole_number("max_size", max_size, 1)) < min_size:
            raise InputError(f"max_size must be at least min_size, which is {min_size}, not {max_size}")
        (offsets, members), from_cliques = as_seeds(network, seeds)
        words = network.key_words[network.links.ranks[members]]
        given = Groups(offsets, words[np.lexsort((words, owners(offsets)))])
        growth = compiled_fitness(fitness), fitness is not None, from_cliques, given
        return cls(seed, min_size, max_levels, max_size, *growth, bool(raw_weights))

    def named(self) -> dict[str, str]:
        """Equal for searches that are the same."""
        sets = hashlib.sha256(self.given.offsets.tobytes() + self.given.members.tobytes()).hexdigest()[:8]
        return {
            "seed": str(self.seed),
            "min_size": str(self.min_size),
            "max_levels": str(self.max_levels),
            "max_size": str(self.max_size),
            "fitness": (self.fitness.name if self.fitness else "paper") if self.has_fitness else "default",
            "seeds": "cliques" if self.from_cliques else sets if len(self.given.members) else "nodes",
            "raw_weights": str(self.raw_weights),
        }


@dataclass(frozen=True, eq=False)
class Grower:
    """Runs covers, on the workers, and reduces each to a partition."""

    settings: Settings
    workers: Workers

    def of_nodes(self, model: Model, graph: Graph, fitness: FitnessChoice, alpha: float) -> np.ndarray:
        """With the caller's seeds, and with the caller's fitness in place of this one."""
        settings = self.settings
        network = graph.as_network(model.unit if settings.has_fitness else 1.0, model.total)
        seeds = Seeds(_starting_sets(graph, settings.given), settings.from_cliques)
        job = alpha, settings.seed, settings.fitness if settings.has_fitness else fitness, seeds
        with self.workers.map_on(network) as map_:
            return graph.pieces(map_(_homes, [job])[0])

    def again(
        self, model: Model, part: Graph, homes: np.ndarray, fitness: FitnessChoice, alpha: float
    ) -> np.ndarray:
        """As `of_nodes`, for a part of a graph, in which these homes grow first."""
        settings, (offsets, members) = self.settings, partition.by_label(homes, label_count(homes))
        network = part.as_network(model.unit if settings.has_fitness else 1.0, model.total, whole=True)
        fitness, seeds = (
            settings.fitness if settings.has_fitness else fitness,
            Seeds(Groups(offsets, members), settings.from_cliques),
        )
        return part.pieces(_homes(network, alpha, settings.seed, fitness, seeds, lambda: None))

    def of_units(self, graph: Graph, main: np.ndarray) -> np.ndarray:
        """Of a graph of communities, on the links between them."""
        return self._corrected(graph, graph.as_network(total=float(row_sums(*graph.rows[::2]) @ main)))

    def of_part(self, graph: Graph, total: float) -> np.ndarray:
        """Of some of the nodes of a graph with that volume."""
        return self._corrected(graph, graph.as_network(total=total, whole=True))

    def _corrected(self, graph: Graph, network: Network) -> np.ndarray:
        """Under another fitness, one community may take all."""
        return graph.pieces(_homes(network, 1.0, self.settings.seed, "corrected", Seeds(), lambda: None))


def _homes(
    network: Network, alpha: float, seed: int, fitness: Any, seeds: Seeds, checkpoint: Callable[[], None]
) -> np.ndarray:
    """Each node's best-linked community in the raw cover. A node in none has a label of its own.

    So has every node if growth takes more than linear work, as when each start runs up one long, rising path.
    """

    def between_spells(work: int) -> None:
        checkpoint()
        if work > ALWAYS_AFFORDABLE + STEPS_A_LINK * network.link_count:
            raise TimeoutError

    try:
        raw = raw_cover(network, alpha, seed, None, between_spells, fitness, seeds)
    except TimeoutError:
        return singletons(network.node_count)
    best, homes = np.zeros(network.node_count), np.full(network.node_count, NONE, LABEL)
    np.maximum.at(best, raw.members, raw.link)
    places = np.flatnonzero((raw.link == best[raw.members]) & (raw.link > 0))[::-1]  # of equals, the first
    homes[raw.members[places]] = owners(raw.offsets)[places]
    return filled(homes)


def _starting_sets(graph: Graph, given: Groups) -> Groups:
    if len(given.members) == 0:
        return NO_GROUPS
    order = np.argsort(graph.words)
    nodes = order[np.minimum(np.searchsorted(graph.words[order], given.members), len(order) - 1)]
    pairs = np.unique((owners(given.offsets) << 32 | nodes)[graph.words[nodes] == given.members])
    return Groups(offsets_of(np.unique_counts(pairs >> 32).counts), pairs.astype(np.uint32))


def is_clustered(model: Model, homes: np.ndarray, seed: int) -> bool:
    """Whether nodes close more triangles inside their homes than after the links of each home are shuffled.

    The mean clustering coefficient must be higher by 5%, and by three standard errors beyond that.
    """
    import igraph

    if (graph := model.plain_links) is None:
        return False
    nodes = np.flatnonzero(model.sampled(homes, SAMPLED_LINKS))
    nodes, numbers = nodes[np.argsort(homes[nodes], kind="stable")], np.full(len(graph), NONE, LABEL)
    numbers[nodes] = np.arange(len(nodes))
    inner = graph.aggregated(numbers, homes)
    sources, targets = inner.at_links(np.arange(len(inner))), inner.rows.neighbours.astype(np.int64)
    ends = np.array([sources, targets])[:, sources < targets]
    real, chance = (
        np.array(igraph.Graph(len(nodes), each.T.tolist()).transitivity_local_undirected(mode="zero"))
        for each in (ends, _swapped(ends, homes[nodes][ends[0]], seed))
    )
    excess = real - LIFT * chance
    return bool(len(excess) and excess.mean() > ERRORS * excess.std() / np.sqrt(len(excess)))


def _swapped(ends: np.ndarray, scopes: np.ndarray, seed: int) -> np.ndarray:
    """Pairs of links of one scope trade an end, wherever no loop or double link results. `scopes` ascend."""
    rng, paired = np.random.default_rng(seed % WORD), len(scopes) // 2 * 2
    for _ in range(2 * SWAPS):
        ends = np.where(rng.random(len(scopes)) < 0.5, ends, ends[::-1])[
            :, np.argsort(scopes + rng.random(len(scopes)))
        ]
        offered = np.array([ends[0, :paired], ends[1, np.arange(paired) ^ 1]])
        both = np.hstack([offered, ends])
        _, which, counts = np.unique(
            both.min(axis=0) << 32 | both.max(axis=0), return_inverse=True, return_counts=True
        )
        free = (
            (counts[which[:paired]] == 1)
            & (offered[0] != offered[1])
            & (scopes[:paired] == scopes[np.arange(paired) ^ 1])
        )
        free = np.flatnonzero(free & free[np.arange(paired) ^ 1])
        ends[1, free] = offered[1, free]
    return ends
