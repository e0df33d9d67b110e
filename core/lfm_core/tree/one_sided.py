"""The model of a graph whose nodes link to each other: a nested, degree-corrected planted partition."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..graph.groups import Groups, owners
from ..graph.network import Network
from ..kernel import partition, results
from ..results import Cover
from .compiled import Rows
from .compiled.guests import find_residents
from .compiled.partitions import share_bundles
from .graph import (
    LABEL,
    LOW_HALF,
    NONE,
    Graph,
    label_count,
    label_sums,
    label_values,
    ratio,
    renumbered,
    singletons,
)
from .memo import Held
from .model import Gap, Model, Targets
from .significance import heavy_cuts, log_choices
from .sketches import node_sketches

POWERS = [1.0, 0.7, 0.5, 0.35, 0.25, 0.18, 0.12, 0.08, 0.04, 0.02, 0.01, 0.0]
EVEN_ENOUGH = 0.75  # weights are, if they tell as much as this share of equal links would
LIGHTEST = 2.0**-40  # beside the heaviest link, and the reverse, so that no sum loses a link or overflows
APART = 0.5  # of its price: the best cut of a random graph earns nearly that


def links_of_network(network: Network) -> Graph:
    """Over the network's inner nodes, with the weight in either direction, or 1 if there is none."""
    links = network.links
    weights = links.weights / 2 if len(links.weights) else np.ones(len(links.neighbours))
    return Graph.of(Rows(links.offsets, links.neighbours, weights), network.key_words[links.ranks])


def evening_power(weights: np.ndarray) -> float:
    """The highest power that leaves these weights even enough."""
    logs = np.log(weights)
    logs -= logs.max(initial=-np.inf)

    def is_even(weights: np.ndarray) -> bool:
        return bool(weights.sum() ** 2 >= EVEN_ENOUGH * len(weights) * (weights**2).sum())

    return next(power for power in POWERS if is_even(np.exp(power * logs)))


class OneSided(Model):
    sides, noun = 1, "vertices"

    def __init__(self, network: Network, held: Held, power: float = 1.0, roots: np.ndarray | None = None):
        self._network, self.given, self.held, self.power = network, links_of_network(network), held, power
        self.graph, self.vertices = self.given, network.vertices
        self.roots = self.given.pieces(np.zeros(len(self.given), LABEL)) if roots is None else roots
        self.whole = self.given.degrees == 0
        self.unit = network.unit
        if len(network.links.weights):
            self.graph, factor = self._in_links()
            self.unit = network.unit * factor

    def _in_links(self) -> tuple[Graph, float]:
        """The weights to their power, scaled so that they add up to their effective number (Kish 1965)."""
        main = self.given.at_links(self.main)
        heaviest = float(self.given.rows.weights[main].max())
        with np.errstate(all="ignore"):
            weights = np.exp(self.power * (np.log(self.given.rows.weights) - math.log(heaviest)))
        weights = np.clip(weights, LIGHTEST, 1 / LIGHTEST)
        factor = float(weights[main].sum() / (weights[main] ** 2).sum())
        return self.given.with_weights(weights * factor), heaviest / factor

    def even_power(self) -> float:
        if not len(self._network.links.weights):
            return 1.0
        return evening_power(self.given.rows.weights[self.given.at_links(self.main)])

    def gap(self, fine: np.ndarray, coarse: np.ndarray, within: np.ndarray | None = None) -> Gap:
        units = fine if within is None else renumbered(np.where(within, fine, NONE))
        scopes, main = renumbered(label_values(units, coarse)), label_values(units, self.main)
        return LinkGap(self.graph.aggregated(units, coarse), scopes, main, units, self.total, self.graph)

    def find_pieces(self, homes: np.ndarray) -> np.ndarray:
        return self.graph.pieces(homes)

    def network(self, memberships: Sequence[tuple[np.ndarray, np.ndarray]]) -> Network:
        return self._network

    @cached_property
    def sketches(self) -> np.ndarray:
        return node_sketches(self._network)

    def digest(self, levels: Sequence[np.ndarray]) -> str:
        hashed = hashlib.sha256()
        for array in (*self._network.links[:4], self.graph.words, *map(renumbered, levels)):
            hashed.update(np.ascontiguousarray(array).data)
        return hashed.hexdigest()[:32]

    def reaches(self, homes: np.ndarray, guests: np.ndarray) -> np.ndarray:
        found = np.zeros(len(guests), bool)
        find_residents(self.graph.rows, homes, guests, found)
        return found

    def is_significant(self, levels: Sequence[Cover]) -> bool:
        """Small separate components do not count."""
        vertices = self.vertices[self.main]
        return any(
            each.significant is not None and each.significant[each.homes[vertices]].any() for each in levels
        )

    def notes(self, primary: Cover, significant: bool) -> list[str]:
        notes = []
        if self.power != 1:
            notes.append(
                "A few heavy links would hide the communities, so these were found on the weights raised to "
                f"the power {self.power:g}. Fitness and shares use the weights as given."
            )
        if not significant and (count := sum(bool(community.significant) for community in primary)):
            notes.append(
                "The largest component has no significant community. "
                f"Small separate components have {count:,}, which the verdict on the graph leaves out."
            )
        return notes

    def targets(self, homes: np.ndarray, guests: np.ndarray) -> Targets:
        nodes = np.concatenate([singletons(len(homes)), (guests >> 32).astype(LABEL)])
        offsets, order = partition.by_label(nodes, len(homes))
        communities = np.concatenate([homes, (guests & LOW_HALF).astype(LABEL)])[order]
        usual = label_sums(homes, self.inner_weights(homes)) / label_sums(homes)
        return Targets(
            self.graph.rows, self.graph.volumes / self.total, Groups(offsets, communities), homes, usual
        )

    def evidence(self, homes: np.ndarray) -> np.ndarray:
        """A part of a component is tested within that, and a whole component within the whole graph."""
        roots, sizes = label_values(homes, self.roots), label_sums(homes)
        roots[sizes == label_sums(self.roots)[roots]] = -1
        surprises = np.zeros(len(sizes))
        for look, totals in self._looks:
            inner, volumes = (
                label_sums(homes, (self if look is self.graph else look).inner_weights(homes)),
                label_sums(homes, look.volumes),
            )
            surprises = np.maximum(surprises, _surprise(inner / 2, volumes - inner, totals[roots] / 2))
        return surprises - math.log(len(self._looks)) - log_choices(self._node_counts[roots], sizes)

    def surprises(self, groups: Groups) -> np.ndarray:
        """The evidence of groups that may overlap, in the whole graph and before the price of naming."""
        members, found = groups.members.astype(np.uint32), np.zeros(len(groups.offsets) - 1)
        group = owners(groups.offsets)
        for look, totals in self._looks:
            ends = results.inner_links(look.as_network().links, groups.offsets, members) / 2
            inner, volumes = (np.bincount(group, each, len(found)) for each in (ends, look.volumes[members]))
            found = np.maximum(found, _surprise(inner / 2, volumes - inner, totals[-1] / 2))
        return found - math.log(len(self._looks))

    @cached_property
    def _node_counts(self) -> np.ndarray:
        return self._held_totals("nodes", 1.0 * ~self.whole)

    @cached_property
    def _looks(self) -> list[tuple[Graph, np.ndarray]]:
        """All links, and the heavier ones, each as 1; with the volume of each root, and last of the graph."""
        weights, looks = self.given.rows.weights, [self.given]
        if len(self._network.links.weights):
            cuts = heavy_cuts(weights[self.given.at_links(self.main)], self._network.unit, self.held)
            looks = [self.given.with_weights(1.0 * (weights >= cut)) for cut in cuts]
        return [(look, self._held_totals(f"volume {turn}", look.volumes)) for turn, look in enumerate(looks)]

    def _held_totals(self, name: str, values: np.ndarray) -> np.ndarray:
        totals = label_sums(self.roots, values)
        whole, largest = self.held.figure(f"all {name}", float(totals.sum())), totals == totals.max(initial=0)
        totals[largest] = self.held.figure(name, float(totals.max(initial=0)))
        return np.append(totals, whole)


def _divergence(share: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """KL(share ‖ chance) for yes/no events, in nats; 0 unless the share is the larger."""
    from scipy.special import rel_entr

    share, chance = np.clip(share, 0.0, 1.0), np.clip(chance, 1e-12, 1 - 1e-12)
    return np.asarray((rel_entr(share, chance) + rel_entr(1 - share, 1 - chance)) * (share > chance))


def _surprise(inner: np.ndarray, crossing: np.ndarray, links: np.ndarray) -> np.ndarray:
    """−log of the probability that pairing all link ends at random leaves a set so many inner links.

    It is 0 for a set that has no more of them than expected.
    """
    links, volumes = np.maximum(links, inner + crossing), 2 * inner + crossing
    ways = log_choices(links, inner) + log_choices(links - inner, crossing) + crossing * math.log(2)
    return np.where(4 * links * inner > volumes**2, log_choices(2 * links, volumes) - ways, 0.0)


@dataclass(frozen=True, eq=False)
class LinkGap(Gap):
    nodes: Graph

    def savings(self, labels: np.ndarray) -> np.ndarray:
        """m · KL(q ‖ p) − naming − log(m) / 2, if groups hold the share q of m links, and by chance p."""
        votes, count, volumes = self._votes, label_count(self.scopes), self.graph.volumes
        links = label_sums(self.scopes, votes.volumes) / 2
        held = ratio(label_sums(self.scopes, votes.inner_weights(labels)) / 2, links)
        own = label_sums(self.scopes, volumes**2)
        together = np.bincount(label_values(labels, self.scopes), label_sums(labels, volumes) ** 2, count)
        chance = ratio(together - own, label_sums(self.scopes, volumes) ** 2 - own)
        return links * _divergence(held, chance) - self.naming(labels) - np.log(np.maximum(links, 1.0)) / 2

    def absorbers(self, labels: np.ndarray, bar: float) -> np.ndarray:
        """Two groups of nodes stand apart if, on their own links, parting them earns half its price."""
        absorbers = np.full(label_count(labels), NONE, LABEL)
        if (self.graph.sizes > 1).any():
            return absorbers
        between, inner = self.graph.aggregated(labels), label_sums(labels, self.graph.inner_weights(labels))
        a, (_, b, crossing), sizes = between.at_links(np.arange(len(between))), between.rows, between.sizes
        a, b, crossing = (
            each[(sizes[a] < sizes[b]) | ((sizes[a] == sizes[b]) & (a > b))] for each in (a, b, crossing)
        )
        ends, both = inner[a] + inner[b] + 2 * crossing, sizes[a] + sizes[b]
        share = (inner[a] + crossing) / ends
        evidence = ends / 2 * _divergence(1 - 2 * crossing / ends, share**2 + (1 - share) ** 2)
        earned = evidence / (sizes[a] * np.log(both / sizes[a]) + sizes[b] * np.log(both / sizes[b]))
        close = np.flatnonzero((earned < bar * APART) & (4 * crossing > inner[a]))
        close = close[np.argsort(crossing[close], kind="stable")]  # the last to be written stands
        absorbers[a[close]] = b[close]
        return absorbers

    @cached_property
    def _votes(self) -> Graph:
        """The links between the units, where all from one node to one unit count as one.

        Without that, a node that belongs to two communities would make them look close.
        """
        nodes, units, rows = self.nodes, self.units, self.graph.rows
        if (self.graph.sizes > 1).any():
            votes, (starts, members) = (
                np.zeros(len(nodes.rows.weights)),
                partition.by_label(units, len(self.graph)),
            )
            counts = np.zeros(len(nodes), LABEL), np.zeros(len(self.graph), LABEL)
            share_bundles(nodes.rows, units, starts, members, *counts, votes)
            voting = replace(nodes, rows=nodes.rows._replace(weights=votes))
            rows = voting.aggregated(units, self.scopes[units]).rows
        return Graph.of(rows, self.graph.words)
