"""GEXF, Gephi's own format."""

from typing import Any

from lfm_neo4j.files.formats.draft import Draft
from lfm_neo4j.files.formats.xml_events import Element, elements, typed
from lfm_neo4j.files.model import FileOptions
from lfm_neo4j.files.source import Source
from lfm_neo4j.files.text import Text

_TIMES = ("start", "end", "timestamp", "timestamps", "intervals")
_DRAWING = ("color", "position", "size", "shape", "thickness")


def read_gexf(source: Source, text: Text, options: FileOptions) -> list[Draft]:
    reader = _Reader(Draft(options))
    for starts, element in elements(text, "GEXF"):
        if starts:
            reader.start(element)
        else:
            reader.end(element)
    return [reader.finished()]


class _Reader:
    """A node's or an edge's `data` is its values so far."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._declared: dict[tuple[str, str], tuple[str, str]] = {}  # name and type, by class and id
        self._defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self._edge_type = "undirected"
        self._described: set[int] = set()
        self._weighted = False

    def start(self, element: Element) -> None:
        tag, given, draft = element.tag, element.attributes, self._draft
        if tag == "graph":
            self._edge_type = given.get("defaultedgetype", "undirected")
        elif tag in self._defaults:
            element.data = self._defaults[tag] | ({"label": given["label"]} if given.get("label") else {})
            if tag == "node":
                node = draft.node(element.required("id"))
                draft.counts["Nodes that repeat an id, and are merged with the first"] += (
                    node in self._described
                )
                draft.counts["Nested nodes, which are loaded beside the others"] += bool(
                    element.within("node")
                )
                self._described.add(node)
        elif tag == "attribute" and element.parent:
            element.data = element.parent.attributes.get("class", "node")
            name = given.get("title") or element.required("id")
            self._declared[element.data, element.required("id")] = name, given.get("type", "").lower()
        elif tag == "attvalue" and (owner := element.within("node", "edge")):
            self._read_value(element, owner)
        elif tag in _DRAWING:
            draft.not_loaded[tag] = None
        if tag == "spell" or (tag != "graph" and any(name in given for name in _TIMES)):
            draft.counts["Times, which are left out so that all periods make one network"] += 1

    def end(self, element: Element) -> None:
        tag, given, draft, parent = element.tag, element.attributes, self._draft, element.parent
        if tag == "node":
            draft.describe(draft.node(element.required("id")), element.data)
        elif tag == "edge":
            if "weight" in given:
                element.data["weight"] = typed(given["weight"], "double", element.line)
            self._weighted |= "weight" in element.data
            ends = draft.node(element.required("source")), draft.node(element.required("target"))
            draft.link(*ends, given.get("type", self._edge_type) == "directed", element.data)
        elif tag == "default" and parent and parent.tag == "attribute" and parent.data in self._defaults:
            name, kind = self._declared[parent.data, parent.required("id")]
            self._defaults[parent.data][name] = typed(element.text, kind, element.line)

    def finished(self) -> Draft:
        draft = self._draft
        draft.counts["Nodes that only links name"] = len(draft.positions) - len(self._described)
        if self._weighted:  # Gephi leaves out a weight of 1
            draft.fill_link_values("weight", 1.0)
        return draft

    def _read_value(self, element: Element, owner: Element) -> None:
        own_id = element.attributes.get("for") or element.required("id")
        name, kind = self._declared.get((owner.tag, own_id), (own_id, "string"))
        if name in owner.data and any(time in element.attributes for time in _TIMES):
            self._draft.counts["Values that change over time, of which the last is loaded"] += 1
        owner.data[name] = typed(element.attributes.get("value", ""), kind, element.line)
