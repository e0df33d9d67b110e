"""The data that the page's script reads."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lfm_neo4j.model.events import Event
from lfm_neo4j.model.sentences import sentences
from lfm_neo4j.reading.named_nodes import Nodes
from lfm_neo4j.report.layout import ASPECT
from lfm_neo4j.report.listing import ListedLevel, Listing
from lfm_neo4j.report.maps import community_map, network_map
from lfm_neo4j.storage.result import StoredResult

MOST_EVENTS = 3_000
_LONGEST_NAME = 200


def page_data(
    result: StoredResult, nodes: Nodes, listing: Listing, events: Sequence[Event] = ()
) -> dict[str, Any]:
    """Nodes are numbered by their place in `names`. With `nodes.links`, all of them are named and drawn."""
    named = listing.nodes if nodes.links is None else np.arange(len(nodes.keys))
    names, keys = nodes.names, nodes.distinct_keys
    levels = [
        {
            "level": level.stored.level,
            "count": len(level.stored.ids),
            "bridges": np.searchsorted(named, level.bridges).tolist(),
            "map": None if nodes.links else community_map(level.stored, level.communities, len(names)),
        }
        for level in listing.levels
    ]
    return {
        "names": [shortened(names[node]) for node in named],
        "keys": [shortened(str(keys[node])) for node in named]
        if nodes.has_captions and nodes.has_keys
        else None,
        "trimmed": listing.left_out is not None,
        "primary": result.primary.level,
        "levels": levels,
        "communities": _communities(result, listing, named, captioned=not nodes.captions_given),
        "network": network_map(len(names), nodes.links, result.primary) if nodes.links else None,
        "aspect": ASPECT,
        **_stories(events, nodes, named),
    }


def _stories(events: Sequence[Event], nodes: Nodes, named: np.ndarray) -> dict[str, Any]:
    """Newest first. A line is the date, the sentence, and the communities that it tells of."""

    def line(event: Event, sentence: str) -> list[Any]:
        when = f"Run {event.run}" + (f", {event.at:%Y-%m-%d}" if event.at else "")
        level = "" if event.community is None else f"Level {event.level}: "
        return [when, shortened(f"{level}{sentence}.", 600), event.community, event.other]

    places = (
        {(nodes.labels[node], nodes.keys[node]): place for place, node in enumerate(named.tolist())}
        if events
        else {}
    )
    own = defaultdict(list)
    for event in reversed(events):
        if (place := places.get((event.label, event.key))) is not None:
            own[place].append(line(*next(sentences([event])))[:2])
    lines = sorted(sentences(events), key=lambda told: -told[0].run)
    return {"story": [line(*told) for told in lines], "nodeStories": own}


def shortened(text: str, longest: int = _LONGEST_NAME) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _communities(
    result: StoredResult, listing: Listing, named: np.ndarray, captioned: bool
) -> list[dict[str, Any]]:
    """Without their stored captions, where the page was asked to name nodes in another way."""
    children = Counter(parent for _, parent, _ in result.parents)
    listed: dict[int, dict[str, Any]] = {
        community["id"]: community | {"parents": [], "childCount": children[community["id"]]}
        for level in listing.levels
        for community in _communities_of(level, named, captioned)
    }
    for community, vias in result.vias.items():
        if community in listed:
            listed[community]["vias"] = [[shortened(via.name), via.members] for via in vias]
    for child, parent, containment in sorted(result.parents, key=lambda link: -link[2]):
        if child in listed:
            listed[child]["parents"].append([parent, round(100 * containment)])
    return list(listed.values())


def _communities_of(level: ListedLevel, named: np.ndarray, captioned: bool) -> Iterator[dict[str, Any]]:
    stored = level.stored
    for i in level.communities:
        start, end = stored.offsets[i : i + 2]
        rows = start + np.flatnonzero(level.memberships[start:end])
        rows = rows[np.argsort(~stored.core[rows], kind="stable")]
        yield {
            "id": int(stored.ids[i]),
            "level": stored.level,
            "size": int(end - start),
            "homes": int(stored.home[start:end].sum()),
            **({"caption": stored.captions[i]} if captioned and stored.captions[i] else {}),
            **({"chance": 1} if stored.significant[i] is False else {}),
            "shared": int(np.sum(level.held[stored.members[start:end]] > 1)),
            "fitness": float(f"{stored.fitness[i]:.3g}"),
            "core": int(stored.core[rows].sum()),  # the first so many of `members`
            "members": np.searchsorted(named, stored.members[rows]).tolist(),
            "nodeFitness": [float(f"{fitness:.2g}") for fitness in stored.node_fitness[rows].tolist()],
            "shares": np.rint(100 * stored.share[rows]).astype(int).tolist(),
        }
