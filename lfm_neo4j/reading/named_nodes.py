"""The nodes of a stored result as people know them: their keys, their captions and the links among them."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.graph import Links, NodeIndex
from lfm_neo4j.model.keys import KeyRules, as_caption, distinct_names, one_property, shown_name
from lfm_neo4j.model.records import Key, Properties
from lfm_neo4j.reading.graph import GraphReader
from lfm_neo4j.reading.keys import constrained_keys, with_common_property
from lfm_neo4j.reading.selection import resolve_by_label
from lfm_neo4j.selection import ANY_LABEL, ByLabel, by_label
from lfm_neo4j.storage.naming import read_naming
from lfm_neo4j.storage.result import StoredResult

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Nodes:
    """The members come first, in the result's own order, so its positions hold here too."""

    element_ids: list[str]
    keys: list[Key]  # the element id of a node that has none
    labels: list[str]
    key_properties: Properties  # what `keys` come from
    captions: list[str | None]
    links: Links | None = None
    captions_given: bool = False  # else they are the analysis's own

    @property
    def key(self) -> str | None:
        """The key property, where all go by one and the same."""
        used = set(self.labels) | {ANY_LABEL}
        return one_property(self.key_properties, set(self.key_properties) - used)

    @property
    def has_keys(self) -> bool:
        return self.keys != self.element_ids

    @property
    def has_captions(self) -> bool:
        return self.captions_given or any(self.captions)

    @property
    def has_labels(self) -> bool:
        """Whether there are several, so that they tell something."""
        return len(set(self.labels)) > 1

    @property
    def distinct_keys(self) -> list[Key]:
        return distinct_names(self.labels, self.keys)

    @property
    def names(self) -> list[str]:
        return list(map(shown_name, self.labels, self.distinct_keys, self.captions, self.element_ids))


def members_of(result: StoredResult) -> Nodes:
    return Nodes(result.element_ids, result.keys, result.labels, result.analysis.keys, result.captions)


def network_of(db: Database, result: StoredResult) -> Nodes:
    """The members, the other nodes of the selection, and the links as they are now."""
    analysis, rules = result.analysis, KeyRules(result.analysis.keys)
    reader = GraphReader(
        db, analysis.settings.selection, rules, analysis.captions, may_be_empty=not analysis.links
    )
    graph = reader.read(NodeIndex())
    identities, element_ids = graph.identities, graph.element_ids
    naming = dict(
        zip(result.element_ids, zip(result.keys, result.labels, result.captions, strict=True), strict=True)
    )
    keys = np.where(identities.keyed, identities.keys, np.array(element_ids, object))
    labels = np.array(identities.labels, object)[identities.label_codes]
    naming.update(
        zip(element_ids, zip(keys, labels, map(as_caption, graph.captions), strict=True), strict=True)
    )

    position = {element_id: i for i, element_id in enumerate(naming)}
    moved = np.array([position[element_id] for element_id in element_ids], dtype=np.int64)
    links = replace(graph.links, sources=moved[graph.links.sources], targets=moved[graph.links.targets])
    all_keys, all_labels, captions = ([each[i] for each in naming.values()] for i in range(3))
    return Nodes(list(naming), all_keys, all_labels, analysis.keys, captions, links)  # type: ignore[arg-type]


def with_keys(db: Database, nodes: Nodes, key: ByLabel | None = None) -> Nodes:
    """The nodes under `key`. Without one, element ids give way to unique properties where there are any."""
    given = resolve_by_label(db, by_label(key or (), "--key"), "--key")
    if not given and nodes.has_keys:
        return nodes
    properties = _overriding(nodes.key_properties, given or with_common_property(constrained_keys(db)))
    labels, keys, _ = read_naming(db, nodes.element_ids, properties, {})
    keyed = [(label, key) for label, key in zip(labels, keys, strict=True) if key is not None]
    lacking = (label for label, key in zip(labels, keys, strict=True) if key is None)
    if given and (
        len(set(keyed)) < len(keyed) or any(label in given or ANY_LABEL in given for label in lacking)
    ):
        shown = " ".join(KeyRules(given).flag(label) for label in given)
        raise InputError(
            f"{shown} does not tell the nodes apart. "
            "Name a property that each of them has, and that differs between them."
        )
    if len(set(keyed)) < len(keyed):
        return nodes
    filled = [own if key is None else key for key, own in zip(keys, nodes.element_ids, strict=True)]
    return replace(nodes, keys=filled, labels=labels, key_properties=properties)


def with_captions(db: Database, nodes: Nodes, caption: ByLabel | None) -> Nodes:
    """The nodes with these captions. Labels that they do not name keep their own."""
    given = resolve_by_label(db, by_label(caption or (), "--caption"), "--caption")
    if not given:
        return nodes
    captions = read_naming(db, nodes.element_ids, {}, given).captions
    if captions and not any(captions):
        names = ", ".join(repr(name) for names in given.values() for name in names)
        log.warning("None of the nodes has the property %s, so their keys stand in as captions.", names)
    if ANY_LABEL not in given:
        captions = [new or old for new, old in zip(captions, nodes.captions, strict=True)]
    return replace(nodes, captions=captions, captions_given=True)


def _overriding(old: Properties, new: Properties) -> Properties:
    """`new`, and then the labels of `old` that it leaves open."""
    return {**new, **{label: new.get(ANY_LABEL, names) for label, names in old.items() if label not in new}}
