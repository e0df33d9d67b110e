"""What the first few nodes of a label, or relationships of a type, are like."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from lfm_neo4j.commands.inspect.counters import Counters
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.storage.names import ANY_OF_OURS, OUR_LABELS

_OUR_PROPERTY = re.compile(r"lfm[A-Z]")

# Each statement is planned anew, and the planner is the cost: so they are plain, and Python does the sums.
# Numbers travel, and of other values the start of their text. A list, such as an embedding, comes as `true`.
_VALUES = """[name IN keys({0}) | [name, CASE
  WHEN {0}[name] IS :: INTEGER | FLOAT | BOOLEAN THEN {0}[name] WHEN {0}[name] IS :: LIST<ANY> THEN true
  ELSE left(toStringOrNull({0}[name]), 200) END]]"""

_NODES = f"MATCH (n:{{label}}) WITH n LIMIT $size RETURN collect([labels(n), {_VALUES.format('n')}])"

_RELATIONSHIPS = f"""
MATCH (a{{source}})-[r:{{type}}]->(b{{target}}) WITH a, r, b LIMIT $size
RETURN collect([
  labels(a), labels(b),
  COUNT {{{{ (a)-[:{{type}}]->({{target}}) }}}}, COUNT {{{{ ({{source}})-[:{{type}}]->(b) }}}},
  {_VALUES.format("r")}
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
    properties: dict[str, Any]


@dataclass(frozen=True)
class NodeSample:
    nodes: list[dict[str, Any]]  # the properties of each
    whole: bool  # it holds every node of the label


def sample_nodes(db: Database, label: str, size: int) -> NodeSample:
    rows = db.read(_NODES.format(label=quote(label)), size=size)[0][0]
    return NodeSample([_their(values) for labels, values in rows if not _is_ours(labels)], len(rows) < size)


def sample_links(db: Database, counters: Counters, name: str, size: int) -> list[SampledLink]:
    """Where we write this type too, the search starts from their labels, and so does not meet ours."""
    ends = {"source": "", "target": ""}
    if counters.shared_with_us(name):
        arriving = counters.ours_arriving[name] >= counters.ours_leaving[name]
        end, labels = ("target", counters.targets[name]) if arriving else ("source", counters.sources[name])
        ends[end] = ":" + "|".join(map(quote, labels)) if labels else ""
    rows = db.read(_RELATIONSHIPS.format(type=quote(name), **ends), size=size)[0][0]
    return [
        SampledLink(source, target, at_source, at_target, _their(values))
        for source, target, at_source, at_target, values in rows
        if not _is_ours(source + target)
    ]


def is_key(db: Database, label: str | None, name: str) -> bool:
    """Whether every node of the label, or else of the users, has its own value there. This reads them all."""
    return db.read(_IS_KEY.format(labels=quote(label) if label else f"!({ANY_OF_OURS})"), name=name)[0][0]


def _is_ours(labels: list[str]) -> bool:
    return any(label in OUR_LABELS for label in labels)


def _their(values: list[list[Any]]) -> dict[str, Any]:
    return {name: value for name, value in values if not _OUR_PROPERTY.match(name)}
