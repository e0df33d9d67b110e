"""The arrays that the kernel works on."""

import mmap
from typing import Any, NamedTuple

import numpy as np

from .jit import Record, inlined
from .pieces import bundle

NONE = -1
BORDER, UNSEEN = -1, -2  # the `place` of a node that is no member
HUGE_PAGE = 2**21
FAN = 8  # children of a branch, and slots of a leaf, in a pool's tree
FLAT = 48  # a pool of up to this many moves needs no tree
TOP_PRIORITY = 2**31 - 1  # less a node's rank: of equal moves, that of higher priority wins
LEAST_GAIN = 1e-12  # a move must raise the fitness by more than this share
TRUSTED = 2.0**-60  # a difference of sums is accurate down to this share of the graph's total weight


@bundle
class Links(NamedTuple):
    """A graph in CSR form, each link listed at both ends."""

    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray  # what a link adds to k_in; empty where that is 2 for all
    volumes: np.ndarray  # what a node adds to k_tot
    strengths: np.ndarray  # the sum of its links' weights
    ranks: np.ndarray  # a node's position among the sorted keys
    lightest: float  # no weight, and no doubled volume above 0, is less
    total: float  # of the volumes


class Costs(NamedTuple):
    """What each node adds to the sum that fitness divides by, and which of equal moves wins."""

    volumes: np.ndarray
    joining_ranks: np.ndarray  # the lowest wins
    leaving_ranks: np.ndarray


def by_volume(links: Links) -> Costs:
    return Costs(links.volumes, links.ranks, links.ranks)


def by_size(links: Links) -> Costs:
    """Every node costs 1, so an engine's k_tot is the size. The ranks keep the volume's say in ties."""
    by_key, ranks = np.argsort(links.ranks), np.empty((2, len(links.ranks)), links.ranks.dtype)
    for row, sign in zip(ranks, (1.0, -1.0), strict=True):
        row[by_key[np.argsort(sign * links.volumes[by_key], kind="stable")]] = np.arange(len(row))
    return Costs(np.where(links.volumes < np.inf, 1.0, np.inf), ranks[0], ranks[1])


@inlined
def link_weight(links: Links, at: int) -> float:
    """What the link at this position adds to k_in, once both its ends are in a set."""
    return links.weights[at] if len(links.weights) else 2.0


def record(floats: str, **others: type | str) -> np.dtype:
    """A structured type: the doubles named in `floats`, then the others."""
    return np.dtype([(name, "f8") for name in floats.split()] + list(others.items()), align=True)


# 32 bytes, so that one cache line holds all of a node. `link` (with `low`, see arithmetic.add) is what its
# links into the set add to k_in, `place` its index among the members, `slot` its index in its pool.
NODE = record("link low volume", place="i4", slot="i4")
# A move changes k_in by x and k_tot by y: both are positive for an addition, negative for a removal.
MOVE = record("x y", node="u4")
MEMBER = record("fitness link", node="u4")
BRANCH = record("top rest", winner="i8")
POOL = record("sign ratio bend slope true_slope extreme", count="i8", limit="i8", leaves="i8", waste="i8")
# `total` is that of the corrected fitness, and 0 for no correction: the caller writes it before a growth.
# `chance` is its inverse. For `beta` and `curve`, see `moves`.
SUMS = record(
    "alpha beta total chance curve k_in k_in_low k_tot k_tot_low",
    size="i8",
    seen="i8",
    moves="i8",
    work="i8",
    hash="u8",
    check="u8",
)


@bundle
class Pool(NamedTuple):
    """The moves of one kind, additions or removals, that may raise the fitness."""

    head: Record
    moves: np.ndarray
    tree: np.ndarray
    ranks: np.ndarray  # of equal moves, that of the lowest wins


@bundle
class NodeSet(NamedTuple):
    """A community while it grows. It is empty between uses, and one thread's at a time."""

    links: Links
    sums: Record
    nodes: np.ndarray
    members: np.ndarray
    seen: np.ndarray  # every node that was a member or next to one
    scratch: np.ndarray
    additions: Pool
    removals: Pool
    fitness: None = None  # a built-in one: see `jit.by_fitness`


AnySet = Any  # a NodeSet, or a `custom.box_set.BoxSet`: they share the fields down to `seen`, and `fitness`


def aligned(count: int, kind: Any) -> np.ndarray:
    """Zeros that start on a cache line. Large ones fill huge pages, which makes random access cheaper."""
    size = count * np.dtype(kind).itemsize
    unit = 64 if size < HUGE_PAGE // 4 else HUGE_PAGE
    spare = np.empty(size + 2 * unit, np.uint8)  # NumPy asks for huge pages from 4 MB on
    skip = -spare.ctypes.data % unit
    spare[skip : skip + size] = 0
    return spare[skip : skip + size].view(kind)


def untouched(count: int, kind: Any) -> np.ndarray:
    """Zeros that start on a cache line, and take no memory until they are used."""
    size = count * np.dtype(kind).itemsize
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), kind)


def new_node_set(links: Links, costs: Costs) -> NodeSet:
    """An empty set, with room for the whole graph."""
    count = len(links.volumes)
    nodes = aligned(count, NODE)
    nodes["volume"], nodes["place"], nodes["slot"] = costs.volumes, UNSEEN, NONE
    room = 2 * count + 4 * FLAT
    members, seen, scratch = (np.empty(size, np.uint32) for size in (count, count + 1, 2 * room))
    additions, removals = (
        Pool(np.zeros(1, POOL)[0], np.empty(room, MOVE), np.empty(2 * room, BRANCH), ranks)
        for ranks in (costs.joining_ranks, costs.leaving_ranks)
    )
    additions.head["sign"], removals.head["sign"] = 1.0, -1.0
    return NodeSet(links, np.zeros(1, SUMS)[0], nodes, members, seen, scratch, additions, removals)
