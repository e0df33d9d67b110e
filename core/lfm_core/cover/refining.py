"""From the paper's raw cover to one in which every node with a link has a place.

1. Trim. A member with no link to the rest of its community goes. This happens only with direction.
2. Select. Cores under `min_size` go. The others are taken from the largest down, and one goes if 60% of it
   is in those already taken.
3. Attach. Each node next to a core joins the community that it has most link weight to, in either direction.
   Then their neighbours do, and so on in rounds.
4. Complete. A connected component that has no core becomes one community, whatever its size.
5. Share. Each node now has a *home*: the community of its own that it is best linked to. It also joins any
   other that passes three tests:
   - It has two links or more to it.
   - They weigh at least a third of those to its best community.
   - They are too many for chance: `degree · KL(share ‖ chance) > log(n / size)`. Here `share` is that
     community's part of the node's link weight. `chance` is its part of the whole graph's, or of the weight
     of the other nodes of that home if that is more. So two communities that are close as wholes do not
     trade members.
6. Mend. A core falls apart where the member that joined its pieces has left. If the community is still not
   connected (in either direction), each piece of the core grows anew, and refining starts over. A core that
   falls apart a fourth time goes.
7. Absorb. A community that lies wholly inside another goes, and that one becomes the home of its nodes.

`KL(q ‖ p) = q log(q / p) + (1 − q) log((1 − q) / (1 − p))` where `q > p`, else 0. `n` counts the linked
nodes.
"""

from typing import NamedTuple

import numpy as np

from ..graph.groups import offsets_of, owners
from ..graph.network import Network
from ..kernel import attaching, partition, sharing
from ..kernel.memberships import Memberships, core_memberships
from .fitness import FitnessChoice, as_fitness
from .raw import Communities, fitness_values

NEAR_COPY = 0.6  # a core is dropped where larger ones cover this share of it


class Refinement(NamedTuple):
    """The cores that stay, and what is added to them."""

    cores: Communities
    homes: np.ndarray  # the best-linked community of each node, or −1 if it has no link
    communities: int  # how many: the cores, then the connected components that had none
    attached: np.ndarray  # the nodes outside the cores
    attached_link: np.ndarray  # to the core of their home
    guests: np.ndarray  # further memberships, as `sharing.GUEST`
    trimmed: np.ndarray  # the cores that lost a member with no link to the rest
    kept: np.ndarray  # which communities of the raw cover the cores are
    by_node: Memberships  # but for the guests

    def memberships(self) -> np.ndarray:
        """Each node, once for each of its communities."""
        return np.concatenate([self.cores.members, self.attached, self.guests["node"]])


def refine(network: Network, raw: Communities, min_size: int) -> Refinement:
    return with_guests(network, without_guests(network, raw, min_size))


def without_guests(network: Network, raw: Communities, min_size: int) -> Refinement:
    """The cores are chosen, and each node has a home."""
    cores, trimmed, kept = _distinct_cores(network, raw, min_size)
    by_node = core_memberships(network.node_count, cores.offsets, cores.members, cores.link)
    outside = ~by_node.in_core
    link = attaching.attach(network.links, by_node, len(cores.k_in))
    homes = by_node.communities.take(by_node.starts[:-1])
    count = max(len(cores.k_in), int(homes.max(initial=-1)) + 1)
    attached = np.flatnonzero(outside & (homes >= 0)).astype(np.uint32)
    guests = np.zeros(0, sharing.GUEST)
    return Refinement(cores, homes, count, attached, link[attached], guests, trimmed, kept, by_node)


def with_guests(network: Network, refinement: Refinement, of: np.ndarray | None = None) -> Refinement:
    """With all further memberships; or quicker, with at least those in the cores that `of` marks."""
    homes = refinement.homes
    if of is not None:
        homes = np.where(_next_to(network, refinement, of)[homes], homes, -1)
    residents = partition.by_label(homes, refinement.communities)
    return refinement._replace(guests=sharing.find_guests(network.links, refinement.by_node, *residents))


def _next_to(network: Network, refinement: Refinement, marked: np.ndarray) -> np.ndarray:
    """Which communities are the home of a neighbour of the marked ones."""
    cores, homes, offsets = refinement.cores, refinement.homes, network.links.offsets
    inside = np.isin(homes, np.flatnonzero(marked))
    inside[cores.members[np.repeat(marked, np.diff(cores.offsets))]] = True
    near = np.zeros(refinement.communities, bool)
    near[homes[network.links.neighbours[np.repeat(inside, np.diff(offsets))]]] = True
    return near


def _distinct_cores(
    network: Network, raw: Communities, min_size: int
) -> tuple[Communities, np.ndarray, np.ndarray]:
    """Without small cores, near-copies, and members with no link to the rest; and `trimmed` and `kept`."""
    owner, linked = owners(raw.offsets), raw.link > 0
    sizes = np.bincount(owner[linked], minlength=len(raw.k_in))
    order = np.argsort(-sizes, kind="stable")
    kept = attaching.distinct_cores(
        network.node_count, offsets_of(sizes), raw.members[linked], order[sizes[order] >= min_size], NEAR_COPY
    )
    stay = np.flatnonzero(linked & kept[owner])
    members, node_fitness, link, core = (a[stay] for a in (raw.members, raw.node_fitness, raw.link, raw.core))
    cores = Communities(
        offsets_of(sizes[kept]), members, node_fitness, link, core, raw.k_in[kept], raw.k_tot[kept]
    )
    return cores, (sizes < np.diff(raw.offsets))[kept], kept


def refined_cover(
    network: Network, refinement: Refinement, alpha: float, fitness: FitnessChoice = None
) -> Communities:
    fitness = as_fitness(fitness)
    cores, guests = refinement.cores, refinement.guests
    nodes = np.concatenate([refinement.attached, guests["node"]])
    owner = np.concatenate([refinement.homes[refinement.attached], guests["community"].astype(np.int32)])
    link = np.concatenate([refinement.attached_link, guests["on_core"]])
    volume, core = network.links.volumes[nodes], owner >= len(cores.k_in)

    k_in = np.concatenate([cores.k_in, np.bincount(owner[core] - len(cores.k_in), volume[core])])
    k_tot = np.concatenate([cores.k_tot, k_in[len(cores.k_in) :]])  # no link leaves a component
    sizes = np.concatenate([np.diff(cores.offsets), np.bincount(owner[core] - len(cores.k_in))])
    sign = np.where(core, -1, 1)
    moved = k_in[owner] + sign * link, k_tot[owner] + sign * volume, sizes[owner] + sign
    own = fitness_values(network, fitness, k_in, k_tot, sizes, alpha)[owner]
    node_fitness = sign * (fitness_values(network, fitness, *moved, alpha) - own)
    node_fitness[~core & (node_fitness > 0)] = 0.0  # a gain too small to count as one

    owner = np.concatenate([owners(cores.offsets).astype(np.int32), owner])
    offsets, order = partition.by_label(owner, refinement.communities)
    pairs = (cores.members, nodes), (cores.node_fitness, node_fitness), (cores.link, link), (cores.core, core)
    members, node_fitness, link, core = (np.concatenate(pair)[order] for pair in pairs)
    return Communities(offsets, members, node_fitness, link, core, k_in, k_tot, refinement.homes)
