"""Driving the kernel in short spells, between which Ctrl-C is heard."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .kernel import covering, growth
from .kernel.ledger import new_ledger
from .kernel.state import MEMBER, NONE, NodeSet
from .network import Network

SPELL = 5_000_000  # operations: a tenth of a second or so


class Communities(NamedTuple):
    """A cover in a Network's inner numbers and unit, its members in no particular order."""

    offsets: np.ndarray
    members: np.ndarray
    node_fitness: np.ndarray
    link: np.ndarray  # what the member's links to the core add to k_in
    core: np.ndarray
    k_in: np.ndarray  # of each core
    k_tot: np.ndarray
    homes: np.ndarray | None = None  # of each node, or −1; by default the community it has most link to


def fitness_of(k_in: np.ndarray, k_tot: np.ndarray, alpha: float) -> np.ndarray:
    scale = np.maximum(k_tot, 0.0) ** alpha
    return np.divide(k_in, scale, out=np.zeros(len(k_in)), where=(k_in > 0) & (scale > 0))


def grow_one(group: NodeSet, start: int, alpha: float, max_size: int) -> Communities | None:
    """The natural community of one node, or None if it outgrows `max_size` on the way."""
    max_size = min(max_size, len(group.nodes))
    members = np.empty(max_size, MEMBER)
    while not growth.grow(group, start, alpha, SPELL, max_size, members):
        if group.sums["size"] > max_size:
            return None
        start = NONE
    size = int(group.sums["size"])
    offsets, k_in, k_tot = (
        np.array([0, size]),
        np.array([group.sums["k_in"]]),
        np.array([group.sums["k_tot"]]),
    )
    return _cores(offsets, members, k_in, k_tot)


def raw_cover(
    network: Network,
    alpha: float,
    seed: int,
    given: tuple[np.ndarray, np.ndarray] | None = None,
    between_spells: Callable[[int], None] | None = None,
) -> Communities:
    """The paper's cover, begun from the `given` sets (offsets and members) if any.

    `between_spells` is told the operations done so far, and may raise to give up.
    """
    given = given or (np.zeros(1, np.int64), np.zeros(0, np.uint32))
    ledger = new_ledger(network.visiting_order(seed), *given)
    with network.small_set() as small, network.node_set() as group:
        small.sums["work"] = group.sums["work"] = 0
        group.sums["alpha"] = 0.0  # what an earlier cover left in it must not sway the count of work
        while (status := covering.advance(small, group, ledger, alpha, SPELL)) != covering.DONE:
            if status == covering.FULL:
                ledger = ledger._replace(members=_doubled(ledger.members))
            if between_spells:
                between_spells(int(small.sums["work"] + group.sums["work"]))
    found = ledger.progress["found"]
    return _cores(ledger.offsets[: found + 1], ledger.members, ledger.k_in[:found], ledger.k_tot[:found])


def _cores(offsets: np.ndarray, members: np.ndarray, k_in: np.ndarray, k_tot: np.ndarray) -> Communities:
    nodes, fitness, link = (members[field][: offsets[-1]].copy() for field in ("node", "fitness", "link"))
    return Communities(
        offsets.copy(), nodes, fitness, link, np.ones(len(nodes), bool), k_in.copy(), k_tot.copy()
    )


def _doubled(array: np.ndarray) -> np.ndarray:
    longer = np.empty(2 * len(array), array.dtype)
    longer[: len(array)] = array
    return longer
