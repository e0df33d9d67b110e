"""Choosing the communities that a node belongs to besides its home. docs/tree.md has the formulas."""

import math
from typing import NamedTuple

import numpy as np

from ...kernel.jit import Record, as_int, called, entry, inlined
from ...kernel.pieces import bundle
from ...kernel.state import record
from . import Rows

# `share` is the community's part of all links, and `usual` the link weight of its mean resident to the
# others. The rest is scratch. The node at hand gives it `weight`, of which `direct` goes to residents; and
# `flow` is the sum of `direct` over the home at hand.
HOST = record("share price usual flow weight direct due worth rebate", flow_from="i8")
MOST_HOSTS = 32  # that are weighed together
EVENNESS = 4.0  # of the Dirichlet prior on how a node divides its links among its communities
FEWEST_CLAIMED = 3.0  # links


class Lists(NamedTuple):
    """Row v has entries[starts[v]:starts[v + 1]]."""

    starts: np.ndarray
    entries: np.ndarray


@bundle
class Links(NamedTuple):
    """As `model.Targets`."""

    rows: Rows
    communities: Lists
    homes: np.ndarray


@entry
def find_guests(
    links: Links,
    residents: Lists,
    choosing: np.ndarray,
    earlier: Lists,
    rebate: float,
    hosts: np.ndarray,
    touched: np.ndarray,
    out: np.ndarray,
) -> int:
    """Write node << 32 | community for each guest among the `choosing` nodes, and count them.

    A node's `earlier` hosts are cheaper by the `rebate`. `choosing` is used up.
    """
    found = 0
    for home in range(len(residents.starts) - 1):
        first, last, wanted = residents.starts[home], residents.starts[home + 1], False
        for place in range(first, last):
            wanted |= choosing[residents.entries[place]]
        volume, inside = 0.0, 0.0
        for place in range(first, last if wanted else first):
            count, strength, at_home = _pull(links, as_int(residents.entries[place]), home, hosts, touched)
            volume, inside = volume + strength, inside + at_home
            choosing[residents.entries[place]] &= count > 0
            for index in range(count):
                host = hosts[touched[index]]
                host.flow, host.flow_from = host.flow * (host.flow_from == home) + host.direct, home
                host.weight, host.direct = 0.0, 0.0
        held = (inside + 1.0) / (volume + 2.0)
        for place in range(first, last):
            node = as_int(residents.entries[place])
            if not choosing[node]:
                continue
            count, strength, at_home = _pull(links, node, home, hosts, touched)
            for at in range(earlier.starts[node], earlier.starts[node + 1]):
                hosts[earlier.entries[at]].rebate = rebate
            for index in range(count):
                host = hosts[touched[index]]
                chance = max(
                    (1.0 - held) * host.share, (host.flow - host.direct) / max(volume - strength, 1.0)
                )
                host.worth = (host.weight * math.log1p(held / chance) - host.price + host.rebate) * (
                    host.direct > 0
                )
                host.due = strength * chance
            best = _best_count(hosts, touched, count, at_home) if count else 0
            for index in range(count):
                host = hosts[touched[index]]
                if (index < best or _claims(host, best > 1)) and found < len(out):
                    out[found] = node << 32 | touched[index]
                    found += 1
                host.weight, host.direct = 0.0, 0.0
            for at in range(earlier.starts[node], earlier.starts[node + 1]):
                hosts[earlier.entries[at]].rebate = 0.0
    return found


@called
def _claims(host: Record, is_hub: bool) -> bool:
    """Whether the node has more links to the residents than are due, and as many as one of them has.

    For a node that is in three communities already, a count that is surprising by half the price is enough.
    """
    if host.direct < FEWEST_CLAIMED - 1e-6 or host.direct <= host.due:
        return False
    surprise = host.direct * math.log(host.direct / host.due) - host.direct + host.due
    return bool(
        host.direct + host.rebate >= host.usual or (is_hub and surprise + host.rebate > host.price / 2)
    )


@inlined
def _pull(
    links: Links, node: int, home: int, hosts: np.ndarray, touched: np.ndarray
) -> tuple[int, float, float]:
    """Add up by community the links that the node's home does not explain.

    Gives the number of those communities, the node's strength, and its weight at home.
    """
    rows, (starts, communities) = links.rows, links.communities
    count, strength, at_home = 0, 0.0, 0.0
    for at in range(rows.offsets[node], rows.offsets[node + 1]):
        target, weight, explained = rows.neighbours[at], rows.weights[at], False
        if len(links.homes) and links.homes[target] == home:
            strength, at_home = strength + weight, at_home + weight
            continue
        first, last = starts[target], starts[target + 1]
        for place in range(first, last):
            explained |= communities[place] == home
        strength, at_home = strength + weight, at_home + weight * explained
        for place in range(first, first if explained else last):
            host = hosts[communities[place]]
            part = weight * min(1.0, 2.0 / (last - first))  # a link to a hub says little of each
            touched[count] = communities[place]
            count += host.weight == 0.0
            host.weight += part
            host.direct += (
                part if len(links.homes) == 0 else weight * (links.homes[target] == communities[place])
            )
    return count, strength, at_home


@called
def _best_count(hosts: np.ndarray, touched: np.ndarray, count: int, at_home: float) -> int:
    """With how many further communities the node's links are likeliest. Puts these first in `touched`."""
    best, most, weight = 0, 0.0, at_home
    score = math.lgamma(EVENNESS + at_home) - math.lgamma(EVENNESS)
    for last in range(min(count, MOST_HOSTS)):
        for index in range(last + 1, count):
            if hosts[touched[index]].worth > hosts[touched[last]].worth:
                touched[index], touched[last] = touched[last], touched[index]
        host, prior = hosts[touched[last]], (last + 2) * EVENNESS
        if host.worth <= 0.0:
            break
        score += host.worth + math.lgamma(EVENNESS + host.weight) - math.lgamma(EVENNESS) + math.log(last + 1)
        weight += host.weight
        total = score + math.lgamma(prior) - math.lgamma(prior + weight)
        if total > most:
            best, most = last + 1, total
    return best


@entry
def find_residents(rows: Rows, homes: np.ndarray, guests: np.ndarray, out: np.ndarray) -> None:
    """Mark the guests that have a link to a resident of their host."""
    for index in range(len(guests)):
        node = guests[index] >> 32
        for at in range(rows.offsets[node], rows.offsets[node + 1]):
            if homes[rows.neighbours[at]] == guests[index] & 0xFFFFFFFF:
                out[index] = True
                break
