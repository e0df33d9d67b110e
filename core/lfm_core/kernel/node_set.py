"""A set of any size, as nodes join and leave it. Its pools keep the moves that may gain."""

import numpy as np

from . import sums as running
from .arithmetic import add
from .jit import Record, as_int, called, inlined
from .moves import Move, fitness_after, sums_without
from .pool import discard, promising, put
from .state import BORDER, NONE, TRUSTED, UNSEEN, AnySet, NodeSet

# How much laxer than needed the pools' tests are. More means larger pools, less means more refills.
ADDITION_SLACK, REMOVAL_SLACK, BEND_SLACK = 0.97, 1.1, 1.25
_SAFE = 1.0 + 1e-9


@inlined
def begin(f: Record, group: NodeSet, alpha: float) -> None:
    """Empty the set."""
    sums = group.sums
    for index in range(sums.seen):
        state = group.nodes[group.seen[index]]
        state.link, state.low, state.place, state.slot = 0.0, 0.0, UNSEEN, NONE
    running.clear(sums, alpha)
    for head in (group.additions.head, group.removals.head):
        head.count = head.limit = 0
        head.ratio = head.bend = 0.0


@inlined
def toggle(group: NodeSet, node: int) -> None:
    """Add a node that is outside, or remove a member."""
    sums, state = group.sums, group.nodes[node]
    discard(group, group.additions if state.place < 0 else group.removals, state)
    sign = move_member(group, node)
    refill_additions, refill_removals = _update_tests(group)
    changed = _update_neighbours(group, node, sign)
    group.scratch[-1 - changed] = node
    for index in range(changed + 1):
        _reconsider(group, group.scratch[-1 - index])
    if refill_additions:
        _refill(group, group.seen, sums.seen)
    elif refill_removals:
        _refill(group, group.members, sums.size)


@inlined
def move_member(group: AnySet, node: int) -> float:
    """Put a node on the list of members or take it off, and follow with the sums. Gives +1 or −1."""
    sums, state, links = group.sums, group.nodes[node], group.links
    if state.place < 0:
        sign = 1.0
        group.seen[sums.seen] = node
        sums.seen += state.place == UNSEEN
        group.members[sums.size], state.place = node, sums.size
        sums.size += 1
    else:
        sign = -1.0
        sums.size -= 1
        last = group.members[sums.size]
        group.members[state.place], group.nodes[last].place = last, state.place
        state.place = BORDER
    counting = len(links.weights) == 0
    running.shift(sums, node, sign * state.link, sign * state.low, sign * state.volume, counting)
    if not counting and sign < 0.0 and min(sums.k_in, sums.k_tot) < links.total * TRUSTED:
        sums.k_in, sums.k_in_low, sums.k_tot, sums.k_tot_low = sums_without(group, as_int(NONE))
    return sign


@inlined
def _update_tests(group: NodeSet) -> tuple[bool, bool]:
    """Follow the sums with the pools' tests. Says which pools may now lack a promising node."""
    sums, additions, removals = group.sums, group.additions.head, group.removals.head
    inverse = 1.0 / sums.k_tot if sums.k_tot > 0.0 else 0.0
    ratio, bend = running.price(sums, sums.k_in, sums.k_tot) * inverse, sums.beta * inverse
    refill_additions = ratio < additions.ratio * _SAFE or bend > additions.bend
    refill_removals = ratio * _SAFE > removals.ratio or bend > removals.bend
    if refill_additions:
        additions.ratio, additions.bend = ratio * ADDITION_SLACK, bend * BEND_SLACK
    else:
        additions.ratio = max(additions.ratio, ratio * ADDITION_SLACK)
        additions.bend = min(additions.bend, bend * BEND_SLACK)
    if refill_removals:
        removals.ratio, removals.bend = ratio * REMOVAL_SLACK, bend * BEND_SLACK
    else:
        removals.bend = min(removals.bend, bend * BEND_SLACK)
    return refill_additions and sums.size > 1, refill_removals


@inlined
def _update_neighbours(group: NodeSet, node: int, sign: float) -> int:
    """Change the neighbours' links into the set. Lists at the end of `scratch` those that a pool must see.

    The loop has no branch that depends on the data, so its cache misses overlap.
    """
    links, nodes, scratch = group.links, group.nodes, group.scratch
    ratio, bend = group.additions.head.ratio, group.additions.head.bend
    counting = len(links.weights) == 0
    leaving = sign < 0.0
    seen, changed, end = np.uint64(group.sums.seen), np.uint64(0), np.uint64(len(scratch) - 1)
    first, last = links.offsets[node], links.offsets[node + 1]
    for at in range(first, last):
        other = links.neighbours[at]
        state = nodes[other]
        if counting:
            state.link += sign * 2.0
        else:
            state.link, state.low = add(state.link, state.low, sign * links.weights[at])
            if leaving and state.link < links.total * TRUSTED:
                recount(group, other)
        place = state.place
        group.seen[seen] = other
        seen += np.uint64(place == UNSEEN)
        state.place = max(place, BORDER)
        scratch[end - changed] = other
        hopeful = (place < 0) & promising(ratio, bend, state.link, state.volume)
        changed += np.uint64(hopeful | leaving | (state.slot != NONE))
    group.sums.seen = seen
    group.sums.work += as_int(last - first) + 1
    return as_int(changed)


@called
def recount(group: AnySet, node: int) -> None:
    """Settle a link that subtraction has left too small to be trusted."""
    links, state = group.links, group.nodes[node]
    state.link = state.low = 0.0
    if links.total * TRUSTED * 2.0 > links.lightest:
        for at in range(links.offsets[node], links.offsets[node + 1]):
            if group.nodes[links.neighbours[at]].place >= 0:
                state.link, state.low = add(state.link, state.low, links.weights[at])


@inlined
def _reconsider(group: NodeSet, node: int) -> None:
    """Put a node's move in its pool if it may raise the fitness; else take it out."""
    state = group.nodes[node]
    if state.place < 0:
        head = group.additions.head
        if promising(head.ratio, head.bend, state.link, state.volume):
            put(group, group.additions, node)
        else:
            discard(group, group.additions, state)
    else:
        head = group.removals.head
        if promising(head.ratio, head.bend, -state.link, -state.volume):
            put(group, group.removals, node)
        else:
            discard(group, group.removals, state)


@inlined
def _refill(group: NodeSet, nodes: np.ndarray, count: int) -> None:
    """After a test became laxer: look again at those of these nodes that are in no pool."""
    for index in range(count):
        if group.nodes[nodes[index]].slot == NONE:
            _reconsider(group, nodes[index])
    group.sums.work += count


@inlined
def describe(group: AnySet, members: np.ndarray, at: int, with_fitness: bool) -> None:
    """Write a MEMBER for each, from position `at` on."""
    sums = group.sums
    own = running.evaluate(group.fitness, sums, sums.k_in, sums.k_tot, sums.size)
    for place in range(group.sums.size):
        node = group.members[place]
        state, member = group.nodes[node], members[at + place]
        member.node, member.link = node, state.link
        if with_fitness:
            leaving = Move(-state.link, -state.volume, as_int(node))
            member.fitness = own - fitness_after(group, leaving, as_int(-1))
