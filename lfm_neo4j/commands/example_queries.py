"""Cypher for a newcomer to paste: the query that a run suggests, and those that `demo` answers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import readable, string
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.settings import NONE, TREE

_LARGEST = """\
MATCH (c:LFMCommunity {{analysis: {analysis}, primary: true}})
WITH c ORDER BY c.size DESC LIMIT 10
MATCH (n)-[m:IN_COMMUNITY]->(c)
WITH c, n ORDER BY m.fitness DESC
RETURN c.id AS community, c.size AS size, collect({member})[..5] AS firmest, c.lfmCaption AS caption{more}
ORDER BY size DESC"""
_LARGEST_UNLINKED = """\
MATCH (c:LFMCommunity {{analysis: {analysis}, primary: true}})
RETURN c.id AS community, c.size AS size, c.lfmCaption AS caption{more}
ORDER BY size DESC LIMIT 10"""
_SIGNIFICANT = ",\n       c.lfmSignificant AS significant"
_TYPICAL = """,
       COLLECT {{ MATCH (v)-[t:LFM_TYPICAL_OF]->(c) RETURN {via} ORDER BY t.rank }} AS typical"""

_QUESTIONS = {
    "Which are the largest communities, and who are their firmest members?": """
MATCH (n)-[m:IN_COMMUNITY]->(c:LFMCommunity {analysis: 'default', primary: true})
WITH c, n ORDER BY m.fitness DESC
RETURN c.id AS community, c.size AS size, collect(MEMBER)[..5] AS firmest, c.lfmCaption AS caption
ORDER BY size DESC, community LIMIT 5
""",
    "Which nodes are in several communities, and with what share of their links?": """
MATCH (n)-[m:IN_COMMUNITY]->(c:LFMCommunity {analysis: 'default', primary: true})
WITH n, c, m ORDER BY m.share DESC
WITH n, collect(c.id) AS communities, collect(round(m.share, 2)) AS shares
WHERE size(communities) > 1
RETURN MEMBER AS node, communities[..6] AS communities, shares[..6] AS shares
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
_ABOUT_VIAS = {
    "What do the members of each community share?": """
MATCH (v)-[t:LFM_TYPICAL_OF]->(c:LFMCommunity {analysis: 'default', primary: true})
WITH c, v ORDER BY t.rank
RETURN c.id AS community, c.size AS size, c.lfmCaption AS caption, collect(VIA)[..3] AS typical
ORDER BY size DESC, community LIMIT 5
""",
}


@dataclass(frozen=True)
class Answer:
    question: str
    query: str
    rows: list[dict[str, Any]]


def query_to_try(analysis: Analysis) -> str:
    """The largest communities of the primary level, with their firmest members."""
    selection = analysis.settings.selection
    more = _SIGNIFICANT * (analysis.settings.hierarchy == TREE)
    if analysis.settings.memberships == NONE:
        return _LARGEST_UNLINKED.format(analysis=string(analysis.name), more=more)
    more += _TYPICAL.format(via=_name_of(analysis, "v", selection.via)) * selection.two_sided
    member = _name_of(analysis, "n", selection.labels)
    return _LARGEST.format(analysis=string(analysis.name), member=member, more=more)


def ask_examples(db: Database, analysis: Analysis) -> list[Answer]:
    selection = analysis.settings.selection
    names = {
        "MEMBER": _name_of(analysis, "n", selection.labels),
        "VIA": _name_of(analysis, "v", selection.via),
    }
    questions = _QUESTIONS | (_ABOUT_LEVELS if len(analysis.levels) > 1 else {})
    answers = []
    for question, text in (questions | (_ABOUT_VIAS if selection.two_sided else {})).items():
        query = re.sub("MEMBER|VIA", lambda found: names[found[0]], text.strip())
        answers.append(Answer(question, query, [row.data() for row in db.read(query)]))
    return answers


def _name_of(analysis: Analysis, node: str, labels: Sequence[str]) -> str:
    """An expression that names the variable `node`, which has one of `labels`: by caption, else by key."""

    def expressions(label: str) -> list[str]:
        """Several properties together, or the first for a node that lacks another."""
        properties = KeyRules(analysis.captions).of(label) or KeyRules(analysis.keys).of(label)
        parts = [f"{node}.{readable(each)}" for each in properties]
        return [" + ' ' + ".join(f"toStringOrNull({part})" for part in parts)] * (len(parts) > 1) + parts[:1]

    every = labels or [*analysis.captions, *analysis.keys]
    names = list(dict.fromkeys(each for label in every for each in expressions(label)))
    return f"coalesce({', '.join(names)})" if len(names) > 1 else names[0] if names else node
