"""Reading a network, whatever its format."""

from pathlib import Path

import igraph
import numpy as np

from lfm_neo4j.errors import InputError
from lfm_neo4j.files.dialects import column_delimiter, text_table
from lfm_neo4j.files.graphs import from_graph, graph_format, read_graph
from lfm_neo4j.files.links import read_links
from lfm_neo4j.files.model import BrokenFile, FileOptions, NetworkFile
from lfm_neo4j.files.nodes import add_nodes
from lfm_neo4j.files.source import Source, opened
from lfm_neo4j.files.text import Text
from lfm_neo4j.files.workbook import LINK_SHEETS, NODE_SHEETS, Workbook


def read_network(
    path: str | Path | igraph.Graph,
    options: FileOptions | None = None,
    *,
    key: str = "id",
    nodes: str | Path | None = None,
) -> NetworkFile:
    """Read an edge list, CSV, workbook, GraphML, GML or Pajek file, gzipped or not, or take an igraph graph.

    A node attribute called `key` supplies the ids. `nodes` is a table of further node attributes.
    Raises InputError, with the line, where the file is broken or ambiguous.
    """
    options = options or FileOptions()
    if isinstance(path, igraph.Graph):
        try:
            network = from_graph(path, options, key)
        except BrokenFile as error:
            raise InputError(f"The graph cannot be loaded: {error}") from None
    else:
        with opened(path) as source:
            network = _read(source, options, key)
            network.understood[:0] = source.understood
    network.notes += _about_weights(network)
    if nodes is not None:
        shared = FileOptions(encoding=options.encoding, comments=options.comments)
        with opened(nodes) as source:
            if source.workbook:
                book = Workbook(source, shared)
                table = book.table(book.main_sheet(NODE_SHEETS))
            else:
                table = text_table(Text.of(source.path, shared.encoding), shared, column_delimiter)
            add_nodes(network, table, key)
    return network


def _read(source: Source, options: FileOptions, key: str) -> NetworkFile:
    if source.workbook:
        book = Workbook(source, options)
        links, nodes = book.main_sheet(LINK_SHEETS), book.node_sheet()
        network = read_links(book.table(links), options)
        if nodes is not None and nodes != links:
            add_nodes(network, book.table(nodes), key)
        return network
    text = Text.of(source.path, options.encoding)
    if name := graph_format(text):
        return read_graph(source, text, name, options, key)
    return read_links(text_table(text, options, column_delimiter), options)


def _about_weights(network: NetworkFile) -> list[str]:
    """Weights that can be stored, and that a run will refuse."""
    if network.weights is None:
        return []
    faults = {
        "Links with no weight: {:,}. A weighted run needs --default-weight.": np.isnan(network.weights),
        "Links with a negative weight: {:,}. LFM cannot use those: run without --weight.": network.weights
        < 0,
    }
    return [note.format(links.sum()) for note, links in faults.items() if links.any()]
