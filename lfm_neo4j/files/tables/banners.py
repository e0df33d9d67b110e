"""What an edge list says of itself above its links: its kind and its counts."""

import re
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from lfm_neo4j.files.edits import drop_nodes, keep_links, unlinked
from lfm_neo4j.files.model import BrokenFile, FileOptions, NetworkFile, TwoReadings, listed
from lfm_neo4j.files.tables.cells import Kind, Row
from lfm_neo4j.files.tables.layout import Layout
from lfm_neo4j.files.values import is_count

_KONECT = re.compile(r"% ?(sym|asym|bip)\b.*(?:\n% ?(\d{1,18}) (\d{1,18}) (\d{1,18})$)?", re.M)
_SNAP_KIND = re.compile(r"^# ?(un)?directed graph\b(?!.*\bunordered\b)", re.I | re.M)
_SNAP_COUNTS = re.compile(r"^# ?nodes: (\d{1,18}),? edges: (\d{1,18})$", re.I | re.M)
_NO_ACCIDENT = 20  # links


@dataclass
class Banner:
    """The comments with which KONECT's and SNAP's files start."""

    konect: bool = False
    directed: bool | None = None
    two_sided: bool = False
    nodes: int | None = None
    links: int | None = None

    @classmethod
    def of(cls, sample: list[Row]) -> "Banner":
        comments = takewhile(lambda row: row.kind is not Kind.DATA, sample[:30])
        text = "\n".join(" ".join(" ".join(row.cells).split()) for row in comments)
        banner = cls(konect=text.startswith("%"))
        if konect := _KONECT.match(text):
            banner.two_sided = konect[1] == "bip"
            banner.directed = None if banner.two_sided else konect[1] == "asym"
            if konect[2]:
                banner.links = int(konect[2])
                banner.nodes = None if banner.two_sided else int(konect[3])
        if kind := _SNAP_KIND.search(text):
            banner.directed = not kind[1]
        if counts := _SNAP_COUNTS.search(text):
            banner.nodes, banner.links = int(counts[1]), int(counts[2])
        return banner


def check_counts(network: NetworkFile, layout: Layout, banner: Banner, options: FileOptions) -> bool:
    """Check what was read against the counts, and take a line of counts out of the links.

    Returns whether the counts are those of two kinds of node. Counts in a comment only get a note, because
    people keep the comments when they cut a file down.
    """
    for things, declared, read in (
        ("links", banner.links, len(network.sources)),
        ("nodes", banner.nodes, len(network.ids)),
    ):
        if declared not in (None, read):
            network.notes.append(f"Its comment declares {declared:,} {things}, and it holds {read:,}.")
    row = layout.counts or layout.body[0] if layout.counts or layout.body else None
    if row is None or layout.header or options.header is False:
        return False
    cells = [cell for cell in row.cells if cell]
    if len(cells) > 3 or not all(map(is_count, cells)):
        return False
    counts = [int(cell) for cell in cells]
    if layout.counts:
        if not _fit(counts, network, 0):
            raise BrokenFile(
                f"{listed(cells)} is no link, and does not count the {len(network.ids):,} nodes and "
                f"{len(network.sources):,} links below. Mend it, or start it with '# '.",
                row.line,
            )
    elif len(counts) > 1 and _fit(counts, network, 1):
        _drop_first_link(network, row)
    else:
        return False
    network.understood.append(f"counts on line {row.line}")
    network.notes.append(f"Line {row.line} ({' '.join(cells)}) is read as the counts of nodes and links.")
    return len(counts) == 3 and counts[0] != counts[1]


def _fit(counts: list[int], network: NetworkFile, first: int) -> bool:
    """Whether `n`, `m`, `n m` or `rows columns m` count the links from `first` on."""
    ends = [network.sources[first:], network.targets[first:]]
    if len(counts) == 1 and counts[0] == len(ends[0]):
        return True
    if len(counts) > 1 and counts[-1] != len(ends[0]):
        return False
    if len(counts) < 3 or counts[0] == counts[1]:
        ends = [np.concatenate(ends)]
    for count, nodes in zip(counts, ends, strict=False):
        ids = [network.ids[node] for node in np.unique(nodes).tolist()]
        highest = max(map(int, ids)) if ids and all(map(is_count, ids)) else -2
        # A line that cannot be a link may count nodes that have none.
        if count < len(ids) or (first and count not in (len(ids), highest, highest + 1)):
            return False
    return True


def _drop_first_link(network: NetworkFile, row: Row) -> None:
    others = np.concatenate([network.sources[1:], network.targets[1:]])
    # In a small graph, a tree or a ring, a link may equal the counts by chance.
    by_chance = len(network.sources) <= max(_NO_ACCIDENT, len(network.ids))
    is_link = by_chance and network.sources[0] in others and network.sources[0] != network.targets[0]
    if len(network.sources) < 4 or is_link:
        readings = {"--header": "the counts", "--no-header": f"a link from {row.cells[0]} to {row.cells[1]}"}
        raise TwoReadings(f"{listed(row.cells)} are also the counts of nodes and links", readings, row.line)
    keep_links(network, np.arange(len(network.sources)) > 0)
    drop_nodes(network, unlinked(network))
