"""What holds the communities of a level together, and what joins them to each other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.report.findings import Findings
from lfm_neo4j.storage.result import StoredLevel, TypicalVia

_AT_A_TIME = 1_000


@dataclass(frozen=True)
class Ties:
    """Communities are positions in the level's `ids`. A resident is a member that has its home there.

    Only links between two members count as links here, and there are none if the graph was not read.
    """

    members: sparse.csr_array  # this and the next two are communities by nodes
    residents: sparse.csr_array
    reached: sparse.csr_array  # how many links the node has to the community's residents
    typical: sparse.csr_array  # communities by their typical via nodes
    total: NDArray[np.float64]  # the weight of the links that have a resident at either end
    inside: NDArray[np.float64]  # of those that have a member at the other
    expected: NDArray[np.float64]  # `inside` as a share of `total`, if all link ends were paired at random
    centrality: NDArray[np.float64]  # of each membership: its link weight inside, times its share

    def joins(self, some: Indices) -> list[sparse.csr_array]:
        """`some` by all communities: shared members, links between residents, shared typical via nodes."""
        factors = (self.members, self.members), (self.reached, self.residents), (self.typical, self.typical)
        return [_without_own(left[some] @ right.T, some) for left, right in factors]

    def neighbours(self, among: Indices, most: int) -> Iterator[tuple[int, list[list[int]]]]:
        """For each of `among`: how many neighbours it has, and the `most` closest that are `among` too.

        Each is its position and its three `joins`. One hub can join all pairs, so few are held at a time.
        """
        is_among = np.isin(np.arange(len(self.total)), among)
        for first in range(0, len(among), _AT_A_TIME):
            shared, between, alike = joins = self.joins(among[first : first + _AT_A_TIME])
            strengths = shared + between + alike
            for row, (start, end) in enumerate(pairwise(strengths.indptr.tolist())):
                others, own = strengths.indices[start:end], strengths.data[start:end]
                closest = others[is_among[others]][np.argsort(-own[is_among[others]], kind="stable")[:most]]
                counts = [_in_row(matrix, row, closest) for matrix in joins]
                yield end - start, np.column_stack([closest, *counts]).astype(int).tolist()


def adjacency(findings: Findings) -> sparse.csr_array:
    """The link weights between nodes that are no via nodes, in both directions."""
    links, shape = findings.nodes.links, (len(findings.is_via),) * 2
    if links is None:
        return sparse.csr_array(shape)
    direct = ~(findings.is_via[links.sources] | findings.is_via[links.targets])
    weights = np.ones(len(links)) if links.weights is None else links.weights / links.weights.max()
    one_way = sparse.csr_array((weights[direct], (links.sources[direct], links.targets[direct])), shape)
    return one_way + one_way.T


def ties_of(level: StoredLevel, links: sparse.csr_array, vias: Mapping[int, Sequence[TypicalVia]]) -> Ties:
    owners = np.repeat(np.arange(len(level.ids)), level.sizes)

    def incidence(rows: NDArray[np.bool_]) -> sparse.csr_array:
        places = owners[rows], level.members[rows]
        return sparse.csr_array((np.ones(rows.sum()), places), (len(level.ids), links.shape[0]))

    members, residents = incidence(np.ones(len(owners), bool)), incidence(level.home)
    strengths, reach = links.sum(axis=1), residents @ links
    volume, whole = residents @ strengths, max(strengths.sum(), np.finfo(float).tiny)
    # A link between two residents is met from both its ends.
    twice, twice_by_chance = reach.multiply(residents).sum(axis=1) / 2, volume**2 / whole / 2
    by_chance = volume * (members @ strengths) / whole - twice_by_chance
    inner = members @ links
    inner.sort_indices()  # so that a long row is searched, and not scanned
    return Ties(
        members=members,
        residents=residents,
        reached=residents @ links.sign(),
        typical=_typical(level, vias),
        total=volume - twice,
        inside=reach.multiply(members).sum(axis=1) - twice,
        expected=np.divide(by_chance, volume - twice_by_chance, out=np.zeros(len(volume)), where=volume > 0),
        centrality=inner[owners, level.members] * level.share if len(owners) else np.zeros(0),
    )


def _typical(level: StoredLevel, vias: Mapping[int, Sequence[TypicalVia]]) -> sparse.csr_array:
    """Communities by the via nodes that are typical of any."""
    own = [vias.get(each, ()) for each in level.ids.tolist()]
    distinct, columns = np.unique([via.element_id for each in own for via in each], return_inverse=True)
    offsets = np.cumsum([0, *map(len, own)])
    return sparse.csr_array((np.ones(len(columns)), columns, offsets), (len(own), len(distinct)))


def _without_own(matrix: sparse.csr_array, own: Indices) -> sparse.csr_array:
    """With sorted indices, and without each row's entry in the column `own[row]`."""
    matrix.data[matrix.indices == np.repeat(own, np.diff(matrix.indptr))] = 0
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def _in_row(matrix: sparse.csr_array, row: int, columns: Indices) -> NDArray[np.float64]:
    own = slice(matrix.indptr[row], matrix.indptr[row + 1])
    if own.start == own.stop:
        return np.zeros(len(columns))
    places = own.start + np.searchsorted(matrix.indices[own][:-1], columns)
    return np.where(matrix.indices[places] == columns, matrix.data[places], 0)
