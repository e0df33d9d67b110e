"""From the paper's raw cover to one in which every node with a link has a place."""

import numpy as np

from .groups import offsets_of, owners
from .kernel import attaching, tally
from .network import Network
from .raw import Communities


def refined(network: Network, raw: Communities, alpha: float, min_size: int) -> Communities:
    links = network.links
    owner = owners(raw.offsets)
    linked = tally.inner_links(links, raw.offsets, raw.members) > 0
    owner, members = owner[linked], raw.members[linked]
    sizes = np.bincount(owner, minlength=len(raw.k_in))
    order = np.argsort(-sizes, kind="stable")
    kept = attaching.distinct(
        network.node_count, offsets_of(sizes), members, order[sizes[order] >= min_size], 0.6
    )
    members, offsets = members[kept[owner]], offsets_of(sizes[kept])
    homes = attaching.spread(links, offsets, members)
    extra = np.flatnonzero(homes >= 0).astype(np.uint32)
    owner = np.concatenate([owners(offsets), homes[extra]])
    core = np.concatenate([np.ones(len(members), bool), homes[extra] >= len(offsets) - 1])
    order = np.argsort(owner, kind="stable")
    owner, members, core = owner[order], np.concatenate([members, extra])[order], core[order]
    offsets = offsets_of(np.bincount(owner))
    link = np.zeros(len(members))
    link = tally.core_links(links, offsets, members, core)
    volume = links.volumes[members]
    k_in, k_tot = np.bincount(owner, link * core) / 2, np.bincount(owner, volume * core)
    sign = np.where(core, -1.0, 1.0)
    with np.errstate(all="ignore"):
        after = np.nan_to_num(
            np.maximum(0, k_in[owner] + sign * link) / (k_tot[owner] + sign * volume) ** alpha, posinf=0
        )
    return Communities(offsets, members, sign * (after - (k_in / k_tot**alpha)[owner]), core, k_in, k_tot)
