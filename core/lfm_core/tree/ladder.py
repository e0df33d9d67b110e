"""The levels of one connected graph: an anchor, the steps up and down from it, and the choice among them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..network import Network
from ..workers import Workers
from .evidence import community_evidence, community_savings, effective_number, effective_number_of, fit
from .graph import Graph, label_count, label_sums, label_values, ratio
from .growing import Search, natural_homes
from .polishing import moved, polished, settled, without_small, without_strays
from .steps import groupings, natural_parts, split

ALPHAS = (0.8, 0.9, 1.0, 1.2)
MANY_LINKS = 150_000  # beyond this, only the middle two are tried
OTHER_SCALE = 2.3  # levels differ by this factor in their effective number of communities
SAME_SCALE = 1.5
FEW_NODES = 2_000
WIDE_GAP = 8.0  # between levels this far apart, another is looked for
NEARLY_CLEAR = 0.9
GIANT = 0.45  # of the nodes
NEARLY_AS_TELLING = 0.5  # of the best level's saving


class Ladder(NamedTuple):
    levels: list[np.ndarray]  # finest first
    primary: int


class Anchor(NamedTuple):
    homes: np.ndarray
    saving: float  # summed over the communities that save
    net_saving: float  # over all
    natural_scale: float  # the effective number of significant communities in the cover at α = 1


@dataclass(eq=False)
class _Rung:
    homes: np.ndarray
    scale: float
    saving: float
    modularity: float

    def apart(self, other: "_Rung", factor: float) -> bool:
        return max(self.scale / other.scale, other.scale / self.scale) >= factor


def find_anchor(graph: Graph, search: Search, crew: Workers) -> Anchor:
    """The polished cover that saves most, of those at a few α."""
    alphas = ALPHAS if len(graph.rows.neighbours) <= 2 * MANY_LINKS else ALPHAS[1:3]
    with crew.map_on(graph.as_network(search.unit)) as map_:
        anchors = map_(_anchor, [(alpha, search) for alpha in alphas])
    best = max(anchors, key=lambda anchor: (anchor.saving, anchor.net_saving))
    return best._replace(natural_scale=anchors[alphas.index(1.0)].natural_scale)


def _anchor(network: Network, alpha: float, search: Search, checkpoint: Callable[[], None]) -> Anchor:
    graph = Graph.of(network)
    grown = natural_homes(graph, alpha, search, checkpoint)
    grown = without_small(graph, moved(graph, grown, fit(graph, grown).resolution), 2)
    homes = without_strays(graph, polished(graph, grown))
    saving = float(community_savings(graph, homes).sum())
    natural = label_sums(grown, graph.sizes)[community_savings(graph, grown) > 0]
    return Anchor(homes, saving, _saving(graph, homes), effective_number_of(natural))


def climb(
    graph: Graph, anchor: Anchor, search: Search, crew: Workers, most: int, keep_finest: bool
) -> Ladder:
    """At most that many levels."""
    below = crew.start_locally(_descent, graph, anchor.homes, search)
    chain = _ascent(graph, anchor.homes, search)
    parents, rungs = graph.scopes, []
    for homes in reversed(chain):
        parents = settled(graph, homes, parents, search.min_size)
        rungs.append(_rung(graph, parents))
    for homes in below():
        parents = settled(graph, homes, parents, search.min_size, np.inf)
        rungs.append(_rung(graph, parents))
    kept = _distinct(rungs)
    primary = _primary(kept, anchor.natural_scale)
    first = (
        [kept[0], primary] if keep_finest else [primary, max(kept, key=lambda rung: rung.modularity), kept[0]]
    )
    wanted = list(dict.fromkeys([*first, *sorted(kept, key=lambda rung: -rung.saving)]))[:most]
    kept = [rung for rung in kept if rung in wanted]
    return Ladder([rung.homes for rung in kept], kept.index(primary) if primary in kept else 0)


def _rung(graph: Graph, homes: np.ndarray) -> _Rung:
    saving, modularity = _saving(graph, homes), fit(graph, homes).modularity[0]
    return _Rung(homes, effective_number(graph, homes), float(saving), float(modularity))


def _ascent(graph: Graph, anchor: np.ndarray, search: Search) -> list[np.ndarray]:
    """The anchor, then ever coarser groupings of it."""
    chain = [anchor]
    while (groups := _step_up(graph, fine := chain[-1], search)) is not None:
        if effective_number(graph, fine) >= WIDE_GAP * effective_number(graph, groups):
            chain += _step_between(graph, fine, groups, search)
        if label_sums(groups, graph.sizes).max() > GIANT * graph.sizes.sum():
            return [*chain, groups] if _saving(graph, groups) > _saving(graph, chain[-1]) else chain
        chain.append(groups)
    return chain


def _step_up(graph: Graph, fine: np.ndarray, search: Search) -> np.ndarray | None:
    """A grouping that the links between the communities bear out; or else one that saves more."""
    tested, tried = groupings(graph, fine, search)
    if 1 < label_count(tested) < label_count(fine):
        return tested
    best = max(tried, key=lambda groups: _saving(graph, groups) if groups.any() else -np.inf)
    clear = ratio(*community_evidence(graph, best))[best].mean() >= NEARLY_CLEAR
    return best if clear and _saving(graph, best) > _saving(graph, fine) else None


def _step_between(graph: Graph, fine: np.ndarray, coarse: np.ndarray, search: Search) -> list[np.ndarray]:
    """A grouping within the coarse level, if the links bear one out or it describes better than both."""
    tested, (fitted, _) = groupings(graph.inside(coarse), fine, search)
    savings = [community_savings(graph, homes).sum() for homes in (fitted, fine, coarse)]
    if savings[0] > max(savings[1:]):
        return [fitted]
    return [tested] if label_count(tested) > label_count(coarse) else []


def _saving(graph: Graph, homes: np.ndarray) -> float:
    evidence, price = community_evidence(graph, homes)
    return float((evidence - price).sum())


def _descent(graph: Graph, anchor: np.ndarray, search: Search) -> list[np.ndarray]:
    """Ever finer divisions of the anchor."""
    chain = splits(graph, anchor, search)
    parts = natural_parts(graph, finest := [anchor, *chain][-1], search)
    return [*chain, parts] if label_count(parts) > label_count(finest) else chain


def splits(
    graph: Graph, labels: np.ndarray, search: Search, tried: np.ndarray | None = None
) -> list[np.ndarray]:
    """The communities after each round of splitting, until none splits."""
    chain = []
    tried = np.ones(label_count(labels), bool) if tried is None else tried
    while label_count(finer := split(graph, labels, tried, search)) > label_count(labels):
        tried = label_sums(finer) < label_sums(labels)[label_values(finer, labels)]
        chain.append(labels := finer)
    return chain


def _distinct(rungs: list[_Rung]) -> list[_Rung]:
    """Those of clearly different scales, finest first. The finest and the most modular go before the rest."""
    small = len(rungs[0].homes) < FEW_NODES
    finest, modular = rungs[-1], max(rungs, key=lambda rung: rung.modularity)
    first = (
        [finest, modular] if small or finest.modularity >= 0.95 * modular.modularity else [modular, finest]
    )
    first.append(max(rungs, key=lambda rung: rung.saving))
    kept: list[_Rung] = []
    for rung in [*first, *sorted(rungs, key=lambda rung: -rung.saving)]:
        factor = SAME_SCALE if small and rung in first else OTHER_SCALE
        if all(rung.apart(other, factor) for other in kept):
            kept.append(rung)
    return sorted(kept, key=lambda rung: -rung.scale)


def _primary(rungs: list[_Rung], natural_scale: float) -> _Rung:
    """Of the levels that save nearly as much as any, the nearest in scale to the natural communities."""
    best = max(rungs, key=lambda rung: rung.saving)
    telling = [rung for rung in rungs if rung is best or rung.saving >= NEARLY_AS_TELLING * best.saving]
    return min(telling, key=lambda rung: abs(math.log(rung.scale / natural_scale)))
