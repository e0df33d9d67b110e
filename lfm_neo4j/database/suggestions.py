"""Cypher for users to paste."""

from lfm_neo4j.database.names import readable

_LARGEST = """\
MATCH (c:LFMCommunity {{analysis: {analysis}, primary: true}})
WITH c ORDER BY c.size DESC LIMIT 10
MATCH (n)-[m:IN_COMMUNITY]->(c)
WITH c, n ORDER BY m.fitness DESC
RETURN c.id AS community, c.size AS size, collect({member})[..5] AS firmest
ORDER BY size DESC"""


def query_to_try(analysis: str, key: str | None) -> str:
    """The largest communities of the primary level, with their firmest members."""
    member = "n" if key is None else f"n.{readable(key)}"
    text = analysis.replace("'", "\\'")  # a name holds no backslash
    return _LARGEST.format(analysis=f"'{text}'", member=member)
