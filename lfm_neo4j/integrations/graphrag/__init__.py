"""Our tree in place of the clustering of Microsoft's GraphRAG. No Neo4j is needed.

import graphrag.api
import lfm_neo4j.integrations.graphrag

lfm_neo4j.integrations.graphrag.register()
await graphrag.api.build_index(config)
"""

from functools import partial

from lfm_neo4j.extras import needs_extra
from lfm_neo4j.integrations.staleness import THRESHOLD, checked_threshold

__all__ = ["register"]


def register(*, threshold: float = THRESHOLD, guests: bool = False) -> None:
    """Replace GraphRAG's steps that make communities and their reports, for the rest of this process.

    From one index to the next, communities keep their ids. A report is written again only when its community
    has moved by more than `threshold` since it was written. With `guests`, a community also lists the
    entities whose home is elsewhere. The size limit, the seed and `use_lcc` are GraphRAG's own settings.
    """
    threshold = checked_threshold(threshold)
    with needs_extra("graphrag", "The adapter to Microsoft's GraphRAG"):
        from graphrag.index.workflows.factory import PipelineFactory

        from lfm_neo4j.integrations.graphrag import workflows

    PipelineFactory.register_all(
        {
            "create_communities": partial(workflows.create_communities, guests=guests),
            "update_communities": partial(workflows.update_communities, guests=guests),
            "create_community_reports": partial(workflows.create_reports, threshold=threshold, fast=False),
            "create_community_reports_text": partial(
                workflows.create_reports, threshold=threshold, fast=True
            ),
            "update_community_reports": partial(workflows.update_reports, threshold=threshold),
        }
    )
