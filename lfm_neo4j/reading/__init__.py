"""The first step of a run: from a selection, or the user's query, to a graph with keys."""

from lfm_neo4j.reading.graph import GraphReader, read_graph

__all__ = ["GraphReader", "read_graph"]
