"""What the first few relationships of a type are like, and whether a key holds."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from lfm_neo4j.commands.inspect.counters import Counters
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.reading.likely_keys import MOST_SAMPLED, VALUES, is_ours, theirs
from lfm_neo4j.storage.names import ANY_OF_OURS

_RELATIONSHIPS = f"""
MATCH (a{{source}})-[r:{{type}}]->(b{{target}}) WITH a, r, b LIMIT $size
RETURN collect([
  labels(a), labels(b),
  COUNT {{{{ (a)-[:{{type}}]->({{target}}) }}}}, COUNT {{{{ ({{source}})-[:{{type}}]->(b) }}}},
  elementId(a), elementId(b), {VALUES.format("r")}
])
"""

_IS_KEY = """
MATCH (n:{labels}) WITH n[$name] AS value
RETURN count(*) = count(DISTINCT value)
"""


class SampledLink(NamedTuple):
    source_labels: list[str]
    target_labels: list[str]
    at_source: int  # how many of this type leave its source
    at_target: int
    source: str  # the element id
    target: str
    properties: dict[str, Any]


def sample_types(
    db: Database, counters: Counters, names: Iterable[str], size: int
) -> dict[str, list[SampledLink]]:
    """Only the first types are sampled."""
    return {
        name: _sample_links(db, counters, name, size) if place < MOST_SAMPLED else []
        for place, name in enumerate(names)
    }


def _sample_links(db: Database, counters: Counters, name: str, size: int) -> list[SampledLink]:
    """Where we write this type too, the search starts from their labels, and so does not meet ours."""
    ends = {"source": "", "target": ""}
    if counters.shared_with_us(name):
        arriving = counters.ours_arriving[name] >= counters.ours_leaving[name]
        end, labels = ("target", counters.targets[name]) if arriving else ("source", counters.sources[name])
        ends[end] = ":" + "|".join(map(quote, labels)) if labels else ""
    rows = db.read(_RELATIONSHIPS.format(type=quote(name), **ends), size=size)[0][0]
    return [SampledLink(*row[:-1], theirs(row[-1])) for row in rows if not is_ours(row[0] + row[1])]  # type: ignore[call-arg]


def is_key(db: Database, label: str | None, name: str) -> bool:
    """Whether every node of the label, or else of the users, has its own value there. This reads them all."""
    return db.read(_IS_KEY.format(labels=quote(label) if label else f"!({ANY_OF_OURS})"), name=name)[0][0]
