"""Direct links and via nodes together: planted rings, shuffles, and cost.

python -m benchmarks.mixed rings | shuffles | scale
"""

import resource
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import igraph
import numpy as np

from lfm_core import Hierarchy, Network, TwoSided, find_tree, find_two_sided

from . import two_sided_graphs as graphs
from .markdown import print_table
from .scores import best_match_f1

SEEDS = range(3)
SCALE_ACCOUNTS = (62_000, 200_000, 620_000)
SETTINGS: dict[str, dict[str, Any]] = {
    "the default": {},
    "twice the background payments": {"background": 4.0},
    "half the background payments": {"background": 1.0},
    "rings mostly on payments": {"paid": 0.75},
    "rings mostly on identifiers": {"paid": 0.25},
    "thin rings": {"contacts": 2},
    "everybody in a household": {"housed": 1.0},
    "rings of 15 to 40": {"sizes": (15, 40)},
}


@dataclass
class Accounts:
    sides: graphs.Sides  # who has which identifier; its groups are the rings
    payments: np.ndarray  # two rows

    def graph(self, payment_weights: Any = None) -> TwoSided:
        sides = self.sides
        shared = sides.member_count, sides.via_count, sides.members, sides.vias, sides.weights
        return TwoSided.from_arrays(*shared, None, None, *self.payments, payment_weights)

    def components(self, largest_via: int) -> list[list[int]]:
        """Of the payments and the identifiers that at most so many accounts have."""
        sides, count = self.sides, self.sides.member_count
        kept = np.bincount(sides.vias)[sides.vias] <= largest_via
        ends = np.hstack([self.payments, [sides.members[kept], count + sides.vias[kept]]])
        parts = igraph.Graph(count + sides.via_count, ends.T.tolist()).connected_components()
        return [[node for node in part if node < count] for part in parts]


def planted(
    seed: int = 0,
    accounts: int = 3000,
    sizes: tuple[int, int] = (6, 15),
    contacts: int = 3,
    paid: float = 0.5,
    background: float = 2.0,
    housed: float = 0.5,
) -> Accounts:
    """A tenth of the accounts are in rings, amid `background` random payments for each account.

    Each account of a ring makes `contacts` contacts in it. The share `paid` of those are payments to another.
    The rest are identifiers: it shares a new one with one or two others. Every account has a phone and a
    device of its own, and an address, which the share `housed` have in households of 2 to 5. Four in five
    use one of five banks or networks, of which the largest has a third of all accounts.
    """
    rng, everybody = np.random.default_rng(seed), np.arange(accounts)
    lengths = rng.integers(sizes[0], sizes[1] + 1, accounts // 5 // sum(sizes))
    starts, ringed = np.cumsum(lengths) - lengths, rng.permutation(accounts)[: lengths.sum()]
    ring = np.repeat(np.arange(len(lengths)), lengths * contacts)
    own = np.repeat(np.arange(len(ringed)), contacts)
    second, third = (
        ringed[starts[ring] + (own - starts[ring] + rng.integers(1, lengths[ring])) % lengths[ring]]
        for _ in range(2)
    )
    first, is_paid, of_three = ringed[own], rng.random(len(own)) < paid, rng.random(len(own)) < 0.5
    payments = np.hstack(
        [[first[is_paid], second[is_paid]], rng.integers(accounts, size=(2, int(background * accounts)))]
    )

    households = np.repeat(everybody, rng.integers(2, 6, accounts))[:accounts]
    addresses = rng.permutation(np.where(everybody < housed * accounts, households, everybody))
    banked, ids = everybody[rng.random(accounts) < 0.8], 3 * accounts + 5 + np.arange(len(own))
    links = [
        (everybody, everybody),
        (everybody, accounts + everybody),
        (everybody, 2 * accounts + addresses),
        (banked, 3 * accounts + rng.choice(5, len(banked), p=[0.42, 0.3, 0.16, 0.09, 0.03])),
        (first[~is_paid], ids[~is_paid]),
        (second[~is_paid], ids[~is_paid]),
        (third[~is_paid & of_three], ids[~is_paid & of_three]),
    ]
    rings = [sorted(each.tolist()) for each in np.split(ringed, starts[1:])]
    return Accounts(graphs.simple(*np.hstack(links), accounts, rings), payments)


def shuffled(accounts: Accounts, seed: int = 0) -> Accounts:
    """Every account keeps its number of payments and of identifiers, and every identifier its accounts."""
    ends = np.random.default_rng(seed).permutation(accounts.payments.ravel())
    return replace(accounts, sides=graphs.shuffled(accounts.sides, seed), payments=ends.reshape(2, -1))


def best_level(tree: Hierarchy, sides: graphs.Sides) -> float:
    """The mean over the rings of the F1 of the community that matches each best, at the best level."""
    return max(best_match_f1(level, sides.groups, sides.member_count) for level in tree.levels)


def ring_scores(accounts: Accounts) -> list[float]:
    """The mixed tree's primary and best level; the best levels of each kind alone; and components."""
    sides, mixed = accounts.sides, find_two_sided(accounts.graph(), workers=1)
    paying = find_tree(Network.from_arrays(accounts.sides.member_count, *accounts.payments), workers=1)
    sharing = find_two_sided(accounts.sides.graph(), workers=1)
    parts = accounts, replace(accounts, payments=accounts.payments[:, :0])
    return [
        best_match_f1(mixed.primary, sides.groups, sides.member_count),
        *(best_level(tree, sides) for tree in (mixed, paying, sharing)),
        *(best_match_f1(each.components(largest_via=20), sides.groups, sides.member_count) for each in parts),
    ]


def _rings() -> Iterator[list[object]]:
    for name, setting in SETTINGS.items():
        scores = np.mean([ring_scores(planted(seed, **setting)) for seed in SEEDS], axis=0)
        yield [name, *(f"{score:.2f}" for score in scores)]


def _shuffles() -> Iterator[list[object]]:
    for name, setting in SETTINGS.items():
        accounts = planted(accounts=1000, **setting)
        verdicts = [find_two_sided(shuffled(accounts, seed).graph()).significant for seed in range(5)]
        yield [name, find_two_sided(accounts.graph()).significant, f"{sum(map(bool, verdicts))} of 5"]


def _scale() -> Iterator[list[object]]:
    find_two_sided(planted(accounts=500).graph())  # loads the compiled code
    for count in SCALE_ACCOUNTS:
        accounts = planted(accounts=count, background=4.0)
        started, cpu = time.perf_counter(), time.process_time()
        found = find_two_sided(graph := accounts.graph())
        seconds = time.perf_counter() - started, time.process_time() - cpu
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        figures = *(f"{each:.0f}" for each in seconds), f"{peak:.1f}"
        yield [f"{graph.link_count:,}", f"{count:,}", *figures, best_level(found, accounts.sides)]
        del found, graph


RIVALS = ["payments", "identifiers", "components", "components of identifiers"]
TABLES = {
    "rings": (["graph", "mixed, primary", "mixed, best level", *RIVALS], _rings),
    "shuffles": (["graph", "significant", "significant shuffles"], _shuffles),
    "scale": (["links", "accounts", "seconds", "CPU seconds", "peak GB", "ring F1"], _scale),
}

if __name__ == "__main__":
    for title in sys.argv[1:] or TABLES:
        head, rows = TABLES[title]
        print_table(title, head, rows())
