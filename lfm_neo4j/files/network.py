"""Reading a network, whatever its format."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import igraph
import numpy as np

from lfm_neo4j.errors import InputError
from lfm_neo4j.files.edits import join_sides
from lfm_neo4j.files.formats import declared_format, read_format
from lfm_neo4j.files.formats.apoc import is_apoc_export, read_apoc
from lfm_neo4j.files.formats.draft import from_igraph
from lfm_neo4j.files.model import NETWORK_FORMATS, BrokenFile, FileOptions, NetworkFile, check_format, listed
from lfm_neo4j.files.source import Source, opened
from lfm_neo4j.files.tables.cells import Table
from lfm_neo4j.files.tables.delimiters import column_delimiter, text_table
from lfm_neo4j.files.tables.frames import FrameTable, is_frame, read_parquet, reading_frame
from lfm_neo4j.files.tables.ids import lookalikes
from lfm_neo4j.files.tables.layout import find_layout
from lfm_neo4j.files.tables.links import read_links
from lfm_neo4j.files.tables.matrix import as_matrix, read_matrix
from lfm_neo4j.files.tables.nodes import add_nodes
from lfm_neo4j.files.tables.workbook import LINK_SHEETS, NODE_SHEETS, Workbook
from lfm_neo4j.files.text import Text

if TYPE_CHECKING:
    from pandas import DataFrame


def read_network(
    path: "str | Path | igraph.Graph | DataFrame",
    options: FileOptions | None = None,
    *,
    key: str = "id",
    nodes: "str | Path | DataFrame | None" = None,
) -> NetworkFile:
    """Read a table, a workbook or a graph format, gzipped or not, or take an igraph graph or a frame.

    A node attribute called `key` supplies the ids. `nodes` is a table of further node attributes.
    Raises InputError, with the line, where the file is broken or has two readings.
    """
    options = options or FileOptions()
    if isinstance(path, igraph.Graph):
        try:
            network = from_igraph(path, options).finish(key)
        except BrokenFile as error:
            raise InputError(f"The graph cannot be loaded: {error}") from None
    elif is_frame(path):
        with reading_frame("links"):
            network = _read_frame(path, options)
    else:
        with opened(_as_path(path, "source", "a path, a pandas frame or an igraph.Graph")) as source:
            check_format(options, NETWORK_FORMATS)
            if source.parquet:
                network = _read_frame(read_parquet(source), options, "Parquet")
            else:
                network = (_read_workbook if source.workbook else _read_text)(source, options, key)
            network.understood[:0] = source.understood
    if network.sides and options.two_sided is False:
        join_sides(network)
    if network.sides:
        network.understood.append("two kinds of node")
    network.notes += _about_weights(network)
    if nodes is not None:
        _add_node_file(network, nodes, options, key)
    return network


def _as_path(given: Any, argument: str, kinds: str) -> str | Path:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    cure = ", such as networkx.to_pandas_edgelist(graph)" if hasattr(given, "nbunch_iter") else ""
    raise InputError(f"{argument} is a {type(given).__name__}, which cannot be loaded. Give {kinds}{cure}.")


def _read_frame(frame: Any, options: FileOptions, understood: str = "a frame") -> NetworkFile:
    """A frame marks its own gaps, so its text is taken as it is. It is a matrix if rows and columns agree."""
    check_format(options, ("edges", "matrix"))
    options = replace(options, header=True, verbatim=options.verbatim is not False)
    if options.format is None and len(frame) > 3 and list(frame.index[: frame.shape[1] + 1]) == list(frame):
        options = replace(options, format="matrix")
    table = FrameTable(frame, options.format == "matrix", understood)
    if options.format == "matrix" and (matrix := as_matrix(table.layout(), options)):
        return read_matrix(table, matrix, options)
    network = read_links(table, table.layout(), options)
    network.understood = [phrase for phrase in network.understood if not phrase.startswith("header on line")]
    network.notes += lookalikes(network.ids, "nodes") if options.verbatim else []
    return network


def _read_text(source: Source, options: FileOptions, key: str) -> NetworkFile:
    text = Text.of(source.path, options.encoding)
    if name := declared_format(source, text, options):
        return read_format(name, source, text, options, key)
    return _read_table(
        text_table(text, options, partial(column_delimiter, ending=source.ending)), options, key
    )


def _read_workbook(source: Source, options: FileOptions, key: str) -> NetworkFile:
    if options.format not in (None, "edges", "matrix"):
        raise BrokenFile(f"--format {options.format} is for text files. Save the sheet as CSV.")
    book = Workbook(source, options)
    links, nodes = book.main_sheet(LINK_SHEETS), book.node_sheet()
    network = _read_table(book.table(links), options, key)
    if nodes is not None and nodes != links:
        add_nodes(network, book.table(nodes), key, options)
    if others := book.other_sheets(links, nodes):
        network.understood.append(f"sheets not loaded: {listed(others)}")
    return network


def _read_table(table: Table, options: FileOptions, key: str) -> NetworkFile:
    if is_apoc_export(table, options):
        return read_apoc(table, options).finish(key)
    layout = find_layout(table.sample, options)
    if matrix := as_matrix(layout, options):
        return read_matrix(table, matrix, options)
    return read_links(table, layout, options)


def _add_node_file(network: NetworkFile, path: Any, options: FileOptions, key: str) -> None:
    shared = FileOptions(
        encoding=options.encoding,
        comments=options.comments,
        decimal=options.decimal,
        verbatim=options.verbatim,
    )
    if is_frame(path):
        with reading_frame("nodes"):
            add_nodes(network, FrameTable(path, row_names=True), key, shared)
        return
    with opened(_as_path(path, "nodes", "a path or a pandas frame")) as source:
        if source.parquet:
            table: Table = FrameTable(read_parquet(source), True, "Parquet")
        elif source.workbook:
            book = Workbook(source, shared)
            table = book.table(book.main_sheet(NODE_SHEETS))
        else:
            table = text_table(Text.of(source.path, shared.encoding), shared, column_delimiter)
        add_nodes(network, table, key, shared)


def _about_weights(network: NetworkFile) -> list[str]:
    """Weights that can be stored, and that a run will refuse."""
    if network.weights is None:
        return []
    missing, negative = np.isnan(network.weights), network.weights < 0
    faults = {
        "Links with no weight: {:,}. A weighted run needs --default-weight.": missing,
        "Links with a negative weight: {:,}. LFM cannot use those: run without --weight.": negative,
    }
    return [note.format(links.sum()) for note, links in faults.items() if links.any()]
