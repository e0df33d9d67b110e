"""The nodes of a stored result as people know them: their keys, their captions and the links among them."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.graph import Links
from lfm_neo4j.model.records import Key
from lfm_neo4j.reading.graph import read_graph
from lfm_neo4j.reading.properties import NodeIndexes, read_values
from lfm_neo4j.reading.selection import check_known
from lfm_neo4j.storage.result import StoredResult

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Nodes:
    """The members come first, in the result's own order, so its positions hold here too."""

    element_ids: list[str]
    keys: list[Key]
    key: str | None  # the property that `keys` come from; None where they are element ids
    captions: list[str] | None = None
    links: Links | None = None

    @property
    def names(self) -> list[str]:
        return self.captions or [str(key) for key in self.keys]


def members_of(result: StoredResult) -> Nodes:
    return Nodes(result.element_ids, result.keys, result.analysis.key)


def network_of(db: Database, result: StoredResult) -> Nodes:
    """The members, the other nodes of the selection, and the links as they are now."""
    graph = read_graph(db, result.analysis.settings.selection, result.analysis.key)
    keys = dict(zip(result.element_ids, result.keys, strict=True))
    element_ids = graph.element_ids
    keys.update(zip(element_ids, graph.keys, strict=True))
    position = {element_id: i for i, element_id in enumerate(keys)}
    moved = np.array([position[element_id] for element_id in element_ids], dtype=np.int64)
    links = replace(graph.links, sources=moved[graph.links.sources], targets=moved[graph.links.targets])
    return Nodes(list(keys), list(keys.values()), result.analysis.key, links=links)


def with_keys(db: Database, nodes: Nodes, key: str | None = None) -> Nodes:
    """The nodes under `key`. Without one, element ids give way to a unique property where there is one."""
    name = key or nodes.key or NodeIndexes(db).likely_key()
    if name is None or name == nodes.key:
        return nodes
    if key:
        check_known(db, "property", key, "--key")
    keys = read_values(db, nodes.element_ids, name)
    if all(type(each) in (int, str) for each in keys) and len(set(keys)) == len(keys):
        return replace(nodes, keys=keys, key=name)
    if key:
        raise InputError(
            f"--key {key!r} does not tell the nodes apart. "
            "Name a property that is text or an integer on each of them, and differs between them."
        )
    return nodes


def with_captions(db: Database, nodes: Nodes, caption: str | None) -> Nodes:
    if caption is None:
        return nodes
    return replace(nodes, captions=read_captions(db, nodes.element_ids, nodes.keys, caption))


def read_captions(db: Database, element_ids: list[str], keys: list[Key], caption: str) -> list[str]:
    """The nodes' property `caption` as text. One that lacks it shows its key."""
    check_known(db, "property", caption, "--caption")
    values = read_values(db, element_ids, caption)
    if values and all(value is None for value in values):
        log.warning("None of the nodes has the property %r, so their keys stand in as captions.", caption)
    return [_text(value, key) for value, key in zip(values, keys, strict=True)]


def _text(value: Any, key: Key) -> str:
    if value is None or value == "":
        return str(key)
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
