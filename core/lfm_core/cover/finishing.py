"""The refined cover as the caller gets it: every community is connected, and none lies inside another."""

import numpy as np

from ..graph.groups import Groups, offsets_of, owners
from ..graph.network import Network
from ..kernel import partition, tidying
from ..kernel.cover_state import new_cover_state
from . import refining
from .fitness import FitnessChoice
from .raw import Communities, run_growths

MOST_REGROWTHS = 3  # a core that falls apart this often is dropped


def finished(
    network: Network,
    raw: Communities,
    alpha: float,
    refine: bool,
    min_size: int,
    fitness: FitnessChoice = None,
) -> Communities:
    """The raw cover itself, or refined.

    A core is not connected where the member that joined its pieces has left. If refining does not join them
    again, each piece grows anew, so that every core is still a local maximum.
    """
    if not refine:
        return raw
    regrowths, in_doubt = 0, np.ones(len(raw.k_in), bool)
    while True:
        refinement = refining.without_guests(network, raw, min_size)
        cores = refinement.cores
        broken = in_pieces = _falls_apart(network, cores, in_doubt[refinement.kept])
        if in_pieces.any():
            joining = refining.with_guests(network, refinement, in_pieces)
            broken = _falls_apart(
                network, refining.refined_cover(network, joining, alpha, fitness), in_pieces
            )
        if fitness not in (None, "paper"):  # to another fitness, a member with no link may matter
            broken = broken | refinement.trimmed
        if not broken.any():
            refinement = refining.with_guests(network, refinement)
            return _without_nested(network, refining.refined_cover(network, refinement, alpha, fitness))
        raw = _only(cores, ~broken)
        if regrowths < MOST_REGROWTHS:
            raw = _joined(raw, _regrown(network, _only(cores, broken), alpha, fitness))
        in_doubt = np.append(in_pieces[~broken], np.ones(len(raw.k_in) - (~broken).sum(), bool))
        regrowths += 1


def _falls_apart(network: Network, found: Communities, in_doubt: np.ndarray) -> np.ndarray:
    """Which of the first communities are not connected. Only those `in_doubt` may be."""
    sizes = np.diff(found.offsets[: len(in_doubt) + 1])
    offsets, members = offsets_of(sizes[in_doubt]), found.members[: sizes.sum()][np.repeat(in_doubt, sizes)]
    further = np.flatnonzero(tidying.pieces(network.links, offsets, members))
    broken = np.zeros(len(in_doubt), bool)
    broken[np.flatnonzero(in_doubt)[np.searchsorted(offsets, further, "right") - 1]] = True
    return broken


def _regrown(network: Network, cores: Communities, alpha: float, fitness: FitnessChoice) -> Communities:
    """What the connected pieces of these cores grow into."""
    label = owners(cores.offsets) << 32 | tidying.pieces(network.links, cores.offsets, cores.members)
    given = Groups(
        offsets_of(np.unique_counts(label).counts), cores.members[np.argsort(label, kind="stable")]
    )
    state = new_cover_state(network.node_count, np.zeros(0, np.uint32), given, None)
    return run_growths(network, state, alpha, fitness)


def _without_nested(network: Network, found: Communities) -> Communities:
    """A community that lies inside another goes, and that one becomes the home of its nodes."""
    starts, places = partition.by_label(found.members.view(np.int32), network.node_count)
    container = tidying.containers(found.offsets, found.members, starts, owners(found.offsets)[places])
    kept = container < 0
    if kept.all():
        return found
    heir = np.where(kept, np.arange(len(kept)), container)
    while not kept[heir].all():
        heir = heir[heir]
    number = np.append((np.cumsum(kept) - 1)[heir], -1).astype(np.int32)
    return _only(found, kept)._replace(homes=number[found.homes])


def _only(found: Communities, kept: np.ndarray) -> Communities:
    sizes = np.diff(found.offsets)
    stay = np.repeat(kept, sizes)
    members, node_fitness, link, core = (
        a[stay] for a in (found.members, found.node_fitness, found.link, found.core)
    )
    return Communities(
        offsets_of(sizes[kept]), members, node_fitness, link, core, found.k_in[kept], found.k_tot[kept]
    )


def _joined(a: Communities, b: Communities) -> Communities:
    offsets = np.append(a.offsets[:-1], a.offsets[-1] + b.offsets)
    fields = "members", "node_fitness", "link", "core", "k_in", "k_tot"
    return Communities(offsets, **{name: np.append(getattr(a, name), getattr(b, name)) for name in fields})
