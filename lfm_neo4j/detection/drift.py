"""How far a graph has moved since its sweep, from a small sample of its links."""

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.model.arrays import scramble
from lfm_neo4j.model.graph import Links

_SAMPLE = 512


def link_sample(links: Links, key_words: NDArray[np.uint64]) -> list[int]:
    """The smallest hashes of the links' keys: the same links are drawn from every version of the graph."""
    hashes = scramble(scramble(key_words)[links.sources] + key_words[links.targets]).view(np.int64)
    if len(hashes) > _SAMPLE:
        hashes = np.partition(hashes, _SAMPLE)[:_SAMPLE]
    return sorted(hashes.tolist())


def drift(before: list[int], now: list[int]) -> float:
    """The share of the links in either graph that are not in both."""
    drawn = sorted({*before, *now})[:_SAMPLE]
    return 1 - len(set(drawn) & set(before) & set(now)) / max(len(drawn), 1)
