"""The model of a two-sided graph: each community draws via nodes from a Dirichlet-multinomial of its own.

Groups are proposed on the ties, and judged on the links to the via nodes. The nodes are the rows of the
graph.

- Members move under the likelihood of their ties, together with the Dirichlet-multinomial probability of
  each home's links to the via nodes.
- A via node stands for a community if its count there has a surprise of over 3 nats. The communities become
  members in turn, linked to the via nodes that stand for them, and get ties of their own.
- The tree's score counts a link to a via node for the communities that it stands for. A member also joins a
  community whose defining via node it has: nine in ten of that community have the node, and they are half of
  all who do. A ring takes only such guests.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..graph.groups import Groups, offsets_of, owners
from ..graph.network import Network
from ..kernel import partition
from ..results import Cover
from ..tree.compiled import Rows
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
    numbered,
    ratio,
    renumbered,
    singletons,
)
from ..tree.memo import Held
from ..tree.model import Gap, Model, Targets
from ..tree.moving import Objective, Vias, as_rows, summed_rows
from ..tree.significance import heavy_cuts
from ..tree.sketches import link_sketches
from .chance import Chance, Excess
from .graph import TwoSided
from .lists import places_in_runs
from .ties import POWER, UNSEEN, Profiles, Ties

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LIKED = 3.0  # nats of surprise from which a via node stands for a community
MOST_LIKED = 8  # communities that one via node stands for, which keeps the search for guests linear
NEARLY_ALL = 0.9  # of a community, have a via node that defines it
SLACK = 1.0  # nats a member: what a group that was picked for its likeness foretells by luck
CELLS_TO_FIT = 30_000


class TwoSidedModel(Model):
    sides, noun = 2, "members"
    _why_alone = "they share no node with another, or only ones that tell too little"

    def __init__(self, sides: TwoSided, held: Held, raw_weights: bool):
        self._sides, self.vertices, self.held, power = (
            sides,
            sides.members,
            held,
            1.0 if raw_weights else POWER,
        )
        self._profiles = Profiles.of(sides, held.figure("members", float(sides.member_count)), power)
        self._ties = self._profiles.ties()
        self.graph = self._proposing_graph()
        self._links = sides.links.copy()
        self._links.data = self._draws(sides.links.data**power, owners(sides.links.indptr))
        self._chance = Chance.of(sides.links, sides.degrees)

        components = self.graph.pieces(np.zeros(len(self.graph), LABEL))
        rings = self._rings(components)
        self.whole = (rings >= 0) | (self.graph.degrees == 0)
        self.roots = chosen(self.whole, chosen(rings >= 0, rings, components), np.zeros_like(components))

    def _proposing_graph(self) -> Graph:
        return _graph_of(self._ties, self._sides.words)

    def _draws(self, weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """What each link counts for in the likelihood. Those of a member add up to their number."""
        return np.asarray(weights * np.bincount(rows)[rows] / np.bincount(rows, weights)[rows])

    @property
    def plain_links(self) -> Graph | None:
        """Ties are clustered even in a shuffle."""
        return None

    def _rings(self, components: np.ndarray) -> np.ndarray:
        """For each member of a ring its via node, and −1 for the others.

        The components of the ties whose rarest common via node is the same make a ring, if they have at least
        half of its members.
        """
        held, degrees, sizes = (
            self._chance.held(_grouped(components)),
            self._chance.degrees,
            label_sums(components),
        )
        common = (
            (held.data == sizes[held.row])
            & (held.data > 1)
            & (2 * degrees[held.col] <= len(components) + UNSEEN)
        )
        rows, vias, rarest = held.row[common], held.col[common], np.full(len(sizes), NONE, LABEL)
        order = np.lexsort((vias, degrees[vias]))[::-1]  # the last to be written stands
        rarest[rows[order]] = vias[order]
        holders = label_sums(rarest, sizes)
        return np.where(np.append(2 * holders >= degrees[: len(holders)], False)[rarest], rarest, NONE)[
            components
        ]

    @property
    def sketches(self) -> np.ndarray:
        return link_sketches(self._sides)[self.vertices]

    def digest(self, levels: Sequence[np.ndarray]) -> str:
        hashed, sides = hashlib.sha256(), self._sides
        for array in (sides.links.indptr, sides.links.indices, sides.links.data, sides.degrees, sides.words):
            hashed.update(np.ascontiguousarray(array).data)
        for homes in map(renumbered, levels):
            hashed.update(
                np.append(np.argsort(np.argsort(-label_sums(homes), kind="stable")), NONE)[homes].data
            )
        return hashed.hexdigest()[:32]

    def gap(self, fine: np.ndarray, coarse: np.ndarray, within: np.ndarray | None = None) -> Gap:
        """Communities become members in turn, linked to the via nodes that stand for them."""
        from scipy.sparse import csr_array

        are_members = label_count(fine) == len(fine)
        fine = numbered(within) if are_members and within is not None else fine
        scopes, main = renumbered(label_values(fine, coarse)), label_values(fine, self.main)
        if are_members:
            return ViaGap(
                self.graph.aggregated(fine, coarse),
                scopes,
                main,
                fine,
                self.total,
                summed_rows(self._links, fine),
            )

        liked, shape = self.remembered(self._liked_by, fine), (len(scopes), self._links.shape[1])
        units, vias, surprises = (
            each[main[liked.groups]] for each in (liked.groups, liked.vias, liked.surprises)
        )
        columns, apart = np.unique(scopes[units].astype(np.int64) << 32 | vias, return_inverse=True)
        above = TwoSided.from_arrays(len(scopes), len(columns), units, apart, surprises)
        ties = Profiles.of(above).ties()
        ties = ties._replace(choosers=above.members[ties.choosers], chosen=above.members[ties.chosen])
        graph = self._graph_above(ties, fine, coarse)
        links = csr_array((np.ones(len(units)), (units, vias)), shape=shape)
        return ViaGap(graph, scopes, main, fine, float(graph.volumes.sum()) or 1.0, links)

    def _graph_above(self, ties: Ties, fine: np.ndarray, coarse: np.ndarray) -> Graph:
        """Of the `fine` homes, which have these ties."""
        return replace(_graph_of(ties, label_values(fine, self.graph.words)), sizes=label_sums(fine))

    def objective(self, levels: Sequence[np.ndarray]) -> Objective:
        """The ties count too, which keeps a member near those that are most like it."""
        return replace(
            super().objective(levels), vias=_fitted(_by_scope(self._links, self.roots), levels[0], self.main)
        )

    def find_pieces(self, homes: np.ndarray) -> np.ndarray:
        """Members are connected by the via nodes that they share."""
        homes, leaders = meet(homes, self.roots), singletons(len(homes))
        join_sharing(self._holders, homes, np.full(label_count(homes), NONE, LABEL), leaders)
        return renumbered(leaders)

    @cached_property
    def _holders(self) -> Rows:
        return as_rows(self._links.T.tocsr())

    def housed(self, finest: np.ndarray, min_size: int) -> np.ndarray:
        return np.asarray(label_sums(finest)[finest] >= max(min_size, 2))

    def evidence(self, homes: np.ndarray) -> np.ndarray:
        return self.group_evidence(_grouped(homes))

    def group_evidence(self, groups: Groups) -> np.ndarray:
        found = np.max([look.evidence(groups) for look in self._looks], axis=0)
        return np.asarray(found - math.log(len(self._looks)))

    @cached_property
    def _looks(self) -> list[Chance]:
        """Chance for all links, and for the heavier ones alone."""
        sides, looks = self._sides, [self._chance]
        for cut in heavy_cuts(sides.links.data, 1.0, self.held)[1:] if sides.links.nnz else []:
            links = sides.links.copy()
            links.data *= links.data >= cut
            links.eliminate_zeros()
            unshared = (sides.degrees - np.diff(sides.links.indptr)) * links.nnz // sides.links.nnz
            looks.append(Chance.of(links, np.diff(links.indptr) + unshared))
        return looks

    def _liked_by(self, homes: np.ndarray) -> Excess:
        """The via nodes that stand for each home."""
        excess = self._chance.excess(_grouped(homes))
        return Excess(*(each[excess.surprises > LIKED] for each in excess))

    def targets(self, homes: np.ndarray, guests: np.ndarray) -> Targets:
        liked, count = self.remembered(self._liked_by, homes), self._links.shape[1]
        order = np.lexsort((-liked.surprises, liked.vias))
        order = order[places_in_runs(liked.vias[order]) < MOST_LIKED]
        lists = Groups(
            offsets_of(np.bincount(liked.vias[order], minlength=count)), liked.groups[order].astype(LABEL)
        )
        shares = np.bincount(self._links.indices, self._links.data, count) / max(self._links.nnz, 1)
        return Targets(as_rows(self._links), shares, lists, np.zeros(0, LABEL), np.inf)

    def claims(self, homes: np.ndarray) -> np.ndarray:
        """Whoever has the via node that defines a community belongs to it, if it is enough for a tie."""
        (hosts, vias), profiles = self._defining(homes), self._profiles
        places, links = links_of(profiles.by_via.offsets, vias)
        members = profiles.by_via.entries[links].astype(np.int64)
        tied = (profiles.by_via.values[links] * profiles.lengths[members]) ** 2 >= profiles.floors[members]
        return np.unique((members << 32 | hosts[places])[tied & (homes[members] != hosts[places])])

    def _defining(self, homes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Homes and their via nodes which nearly all residents have, who are half of all that do."""
        held = self._chance.held(_grouped(homes))
        own = (held.data >= np.maximum(NEARLY_ALL * label_sums(homes)[held.row], 2)) & (
            2 * held.data >= self._chance.degrees[held.col]
        )
        return held.row[own].astype(np.int64), held.col[own].astype(np.int64)

    def network(self, memberships: Sequence[tuple[np.ndarray, np.ndarray]]) -> Network:
        """The ties, and more: each member needs one into each of its communities, to have a share there."""
        ties = self._ties
        for members, communities in memberships:
            order = np.lexsort((communities, members))
            members, communities = members[order], communities[order]
            offsets = np.searchsorted(members, np.arange(len(self.graph) + 1))
            ends, others = np.append(ties.choosers, ties.chosen), np.append(ties.chosen, ties.choosers)
            places, theirs = links_of(offsets, others)
            tied = np.isin(members << 32 | communities, ends[places] << 32 | communities[theirs])
            ties = ties.plus(self._profiles.ties_within(members, communities, ~tied))
        return ties.network(self._sides)

    def notes(self, primary: Cover, significant: bool) -> list[str]:
        notes = []
        if alone := len(primary.unassigned):
            notes.append(
                f"{alone:,} of the {primary.node_count:,} members are in no community: {self._why_alone}."
            )
        held = self._chance.held(Groups(primary.offsets, self._sides.rows[primary.members]))
        exact = held.row[
            (held.data == primary.sizes[held.row]) & (held.data == self._chance.degrees[held.col])
        ]
        if primary.significant is not None and (
            plain := np.setdiff1d(exact, np.flatnonzero(primary.significant)).size
        ):
            notes.append(
                f"{plain:,} of the communities are exactly those who share one node, and are not "
                "marked significant only because a shuffle gives that node as many members too. "
                "The sharing is a fact: whether it matters depends on what the node is."
            )
        return notes


@dataclass(frozen=True, eq=False)
class ViaGap(Gap):
    links: "csr_array"  # from the units to the via nodes

    @cached_property
    def _vias(self) -> Vias:
        return _by_scope(self.links, self.scopes)

    def savings(self, labels: np.ndarray) -> np.ndarray:
        """What the others of its group foretell of each unit's links, beyond popularity, less naming."""
        vias, scopes = _fitted(self._vias, labels, self.main), label_values(labels, self.scopes)
        told = np.bincount(scopes, self._told(vias, labels)[0], label_count(self.scopes))
        return np.asarray(told - self.naming(labels))

    def told_in_turn(self, labels: np.ndarray) -> np.ndarray:
        """What each group foretells, if each link is foretold only by those before it.

        That is its Dirichlet-multinomial log likelihood ratio. Two who have a via node to themselves then
        earn its rarity once, and not twice.
        """
        from scipy.special import gammaln

        vias = _fitted(self._vias, labels, self.main)
        counts, smoothing = summed_rows(vias.links, labels), vias.smoothing
        priors, draws = smoothing * vias.shares[counts.indices], counts.sum(axis=1)
        several = np.maximum(counts.data, 1)
        hits = gammaln(priors + several) - gammaln(priors) - several * np.log(priors)
        misses = gammaln(smoothing + draws) - gammaln(smoothing) - draws * math.log(smoothing)
        told = np.bincount(owners(counts.indptr), hits, len(draws)) - misses
        return np.asarray(np.minimum(told, self._told(vias, labels)[0]))

    def absorbers(self, labels: np.ndarray, bar: float) -> np.ndarray:
        return self._told(_fitted(self._vias, labels, self.main), labels, bar)[1]

    def _told(self, vias: Vias, labels: np.ndarray, bar: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """What each group foretells; and for a blend, the nearer of its two larger groups.

        Where there are few tastes, those who have the same two are many, and would pass for a taste of their
        own. So a group that a mixture of two larger ones foretells as well gets only what the nearer of those
        tells.
        """
        counts = summed_rows(vias.links, labels)
        told, absorbers = foretold(vias, labels, counts), np.full(counts.shape[0], NONE, LABEL)
        between, sizes = self.graph.aggregated(labels), label_sums(labels)
        groups, (_, others, weights) = between.at_links(np.arange(len(sizes))), between.rows
        order = np.flatnonzero(sizes[others] > sizes[groups])
        order = order[np.lexsort((-weights[order], groups[order]))]
        places = np.append(places_in_runs(groups[order]), 0)
        first = np.flatnonzero(places[:-1] == 0)
        groups, pair = groups[order[first]], (others[order[first]], others[order[first + places[first + 1]]])
        counts.sort_indices()
        keys, (places, cells) = owners(counts.indptr) << 32 | counts.indices, links_of(counts.indptr, groups)
        columns, draws, lifts = counts.indices[cells], counts.sum(axis=1), []
        for other in (each.astype(np.int64)[places] for each in pair):
            at = np.minimum(np.searchsorted(keys, other << 32 | columns), len(keys) - 1)
            seen = counts.data[at] * (keys[at] == other << 32 | columns) / vias.shares[columns]
            lifts.append((vias.smoothing + seen) / (vias.smoothing + draws[other]))
        mixed = [
            np.bincount(
                places, counts.data[cells] * np.log(share * lifts[0] + (1 - share) * lifts[1]), len(groups)
            )
            for share in (1.0, 0.75, 0.5)
        ]
        blends = (
            np.max(mixed, axis=0) + bar * sizes[groups] * (SLACK + np.log(sizes[pair[0]] / sizes[groups]) / 2)
            > told[groups]
        )
        told[groups[blends]], absorbers[groups[blends]] = (
            np.minimum(mixed[0], told[groups])[blends],
            pair[0][blends],
        )
        return told, absorbers


def foretold(vias: Vias, labels: np.ndarray, counts: "csr_array") -> np.ndarray:
    """For each group, the leave-one-out log likelihood ratio of its links against the via nodes' shares.

    The others of a group, with N links of which n_v go to v, foretell v with (n_v + β p_v) / (N + β).
    """
    rows, count, smoothing = owners(counts.indptr), counts.shape[0], vias.smoothing
    own: Any = 1.0  # the weight of the link that is left out, which would else foretell itself
    if vias.links.data.max(initial=0) > 1:
        squares = summed_rows(vias.links.power(2), labels).sorted_indices()
        own = np.maximum(ratio(squares[rows, counts.indices], counts.data), 1) if len(rows) else own
    hits = counts.data * np.log1p(
        np.maximum(counts.data - own, 0) / (smoothing * vias.shares[counts.indices])
    )
    degrees = np.diff(vias.links.indptr)[labels >= 0]
    others = np.bincount(labels[labels >= 0], degrees, count)[labels[labels >= 0]] - degrees
    return np.bincount(rows, hits, count) - np.bincount(
        labels[labels >= 0], degrees * np.log1p(others / smoothing), count
    )


def _fitted(vias: Vias, labels: np.ndarray, main: np.ndarray) -> Vias:
    """With the β at which a sample of these groups foretells its links best."""
    wanted = np.flatnonzero(label_values(labels, main))[:: 1 + vias.links.nnz // CELLS_TO_FIT]
    sample = renumbered(np.where(np.isin(labels, wanted), labels, NONE))
    counts = summed_rows(vias.links, sample)

    def best(choices: np.ndarray) -> float:
        return float(
            max(choices, key=lambda each: foretold(vias._replace(smoothing=each), sample, counts).sum())
        )

    return vias._replace(smoothing=best(best(8.0 ** np.arange(8)) * 2.0 ** np.arange(-1.5, 2, 0.75)))


def _by_scope(links: "csr_array", scopes: np.ndarray) -> Vias:
    """Each scope gets via nodes of its own, with their shares of its links."""
    from scipy.sparse import csr_array

    cells, columns = np.unique(
        scopes[owners(links.indptr)].astype(np.int64) << 32 | links.indices, return_inverse=True
    )
    weights = np.bincount(columns, links.data, len(cells))
    apart = csr_array(
        (links.data, columns.astype(np.int32), links.indptr), shape=(links.shape[0], len(cells))
    )
    return Vias(apart, weights / np.bincount(cells >> 32, weights)[cells >> 32], 1.0)


def _graph_of(ties: Ties, words: np.ndarray) -> Graph:
    from scipy.sparse import csr_array

    ends = np.append(ties.choosers, ties.chosen), np.append(ties.chosen, ties.choosers)
    weights = np.maximum(np.tile(ties.cosines, 2), 1e-9)
    both = csr_array((weights, ends), shape=(len(words), len(words)))
    both.data *= both.data.sum() / max((both.data**2).sum(), 1e-18)  # they add up to their effective number
    return Graph.of(as_rows(both), words)


def _grouped(homes: np.ndarray) -> Groups:
    offsets, members = partition.by_label(homes, label_count(homes))
    return Groups(offsets, members.astype(np.int64))
