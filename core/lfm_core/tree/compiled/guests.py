"""Finding the communities that a node belongs to besides its home. docs/tree.md states the rules."""

import math
from typing import NamedTuple

import numpy as np

from ...kernel.jit import Record, as_int, inlined
from ...kernel.state import record
from .jit import Rows, entry

# `outward` is the community's share of all link ends that leave a home. `usual` is the link weight of its
# mean resident to the others. `flow` is scratch: the link weight from the home at hand.
COMMUNITY = record("strength inside outward usual price flow", flow_from="i8")
PULL = record("weight links to_residents chance")
LEAST_LINKS, LEAST_CLAIMED_LINKS, MOST_EQUAL_PARTS = 2, 3, 32
TASTES, NO_TASTES = 1.0, 1e6  # shapes of the negative binomial: a geometric count, and a Poisson one
REBATE = 0.6  # of the price, for a node that is known to be in several communities
DOUBT = 0.5  # nats, added to the price of each equal part


class Holdings(NamedTuple):
    """Node v lives in homes[v], and is a guest of hosts[starts[v]:starts[v + 1]]."""

    homes: np.ndarray
    starts: np.ndarray
    hosts: np.ndarray


@entry
def find_guests(
    rows: Rows,
    holdings: Holdings,
    starts: np.ndarray,
    residents: np.ndarray,
    communities: np.ndarray,
    pulls: np.ndarray,
    touched: np.ndarray,
    queue: np.ndarray,
    out: np.ndarray,
) -> int:
    """Write node << 32 | community for each guest, and count them.

    Community c is the home of residents[starts[c]:starts[c + 1]].
    """
    found = 0
    for home in range(len(starts) - 1):
        waiting = 0
        for place in range(starts[home], starts[home + 1]):
            queue[waiting] = residents[place]
            waiting += _add_flows(rows, holdings.homes, residents[place], communities) >= LEAST_LINKS
        for turn in range(waiting):
            node = as_int(queue[turn])
            count, strength, squares, at_home = _add_pulls(rows, holdings, node, pulls, touched)
            count = _candidates(communities, home, strength, pulls, touched, count)
            if count == 0:
                continue
            unit = strength / squares  # what turns a weight into a number of links
            degree = rows.offsets[node + 1] - rows.offsets[node]
            equals = _equal_parts(communities, home, at_home, unit, pulls, touched, count)
            for index in range(count):
                host = touched[index]
                joins = _joins(
                    communities[host], pulls[host], strength, unit, degree, index < equals, equals > 1
                )
                if joins and found < len(out):
                    out[found] = node << 32 | host
                    found += 1
                _clear(pulls[host])
    return found


@inlined
def _add_flows(rows: Rows, homes: np.ndarray, node: int, communities: np.ndarray) -> int:
    """Add the node's links to other homes to the `flow` of those, and count them."""
    home, count = homes[node], 0
    for at in range(rows.offsets[node], rows.offsets[node + 1]):
        if homes[rows.neighbours[at]] != home:
            other = communities[np.uint32(homes[rows.neighbours[at]])]
            other.flow, other.flow_from = other.flow * (other.flow_from == home) + rows.weights[at], home
            count += 1
    return count


@inlined
def _add_pulls(
    rows: Rows, holdings: Holdings, node: int, pulls: np.ndarray, touched: np.ndarray
) -> tuple[int, float, float, float]:
    """Add up by community the links that the node's home does not explain.

    Gives the number of those communities, the node's strength, its squared weights, and its weight at home.
    """
    home, count, strength, squares, at_home = holdings.homes[node], 0, 0.0, 0.0, 0.0
    for at in range(rows.offsets[node], rows.offsets[node + 1]):
        other, weight = rows.neighbours[at], rows.weights[at]
        strength, squares = strength + weight, squares + weight * weight
        first, last = holdings.starts[other], holdings.starts[other + 1]
        explained = holdings.homes[other] == home
        for place in range(first, last):
            explained |= holdings.hosts[place] == home
        if explained:
            at_home += weight
            continue
        pulls[holdings.homes[other]].to_residents += weight
        part = min(1.0, 2.0 / (last + 1 - first))  # a link to a hub says little of each
        weight *= part
        for place in range(first, last + 1):
            community = holdings.hosts[place] if place < last else holdings.homes[other]
            pull = pulls[community]
            touched[count] = community
            count += pull.links == 0
            pull.weight, pull.links = pull.weight + weight, pull.links + part
    return count, strength, squares, at_home


@inlined
def _clear(pull: Record) -> None:
    pull.weight, pull.to_residents, pull.links = 0.0, 0.0, 0


@inlined
def _candidates(
    communities: np.ndarray, home: int, strength: float, pulls: np.ndarray, touched: np.ndarray, count: int
) -> int:
    """Keep the communities with enough links, and note each one's share of the node's links by chance."""
    own, kept = communities[home], 0
    for index in range(count):
        pull, other = pulls[touched[index]], communities[touched[index]]
        if pull.links < LEAST_LINKS or pull.to_residents == 0.0:
            _clear(pull)
            continue
        mates = own.strength - strength
        custom = (other.flow - pull.to_residents) / mates if mates > 0.0 else 0.0
        pull.chance = max(custom, (1.0 - own.inside) * other.outward)
        touched[kept] = touched[index]
        kept += 1
    return kept


@inlined
def _equal_parts(
    communities: np.ndarray,
    home: int,
    at_home: float,
    unit: float,
    pulls: np.ndarray,
    touched: np.ndarray,
    count: int,
) -> int:
    """With how many communities the home most likely shares the node equally. Puts these first."""
    best, most, price = 0, 0.0, 0.0
    for last in range(min(count, MOST_EQUAL_PARTS)):
        for index in range(last + 1, count):
            if pulls[touched[index]].weight > pulls[touched[last]].weight:
                touched[index], touched[last] = touched[last], touched[index]
        price += communities[touched[last]].price - math.log(last + 1) + DOUBT
        share, odds = communities[home].inside / (last + 2), -at_home * math.log(last + 2)
        for index in range(last + 1):
            pull = pulls[touched[index]]
            odds += pull.weight * math.log1p(share / pull.chance)
        if unit * odds - price > most:
            best, most = last + 1, unit * odds - price
    return best


@inlined
def _joins(
    community: Record, pull: Record, strength: float, unit: float, degree: int, equal: bool, hub: bool
) -> bool:
    """`equal` says that the community is one of the node's equal parts, and `hub` that it has three."""
    likeness = pull.weight / community.usual
    if not equal and (pull.links < LEAST_CLAIMED_LINKS or likeness < (0.25 if hub else 0.5)):
        return False
    shape = NO_TASTES if hub or likeness >= 1.0 else TASTES
    by_weight = _surprise(unit * pull.weight, unit * strength * pull.chance, shape)
    by_count = _surprise(pull.links, degree * pull.chance, shape)
    return max(by_weight, by_count) > community.price * (REBATE if equal or hub else 1.0)


@inlined
def _surprise(count: float, expected: float, shape: float) -> float:
    """In nats, at so high a count from a negative binomial distribution."""
    if count <= expected:
        return 0.0
    return count * math.log(count / expected) - (count + shape) * math.log(
        (count + shape) / (expected + shape)
    )
