"""A private Neo4j on loopback that needs neither Docker nor an installed Java."""

from lfm_neo4j.sandbox.launch import DEFAULT_HEAP, DEFAULT_VERSION
from lfm_neo4j.sandbox.server import Sandbox

__all__ = ["DEFAULT_HEAP", "DEFAULT_VERSION", "Sandbox"]
