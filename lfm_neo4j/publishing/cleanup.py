"""Clearing up the staged and replaced communities, whether this run left them or one that died."""

from collections import Counter

from lfm_neo4j.database.batching import Job, in_batches
from lfm_neo4j.database.connection import Transaction
from lfm_neo4j.errors import DatabaseError
from lfm_neo4j.model.edits import difference
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.tables import having
from lfm_neo4j.progress import Progress
from lfm_neo4j.publishing.communities import CommunityWriter
from lfm_neo4j.publishing.leftovers import Leftovers, Pair, delete_or_retire, delete_our_links, find_leftovers
from lfm_neo4j.publishing.twins import empty_twins, swap_back
from lfm_neo4j.storage.communities import read_stored
from lfm_neo4j.storage.history import delete_staged_events
from lfm_neo4j.storage.lease import Lease

PAIRS_PER_BATCH = 1_000  # their additions pass through the client, and may be large
_AT_ONCE = 4_000
_MOST_ROUNDS = 50  # over the same nodes, which come up again only if another client has just changed them


def clear_up(lease: Lease, progress: Progress) -> int:
    """Returns how many communities were retired.

    A node without additions is deleted. One with additions takes the place of its twin again, or is retired
    if the community has ended.
    """
    delete_staged_events(lease)
    retired = done = 0
    rounds: Counter[int] = Counter()
    while (found := find_leftovers(lease.db, lease.analysis, _AT_ONCE)).nodes:
        progress("Clearing up", done, None)
        rounds[(these := hash(frozenset(found.nodes)))] += 1
        if rounds[these] > _MOST_ROUNDS:
            raise DatabaseError(
                "Some :LFMStaged or :LFMReplaced nodes could not be deleted. The stored result is whole. "
                "Stop any client that keeps writing to those nodes, and run again."
            )
        if found.originals:
            _restore(lease, found.originals)
        retired += _discard(lease, found)
        done += len(found.nodes)
    return retired


def _restore(lease: Lease, pairs: list[Pair]) -> None:
    """Give each original its twin's memberships, and swap back."""
    index = NodeIndex()
    old, new = (
        read_stored(lease.db, lease.analysis, index, only=nodes) for nodes in zip(*pairs, strict=True)
    )
    edits = difference(old.memberships, having(new.memberships, old.communities["id"]), ("id", "node"))
    for job in CommunityWriter(lease.analysis, old.element_ids, index).edit_memberships(
        edits, old.memberships
    ):
        lease.run(job)

    def swap_part(part: slice) -> None:
        lease.swap(lambda tx: swap_back(tx, lease.analysis, pairs[part]), can_shrink=len(pairs[part]) > 1)

    in_batches(len(pairs), swap_part, PAIRS_PER_BATCH)


def _discard(lease: Lease, found: Leftovers) -> int:
    returned = {pair.original for pair in found.originals}
    nodes = [node for node in found.nodes if node not in returned]
    pair_of = {pair.twin: pair for pair in found.twins}

    def write(tx: Transaction, part: slice) -> int:
        if pairs := [pair_of[node] for node in nodes[part] if node in pair_of]:
            empty_twins(tx, lease.analysis, pairs)
        return delete_or_retire(tx, lease.analysis, nodes[part], found.ended)

    if nodes:
        delete_our_links(lease, nodes)
    return lease.run(Job(len(nodes), write, PAIRS_PER_BATCH if pair_of else None))
