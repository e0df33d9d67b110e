"""The levels of one connected graph: an anchor, the steps up and down from it, and the choice among them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..network import Network
from ..workers import Workers
from .evidence import community_evidence, community_savings, effective_number, effective_number_of, fit
from .graph import Graph, label_count, label_sums, label_values, ratio
from .growing import Search, grown_homes
from .polishing import merged, polished, settled, without_strays
from .steps import groupings, natural_parts, split

ALPHAS = (0.8, 0.9, 1.0, 1.2)
MANY_LINKS = 150_000  # beyond this, only the middle two are tried
OTHER_SCALE = 2.3  # levels differ by this factor in their effective number of communities
SAME_SCALE = 1.5
FEW_NODES = 2_000
WIDE_GAP = 8.0  # between levels this far apart, another is looked for
NEARLY_CLEAR = 0.9
GIANT = 0.45  # of the nodes


class Ladder(NamedTuple):
    levels: list[np.ndarray]  # finest first
    primary: int


class Anchor(NamedTuple):
    homes: np.ndarray
    saving: float  # summed over the communities that save
    net_saving: float  # over all
    grown: np.ndarray  # the homes in the cover at α = 1, after single moves only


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
    return best._replace(grown=anchors[alphas.index(1.0)].grown)


def _anchor(network: Network, alpha: float, search: Search, checkpoint: Callable[[], None]) -> Anchor:
    graph = Graph.of(network)
    grown = grown_homes(graph, alpha, search, checkpoint)
    homes = without_strays(graph, polished(graph, merged(graph, grown, None)))
    saving = float(community_savings(graph, homes).sum())
    return Anchor(homes, saving, _saving(graph, homes), grown)


def climb(
    graph: Graph, anchor: Anchor, search: Search, crew: Workers, most: int, keep_finest: bool
) -> Ladder:
    """At most that many levels."""
    below = crew.start_locally(_descent, graph, anchor, search)
    chain = _ascent(graph, anchor.homes, search)
    parents, rungs = graph.scopes, []
    for homes in reversed(chain):
        parents = settled(graph, homes, parents, search.min_size)
        rungs.append(_rung(graph, parents))
    for homes in below():
        parents = settled(graph, homes, parents, search.min_size, np.inf)
        rungs.append(_rung(graph, parents))
    kept = _distinct(rungs)
    natural = label_sums(anchor.grown, graph.sizes)[community_savings(graph, anchor.grown) > 0]
    primary = _primary(kept, effective_number_of(natural))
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


def _descent(graph: Graph, anchor: Anchor, search: Search) -> list[np.ndarray]:
    """Ever finer divisions of the anchor, without those that the next hardly differs from."""
    chain = [anchor.homes, *splits(graph, anchor.homes, search)]
    chain.append(natural_parts(graph, chain[-1], anchor.grown, search))
    scales = [*(effective_number(graph, homes) for homes in chain), np.inf]
    steps = range(1, len(chain))
    return [chain[step] for step in steps if scales[0] < scales[step] <= scales[step + 1] / SAME_SCALE]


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
    """The level whose saving is highest, divided by its distance in scale from the natural communities."""
    best = max(rungs, key=lambda rung: rung.saving)
    if best.saving <= 0:
        return best
    return max(
        rungs, key=lambda rung: rung.saving * min(rung.scale / natural_scale, natural_scale / rung.scale)
    )
