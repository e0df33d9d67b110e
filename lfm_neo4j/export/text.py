"""CSV, JSON, and one community a line."""

import csv
import json
import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TextIO

from lfm_neo4j.model.records import Key
from lfm_neo4j.reading.named_nodes import Nodes
from lfm_neo4j.storage.result import StoredLevel, StoredResult

log = logging.getLogger(__name__)

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")  # the last four are full-width forms


def inert(value: Key) -> Key:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def write_csv(file: TextIO, result: StoredResult, levels: list[StoredLevel], nodes: Nodes) -> None:
    """One row for each membership."""
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    naming = _naming(nodes)
    file.write(",".join([*naming, "community", "level", "fitness", "share", "core"]) + "\n")
    names = list(zip(*(map(inert, column) for column in naming.values()), strict=True))
    for level in levels:
        for community, members in zip(level.ids.tolist(), _memberships(level), strict=True):
            writer.writerows(
                (*names[node], community, level.level, fitness, share, "true" if core else "false")
                for node, fitness, share, core in members
            )


def write_json(file: TextIO, result: StoredResult, levels: list[StoredLevel], nodes: Nodes) -> None:
    """One object, written a community at a time so that a large result needs little memory."""
    analysis = result.analysis
    head = {
        "analysis": analysis.name,
        "revision": analysis.revision,
        "key": nodes.key,
        "nodes": analysis.nodes,
        "links": analysis.links,
        "significant": analysis.significant,
    }
    file.write(_opened(head, "levels"))
    for i, level in enumerate(levels):
        head = {"level": level.level, "alpha": level.alpha, "primary": level.primary}
        file.write((",\n" if i else "\n") + _opened(head, "communities"))
        for j, community in enumerate(_communities(result, level, nodes)):
            file.write((",\n" if j else "\n") + json.dumps(community, ensure_ascii=False))
        file.write("\n]}")
    file.write("\n]}\n")


def write_lines(file: TextIO, result: StoredResult, levels: list[StoredLevel], nodes: Nodes) -> None:
    """The keys of one community on each line."""
    keys = [str(key) for key in nodes.keys]
    plain = not any(re.search(r"[\s,;]", key) for key in keys)
    if not plain:
        log.warning("Some keys hold spaces or punctuation, so tabs part the members, not spaces.")
    quoting: Any = csv.QUOTE_ALL if any("\r" in key for key in keys) else csv.QUOTE_MINIMAL
    writer = csv.writer(file, delimiter=" " if plain else "\t", quoting=quoting, lineterminator="\n")
    for level in levels:
        writer.writerows([keys[node] for node, *_ in members] for members in _memberships(level))


def _naming(nodes: Nodes) -> dict[str, list[Any]]:
    return {"key": nodes.keys, "caption": nodes.captions} if nodes.captions else {"key": nodes.keys}


def _memberships(level: StoredLevel) -> Iterator[Iterator[tuple[int, float, float, bool]]]:
    """For each community, its members' position, fitness, share and core flag."""
    columns = [column.tolist() for column in (level.members, level.node_fitness, level.share, level.core)]
    for start, end in pairwise(level.offsets.tolist()):
        yield zip(*(column[start:end] for column in columns), strict=True)


def _opened(head: dict[str, Any], name: str) -> str:
    """The JSON of `head`, left open at the start of one more entry, a list."""
    return json.dumps(head | {name: []}, ensure_ascii=False).removesuffix("]}")


def _communities(result: StoredResult, level: StoredLevel, nodes: Nodes) -> Iterator[dict[str, Any]]:
    parents = defaultdict(list)
    for child, parent, containment in result.parents:
        parents[child].append({"id": parent, "containment": containment})
    naming = _naming(nodes)
    for id_, fitness, rows in zip(
        level.ids.tolist(), level.fitness.tolist(), _memberships(level), strict=True
    ):
        members = [
            {name: column[node] for name, column in naming.items()}
            | {"fitness": node_fitness, "share": share, "core": core}
            for node, node_fitness, share, core in rows
        ]
        yield {
            "id": id_,
            "size": len(members),
            "fitness": fitness,
            "parents": parents[id_],
            "members": members,
        }
