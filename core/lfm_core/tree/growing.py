"""LFM covers of the tree's graphs, reduced to one home for each node."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .. import checks
from ..cover.fitness import Fitness, as_fitness, compiled_fitness
from ..cover.raw import raw_cover
from ..cover.seeds import NO_GROUPS, Seeds, as_seeds
from ..graph.groups import Groups, offsets_of, owners
from ..graph.network import Network
from .evidence import fitted_resolution
from .graph import LABEL, NONE, Graph, chosen, ratio
from .ground import Ground
from .polishing import moved

SCOPE_TOTAL = 2.0**40  # each of several scopes is scaled to this strength


@dataclass(frozen=True)
class Search:
    """How communities are grown and judged."""

    seed: int
    min_size: int
    growth: Fitness | None  # what covers of the nodes maximise; None is the paper's fitness
    reported: Fitness | None  # what cores maximise
    from_cliques: bool
    given: Groups  # the caller's starting sets, as the nodes' words
    unit: float  # the caller's weight for an inner weight of 1

    @classmethod
    def checked(cls, ground: Ground, seed: Any, min_size: Any, fitness: Any, seeds: Any) -> Self:
        seed, min_size = checks.whole_number("seed", seed), checks.whole_number("min_size", min_size, 1)
        growth = compiled_fitness("corrected" if fitness is None else fitness)
        (offsets, members), from_cliques = as_seeds(ground.network, seeds)
        stand_ins = ground.stand_ins[members]
        sizes = np.bincount(owners(offsets)[stand_ins >= 0])
        given = Groups(offsets_of(sizes), ground.given.words[stand_ins[stand_ins >= 0]])
        return cls(
            seed,
            min_size,
            growth,
            None if fitness is None else growth,
            from_cliques,
            given,
            1.0 if fitness is None else ground.network.unit,
        )

    @property
    def label(self) -> str:
        """Equal for searches that are the same."""
        sets = hashlib.sha256(self.given.offsets.tobytes() + self.given.members.tobytes()).hexdigest()[:8]
        fitness = (
            "default" if self.growth and not self.reported else self.growth.name if self.growth else "paper"
        )
        return f"{self.seed} {self.min_size} {fitness} {'cliques' if self.from_cliques else sets}"

    @property
    def between_levels(self) -> "Search":
        """Steps up and down take the corrected fitness: under others, one community may take all."""
        return replace(self, growth=as_fitness("corrected"), from_cliques=False, given=NO_GROUPS, unit=1.0)


def natural_homes(
    graph: Graph, alpha: float, search: Search, checkpoint: Callable[[], None] = lambda: None
) -> np.ndarray:
    """Each node's best-linked community in the raw cover. A node in none has a home of its own."""
    network = _with_equal_scopes(graph) if len(graph.totals) > 1 else graph.as_network(search.unit)
    seeds = Seeds(_starting_sets(graph, search.given), search.from_cliques)
    raw = raw_cover(network, alpha, search.seed, None, lambda work: checkpoint(), search.growth, seeds)
    best = np.zeros(len(graph))
    np.maximum.at(best, raw.members, raw.link)
    places = np.flatnonzero((raw.link == best[raw.members]) & (raw.link > 0))[::-1]  # of equals, the first
    homes = np.full(len(graph), NONE, LABEL)
    homes[raw.members[places]] = owners(raw.offsets)[places]
    return chosen(homes >= 0, homes, np.arange(len(graph), dtype=LABEL))


def grown_homes(
    graph: Graph, alpha: float, search: Search, checkpoint: Callable[[], None] = lambda: None
) -> np.ndarray:
    """The same after single moves, which give the nodes that the cover left out a home."""
    homes = natural_homes(graph, alpha, search, checkpoint)
    return moved(graph, homes, fitted_resolution(graph, homes))


def _with_equal_scopes(graph: Graph) -> Network:
    """The kernel knows one total strength. Scaled to the same, each scope grows as if it were alone."""
    factors = graph.at_links(ratio(np.array(SCOPE_TOTAL), graph.totals)[graph.scopes])
    network = graph.with_weights(np.maximum(np.round(graph.rows.weights * factors), 1.0)).as_network()
    return replace(network, links=network.links._replace(total=SCOPE_TOTAL / 2))


def _starting_sets(graph: Graph, given: Groups) -> Groups:
    if len(given.members) == 0:
        return NO_GROUPS
    order = np.argsort(graph.words)
    nodes = order[np.minimum(np.searchsorted(graph.words[order], given.members), len(order) - 1)]
    pairs = np.unique((owners(given.offsets) << 32 | nodes)[graph.words[nodes] == given.members])
    return Groups(offsets_of(np.unique_counts(pairs >> 32).counts), pairs.astype(np.uint32))
