"""A set of any size under any fitness, as nodes join and leave it.

Its moves are kept in two trees, one for the neighbours and one for the members. Each node of the graph has a
leaf in both, in the order of the change of k_tot that its move would make. A branch holds a *box*: the ranges
of x and of y over the moves below it, and a slanting roof, x ≤ height + tilt·y. When a node's link changes,
the boxes above it only widen; a search that opens them narrows them again, and tilts their roofs as f lies.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import sums as running
from ..arithmetic import add
from ..jit import Record, as_int, called, inlined
from ..node_set import move_member, recount
from ..pieces import bundle
from ..state import (
    BORDER,
    FAN,
    NODE,
    SUMS,
    TOP_PRIORITY,
    TRUSTED,
    UNSEEN,
    Links,
    aligned,
    link_weight,
    record,
    untouched,
)
from .calls import FITNESS

# `priority` is the highest among the moves with x = most_x, and 0 in an empty box. A box fills a cache line.
BOX = record("least_x most_x least_y most_y height tilt spare", priority="i8")
WAITING = record("ceiling", box="i4", opened="?")


@bundle
class BoxSet(NamedTuple):
    """One thread's at a time. A node's `slot` is its leaf."""

    links: Links
    sums: Record
    nodes: np.ndarray
    members: np.ndarray
    seen: np.ndarray  # every node that was a member or next to one
    fitness: Record
    additions: np.ndarray  # the children of box b are FAN·b + 1 and the following; the leaves come last
    removals: np.ndarray
    waiting: np.ndarray  # a search's stack
    by_rank: np.ndarray


def new_box_set(links: Links) -> BoxSet:
    """An empty set. Its `fitness` is still to be filled in."""
    count = len(links.volumes)
    branches, width = 1, FAN
    while width < count:
        branches, width = branches + width, width * FAN
    nodes, by_rank = aligned(count, NODE), np.empty(count, np.uint32)
    nodes["volume"], nodes["place"] = links.volumes, UNSEEN
    nodes["slot"][np.argsort(links.volumes, kind="stable")] = np.arange(branches, branches + count)
    by_rank[links.ranks] = np.arange(count)
    members, seen = np.empty(count, np.uint32), np.empty(count + 1, np.uint32)
    additions, removals = (untouched(branches + min(width, count + FAN**2), BOX) for _ in range(2))
    sums, fitness = np.zeros(1, SUMS)[0], np.zeros(1, FITNESS)[0]
    return BoxSet(
        links, sums, nodes, members, seen, fitness, additions, removals, np.empty(32 * FAN, WAITING), by_rank
    )


@inlined
def begin(f: Record, group: BoxSet, alpha: float) -> None:
    """Empty the set."""
    for index in range(group.sums.seen):
        state = group.nodes[group.seen[index]]
        state.link, state.low, state.place = 0.0, 0.0, UNSEEN
        for tree in (group.additions, group.removals):
            at = as_int(state.slot)
            while at >= 0 and tree[at].priority != 0:
                tree[at].priority, at = 0, (at - 1) >> 3
    running.clear(group.sums, alpha)


@inlined
def toggle(group: BoxSet, node: int) -> None:
    """Add a node that is outside, or remove a member."""
    links, sums = group.links, group.sums
    _withdraw(group.additions if group.nodes[node].place < 0 else group.removals, group.nodes[node].slot)
    sign = move_member(group, node)
    _offer(group, node)
    for at in range(links.offsets[node], links.offsets[node + 1]):
        other = links.neighbours[at]
        state = group.nodes[other]
        state.link, state.low = add(state.link, state.low, sign * link_weight(links, at))
        if sign < 0.0 and state.link < links.total * TRUSTED:
            recount(group, other)
        group.seen[sums.seen] = other
        sums.seen += state.place == UNSEEN
        state.place = max(state.place, BORDER)
        _offer(group, other)
    sums.work += as_int(links.offsets[node + 1] - links.offsets[node]) + 1


@inlined
def _offer(group: BoxSet, node: int) -> None:
    """Enter a node's move, or bring it up to date. A node of endless volume is unread, and has none."""
    state = group.nodes[node]
    if state.place < 0 and not (state.link > 0.0 and state.volume < math.inf):
        _withdraw(group.additions, state.slot)
        return
    tree, sign = (group.additions, 1.0) if state.place < 0 else (group.removals, -1.0)
    at = as_int(state.slot)
    leaf = tree[at]
    leaf.least_x = leaf.most_x = leaf.height = sign * state.link
    leaf.least_y = leaf.most_y = sign * state.volume
    leaf.priority = TOP_PRIORITY - as_int(group.links.ranks[node])
    while at > 0 and _widen(tree[(at - 1) >> 3], tree[at], group.fitness.tilt):
        at = (at - 1) >> 3


@inlined
def height_at(box: Record, tilt: float) -> float:
    """No move in the box has a higher x − tilt·y."""
    under_roof = box.height + max((box.tilt - tilt) * box.least_y, (box.tilt - tilt) * box.most_y)
    return min(under_roof, box.most_x - min(tilt * box.least_y, tilt * box.most_y))


@inlined
def _widen(box: Record, child: Record, tilt: float) -> bool:
    """Make the box hold its child. False if it did already. An empty box takes the given `tilt`."""
    if box.priority == 0:
        box.least_x, box.most_x, box.least_y, box.most_y = (
            child.least_x,
            child.most_x,
            child.least_y,
            child.most_y,
        )
        box.priority, box.tilt, box.height = child.priority, tilt, height_at(child, tilt)
        return True
    height = height_at(child, box.tilt)
    leads = (child.most_x > box.most_x) | ((child.most_x == box.most_x) & (child.priority > box.priority))
    wider = (child.least_x < box.least_x) | (child.least_y < box.least_y) | (child.most_y > box.most_y)
    wider |= height > box.height
    box.least_x, box.most_x = min(box.least_x, child.least_x), max(box.most_x, child.most_x)
    box.least_y, box.most_y = min(box.least_y, child.least_y), max(box.most_y, child.most_y)
    box.priority, box.height = child.priority if leads else box.priority, max(box.height, height)
    return leads | wider


@called
def _withdraw(tree: np.ndarray, at: int) -> None:
    """Empty a leaf. No box may go on naming its node, and none may outlast all of its children."""
    priority, tree[at].priority = tree[at].priority, 0
    while priority != 0 and at > 0 and (tree[at].priority == 0 or tree[(at - 1) >> 3].priority == priority):
        at = (at - 1) >> 3
        narrow(tree, at, tree[at].tilt)


@called
def narrow(tree: np.ndarray, at: int, tilt: float) -> None:
    """Make a box the smallest with this tilt that holds its children."""
    least_x = least_y = math.inf
    most_x = most_y = height = -math.inf
    priority = 0
    for child in tree[FAN * at + 1 : FAN * at + FAN + 1]:
        if child.priority != 0:
            leads = (child.most_x > most_x) | ((child.most_x == most_x) & (child.priority > priority))
            priority, height = child.priority if leads else priority, max(height, height_at(child, tilt))
            least_x, most_x = min(least_x, child.least_x), max(most_x, child.most_x)
            least_y, most_y = min(least_y, child.least_y), max(most_y, child.most_y)
    box = tree[at]
    box.least_x, box.most_x, box.least_y, box.most_y = least_x, most_x, least_y, most_y
    box.priority, box.tilt, box.height = priority, tilt, height
