"""The rules of the method, written plainly and slowly. The kernel must give what these give."""

import math
from collections import defaultdict


class Plain:
    """A graph from (source, target, weight) triples over the nodes 0 to n − 1, which are their own keys."""

    def __init__(self, n, links, directed=False, function=None):
        self.n, self.function = n, function
        self.arcs = [(u, v, w) for u, v, w in links if u != v and w > 0]
        if not directed:
            self.arcs += [(v, u, w) for u, v, w in self.arcs]
        between, arriving = defaultdict(list), defaultdict(list)
        for u, v, w in self.arcs:
            between[u, v].append(w)
            between[v, u].append(w)
            arriving[v].append(w)
        self.volume = [math.fsum(arriving[v]) for v in range(n)]
        self.link = [{} for _ in range(n)]  # both directions together
        for (u, v), weights in between.items():
            self.link[u][v] = math.fsum(weights)

    def link_into(self, node, members):
        return math.fsum(w for other, w in self.link[node].items() if other in members)

    def fitness(self, members, alpha):
        k_in = math.fsum(w for u in members for v, w in self.link[u].items() if v in members and u < v)
        k_tot = math.fsum(self.volume[v] for v in members)
        if self.function and members:
            return self.function(k_in, k_tot, len(members), math.fsum(self.volume), alpha)
        return k_in / k_tot**alpha if k_tot > 0 else 0.0

    def node_fitness(self, node, members, alpha):
        return self.fitness(members | {node}, alpha) - self.fitness(members - {node}, alpha)

    def best_move(self, members, nodes, sign, alpha):
        """Highest fitness; then the larger change of k_in, the smaller change of k_tot, the smaller key."""
        moves = [
            (
                self.fitness(members ^ {v}, alpha),
                sign * self.link_into(v, members),
                -sign * self.volume[v],
                -v,
            )
            for v in nodes
        ]
        now = self.fitness(members, alpha)
        if moves and max(moves)[0] > now + 1e-12 * abs(now):
            return -max(moves)[3]
        return None

    def border(self, members):
        return {v for u in members for v in self.link[u]} - members

    def is_connected(self, members):
        reached = {min(members)}
        while further := self.border(reached) & members:
            reached |= further
        return reached == members

    def may_leave(self, members):
        return members if len(members) > 1 else set()

    def natural_community(self, start, alpha, companions=()):
        members = {start, *companions}
        while True:
            node = self.best_move(members, self.may_leave(members), -1, alpha)
            node = self.best_move(members, self.border(members), 1, alpha) if node is None else node
            if node is None:
                return members
            members ^= {node}

    def is_local_maximum(self, members, alpha):
        now, movers = self.fitness(members, alpha), self.may_leave(members) | self.border(members)
        return all(self.fitness(members ^ {v}, alpha) <= now + 1e-9 * abs(now) for v in movers)

    def cover(self, order, alpha, cliques=None):
        communities, covered = [], set()
        for start in order:
            if start not in covered and self.link[start]:
                members = self.natural_community(start, alpha, cliques[start] if cliques else ())
                if start in members and any(self.link_into(v, members) for v in members):
                    communities.append(members)
                    covered |= members
        return communities


def dense_nmi(a, b, n):
    a, b = [set(x) for x in a if len(x)], [set(y) for y in b if len(y)]
    if set(map(frozenset, a)) == set(map(frozenset, b)):
        return 1.0
    if not a or not b:
        return 0.0

    def h(count):
        return -count / n * math.log(count / n) if count else 0.0

    def entropy(x):
        return h(len(x)) + h(n - len(x))

    def unexplained(x, others):
        least = entropy(x)
        for y in others:
            both, only_x, only_y, neither = map(h, (len(x & y), len(x - y), len(y - x), n - len(x | y)))
            if both + neither > only_x + only_y:
                least = min(least, both + only_x + only_y + neither - entropy(y))
        return least / entropy(x) if entropy(x) else 1.0

    return 1 - (sum(unexplained(x, b) for x in a) / len(a) + sum(unexplained(y, a) for y in b) / len(b)) / 2
