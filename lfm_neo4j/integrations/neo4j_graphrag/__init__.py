"""Communities for Neo4j's `neo4j-graphrag`: a pipeline's step that summarises them, and a retriever."""

from lfm_neo4j.extras import needs_extra

with needs_extra("neo4j-graphrag", "The adapter to Neo4j's GraphRAG package"):
    from lfm_neo4j.integrations.neo4j_graphrag.retriever import CommunityRetriever
    from lfm_neo4j.integrations.neo4j_graphrag.summarizer import (
        CommunitySummarizer,
        SummaryError,
        SummaryStats,
    )

__all__ = ["CommunityRetriever", "CommunitySummarizer", "SummaryError", "SummaryStats"]
