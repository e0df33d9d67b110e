"""How much a division into communities tells about the links, in nats, and what it costs to state."""

from typing import NamedTuple

import numpy as np

from .graph import Graph, divergence, label_sums, label_values, ratio

WEIGHTS_DOUBT = 1.5  # random weights make a community look up to about this much clearer


class Fit(NamedTuple):
    """Figures for each scope of a graph whose nodes are divided into communities."""

    inside: np.ndarray  # the share of the link weight that lies inside a community
    chance: np.ndarray  # the share that the nodes' strengths alone would put there
    links: np.ndarray  # how many equal links would tell as much
    price: np.ndarray  # of naming each node's community

    @property
    def modularity(self) -> np.ndarray:
        return self.inside - self.chance

    @property
    def evidence(self) -> np.ndarray:
        return self.links * divergence(self.inside, self.chance)

    @property
    def saving(self) -> np.ndarray:
        return self.evidence - self.price


def fit(graph: Graph, labels: np.ndarray) -> Fit:
    scopes, sizes, nodes = label_values(labels, graph.scopes), label_sums(labels), np.bincount(graph.scopes)
    return Fit(
        inside=_inside(graph, labels),
        chance=_chance(graph, label_sums(labels, graph.strengths), scopes),
        links=effective_links(graph.totals, np.bincount(graph.scopes, graph.squares)),
        price=np.bincount(scopes, sizes * np.log(nodes[scopes] / np.maximum(sizes, 1)), len(nodes)),
    )


def _inside(graph: Graph, labels: np.ndarray) -> np.ndarray:
    return ratio(np.bincount(graph.scopes, graph.own_links(labels)), graph.totals)


def _chance(graph: Graph, volumes: np.ndarray, scopes: np.ndarray) -> np.ndarray:
    """For communities of these volumes and scopes. Chance can put no link between a node and itself."""
    pairs = np.bincount(scopes, ratio(volumes, graph.totals[scopes]) ** 2, len(graph.totals))
    return ratio(pairs - graph.loop_chances, 1 - graph.loop_chances)


def fitted_resolution(graph: Graph, labels: np.ndarray) -> np.ndarray:
    """For each scope, the resolution at which modularity is the likelihood of communities this distinct."""
    chance = _chance(graph, label_sums(labels, graph.strengths), label_values(labels, graph.scopes))
    return _resolution(_inside(graph, labels), chance)


def fitted_resolution_of(graph: Graph, between: Graph, volumes: np.ndarray) -> np.ndarray:
    """The same from the graph of the communities, and their volumes."""
    return _resolution(1 - ratio(between.totals, graph.totals), _chance(graph, volumes, between.scopes))


def _resolution(inside: np.ndarray, chance: np.ndarray) -> np.ndarray:
    inside, chance = np.clip(inside, 1e-3, 0.999), np.clip(chance, 1e-12, 0.999)
    within, between = inside / chance, (1 - inside) / (1 - chance)
    contrast = np.maximum(within / between, 1.001)
    return np.where(contrast > 1.001, (within - between) / np.log(contrast), 1.0)


def effective_links(strength: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """Half of Kish's effective number of link ends: the plain count if weights are equal, else less."""
    return ratio(strength, squares) * strength / 2


def community_evidence(graph: Graph, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each community: what it tells about its members' links, and the price of naming its members."""
    scopes, sizes = label_values(labels, graph.scopes), label_sums(labels)
    volumes = label_sums(labels, graph.strengths)
    inside = ratio(label_sums(labels, graph.own_links(labels)), volumes)
    links = effective_links(volumes, label_sums(labels, graph.squares))
    price = sizes * np.log(np.bincount(graph.scopes)[scopes] / sizes)
    # Nodes whose links all happen to be light are not for that a smaller target.
    ends = label_sums(labels, graph.degrees)
    chance = np.maximum(ratio(volumes, graph.totals[scopes]), ratio(ends, np.bincount(scopes, ends)[scopes]))
    return links * divergence(inside, chance), price


def tested_evidence(graph: Graph, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same, with the weights or without: whichever tells more of each community."""
    (evidence, price), bare = community_evidence(graph, labels), graph.bare
    if bare is graph:
        return evidence, price
    return np.maximum(evidence / WEIGHTS_DOUBT, community_evidence(bare, labels)[0]), price


def clarities(graph: Graph, labels: np.ndarray) -> np.ndarray:
    """Each community's evidence over its price."""
    return ratio(*tested_evidence(graph, labels))


def community_savings(graph: Graph, labels: np.ndarray) -> np.ndarray:
    """What each community saves, or 0 if it does not pay its price."""
    evidence, price = community_evidence(graph, labels)
    return np.maximum(evidence - price, 0.0)


def net_saving(graph: Graph, labels: np.ndarray) -> float:
    """What all communities save, less what the others lose."""
    evidence, price = tested_evidence(graph, labels)
    return float((evidence - price).sum())


def effective_number(graph: Graph, labels: np.ndarray) -> float:
    return effective_number_of(label_sums(labels, graph.sizes))


def effective_number_of(sizes: np.ndarray) -> float:
    """The number of equal communities that would have the same entropy."""
    shares = sizes / sizes.sum()
    return float(np.exp(-(shares * np.log(shares)).sum()))
