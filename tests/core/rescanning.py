"""The rules of growth once more, rescanning with NumPy at every step: quick enough for thousands of nodes.

Weights must add up exactly in floats, as whole multiples of a power of two do.
"""

import numpy as np
from scipy.sparse import csr_array


class Rescanning:
    def __init__(self, n, sources, targets, weights, directed):
        real = sources != targets
        arcs = csr_array((weights[real], (sources[real], targets[real])), shape=(n, n))
        arcs = arcs if directed else arcs + arcs.T
        self.n, self.volume, self.link = n, arcs.sum(axis=0), (arcs + arcs.T).tocsr()
        self.largest = self.widest = 0  # the most members, and the most neighbours, met so far

    def natural_community(self, start, alpha):
        inside, into = np.zeros(self.n, bool), np.zeros(self.n)
        k_in = k_tot = 0.0
        node = start
        while node is not None:
            sign, row = -1 if inside[node] else 1, slice(*self.link.indptr[node : node + 2])
            inside[node] = sign > 0
            k_in, k_tot = k_in + sign * into[node], k_tot + sign * self.volume[node]
            into[self.link.indices[row]] += sign * self.link.data[row]
            members, border = np.flatnonzero(inside), np.flatnonzero((into > 0) & ~inside)
            self.largest, self.widest = max(self.largest, len(members)), max(self.widest, len(border))
            node = best_move(members, -into[members], -self.volume[members], k_in, k_tot, alpha)
            if node is None:
                node = best_move(border, into[border], self.volume[border], k_in, k_tot, alpha)
        return set(members.tolist())

    def cover(self, order, alpha):
        communities, covered = [], set()
        for start in order:
            if start not in covered and self.link.indptr[start] < self.link.indptr[start + 1]:
                members = self.natural_community(start, alpha)
                if start in members:
                    communities.append(members)
                    covered |= members
        return communities


def best_move(nodes, links, volumes, k_in, k_tot, alpha):
    """NumPy's power may differ in the last digit, so it only draws up a shortlist."""

    def fitness(link, volume):
        return float(k_in + link) / float(k_tot + volume) ** alpha if k_tot + volume > 0 else 0.0

    after = k_tot + volumes
    rough = np.divide(k_in + links, after**alpha, out=np.zeros(len(nodes)), where=after > 0)
    now = fitness(0.0, 0.0)
    shortlist = np.flatnonzero((rough > now) & (rough >= rough.max(initial=0) * (1 - 1e-14)))
    kinds = {(links[at], volumes[at]): int(nodes[at]) for at in shortlist[::-1].tolist()}  # the smallest key
    moves = [(fitness(link, volume), link, -volume, node) for (link, volume), node in kinds.items()]
    return max(moves)[3] if moves and max(moves)[0] > now * (1 + 1e-12) else None
