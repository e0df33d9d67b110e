"""The last step of a run: from the plan to the database, whole or not at all.

1. New communities are built as `:LFMStaged`, and the run's events as `:LFMStagedEvents`.
2. One transaction, the swap, makes them `:LFMCommunity`, edits those that live on, and makes those that end
   `:LFMReplaced`. It publishes the events too.
3. The member properties that differ are written. So is each fitness that has lagged too far, under a
   tolerance.
4. Each hidden node is locked and looked at once more, and then deleted or retired.

Steps 1 and 3 have two writers, on nodes that the other does not touch. The server commits one's batch while
the other's is built, sent and run. The commits themselves take turns, because each locks the lease. Commits
that overlap could deadlock: each also locks the relationships next to its own in the store, which the two
writers may share. A batch has up to 5,000 rows, since larger ones keep the server's garbage collector busy.
The memberships of one node go into one batch where they can, so that the server rewrites the node once and
not once for each level.

The swap edits up to a million memberships in place, and at most one for each 2,500 bytes that the server
lets a transaction use: 140,000 on a heap of 512 MB. Adding or deleting a membership counts as four such
edits, and so does describing a community anew. Where the edits are more, or the server refuses them all the
same, some changed communities are staged whole, as twins, and the swap exchanges them. Those without
additions are chosen first, and simply keep the new node. The twin of one with additions carries copies of
them, marked `lfmCopied`, while the original is updated out of sight. Then the two change places again, and
whatever users did to the twin is done to the original. Labels and types that have a constraint
are not copied, and a relationship between two such communities may be out of sight until both are back.
"""

from lfm_neo4j.publishing.cleanup import clear_up
from lfm_neo4j.publishing.growth import Growth, growth_of
from lfm_neo4j.publishing.publisher import COUNTED, Published, publish
from lfm_neo4j.publishing.removal import remove_analysis

__all__ = ["COUNTED", "Growth", "Published", "clear_up", "growth_of", "publish", "remove_analysis"]
