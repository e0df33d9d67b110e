"""GraphML, as igraph, networkx, Gephi, yEd and APOC write it."""

from dataclasses import dataclass
from typing import Any

from lfm_neo4j.files.formats.draft import Draft
from lfm_neo4j.files.formats.xml_events import Element, elements, typed
from lfm_neo4j.files.model import BrokenFile, FileOptions
from lfm_neo4j.files.source import Source
from lfm_neo4j.files.text import Text


@dataclass
class _Key:
    name: str
    kind: str | None
    is_drawing: bool = False  # yEd's


def read_graphml(source: Source, text: Text, options: FileOptions) -> list[Draft]:
    reader = _Reader(options)
    for starts, element in elements(text, "GraphML"):
        if starts:
            reader.start(element)
        else:
            reader.end(element)
    return reader.drafts


class _Reader:
    """A node's or an edge's `data` is its values so far, and a graph's whether its edges are directed."""

    def __init__(self, options: FileOptions) -> None:
        self.drafts: list[Draft] = []
        self._options = options
        self._keys: dict[tuple[str, str], _Key] = {}  # by what they are for, and id
        self._defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self._described: set[int] = set()

    def start(self, element: Element) -> None:
        tag, parent = element.tag, element.parent
        if parent is None:
            return
        if tag in ("node", "edge") and parent.tag == "graph" and parent.data is not None:
            element.data = self._defaults[tag].copy()
            if tag == "node":
                self._start_node(element)
        elif tag == "graph" and (parent.tag == "graphml" or parent.data is not None):
            self._start_graph(element, parent)
        elif tag == "key" and parent.tag == "graphml":
            self._declare(element)
        elif tag == "hyperedge" and self.drafts:
            self.drafts[-1].counts["Hyperedges, which are not loaded"] += 1

    def end(self, element: Element) -> None:
        tag, parent = element.tag, element.parent
        if parent is None:
            return
        if tag == "data" and parent.tag in self._defaults and parent.data is not None:
            self._read_data(element, parent)
        elif tag == "edge" and element.data is not None:
            draft, directed = self.drafts[-1], element.attributes.get("directed")
            ends = draft.node(element.required("source")), draft.node(element.required("target"))
            draft.link(*ends, parent.data if directed is None else directed in ("true", "1"), element.data)
        elif tag == "node" and element.data is not None:
            self.drafts[-1].describe(self.drafts[-1].node(element.required("id")), element.data)
        elif tag == "NodeLabel" and (node := element.within("node", "edge")) and node.data is not None:
            if element.text.strip():
                node.data.setdefault("label", element.text.strip())
        elif tag == "default" and parent.data is not None and parent.tag == "key":
            for domain in _domains(parent):
                self._defaults[domain][parent.data.name] = typed(element.text, parent.data.kind, element.line)
        elif tag == "graph" and parent.tag == "graphml":
            self._end_graph(element)

    def _declare(self, element: Element) -> None:
        given, own_id = element.attributes, element.required("id")
        kind = "string" if "attr.list" in given else given.get("attr.type", "").lower() or None
        is_drawing = "yfiles.type" in given and "attr.name" not in given
        element.data = _Key(given.get("attr.name") or given.get("yfiles.type") or own_id, kind, is_drawing)
        self._keys |= {(domain, own_id): element.data for domain in _domains(element)}

    def _start_graph(self, element: Element, parent: Element) -> None:
        element.data = element.attributes.get("edgedefault") == "directed"
        if parent.tag == "graphml":
            self.drafts.append(Draft(self._options, element.attributes.get("id", "")))
            self._described = set()
        elif self.drafts:
            note = "Nested graphs, whose nodes and links are loaded beside the node that holds them"
            self.drafts[-1].counts[note] += 1
        else:
            element.data = None

    def _start_node(self, element: Element) -> None:
        draft = self.drafts[-1]
        node = draft.node(element.required("id"))
        draft.counts["Nodes that repeat an id, and are merged with the first"] += node in self._described
        self._described.add(node)
        if labels := element.attributes.get("labels"):  # APOC's
            element.data["labels"] = labels

    def _read_data(self, element: Element, owner: Element) -> None:
        own_id = element.required("key")
        key = self._keys.get((owner.tag, own_id)) or _Key(own_id, None)
        if key.is_drawing:
            self.drafts[-1].not_loaded[key.name] = None
        elif key.kind is not None:
            owner.data[key.name] = typed(element.text, key.kind, element.line)
        else:
            owner.data[key.name] = element.text.strip()
            if owner.tag == "node":
                self.drafts[-1].untyped.add(key.name)

    def _end_graph(self, element: Element) -> None:
        draft = self.drafts[-1]
        draft.counts["Nodes that only links name"] = len(draft.positions) - len(self._described)
        for name, count in (("nodes", len(draft.positions)), ("edges", draft.link_count)):
            declared = element.attributes.get(f"parse.{name}", "")
            if declared.isdecimal() and int(declared[:20]) > count:
                raise BrokenFile(f"it declares {declared[:20]} {name}, and holds {count:,}. Export it again.")


def _domains(key: Element) -> list[str]:
    return [domain for domain in ("node", "edge") if key.attributes.get("for", "all") in (domain, "all")]
