"""The model of members that have direct links beside their via nodes. It joins the two other models.

Groups are proposed on one graph of the direct links and the ties. They are judged on each kind of link by
that kind's own model, and pay the price of their naming once. docs/two-sided.md has the test of chance.

1. The weight of a tie. Two members that have a via node to themselves are tied as strongly as by a direct
   link of the same weight. In general, a tie weighs the sum of `√(w · v) · r²` over the via nodes that the
   two share. Here `w` and `v` are the weights of their links to it, and its rarity `r` is log((n + 16) / d)
   over log((n + 16) / 2). A member whose via nodes have a total `r²` above 4 is scaled down to 4, so that
   long lists of films do not drown the direct links. Each end that chooses the tie gives half of its weight,
   and a member that chooses more than 8 others spreads the weight of 8 over them.
2. Levels. A grouping saves what it tells about the direct links, as in any tree, plus what it tells about
   the via nodes, less the price of naming the groups once. A kind that the groups do not fit counts as zero.
   Each link to a via node is foretold as in `model`, but only by the links before it. Otherwise the two
   users of one phone would each foretell the other, and any grouping that keeps households whole would seem
   to pay.
3. Clear groups. A significant group is set apart from a larger primary community around it if it has more
   evidence than that one. Later runs do the same, so a ring does not dissolve into random payments.
4. Small groups. A mixed graph also gets natural levels. Their test of clustering counts the direct links,
   and the ties among members who have few via nodes, one of them with at most 20 members.
5. Moves and guests. Members move under the likelihood of the joint graph plus that of their links to the via
   nodes. Where those links usually weigh less than the direct ones, the second term is multiplied by that
   ratio. The score for guests counts both kinds of link by their weights.
6. Connection. A community is connected by direct links, ties, and via nodes that stand for two of its parts.
   A component of the joint graph is a ring as in `model`, unless it has direct links and more than 20
   members.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..graph.groups import Groups, offsets_of, owners
from ..graph.network import Network
from ..results import Cover
from ..tree.compiled.partitions import join_sharing
from ..tree.graph import (
    LABEL,
    NONE,
    Graph,
    chosen,
    label_count,
    label_sums,
    label_values,
    links_of,
    meet,
    ratio,
    renumbered,
    singletons,
)
from ..tree.memo import Held
from ..tree.model import Gap, Targets
from ..tree.moving import Objective, as_rows
from ..tree.one_sided import LIGHTEST, LinkGap, OneSided, evening_power
from ..tree.significance import log_choices
from .chance import naming_cost
from .graph import TwoSided
from .lists import places_in_runs
from .model import SLACK, TwoSidedModel, ViaGap
from .ties import NEAREST, POWER, SHORTLIST, UNSEEN, Ties

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TESTS = 3  # of a group: on its direct links, on its via nodes, and on both
MOST_SHARED = 4.0  # rare via nodes: no tie weighs more than so many direct links
MOST_TIES = 2 * NEAREST  # a member that chooses more others spreads the weight of so many over them
FAINT = 0.05  # of the usual weight of the other kind of link: a kind with less gets a note


class MixedModel(TwoSidedModel):
    """The two-sided model, with a one-sided one of the direct links over the same rows."""

    _why_alone = "they have no direct link, and share no node that tells enough"
    keeps_apart = True  # households alone can make coarse groups save, in which the rings would be lost

    def __init__(self, sides: TwoSided, held: Held, power: float = 1.0):
        assert sides.direct is not None
        self.power, self._given = power, sides.direct
        self._direct_links = _with_data(sides.direct, _evened(sides.direct.data, power) * sides.direct_unit)
        super().__init__(sides, held, raw_weights=False)
        direct = _graph(_with_data(sides.direct, np.maximum(sides.direct.data, LIGHTEST)), sides.words)
        own_power = max(power, evening_power(sides.direct.data)) if power != 1 else power
        one_root = np.zeros(len(direct), LABEL)  # a group may span the components of the direct links
        self._direct = OneSided(direct.as_network(), held.under("direct "), own_power, one_root)

    def _proposing_graph(self) -> Graph:
        """Weights add up to their effective number, as in any tree.

        A member whose shortlist is full is one of a crowd, such as a bank's customers. A few ties tell that.
        """
        choosers = self._ties.choosers
        kept = (np.bincount(choosers)[choosers] < SHORTLIST) | (places_in_runs(choosers) < MOST_TIES)
        self._tie_links = self._weighed(Ties(*(each[kept] for each in self._ties)))
        both = self._direct_links + self._tie_links
        heaviest = float(both.data.max())
        both.data = np.maximum(both.data / heaviest, LIGHTEST).astype(np.float32).astype(float)
        factor = 1 / _usual(both.data)
        both.data *= factor
        self._scale = factor / heaviest  # from the weights of the two kinds to those of the graph
        return _graph(both, self._sides.words)

    def _draws(self, weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """None counts for more than one, or it would foretell itself."""
        return np.asarray(weights / self._profiles.heaviest[rows] ** POWER)

    @cached_property
    def _heaviest(self) -> np.ndarray:
        """The weight of each member's heaviest link to a shared via node."""
        weights = self._profiles.heaviest.copy()
        weights[weights > 0] = _evened(weights[weights > 0], self.power)
        return weights

    def _weighed(self, ties: Ties) -> "csr_array":
        """Two members that have a via node to themselves are tied as by a direct link of the same weight.

        A more common via node gives less, and several give more.
        """
        return _both_ways(ties, np.sqrt(np.minimum(self._rare_vias, MOST_SHARED) * self._heaviest))

    @cached_property
    def _rare_vias(self) -> np.ndarray:
        """How many via nodes of two members would tell as much as all those of each member."""
        crowd = UNSEEN + self.held.figure("members", float(len(self._sides.words)))
        return np.asarray((self._profiles.lengths / math.log(crowd / 2)) ** 2)

    @cached_property
    def _says(self) -> tuple[float, float]:
        """What a usual direct link weighs, and a usual link to a via node, as shares of the heavier."""
        usual = _usual(self._direct_links.data), _usual(self._heaviest)
        return max(usual[0] / max(usual), 1e-6), max(usual[1] / max(usual), 1e-6)

    def even_power(self) -> float:
        weights = self._profiles.heaviest
        return min(evening_power(self._given.data), evening_power(weights[weights > 0]))

    def _rings(self, components: np.ndarray) -> np.ndarray:
        """A large one with direct links is none, since those may show parts."""
        rings = super()._rings(components)
        linked, sizes = label_sums(rings, np.diff(self._given.indptr)) > 0, label_sums(rings)
        return np.where(np.append(linked & (sizes > SHORTLIST), False)[rings], NONE, rings)

    @cached_property
    def plain_links(self) -> Graph:
        """The direct links, and the ties among those who have few via nodes, and one of few members.

        Such ties are a fact, as a household is. Those of the rest are only the nearest of many.
        """
        has_small = self._chance.links @ (self._chance.degrees <= SHORTLIST) > 0
        few = has_small & (self._rare_vias <= MOST_SHARED)
        among = self._tie_links.multiply(few).multiply(few[:, None]).tocsr()
        return _graph(self._given + among, self._sides.words)

    def digest(self, levels: Sequence[np.ndarray]) -> str:
        hashed = hashlib.sha256(f"{super().digest(levels)} {self._sides.direct_unit!r}".encode())
        for array in as_rows(self._given):
            hashed.update(array.data)
        return hashed.hexdigest()[:32]

    def gap(self, fine: np.ndarray, coarse: np.ndarray, within: np.ndarray | None = None) -> Gap:
        shared = super().gap(fine, coarse, within)
        assert isinstance(shared, ViaGap)
        units, graph = shared.units, shared.graph
        if label_count(fine) == len(fine):  # blends are looked for among the ties alone
            shared = replace(shared, graph=self._tie_graph.aggregated(units, coarse))
        total, direct = max(self.total, shared.total), self._direct.gap(units, coarse)
        return _Gap(graph, shared.scopes, shared.main, units, total, self.graph, direct, shared)

    def _graph_above(self, ties: Ties, fine: np.ndarray, coarse: np.ndarray) -> Graph:
        """The links and ties between their members, and their own ties.

        A home that is just like those it chooses is tied to them as strongly as its members are tied in all.
        """
        from scipy.sparse import csr_array

        below = self.graph.aggregated(fine, coarse)
        own = _both_ways(ties, np.sqrt(label_sums(fine, self._tie_graph.volumes) * self._scale / MOST_TIES))
        both = csr_array(below.rows[::-1], own.shape) + own
        return replace(below, rows=as_rows(both), volumes=below.volumes + own.sum(axis=1))

    @cached_property
    def _tie_graph(self) -> Graph:
        return _graph(self._tie_links, self._sides.words)

    def objective(self, levels: Sequence[np.ndarray]) -> Objective:
        """Via nodes have less say where their links weigh less than the direct ones."""
        objective = super().objective(levels)
        return replace(objective, vias=objective.vias and objective.vias._replace(say=self._says[1]))

    def find_pieces(self, homes: np.ndarray) -> np.ndarray:
        """Members are connected by links and ties, and such pieces by a via node that stands for both.

        To share any via node is not enough, or all who use one bank would hang together.
        """
        from scipy.sparse import csr_array

        homes = meet(homes, self.roots)
        pieces = chosen(self.whole, homes, self.graph.pieces(homes))
        wholes, leaders = label_values(pieces, homes), singletons(label_count(pieces))
        if not (apart := label_sums(wholes)[homes] > 1).any():
            return pieces
        liked = self._liked_by(np.where(apart, pieces, NONE))
        holders = csr_array(
            (liked.surprises, (liked.vias, liked.groups)), (self._links.shape[1], len(wholes))
        )
        join_sharing(as_rows(holders), wholes, np.full(label_count(homes), NONE, LABEL), leaders)
        return renumbered(leaders[pieces])

    def group_evidence(self, groups: Groups) -> np.ndarray:
        """The best of three tests. Each kind is shuffled by itself, so their surprises add up (Fisher)."""
        count, linked = self.held.figure("members", float(len(self.graph))), self._direct.graph.degrees > 0
        linked_sizes = np.diff(_only(groups, linked).offsets)
        direct = self._direct.surprises(groups)
        shared = np.max([look.surprises(groups) for look in self._looks], axis=0) - math.log(len(self._looks))
        both = np.maximum(direct + shared, 0)
        tests = (
            both - np.log1p(both) - naming_cost(count, np.diff(groups.offsets)),
            direct - log_choices(self.held.figure("linked", float(linked.sum())), linked_sizes),
            super().group_evidence(_only(groups, self._sides.degrees > 0)),
        )
        return np.asarray(np.max(tests, axis=0) - math.log(TESTS))

    def targets(self, homes: np.ndarray, guests: np.ndarray) -> Targets:
        """The members, and after them the via nodes. A via node's home is what it stands for most."""
        from scipy.sparse import hstack

        direct, shared = self._direct.targets(homes, guests), super().targets(homes, guests)
        says, (offsets, liked) = self._says, shared.communities
        parts = _with_data(self._given, direct.rows.weights * says[0]), self._links * says[1]
        weights = np.array([part.sum() for part in parts])
        shares = np.append(direct.shares * weights[0], shared.shares * weights[1]) / weights.sum()
        lists = Groups(
            np.append(direct.communities.offsets[:-1], offsets + direct.communities.offsets[-1]),
            np.append(direct.communities.members, liked),
        )
        via_homes = np.where(np.diff(offsets) > 0, np.append(liked, NONE)[offsets[:-1]], NONE).astype(LABEL)
        usual = direct.usual * says[0] + ratio(label_sums(homes, parts[1].sum(axis=1)), label_sums(homes))
        return Targets(
            as_rows(hstack(parts, format="csr")), shares, lists, np.append(homes, via_homes), usual
        )

    def network(self, memberships: Sequence[tuple[np.ndarray, np.ndarray]]) -> Network:
        """The graph, and ties for each guest that has none into its host, so that it has a share there."""
        offsets, neighbours, weights = self.graph.rows
        sources = self.graph.at_links(np.arange(len(self.graph), dtype=np.uint32))
        links = [tuple(each[sources < neighbours] for each in (sources, neighbours, weights))]
        for members, communities in memberships:
            several = np.flatnonzero(np.bincount(members)[members] > 1)
            places, theirs = links_of(offsets, members[several])
            met = neighbours[theirs].astype(np.int64) << 32 | communities[several][places]
            untied = np.zeros(len(members), bool)
            untied[several] = (
                np.bincount(places, np.isin(met, members << 32 | communities), len(several)) == 0
            )
            more = self._weighed(self._profiles.ties_within(members, communities, untied)).tocoo()
            once = more.row < more.col
            links.append(
                (more.row[once], more.col[once], np.maximum(more.data[once] * self._scale, LIGHTEST))
            )
        sources, targets, weights = map(np.concatenate, zip(*links, strict=True))
        ends = self.vertices[sources], self.vertices[targets]
        return Network.from_arrays(len(self.graph), *ends, weights, keys=self._sides.keys)

    def notes(self, primary: Cover, significant: bool) -> list[str]:
        notes = super().notes(primary, significant)
        if self.power != 1:
            notes.append(
                "A few heavy links would hide the communities, so the weights were evened out within each "
                "kind of link. The direct links and those to shared nodes each kept their total weight."
            )
        kinds = "direct links", "links to shared nodes"
        if self._links.nnz and min(self._says) < FAINT:
            light, heavy = kinds if self._says[0] < self._says[1] else kinds[::-1]
            notes.append(
                f"The {heavy} weigh over {1 / FAINT:.0f} times as much as the {light}, which so have "
                "little say. If the two are in different units, give the lighter kind more weight."
            )
        return notes


@dataclass(frozen=True, eq=False)
class _Gap(LinkGap):
    """Its graph has both kinds of tie."""

    direct: Gap
    shared: ViaGap

    def savings(self, labels: np.ndarray) -> np.ndarray:
        """What the groups tell of each kind of link, less naming. A kind that does not fit costs nothing."""
        naming, scopes = self.naming(labels), label_values(labels, self.scopes)
        shared = np.bincount(scopes, np.maximum(self.shared.told_in_turn(labels), 0), len(naming))
        return np.asarray(np.maximum(self.direct.savings(labels), -naming) + shared)

    def absorbers(self, labels: np.ndarray, bar: float) -> np.ndarray:
        """A blend of two tastes stays if its direct links hold it, beyond the luck of a picked group."""
        graph = self.direct.graph
        inner, volumes = label_sums(labels, graph.inner_weights(labels)), label_sums(labels, graph.volumes)
        lifts = ratio(inner * graph.volumes.sum(), volumes**2)
        held = inner / 2 * np.log(np.maximum(lifts, 1)) > SLACK * label_sums(labels)
        blends = self.shared.absorbers(labels, bar)
        return np.where(held | (blends < 0), super().absorbers(labels, bar), blends)


def _both_ways(ties: Ties, lengths: np.ndarray) -> "csr_array":
    """Each tie as its cosine times the lengths at its ends. Either end's choice gives half of that."""
    from scipy.sparse import csr_array

    count = len(lengths)
    spread = np.maximum(np.bincount(ties.choosers, minlength=count) / MOST_TIES, 1)
    halves = ties.cosines * (lengths / spread / 2)[ties.choosers] * lengths[ties.chosen]
    one_way = csr_array((halves, (ties.choosers.astype(LABEL), ties.chosen.astype(LABEL))), (count, count))
    return (one_way + one_way.T).tocsr()


def _evened(weights: np.ndarray, power: float) -> np.ndarray:
    """Raised to that power, or to a higher one that is enough for them, with the same total."""
    if power == 1 or not len(weights):
        return weights
    evened = weights ** max(power, evening_power(weights))
    return np.asarray(evened * (weights.sum() / evened.sum()))


def _usual(weights: np.ndarray) -> float:
    """The weight at which these count as their effective number (Kish 1965); 0 if there are none."""
    return float(ratio((weights**2).sum(), weights.sum()))


def _with_data(links: "csr_array", data: np.ndarray) -> "csr_array":
    return type(links)((data, links.indices, links.indptr), links.shape)


def _graph(links: "csr_array", words: np.ndarray) -> Graph:
    return Graph.of(as_rows(links), words)


def _only(groups: Groups, kept: np.ndarray) -> Groups:
    stays = kept[groups.members]
    sizes = np.bincount(owners(groups.offsets)[stays], minlength=len(groups.offsets) - 1)
    return Groups(offsets_of(sizes), groups.members[stays])
