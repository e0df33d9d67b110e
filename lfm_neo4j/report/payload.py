"""The data that the page's script reads. `page/model.js` indexes it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np

from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.records import LevelSummary
from lfm_neo4j.report.changes import changes_of
from lfm_neo4j.report.findings import Findings
from lfm_neo4j.report.layout import ASPECT
from lfm_neo4j.report.listing import Listing, RankedLevel
from lfm_neo4j.report.maps import community_map, network_map
from lfm_neo4j.report.words import common_noun, name_of, noun, shortened
from lfm_neo4j.selection.words import window_in_words
from lfm_neo4j.settings import TREE

_MOST_NEIGHBOURS = 100


def page_data(findings: Findings, levels: Sequence[RankedLevel], listing: Listing) -> dict[str, Any]:
    """On the page, a node is its place among the listed ones."""
    nodes, analysis = findings.nodes, findings.result.analysis
    selection = analysis.settings.selection
    named, places = np.flatnonzero(listing.nodes), listing.nodes.cumsum() - 1
    primary = next(level for level in levels if level.stored.primary)
    network = network_map(nodes.links, primary) if listing.nodes.all() else None
    identities = ((nodes.labels[node], nodes.keys[node]) for node in (named if findings.events else ()))
    return {
        "analysis": analysis.name if findings.result.is_stored else None,
        "isTree": analysis.settings.hierarchy == TREE,
        "significant": analysis.significant,
        "weighted": analysis.weighted,
        "twoSided": findings.two_sided,
        "total": analysis.nodes,
        "mixed": selection.facts.mixed,
        "window": window_in_words(selection),
        "links": analysis.links,
        "unlinked": findings.unlinked,
        "leftOut": listing.left_out,
        "primary": primary.stored.level,
        **_nouns(findings),
        "nodes": _nodes(findings, named),
        "levels": [
            _level(findings, level, summary, named) | {"map": None if network else community_map(level)}
            for level, summary in zip(levels, analysis.levels, strict=True)
        ],
        "communities": _communities(findings, levels, listing, places),
        "network": network,
        "aspect": ASPECT,
        "changes": changes_of(findings, {identity: place for place, identity in enumerate(identities)}),
    }


def _nouns(findings: Findings) -> dict[str, Any]:
    selection, members = findings.result.analysis.settings.selection, findings.member_labels
    via_labels = set(compress(findings.nodes.labels, findings.is_via))
    return {
        "noun": common_noun(members or selection.labels),
        "viaNoun": common_noun(via_labels or selection.via, most=3, otherwise="connecting node"),
        "types": selection.types,
        "labelCounts": members.most_common(),
        "nouns": {label: noun(label) for label in set(findings.nodes.labels)},
    }


def _nodes(findings: Findings, named: Indices) -> dict[str, Any]:
    """Aligned lists. A key is null where the node has none, and 0 where it is the node's name."""
    nodes, distinct = findings.nodes, findings.nodes.distinct_keys
    evident = next(iter(findings.member_labels)) if len(findings.member_labels) == 1 else None
    names = [name_of(nodes, node, evident) for node in named.tolist()]
    keys = [
        None if nodes.keys[node] == nodes.element_ids[node] else shortened(str(distinct[node]))
        for node in named.tolist()
    ]
    labels, codes = np.unique(np.array(nodes.labels, object)[named], return_inverse=True)
    return {
        "names": names,
        "keys": [0 if key == name else key for key, name in zip(keys, names, strict=True)],
        "labels": labels.tolist(),
        "labelOf": codes.tolist(),
        "degrees": None if findings.degrees is None else findings.degrees[named].tolist(),
        "vias": np.flatnonzero(findings.is_via[named]).tolist(),
        "unnamed": [i for i, node in enumerate(named.tolist()) if not (keys[i] or nodes.captions[node])],
    }


def _level(findings: Findings, level: RankedLevel, summary: LevelSummary, named: Indices) -> dict[str, Any]:
    stored = level.stored
    return {
        "level": stored.level,
        "count": len(stored.ids),
        "median": int(np.median(stored.sizes)) if len(stored.ids) else 0,
        "significant": None if summary.significant is None else stored.significant.count(True),
        "shared": int(np.sum(level.held > 1)),
        "unplaced": summary.unassigned + findings.unlinked,
        "held": level.held[named].tolist(),
    }


def _communities(
    findings: Findings, levels: Sequence[RankedLevel], listing: Listing, places: Indices
) -> list[dict[str, Any]]:
    result, children = findings.result, Counter(parent for _, parent, _ in findings.result.parents)
    listed: dict[int, dict[str, Any]] = {
        community["id"]: community | {"parents": [], "childCount": children[community["id"]]}
        for level, positions in zip(levels, listing.communities, strict=True)
        for community in _communities_of(findings, level, positions, listing, places)
    }
    for child, parent, _ in sorted(result.parents, key=lambda link: -link[2]):
        if child in listed:
            listed[child]["parents"].append(parent)
    node_of = {findings.nodes.element_ids[node]: node for node in np.flatnonzero(findings.is_via).tolist()}
    for community in listed.keys() & result.vias.keys():
        vias = ((node_of[via.element_id], via.members) for via in result.vias[community])
        listed[community]["vias"] = [[int(places[node]), members] for node, members in vias]
    return list(listed.values())


def _communities_of(
    findings: Findings, level: RankedLevel, positions: Indices, listing: Listing, places: Indices
) -> Iterator[dict[str, Any]]:
    stored, ties, settings = level.stored, level.ties, findings.result.analysis.settings
    neighbours = ties.neighbours(positions, min(listing.most_members, _MOST_NEIGHBOURS))
    # Without the links, the paper's fitness at α = 1 still tells what share of them stays inside.
    fitness_is_share = stored.alpha == 1 and not (settings.fitness or findings.two_sided)
    for i, (neighbour_count, closest) in zip(positions.tolist(), neighbours, strict=True):
        everyone = level.rows[stored.offsets[i] : stored.offsets[i + 1]]
        rows = everyone[listing.nodes[stored.members[everyone]]]
        community = {
            "id": int(stored.ids[i]),
            "level": stored.level,
            "size": len(everyone),
            "homes": int(stored.home[everyone].sum()),
            "listedHomes": int(stored.home[rows].sum()),  # the first so many of `members`
            "members": places[stored.members[rows]].tolist(),
            "shares": np.rint(100 * np.nan_to_num(stored.share[rows])).astype(int).tolist(),
            "neighbourCount": neighbour_count,
            "neighbours": [[int(stored.ids[other]), *counts] for other, *counts in closest],
        }
        if stored.captions[i] and not findings.nodes.captions_given:
            community["caption"] = shortened(stored.captions[i] or "")
        if stored.significant[i] is not None:
            community["significant"] = int(bool(stored.significant[i]))
        if ties.total[i] > 0:
            inside, expected = ties.inside[i] / ties.total[i], ties.expected[i]
            community["links"] = round(ties.total[i]), float(f"{inside:.6g}"), float(f"{expected:.2g}")
        elif fitness_is_share and findings.nodes.links is None and stored.fitness[i] > 0:
            community["coreInside"] = float(f"{stored.fitness[i]:.3g}")
        yield community
