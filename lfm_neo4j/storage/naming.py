"""Reading what identifies and names some of the users' nodes."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.pages import PAGE_SIZE
from lfm_neo4j.model.keys import KeyRules, as_caption
from lfm_neo4j.model.records import Key, Properties
from lfm_neo4j.storage.key_texts import as_keys
from lfm_neo4j.storage.selected import page_of_keys

_NAMING = """
UNWIND range(0, size($ids) - 1) AS i
OPTIONAL MATCH (n) WHERE elementId(n) = $ids[i]
WITH collect([i, n]) AS rows
WITH [row IN rows | row[0]] AS places, [row IN rows | row[1]] AS page
RETURN places, [n IN page | labels(n)], {keys} AS keys, {captions} AS captions
"""


class Naming(NamedTuple):
    """Aligned lists. A node that lacks a key or a caption, or is gone, has None there."""

    labels: list[str]  # the one that identifies the node together with its key
    keys: list[Key | None]
    captions: list[str | None]


def read_naming(db: Database, element_ids: Sequence[str], keys: Properties, captions: Properties) -> Naming:
    rules, count = KeyRules(keys), len(element_ids)
    statement = _NAMING.format(keys=page_of_keys(keys, "page"), captions=page_of_keys(captions, "page"))
    columns = [np.full(count, None, object) for _ in range(3)]
    for first in range(0, count, PAGE_SIZE):
        places, *found = db.read(statement, ids=element_ids[first : first + PAGE_SIZE])[0]
        for column, page in zip(columns, found, strict=True):
            if page:
                column[first + np.array(places)] = np.fromiter(page, object, len(page))
    label_sets, values, texts = (column.tolist() for column in columns)
    label_of = functools.cache(rules.label_of)
    labels = [label_of(tuple(each or ())) for each in label_sets]
    return Naming(labels, as_keys(values, labels), list(map(as_caption, texts)))
