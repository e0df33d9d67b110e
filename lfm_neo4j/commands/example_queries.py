"""Cypher for a newcomer to paste: the query that a run suggests, and those that `demo` answers."""

import re
from dataclasses import dataclass
from typing import Any

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote, readable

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


_QUESTIONS = {
    "Which are the largest communities, and who are their firmest members?": """
MATCH (n)-[m:IN_COMMUNITY]->(c:LFMCommunity {analysis: 'default', primary: true})
WITH c, n ORDER BY m.fitness DESC
RETURN c.id AS community, c.size AS size, collect(n.CAPTION)[..5] AS firmest
ORDER BY size DESC, community LIMIT 5
""",
    "Which nodes are in several communities, and with what share of their links?": """
MATCH (n)-[m:IN_COMMUNITY]->(c:LFMCommunity {analysis: 'default', primary: true})
WITH n, c, m ORDER BY m.share DESC
WITH n, collect(c.id) AS communities, collect(round(m.share, 2)) AS shares
WHERE size(communities) > 1
RETURN n.CAPTION AS node, communities[..6] AS communities, shares[..6] AS shares
ORDER BY shares[0], node LIMIT 5
""",
}

_ABOUT_LEVELS = {
    "How do the fine communities nest in the coarse ones?": """
MATCH (part:LFMCommunity {analysis: 'default'})-[:PARENT_COMMUNITY]->(c:LFMCommunity)
RETURN c.level AS level, c.id AS community, c.size AS size, collect(part.id)[..8] AS parts
ORDER BY level DESC, size DESC, community LIMIT 5
""",
}


@dataclass(frozen=True)
class Answer:
    question: str
    query: str
    rows: list[dict[str, Any]]


def ask_examples(db: Database, caption: str, levels: int) -> list[Answer]:
    """Nodes go by the property `caption`."""
    name = caption if re.fullmatch(r"[A-Za-z]\w*", caption, re.ASCII) else quote(caption)
    answers = []
    for question, text in (_QUESTIONS | (_ABOUT_LEVELS if levels > 1 else {})).items():
        query = text.strip().replace("CAPTION", name)
        answers.append(Answer(question, query, [row.data() for row in db.read(query)]))
    return answers
