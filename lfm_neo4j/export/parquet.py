"""Parquet: the memberships with their types."""

from dataclasses import replace
from typing import Any

from lfm_neo4j.reading.named_nodes import Nodes
from lfm_neo4j.storage.frames import communities_frame, memberships_frame
from lfm_neo4j.storage.result import StoredLevel, StoredResult


def membership_table(result: StoredResult, levels: list[StoredLevel], nodes: Nodes) -> Any:
    """The frame of `memberships()`, with what the CSV says of each community.

    A column has one type, so integer keys beside text keys become text.
    """
    keys: Any = list(map(str, nodes.keys)) if len(set(map(type, nodes.keys))) > 1 else nodes.keys
    captions: Any = nodes.names if nodes.has_captions else []
    rows = memberships_frame(replace(result, keys=keys, labels=nodes.labels, captions=captions), levels)
    about = communities_frame(replace(result, community_properties={}), levels)
    about = about.filter(["community", "significant", "caption", "via"])
    return rows.merge(about.rename(columns={"caption": "community_caption"}), "left", "community")
