"""A set of any size under any fitness, as nodes join and leave it.

Its moves are kept in two trees, one for the neighbours and one for the members. Each node of the graph has a
leaf in both, in the order of the change of k_tot that its move would make. A branch holds a *box*: the ranges
of x and of y over the moves below it. When a node's link changes, the boxes above it only widen; a search
that opens them narrows them again.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import sums as running
from ..arithmetic import add
from ..jit import Record, as_int, called, inlined
from ..node_set import move_member, recount
from ..state import BORDER, FAN, NODE, SUMS, TOP_PRIORITY, TRUSTED, UNSEEN, Links, aligned, record
from ..tally import weight
from .calls import FITNESS

# `priority` is the highest among the moves with x = most_x, and 0 in an empty box.
BOX = record("least_x most_x least_y most_y", priority="i8")
WAITING = record("ceiling", box="i4", state="i4")


class BoxSet(NamedTuple):
    """One thread's at a time. A node's `slot` is its place in the order of volumes."""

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
    count = len(links.volumes)
    branches, width = 1, FAN
    while width < count:
        branches, width = branches + width, width * FAN
    nodes, by_rank = aligned(count, NODE), np.empty(count, np.uint32)
    nodes["volume"], nodes["place"] = links.volumes, UNSEEN
    nodes["slot"][np.argsort(links.volumes, kind="stable")] = np.arange(branches, branches + count)
    by_rank[links.ranks] = np.arange(count)
    members, seen = np.empty(count, np.uint32), np.empty(count + 1, np.uint32)
    additions, removals = (np.zeros(branches + min(width, count + FAN**2), BOX) for _ in range(2))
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
        state.link, state.low = add(state.link, state.low, sign * weight(links, at))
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
    state, priority = group.nodes[node], TOP_PRIORITY - as_int(group.links.ranks[node])
    if state.place >= 0:
        _enter(group.removals, state.slot, -state.link, -state.volume, priority)
    elif state.link > 0.0 and state.volume < math.inf:
        _enter(group.additions, state.slot, state.link, state.volume, priority)
    else:
        _withdraw(group.additions, state.slot)


@inlined
def _enter(tree: np.ndarray, at: int, x: float, y: float, priority: int) -> None:
    tree[at].priority = 0
    while at >= 0 and _widen(tree[at], x, x, y, y, priority):
        at = (at - 1) >> 3


@inlined
def _widen(box: Record, least_x: float, most_x: float, least_y: float, most_y: float, priority: int) -> bool:
    """Make the box hold another. False if it did already."""
    if box.priority == 0:
        box.least_x, box.most_x, box.least_y, box.most_y = least_x, most_x, least_y, most_y
        box.priority = priority
        return True
    leads = (most_x > box.most_x) | ((most_x == box.most_x) & (priority > box.priority))
    wider = (least_x < box.least_x) | (least_y < box.least_y) | (most_y > box.most_y)
    box.least_x, box.most_x = min(box.least_x, least_x), max(box.most_x, most_x)
    box.least_y, box.most_y = min(box.least_y, least_y), max(box.most_y, most_y)
    box.priority = priority if leads else box.priority
    return leads | wider


@called
def _withdraw(tree: np.ndarray, at: int) -> None:
    """Empty a leaf. No box may go on naming its node, and none may outlast all of its children."""
    priority, tree[at].priority = tree[at].priority, 0
    while priority != 0 and at > 0 and (tree[at].priority == 0 or tree[(at - 1) >> 3].priority == priority):
        at = (at - 1) >> 3
        narrow(tree, at)


@called
def narrow(tree: np.ndarray, at: int) -> None:
    """Make a box the smallest that holds its children."""
    box = tree[at]
    box.priority = 0
    for child in tree[FAN * at + 1 : FAN * at + FAN + 1]:
        if child.priority != 0:
            _widen(box, child.least_x, child.most_x, child.least_y, child.most_y, child.priority)
