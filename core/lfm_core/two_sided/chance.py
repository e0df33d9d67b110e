"""What a shuffle of the two-sided graph would give, and how far a community stands from it.

A shuffle keeps every node's number of links. In it, member u and via node v are linked with probability
x_u y_v / (1 + x_u y_v), where x and y are fitted to the degrees: the bipartite configuration model.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ..graph.groups import Groups, incidence, offsets_of, owners

if TYPE_CHECKING:
    from scipy.sparse import coo_array, csr_array

CLASSES_AN_OCTAVE = 4  # nodes of about the same degree share their x or y
FITTING_ROUNDS = 200


class Excess(NamedTuple):
    """The via nodes that a group has more often than chance, by group and most surprising first."""

    groups: np.ndarray
    vias: np.ndarray
    counts: np.ndarray  # how many of the group's members have it
    expected: np.ndarray  # how many would in a shuffle
    surprises: np.ndarray  # in nats


@dataclass(frozen=True, eq=False)
class Chance:
    links: "csr_array"  # ones
    degrees: np.ndarray  # of the via nodes
    activities: np.ndarray  # the logarithm of each member's degree over the mean
    member_classes: np.ndarray
    via_classes: np.ndarray
    odds: np.ndarray  # for each two classes, the share of a via node's links that go to one such member

    @classmethod
    def of(cls, links: "csr_array", all_degrees: np.ndarray) -> Self:
        """`all_degrees` are the members', and count the via nodes that nobody else has."""
        ones, total = links.astype(bool).astype(np.int32), int(all_degrees.sum())
        degrees = np.bincount(links.indices, minlength=links.shape[1])
        member_classes, members, member_degrees = _classes(all_degrees)
        via_classes, vias, via_degrees = _classes(np.append(degrees, np.ones(total - links.nnz)))
        x, y = member_degrees / math.sqrt(total + 1), via_degrees / math.sqrt(total + 1)
        for _ in range(FITTING_ROUNDS if total else 0):
            x = member_degrees / ((y / (1 + np.outer(x, y))) @ vias)
            y = via_degrees / (members @ (x[:, None] / (1 + np.outer(x, y))))
        activities = np.log(np.maximum(all_degrees, 1) * len(all_degrees) / max(total, 1))
        linked = np.outer(x, y) / (1 + np.outer(x, y))
        return cls(
            ones,
            degrees,
            activities,
            member_classes,
            via_classes[: len(degrees)],
            linked / np.maximum(via_degrees, 1),
        )

    def held(self, groups: Groups) -> "coo_array":
        """How many members of each group (a row) have each via node (a column)."""
        return (incidence(groups, self.links.shape[0]) @ self.links).tocoo()

    def excess(self, groups: Groups) -> Excess:
        """For each via node that two or more of a group have: the log likelihood ratio of its 2 × 2 table."""
        from scipy.sparse import csr_array

        n, sizes = self.links.shape[0], np.diff(groups.offsets)
        held = self.held(groups)
        shared = held.data > 1
        group, via, count = held.row[shared], held.col[shared], held.data[shared]
        places = owners(groups.offsets), self.member_classes[groups.members]
        classes = csr_array((np.ones(len(groups.members)), places), shape=(len(sizes), len(self.odds)))
        size, degree = sizes[group], self.degrees[via]
        expected = degree * (classes @ self.odds)[group, self.via_classes[via]]
        expected = np.maximum(expected, size + degree - n)
        above = count > expected * (1 + 1e-9)
        group, via, count, size, degree, expected = (
            values[above] for values in (group, via, count, size, degree, expected)
        )
        surprise = _divergence(count, expected, size) + _divergence(
            degree - count, degree - expected, n - size
        )
        order = np.lexsort((via, -surprise, group))
        return Excess(group[order], via[order], count[order], expected[order], surprise[order])

    def evidence(self, groups: Groups) -> np.ndarray:
        """For each group, the surprise of its best via nodes, less the cost of naming them and its members.

        The cost is the logarithm of how many such choices there are. So a shuffle holds a group with evidence
        e, wherever one searches, with a probability of about exp(−e) at most.
        """
        return np.asarray(self.surprises(groups) - self._naming(groups))

    def surprises(self, groups: Groups) -> np.ndarray:
        """The evidence before the cost of naming the members."""
        m = self.links.shape[1]
        excess, sizes = self.excess(groups), np.diff(groups.offsets)
        starts = offsets_of(np.bincount(excess.groups, minlength=len(sizes)))[excess.groups]
        named = np.arange(len(starts)) - starts + 1
        running = np.concatenate([[0.0], np.cumsum(excess.surprises - np.log((m - named + 1) / named))])
        best = np.zeros(len(sizes))
        np.maximum.at(best, excess.groups, running[1:] - running[starts])
        return best

    def _naming(self, groups: Groups) -> np.ndarray:
        """The cost of naming the members. Busy ones are likelier to meet, but there are fewer of them."""
        n, sizes = max(len(self.activities), 1), np.diff(groups.offsets)
        busy = np.bincount(owners(groups.offsets), self.activities[groups.members], len(sizes))
        return np.asarray(naming_cost(n, sizes) - np.maximum(busy, 0.0))


def naming_cost(count: float, sizes: np.ndarray) -> np.ndarray:
    """The nats that it takes to name a set of each size among so many members."""
    from scipy.special import entr

    return np.asarray(count * (entr(sizes / count) + entr(np.maximum(1 - sizes / count, 0))))


def _classes(degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The class of each node; and the number of nodes and the mean degree of each class."""
    steps = np.ceil(CLASSES_AN_OCTAVE * np.log2(degrees + 1.0))
    _, classes, counts = np.unique(steps, return_inverse=True, return_counts=True)
    return classes, counts, np.bincount(classes, degrees, len(counts)) / counts


def _divergence(count: np.ndarray | int, expected: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """trials · KL(count / trials ‖ expected / trials)."""
    from scipy.special import rel_entr

    tiny = 1e-12
    return rel_entr(count, np.maximum(expected, tiny)) + rel_entr(
        trials - count, np.maximum(trials - expected, tiny)
    )
