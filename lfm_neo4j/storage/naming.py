"""Reading what identifies and names some of the users' nodes."""

from collections.abc import Sequence
from typing import NamedTuple

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.pages import PAGE_SIZE
from lfm_neo4j.model.keys import KeyRules, as_caption, as_key
from lfm_neo4j.model.records import Key, Properties
from lfm_neo4j.storage.selected import caption_expression, key_expression

_NAMING = """
UNWIND $ids AS id
OPTIONAL MATCH (n) WHERE elementId(n) = id
WITH collect([coalesce(labels(n), []), {key}, {caption}]) AS rows
RETURN [row IN rows | row[0]], [row IN rows | row[1]], [row IN rows | row[2]]
"""


class Naming(NamedTuple):
    """Aligned lists. A node that lacks a key or a caption, or is gone, has None there."""

    labels: list[str]  # the one that identifies the node together with its key
    keys: list[Key | None]
    captions: list[str | None]


def read_naming(db: Database, element_ids: Sequence[str], keys: Properties, captions: Properties) -> Naming:
    rules, naming = KeyRules(keys), Naming([], [], [])
    statement = _NAMING.format(key=key_expression(keys, "n"), caption=caption_expression(captions, "n"))
    for first in range(0, len(element_ids), PAGE_SIZE):
        label_sets, values, texts = db.read(statement, ids=element_ids[first : first + PAGE_SIZE])[0]
        label_of = {each: rules.label_of(each) for each in set(map(tuple, label_sets))}
        labels = [label_of[tuple(each)] for each in label_sets]
        parts = {label: len(rules.of(label)) for label in label_of.values()}
        naming.labels.extend(labels)
        naming.keys.extend(map(as_key, values, map(parts.__getitem__, labels)))
        naming.captions.extend(map(as_caption, texts))
    return naming
