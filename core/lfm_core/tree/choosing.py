"""Which of a chain of nested divisions are the levels of the tree, and which is the primary one."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from .evidence import effective_number, fit, fitted_resolution, net_saving, tested_evidence
from .graph import Graph, label_sums, label_values
from .polishing import clustered
from .significance import FEW_LINKS

OTHER_SCALE = 2.2  # levels differ by this factor in their effective number of communities
SAME_SCALE = 1.5  # below this factor two divisions are one level; in a small graph it is enough
FEW_NODES = 2_000
NEARLY_AS_MODULAR = 0.95
WIDE_GAP = 8.0  # between levels this far apart, another is looked for
RESOLUTIONS_IN_A_GAP = 7
HARDLY_ANY = 0.02  # of the nodes


class Ladder(NamedTuple):
    levels: list[np.ndarray]  # finest first
    primary: int


@dataclass(frozen=True, eq=False)
class Rung:
    """A division of a connected graph."""

    homes: np.ndarray
    scale: float  # the effective number of communities
    saving: float
    modularity: float
    gain: float  # the saving of the communities that save
    held: float  # the share of the nodes in communities that save

    @classmethod
    def of(cls, graph: Graph, homes: np.ndarray) -> Self:
        modularity = float(fit(graph, homes).modularity[0])
        evidence, price = tested_evidence(graph, homes)
        saving, held = float((evidence - price).sum()), float((evidence > price)[homes].mean())
        return cls(
            homes,
            effective_number(graph, homes),
            saving,
            modularity,
            float(np.maximum(evidence - price, 0).sum()),
            held,
        )

    def distance(self, scale: float) -> float:
        """The factor between its scale and that one."""
        return max(self.scale / scale, scale / self.scale)


def choose(graph: Graph, rungs: list[Rung], natural_scale: float, most: int, keep_finest: bool) -> Ladder:
    """At most that many of the rungs, which come coarsest first, and of any that lie between them."""
    if graph.link_count > FEW_LINKS:  # in a smaller one, rewiring may yet find a level significant
        rungs = [rung for rung in rungs if rung.held > HARDLY_ANY] or rungs
    kept = _distinct(rungs)
    gap = WIDE_GAP if len(kept) > 2 else OTHER_SCALE**2
    for fine, coarse in pairwise(kept.copy()):
        if (
            fine.scale >= gap * coarse.scale
            and len(kept) < most
            and (middle := _between(graph, fine, coarse))
        ):
            kept.insert(kept.index(coarse), middle)
    primary = _primary(kept, natural_scale)
    first = [kept[0], primary] if keep_finest else [primary, _most_modular(kept), kept[0]]
    wanted = list(dict.fromkeys([*first, *_by_saving(kept)]))[:most]
    kept = [rung for rung in kept if rung in wanted]
    return Ladder([rung.homes for rung in kept], kept.index(primary) if primary in kept else 0)


def _most_modular(rungs: list[Rung]) -> Rung:
    return max(rungs, key=lambda rung: rung.modularity)


def _by_saving(rungs: list[Rung]) -> list[Rung]:
    return sorted(rungs, key=lambda rung: -rung.saving)


def _distinct(rungs: list[Rung]) -> list[Rung]:
    """Those of clearly different scales, finest first. The finest and the most modular go before the rest."""
    small, finest, modular = len(rungs[0].homes) < FEW_NODES, rungs[-1], _most_modular(rungs)
    finest_first = small or finest.modularity >= NEARLY_AS_MODULAR * modular.modularity
    first = [*([finest, modular] if finest_first else [modular, finest]), _by_saving(rungs)[0]]
    kept: list[Rung] = []
    for rung in [*first, *_by_saving(rungs)]:
        factor = SAME_SCALE if small and rung in first else OTHER_SCALE
        if all(rung.distance(other.scale) >= factor for other in kept):
            kept.append(rung)
    return sorted(kept, key=lambda rung: -rung.scale)


def _between(graph: Graph, fine: Rung, coarse: Rung) -> Rung | None:
    """The grouping of the fine communities within the coarse ones that stands out most, if any does.

    Where there is no scale between two levels, grouping at random saves less than the line between them says.
    """
    between = graph.contracted(fine.homes, label_values(fine.homes, coarse.homes))
    volumes = label_sums(fine.homes, graph.strengths)
    ends = [fitted_resolution(graph, rung.homes)[0] / graph.totals[0] for rung in (fine, coarse)]
    best, most = None, 0.0
    for rate in np.geomspace(ends[0], ends[1], RESOLUTIONS_IN_A_GAP):
        groups = between.pieces(clustered(between, volumes, np.array(rate)))
        scale = effective_number(between, groups)
        if min(fine.distance(scale), coarse.distance(scale)) >= OTHER_SCALE:
            line = np.interp(np.log(scale), np.log([coarse.scale, fine.scale]), [coarse.saving, fine.saving])
            excess = net_saving(graph, groups[fine.homes]) - max(float(line), 0.0)
            if excess > most:
                best, most = groups, excess
    return None if best is None else Rung.of(graph, best[fine.homes])


def _primary(rungs: list[Rung], natural_scale: float) -> Rung:
    """The level whose gain is highest, divided by its distance in scale from the natural communities."""
    return max(rungs, key=lambda rung: (rung.gain / rung.distance(natural_scale), rung.saving))
