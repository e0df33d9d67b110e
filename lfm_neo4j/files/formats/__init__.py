"""Formats that say what they are, in their first lines or else by their ending.

igraph reads three of them, but holds integers as floats, drops nested graphs and keys without a type, and
knows only a part of Pajek. So each has a small streaming parser here, which fills a `Draft`.
"""

import re
from collections.abc import Callable

from lfm_neo4j.files.formats.draft import Draft, chosen_draft
from lfm_neo4j.files.formats.gexf import read_gexf
from lfm_neo4j.files.formats.gml import read_gml
from lfm_neo4j.files.formats.graphml import read_graphml
from lfm_neo4j.files.formats.lists import read_adjacency, read_dimacs, read_sif
from lfm_neo4j.files.formats.matrix_market import read_matrix_market
from lfm_neo4j.files.formats.pajek import VERTICES, read_pajek
from lfm_neo4j.files.model import BrokenFile, FileOptions, NetworkFile
from lfm_neo4j.files.source import Source
from lfm_neo4j.files.text import Text

_STARTS = {
    "GraphML": re.compile(r"\A\s*<.*?(?<=[<:])graphml[\s>]", re.S),
    "GEXF": re.compile(r"\A\s*<.*?(?<=[<:])gexf[\s>]", re.S),
    "Matrix Market": re.compile(r"\A\s*%+ ?MatrixMarket\b", re.I),
    "GML": re.compile(r'^[ \t]*+(?:\w++[ \t]++(?:"[^"\n]*+"|[\d.]++)[ \t]*+)*+graph\s*+\[', re.M | re.I),
    "Pajek": VERTICES,
    "DIMACS": re.compile(r"\A(?:[ \t]*+(?:c\b.*+)?\n)*+[ \t]*+p[ \t]++[a-z]++[ \t]++\d++[ \t]++\d"),
}
_FLAGS = {"sif": "SIF", "adjacency": "adjacency list"}
_ENDINGS = {".sif": "SIF", ".adjlist": "adjacency list"}
_NOT_READ = {
    "HTML, or XML that is neither GraphML nor GEXF": re.compile(r"\s*<(?:\?xml|!doctype|html)", re.I),
    "JSON": re.compile(r"""\s*(?:\{\s*"|\[\s*[\[{])"""),
    "DOT": re.compile(r"\s*(?:strict )?(?:di)?graph\b[^\n]*\{", re.I),
    "GDF": re.compile(r"\s*nodedef>", re.I),
    "UCINET's DL": re.compile(r"\s*dl[\s,]+n[rcm]? ?=", re.I),
}
_READERS: dict[str, Callable[[Source, Text, FileOptions], list[Draft]]] = {
    "GraphML": read_graphml,
    "GEXF": read_gexf,
    "Matrix Market": read_matrix_market,
    "GML": read_gml,
    "Pajek": read_pajek,
    "DIMACS": read_dimacs,
    "SIF": read_sif,
    "adjacency list": read_adjacency,
}


def declared_format(source: Source, text: Text, options: FileOptions) -> str | None:
    """None for a table."""
    if options.format is not None:
        return _FLAGS.get(options.format)
    head = text.head()
    if name := next((name for name, start in _STARTS.items() if start.search(head)), None):
        return name
    if other := next((name for name, start in _NOT_READ.items() if start.match(head)), None):
        raise BrokenFile(f"it looks like {other}. Save the network as CSV, GraphML, GEXF, GML or Pajek.", 1)
    if source.ending == ".lgl" and head.startswith("#"):
        raise BrokenFile("it is LGL, which is not read. Save the network as an edge list.")
    return _ENDINGS.get(source.ending)


def read_format(name: str, source: Source, text: Text, options: FileOptions, key: str) -> NetworkFile:
    network = chosen_draft(_READERS[name](source, text, options), options.network).finish(key)
    network.understood[:0] = [name, text.encoding]
    return network
