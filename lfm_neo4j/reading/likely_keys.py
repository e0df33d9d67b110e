"""The first few nodes of a label, and the properties that look like its key where no constraint names one."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.storage.names import OUR_LABELS

SAMPLE = 1000  # nodes of a label, or relationships of a type
MOST_SAMPLED = 40  # labels, and types

IDS = (
    *("id", "uuid", "guid", "key", "code", "uri", "url", "sku", "isbn", "doi", "iban"),
    *("number", "no", "nr", "ref", "reg", "email", "login"),
)
_LIKE_A_KEY = (*IDS, "name", "title", "username", "value", "address")  # the likeliest first
_OUR_PROPERTY = re.compile(r"lfm[A-Z]")

# Each statement is planned anew, and the planner is the cost: so they are plain, and Python does the sums.
# Numbers travel, and of other values the start of their text. A list, such as an embedding, comes as `true`.
VALUES = """[name IN keys({0}) | [name, CASE
  WHEN {0}[name] IS :: INTEGER | FLOAT | BOOLEAN THEN {0}[name] WHEN {0}[name] IS :: LIST<ANY> THEN true
  ELSE left(toStringOrNull({0}[name]), 200) END]]"""

_NODES = f"MATCH (n:{{label}}) WITH n LIMIT $size RETURN collect([labels(n), {VALUES.format('n')}])"


@dataclass(frozen=True)
class NodeSample:
    nodes: list[dict[str, Any]]  # the properties of each
    whole: bool  # it holds every node of the label


def sample_nodes(db: Database, label: str, size: int) -> NodeSample:
    rows = db.read(_NODES.format(label=quote(label)), size=size)[0][0]
    return NodeSample([theirs(values) for labels, values in rows if not is_ours(labels)], len(rows) < size)


def key_candidates(label: str, sample: NodeSample) -> list[str]:
    """The properties that are named like a key, or stand alone, and tell the sampled nodes apart."""
    values = columns(sample.nodes)
    ranks = {
        name: rank
        for name, own in values.items()
        if (rank := 0 if len(values) == 1 else _key_rank(label, name)) is not None
        and len({value for value in own if type(value) in (int, str)}) == len(sample.nodes)
    }
    return sorted(ranks, key=ranks.__getitem__)


def _key_rank(label: str, name: str) -> int | None:
    """Lower for a likelier key: an id of this label's own, a name, another id. None for the rest."""
    own = [word for word in words(name) if word not in words(label)] or ["value"]
    if own[-1] not in _LIKE_A_KEY:
        return None
    return _LIKE_A_KEY.index(own[-1]) + len(_LIKE_A_KEY) * (len(own) > 1)


def words(name: str) -> list[str]:
    """`productID` and `product_id` are both `product`, `id`."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W_]+", name)] or [name]


def columns(rows: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    """The values of each property."""
    found = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            found[name].append(value)
    return dict(sorted(found.items()))


def is_ours(labels: list[str]) -> bool:
    return any(label in OUR_LABELS for label in labels)


def theirs(values: list[list[Any]]) -> dict[str, Any]:
    """What VALUES gave, less the properties that we wrote."""
    return {name: value for name, value in values if not _OUR_PROPERTY.match(name)}
