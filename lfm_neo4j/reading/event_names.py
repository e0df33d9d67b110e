"""Today's names for the nodes and communities that events tell of. History stores only keys and ids."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.model import events as kinds
from lfm_neo4j.model.events import Event
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.storage.history import read_events
from lfm_neo4j.storage.naming import read_naming
from lfm_neo4j.storage.past import Member

_NAMES_IN_A_CAPTION = 3
LIVING = """
MATCH (c:LFMCommunity) WHERE c.id IN $ids AND c.analysis = $analysis
RETURN c.id, toStringOrNull(c.lfmCaption), elementId(c)
"""
_BY_KEY = "MATCH (n{label}) WHERE n.{key} IN $keys RETURN collect(elementId(n))"


def captions_by_key(db: Database, analysis: Analysis, members: list[Member]) -> dict[Member, str]:
    """Of those that still exist, have a caption, and go by one property."""
    rules, captions, by_label = KeyRules(analysis.keys), KeyRules(analysis.captions), defaultdict(set)
    for label, key in members:
        if len(rules.of(label)) == 1 and captions.of(label) not in ((), [], rules.of(label)):
            by_label[label].add(key)
    nodes = []
    for label, keys in by_label.items():
        statement = _BY_KEY.format(label=f":{quote(label)}" if label else "", key=quote(rules.of(label)[0]))
        nodes += db.read(statement, keys=list(keys))[0][0]
    rows = zip(*read_naming(db, nodes, analysis.keys, analysis.captions), strict=True)
    return {(label, key): caption for label, key, caption in rows if caption and key is not None}


def captions_by_id(db: Database, analysis: Analysis, ids: set[int], after: int = 0) -> dict[int, str]:
    """One that has ended goes by some of its last members."""
    captions = {row[0]: row[1] for row in db.read(LIVING, analysis=analysis.name, ids=list(ids))}
    if ended := list(ids - captions.keys()):
        rows = read_events(db, analysis.name, after, ids=ended)
        rows, last = rows[rows["kind"] == kinds.LEFT], defaultdict[int, list[Member]](list)
        for number, label, key in rows[np.lexsort((-rows["other"], -rows["run"]))][
            ["community", "label", "key"]
        ].tolist():
            last[number] += [(label, key)] * (len(last[number]) < _NAMES_IN_A_CAPTION)
        names = captions_by_key(db, analysis, [member for members in last.values() for member in members])
        captions |= {
            number: ", ".join(names.get(each, str(each[1])) for each in members)
            for number, members in last.items()
        }
    return captions


def with_names(db: Database, analysis: Analysis, events: list[Event]) -> list[Event]:
    """Names are today's. A node that is gone has its key."""
    if not events:
        return []
    ids = {each for e in events for each in (e.community, e.other) if each is not None}
    captions: dict[Any, str] = captions_by_id(db, analysis, ids, events[0].run - 1)
    names: dict[Any, str] = captions_by_key(
        db, analysis, [(e.label or "", e.key) for e in events if e.key is not None]
    )
    return [
        replace(
            e,
            name=names.get((e.label, e.key), e.name),
            caption=captions.get(e.community),
            other_caption=captions.get(e.other),
        )
        for e in events
    ]
