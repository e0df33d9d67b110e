"""From a file to nodes and relationships. A load adds what the database lacks, so it can be repeated."""

import math
import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import igraph
import neo4j

from lfm_neo4j.commands.load.labels import Labels, check_label, labels_for
from lfm_neo4j.commands.load.writing import Load
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.files import FileOptions, NetworkFile, read_network
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.settings import Selection, check_name

if TYPE_CHECKING:
    from pandas import DataFrame

FIRST_ROWS = 5


@dataclass(frozen=True)
class LinkRow:
    source: str
    target: str
    weight: float | None
    source_label: str
    target_label: str


@dataclass(frozen=True)
class LoadResult:
    selection: Selection  # what `run` needs to analyse this graph
    nodes: int  # in the file
    links: int
    nodes_created: int  # the others were there already
    links_created: int
    properties: list[str]  # the nodes' attributes
    constraint_created: bool
    understood: list[str]  # how the file was read
    notes: list[str]  # what to check
    seconds: float
    nodes_by_label: dict[str, int] = field(default_factory=dict)
    first_links: list[LinkRow] = field(default_factory=list)
    first_nodes: list[dict[str, object]] = field(default_factory=list)  # their properties
    dry_run: bool = False


def load(
    driver: neo4j.Driver | None,
    source: "str | Path | igraph.Graph | DataFrame | NetworkFile",
    *,
    label: str = "Node",
    type: str = "LINK",
    key: str = "id",
    options: FileOptions | None = None,
    nodes: "str | Path | DataFrame | None" = None,
    database: str | None = None,
    progress: Progress = silent,
    via: str | None = None,
    dry_run: bool = False,
) -> LoadResult:
    """Give the database a node for each id and a relationship for each row of `source`, unless it has them.

    `nodes` is a table of node attributes. Either may be a file or a pandas frame. Both are read whole before
    anything is written, and nothing that is in the database is overwritten or deleted. With `via`, the
    targets are a second kind of node, which gets that label. A `dry_run` only reads, and needs no driver.
    """
    started = time.monotonic()
    check_label(label, "--label")
    check_name(type, "--type")
    check_name(key, "--key")
    options = _with_sides(options or FileOptions(), via)
    if driver is None and not dry_run:
        raise InputError("Only a dry run works without a driver. Pass one, or dry_run=True.")
    if not isinstance(source, NetworkFile):
        progress("Reading the file", 0, None)
        source = read_network(source, options, key=key, nodes=nodes)
    labels = labels_for(source, label, via, asked=bool(options.two_sided))
    result = _as_read(source, labels, type, key)
    if driver is not None and not dry_run:
        job = Load(Database(driver, database), source, labels, type, key, progress)
        job.run()
        result = replace(
            result,
            nodes_created=job.nodes_created,
            links_created=job.links_created,
            constraint_created=job.constraint_created,
            notes=result.notes + job.notes,
        )
    return replace(result, dry_run=dry_run, seconds=time.monotonic() - started)


def _with_sides(options: FileOptions, via: str | None) -> FileOptions:
    if via is None:
        return options
    check_label(via, "--via")
    if options.two_sided is False:
        raise InputError(
            "--via names a second kind of node, and --one-sided says there is none. Leave one out."
        )
    return replace(options, two_sided=True)


def _as_read(network: NetworkFile, labels: Labels, type: str, key: str) -> LoadResult:
    weight = None if network.weights is None else "weight"
    if labels.via is None:
        selection = Selection([labels.members], [type], key, weight, directed=bool(network.directed))
    else:
        selection = Selection([labels.members], [type], key, weight, via=[labels.via])
    columns = {key: network.ids, **network.attributes}
    return LoadResult(
        selection=selection,
        nodes=len(network.ids),
        links=len(network.sources),
        nodes_created=0,
        links_created=0,
        properties=list(network.attributes),
        constraint_created=False,
        understood=network.understood,
        notes=network.notes + labels.notes,
        seconds=0.0,
        nodes_by_label={label: len(nodes) for label, nodes in labels.nodes.items()},
        first_links=[_link_row(network, labels, row) for row in range(len(network.sources))[:FIRST_ROWS]],
        first_nodes=[
            {name: values[node] for name, values in columns.items()}
            for node in range(len(network.ids))[:FIRST_ROWS]
        ],
    )


def _link_row(network: NetworkFile, labels: Labels, row: int) -> LinkRow:
    source, target = int(network.sources[row]), int(network.targets[row])
    weight = math.nan if network.weights is None else float(network.weights[row])
    ends = network.ids[source], network.ids[target]
    return LinkRow(*ends, None if math.isnan(weight) else weight, labels.of(source), labels.of(target))
