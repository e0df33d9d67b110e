"""Everything that talks to Neo4j. No Cypher lives outside this package."""
