"""CSV, JSON, and one community a line."""

import csv
import json
import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TextIO

from lfm_neo4j.model.records import Key
from lfm_neo4j.reading.named_nodes import Nodes
from lfm_neo4j.settings import TREE
from lfm_neo4j.storage.result import StoredLevel, StoredResult

log = logging.getLogger(__name__)

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")  # the last four are full-width forms
_OF_A_VIA = ("label", "key", "caption", "members", "score")
_FLAGS = {True: "true", False: "false", None: ""}


def inert(value: Key) -> Key:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def write_csv(file: TextIO, result: StoredResult, levels: list[StoredLevel], nodes: Nodes) -> None:
    """One row for each membership. Further columns come last, and only for a result that has use for them."""
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    settings, naming = result.analysis.settings, _naming(nodes)
    first = {name: naming.pop(name) for name in ["key", "caption"][: 1 + nodes.captions_given]}
    is_tree, is_two_sided = settings.hierarchy == TREE, settings.selection.two_sided
    detailed = is_tree or is_two_sided or nodes.has_labels
    further = ["home", "significant"] * is_tree + ["community_caption"] * detailed + ["via"] * is_two_sided
    last = naming if detailed else {}
    file.write(",".join([*first, "community", "level", "fitness", "share", "core", *further, *last]) + "\n")
    starts, ends = (
        list(zip(*(map(inert, each) for each in part.values()), strict=True)) for part in (first, last)
    )
    for level in levels:
        for i, (community, members) in enumerate(
            zip(level.ids.tolist(), _memberships(result, level), strict=True)
        ):
            vias = "; ".join(via.name for via in result.vias.get(community, ()))
            about = [_FLAGS[level.significant[i]]] * is_tree + [inert(level.captions[i] or "")] * detailed
            about += [inert(vias)] * is_two_sided
            writer.writerows(
                (*starts[node], community, level.level, fitness, share, _FLAGS[core])
                + (_FLAGS[home],) * is_tree
                + (*about, *(ends[node] if ends else ()))
                for node, fitness, share, core, home in members
            )


def write_json(file: TextIO, result: StoredResult, levels: list[StoredLevel], nodes: Nodes) -> None:
    """One object, written a community at a time so that a large result needs little memory."""
    analysis = result.analysis
    head = {
        "analysis": analysis.name,
        "revision": analysis.revision,
        "key": nodes.key,
        "keys": nodes.key_properties,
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
    keys = [str(key) for key in nodes.distinct_keys]
    plain = not any(re.search(r"[\s,;]", key) for key in keys)
    if not plain:
        log.warning("Some keys hold spaces or punctuation, so tabs part the members, not spaces.")
    quoting: Any = csv.QUOTE_ALL if any("\r" in key for key in keys) else csv.QUOTE_MINIMAL
    writer = csv.writer(file, delimiter=" " if plain else "\t", quoting=quoting, lineterminator="\n")
    for level in levels:
        writer.writerows([keys[node] for node, *_ in members] for members in _memberships(result, level))


def _naming(nodes: Nodes) -> dict[str, list[Any]]:
    naming: dict[str, list[Any]] = {"key": nodes.keys}
    if nodes.has_captions:
        naming["caption"] = nodes.names
    return naming | ({"label": nodes.labels} if nodes.has_labels else {})


def _memberships(result: StoredResult, level: StoredLevel) -> Iterator[Iterator[tuple[Any, ...]]]:
    """For each community, its members' position, fitness, share, and whether they are core and at home."""
    columns = [
        each.tolist() for each in (level.members, level.node_fitness, level.share, level.core, level.home)
    ]
    if result.at is not None:
        unknown = 3 if result.analysis.settings.hierarchy == TREE else 4
        columns[1 : 1 + unknown] = [[None] * len(level.members)] * unknown
    for start, end in pairwise(level.offsets.tolist()):
        yield zip(*(column[start:end] for column in columns), strict=True)


def _known(number: float) -> float | None:
    return None if math.isnan(number) else float(number)


def _opened(head: dict[str, Any], name: str) -> str:
    """The JSON of `head`, left open at the start of one more entry, a list."""
    return json.dumps(head | {name: []}, ensure_ascii=False).removesuffix("]}")


def _communities(result: StoredResult, level: StoredLevel, nodes: Nodes) -> Iterator[dict[str, Any]]:
    parents = defaultdict(list)
    for child, parent, containment in result.parents:
        parents[child].append({"id": parent, "containment": _known(containment)})
    naming = _naming(nodes)
    for i, (id_, rows) in enumerate(zip(level.ids.tolist(), _memberships(result, level), strict=True)):
        members = [
            {name: column[node] for name, column in naming.items()}
            | {"fitness": node_fitness, "share": share, "core": core, "home": home}
            for node, node_fitness, share, core, home in rows
        ]
        vias = [{name: getattr(via, name) for name in _OF_A_VIA} for via in result.vias.get(id_, ())]
        yield {
            "id": id_,
            "size": len(members),
            "fitness": _known(level.fitness[i]),
            "caption": level.captions[i],
            "significant": level.significant[i],
            "changed": level.changed[i],
            "evidence": level.evidence[i] if level.evidence else None,
            "churn": level.churn[i] if level.churn else None,
            **({"via": vias} if result.analysis.settings.selection.two_sided else {}),
            "parents": parents[id_],
            "members": members,
        }
