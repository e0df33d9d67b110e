"""Overlapping, hierarchical communities for a live Neo4j."""
