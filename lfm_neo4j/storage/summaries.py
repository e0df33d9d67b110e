"""A language model's summaries on the communities, and the search among them.

They were paid for, so they count as additions: a run carries them over, a community that ends with one is
retired, and `drop` asks about them.
"""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import neo4j

from lfm_neo4j.database.connection import Database
from lfm_neo4j.storage.lease import consistently
from lfm_neo4j.storage.names import ANY_COMMUNITY, SUMMARY

_INDEX = "lfm_summary"
_CREATE_INDEX = f"CREATE FULLTEXT INDEX {_INDEX} IF NOT EXISTS FOR (c:LFMCommunity) ON EACH [c.lfmSummary]"
_HAS_INDEX = "SHOW INDEXES YIELD name WHERE name = $index RETURN name"
_MOST_WORDS = 500  # Lucene refuses a query of more than 1,024 clauses

_SUMMARISED = "c.analysis = $analysis AND c.lfmSummary IS :: STRING NOT NULL"
_READ = f"""
MATCH (c:LFMCommunity|LFMRetired) WHERE {_SUMMARISED}
WITH c.lfmSummaryId AS id, collect(c) AS holders
WITH id, holders[0] AS one, [c IN holders WHERE c:LFMCommunity | c.id] AS communities
RETURN id, one.lfmSummary, one.lfmSummaryPrompt, one.lfmSummaryBasis, communities
"""
_EACH = "MATCH (c:LFMCommunity) WHERE c.id IN $communities AND c.analysis = $analysis"
_WRITE = f"{_EACH} SET c += $values"
_UNEMBEDDED = f"""
MATCH (c:LFMCommunity) WHERE {_SUMMARISED}
  AND (c.lfmSummaryEmbedding IS NULL OR coalesce(c.lfmSummaryEmbedder, '') <> $embedder)
RETURN c.lfmSummary, collect(c.id)
"""
_EMBED = (
    f"{_EACH} AND c.lfmSummary = $text SET c.lfmSummaryEmbedding = $vector, c.lfmSummaryEmbedder = $embedder"
)

# A community that several levels list has the same summary at each, and is found once, as the coarsest.
_BEST = f"""
WITH c, score WHERE c:LFMCommunity AND {_SUMMARISED} AND score IS NOT NULL
  AND ($level IS NULL OR c.level = $level)
WITH c, score ORDER BY c.level DESC
WITH c.lfmSummaryId AS id, collect(c)[0] AS c, max(score) AS score
RETURN c.lfmSummary AS summary, score, c.id AS community, c.level AS level, c.size AS size,
  c.lfmCaption AS caption
ORDER BY score DESC, community LIMIT $most
"""
_BY_WORDS = f"CALL db.index.fulltext.queryNodes('{_INDEX}', $words) YIELD node AS c, score {_BEST}"
_BY_VECTOR = f"""
MATCH (c:LFMCommunity) WHERE c.analysis = $analysis
WITH c, CASE WHEN size(c.lfmSummaryEmbedding) = size($vector)
  THEN vector.similarity.cosine(c.lfmSummaryEmbedding, $vector) END AS score
{_BEST}
"""
_COUNT = f"MATCH (c:{ANY_COMMUNITY}) WHERE {_SUMMARISED} RETURN count(DISTINCT c.lfmSummaryId)"
_SIZES = f"MATCH (c:LFMCommunity) WHERE {_SUMMARISED} RETURN DISTINCT size(c.lfmSummaryEmbedding)"


class Summary(NamedTuple):
    """In the order of `SUMMARY`."""

    text: str
    id: int  # the same in each copy
    prompt: int  # a hash of the instructions
    basis: bytes  # what it was written from


def prepare_search(db: Database) -> None:
    if not db.read(_HAS_INDEX, index=_INDEX):
        db.writing(lambda tx: tx.run(_CREATE_INDEX).consume(), repeatable=True, gives_way=False)
    db.read("CALL db.awaitIndex($index, 300)", index=_INDEX)


def read_summaries(db: Database, analysis: str) -> dict[Summary, list[int]]:
    """Each summary, also of retired communities, with the ids of the live ones that hold it."""
    rows = consistently(db, analysis, lambda: db.read(_READ, analysis=analysis))
    return {
        Summary(text, own, prompt, bytes(basis)): holders
        for own, text, prompt, basis, holders in rows
        if type(own) is type(prompt) is int and isinstance(basis, bytes | bytearray)
    }


def count_summaries(db: Database, analysis: str) -> int:
    return db.read(_COUNT, analysis=analysis)[0][0]


def write_summary(db: Database, analysis: str, communities: list[int], summary: Summary) -> None:
    """The embedding of the earlier one goes."""
    _write(db, _WRITE, analysis=analysis, communities=communities, values=dict(zip_longest(SUMMARY, summary)))


def unembedded(db: Database, analysis: str, embedder: str) -> list[neo4j.Record]:
    """Each text that has no embedding by this embedder, and the communities that hold it."""
    return db.read(_UNEMBEDDED, analysis=analysis, embedder=embedder)


def write_embedding(
    db: Database, analysis: str, communities: list[int], text: str, embedder: str, vector: list[float]
) -> None:
    _write(
        db, _EMBED, analysis=analysis, communities=communities, text=text, embedder=embedder, vector=vector
    )


def _write(db: Database, statement: str, **parameters: object) -> None:
    db.writing(lambda tx: tx.run(statement, parameters).consume(), repeatable=True)


def embedding_sizes(db: Database, analysis: str) -> set[int | None]:
    """Of the live communities' summaries, with None for one that has no embedding."""
    return {row[0] for row in db.read(_SIZES, analysis=analysis)}


def search(
    db: Database, analysis: str, query: str | Sequence[float], most: int, level: int | None
) -> list[neo4j.Record]:
    """The live communities whose summaries best match the words of a text, or are nearest to a vector."""
    given: dict[str, Any]
    if isinstance(query, str):
        # Bare words in lower case hold nothing of Lucene's syntax.
        words = " ".join(list(dict.fromkeys(re.findall(r"\w+(?:['’.]\w+)*", query.lower())))[:_MOST_WORDS])
        statement, given = _BY_WORDS, {"words": words}
        if not words:
            return []
    else:
        statement, given = _BY_VECTOR, {"vector": [float(each) for each in query]}
    return consistently(
        db, analysis, lambda: db.read(statement, analysis=analysis, most=most, level=level, **given)
    )
