"""GraphML, GML and Pajek, which igraph parses, and igraph's graphs themselves."""

import html
import math
import re
import warnings
from collections import Counter
from typing import Any

import igraph
import numpy as np

from lfm_neo4j.files import headers
from lfm_neo4j.files.model import BrokenFile, FileOptions, NetworkFile, check_id, listed, shown
from lfm_neo4j.files.source import MAX_BYTES, Source
from lfm_neo4j.files.text import MAX_LINE, Text
from lfm_neo4j.files.weights import Weights

_FORMATS = {
    "GraphML": re.compile(r"\A\s*<.*?(?<=[<:])graphml[\s>]", re.S),
    "GML": re.compile(r"^[ \t]*+graph\s*+\[", re.M | re.I),
    "Pajek": re.compile(r"^[ \t]*+\*vertices[ \t]+\d", re.M | re.I),
}
_OTHER_FORMATS = re.compile(
    r"""\s*(?:<\?xml|<!doctype|<html|<gexf|\{\s*"|\[\s*[\[{]|(?:di)?graph\b[^\n]*\{)""", re.I
)
_READERS = {"GraphML": "Read_GraphML", "GML": "Read_GML", "Pajek": "Read_Pajek"}
_XML_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")
_PAJEK_COUNT = re.compile(r"\s*\*vertices\s+(\d+)", re.I)
_ENTITY = re.compile(r"&#?\w+;")


def graph_format(text: Text) -> str | None:
    """By content, as files go by many endings. None for a table."""
    head = text.head()
    name = next((name for name, pattern in _FORMATS.items() if pattern.search(head)), None)
    if name is None and _OTHER_FORMATS.match(head):
        raise BrokenFile(
            "it looks like XML, HTML, JSON or DOT, and is not GraphML. "
            "Save the network as an edge list, CSV, Excel, GraphML, GML or Pajek.",
            1,
        )
    return name


def read_graph(source: Source, text: Text, name: str, options: FileOptions, key: str) -> NetworkFile:
    clean = source.scratch / "graph"
    with clean.open("w", encoding="utf-8", newline="\n") as copy:
        # Programs write whole GraphML and GML files on one line.
        for number, line in text.lines(MAX_LINE if name == "Pajek" else MAX_BYTES):
            copy.write(_checked(line, number, name, source) + "\n")
    try:
        with warnings.catch_warnings():
            # igraph warns of nested attributes, such as a drawing's, which it leaves out.
            warnings.simplefilter("ignore")
            graph = getattr(igraph.Graph, _READERS[name])(str(clean))
    except (igraph.InternalError, NotImplementedError, UnicodeError, MemoryError) as error:
        cause = re.sub(r"^Error at \S+ | -- [^-]*$", "", " ".join(str(error).split()))[:300].rstrip(".")
        raise BrokenFile(f"it is not valid {name}: {cause}. Mend that, or export it again.") from None
    try:
        network = from_graph(graph, options, key, name)
    except UnicodeError:
        raise BrokenFile(
            f"it holds an escaped character that is not valid {name}. Export it again."
        ) from None
    network.understood[:0] = [name, text.encoding]
    return network


def _checked(line: str, number: int, name: str, source: Source) -> str:
    """A line as igraph should see it, unless it asks for what a small file should not get."""
    if name == "GraphML":
        if "<!ENTITY" in line:
            raise BrokenFile(
                "it defines XML entities, which are not read. Write their text in place.", number
            )
        return _XML_DECLARATION.sub("", line, count=1) if "<?xml" in line else line  # the copy is UTF-8
    if name == "Pajek" and (count := _PAJEK_COUNT.match(line)):
        if len(count[1]) > 12 or int(count[1]) > max(10**6, source.path.stat().st_size):
            raise BrokenFile("it declares far more vertices than it can describe. Mend the count.", number)
        return line.lstrip()
    return line


def from_graph(graph: igraph.Graph, options: FileOptions, key: str, name: str = "igraph") -> NetworkFile:
    if not graph.ecount():
        raise BrokenFile("it holds no links.")
    columns = {attribute: _values(graph.vs[attribute], name) for attribute in graph.vs.attributes()}
    attributes = {
        attribute: values for attribute, values in columns.items() if values.count(None) < len(values)
    }
    ids, origin = _ids(attributes, key, graph.vcount(), first=int(name == "Pajek"))
    ends = np.array(graph.get_edgelist(), dtype=np.int32)
    network = NetworkFile(ids, ends[:, 0], ends[:, 1], attributes=attributes, directed=graph.is_directed())
    weight = _weight_attribute(graph.es.attributes(), options.weight)
    if weight is not None:
        network.weights = _weights(graph.es[weight], options)
    network.understood += [
        "directed" if network.directed else "undirected",
        f"ids: {origin}",
        f"weight: {'none' if weight is None or network.weights is None else shown(weight)}",
    ]
    return network


def _values(values: list[Any], name: str) -> list[Any]:
    """igraph holds numbers as floats, and fills gaps with NaN or the empty text."""
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    values = [None if v == "" or (isinstance(v, float) and math.isnan(v)) else v for v in values]
    if all(v is None or (isinstance(v, float) and v.is_integer() and abs(v) <= 2**53) for v in values):
        return [None if value is None else int(value) for value in values]
    if name == "GML":  # igraph decodes only five of its entities
        return [_ENTITY.sub(lambda m: html.unescape(m[0]), v) if isinstance(v, str) else v for v in values]
    return [v if v is None or isinstance(v, str | int | float) else str(v) for v in values]


def _ids(attributes: dict[str, list[Any]], key: str, count: int, first: int) -> tuple[list[str], str]:
    """From the attribute that the key is named after, else the file's own ids, else the nodes' numbers."""
    for attribute in dict.fromkeys([key, "id", "name"]):
        if attribute not in attributes:
            continue
        ids = ["" if value is None else str(value) for value in attributes[attribute]]
        counts = Counter(ids)
        if len(counts) == count and "" not in counts:
            check_id(max(ids, key=len))
            if attribute == key:
                del attributes[key]
            return ids, shown(attribute)
        if attribute == key:
            fault = (
                "is missing on a node" if "" in counts else f"repeats {shown(counts.most_common(1)[0][0])}"
            )
            raise BrokenFile(f"the node attribute {shown(key)} {fault}, so it is no key. Give another --key.")
    return [str(i) for i in range(first, first + count)], f"numbers from {first}"


def _weight_attribute(names: list[str], wanted: str | None) -> str | None:
    if wanted == headers.NO_WEIGHT:
        return None
    position = headers.weight_column(names) if wanted is None else headers.position_of(wanted, names)
    if wanted is not None and position is None:
        raise BrokenFile(
            f"--weight-column {shown(wanted)} is no link attribute. It has {listed(names) or 'none'}."
        )
    return None if position is None else names[position]


def _weights(values: list[Any], options: FileOptions) -> Any:
    if any(isinstance(value, str) for value in values):
        column = Weights(options.decimal, None)
        try:
            for position, value in enumerate(values, 1):
                column.add("" if value is None else str(value).strip(), position)
            weights = column.finish()[0]
        except BrokenFile as error:
            raise BrokenFile(f"link {error.line}: {error}" if error.line else str(error)) from None
    else:
        weights = np.array(values, dtype=float)
    if np.isinf(weights).any():
        raise BrokenFile(f"link {np.isinf(weights).argmax() + 1} has an infinite weight. Mend it.")
    return None if np.isnan(weights).all() else weights
