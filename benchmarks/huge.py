"""Time and memory for each link, at 10 and 100 million links: python -m benchmarks.huge

The graph has groups of 50 nodes, a mean degree of 20, and a fifth of its links at random; its nodes are
shuffled. Each size runs once, in a process of its own, whose peak memory includes the input arrays.
"""

import json
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import lfm_core

SIZES = (10_000_000, 100_000_000)
GROUP, MEAN_DEGREE, MIXING, CHUNK = 50, 20, 0.2, 1_000_000


def _links(count: int) -> tuple[int, np.ndarray]:
    rng, n = np.random.default_rng(0), 2 * count // MEAN_DEGREE
    shuffled, ends = rng.permutation(n).astype(np.uint32), np.empty((2, count), np.uint32)
    for at in range(0, count, CHUNK):
        sources = np.arange(at, at + CHUNK) * 2 // MEAN_DEGREE
        inside = sources // GROUP * GROUP + (sources + rng.integers(1, GROUP, CHUNK)) % GROUP
        targets = np.where(rng.random(CHUNK) < MIXING, rng.integers(n, size=CHUNK), inside)
        ends[:, at : at + CHUNK] = shuffled[sources], shuffled[targets]
    return n, ends


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _one(count: int) -> dict[str, float]:
    lfm_core.compile_kernel()
    before = _peak_bytes()
    n, (sources, targets) = _links(count)
    started = time.perf_counter()
    network = lfm_core.Network.from_arrays(n, sources, targets)
    prepared = time.perf_counter()
    cover = lfm_core.find_cover(network)
    ended = time.perf_counter()
    return {
        "links": count,
        "distinct_links": network.link_count,
        "communities": len(cover),
        "prepare": prepared - started,
        "cover": ended - prepared,
        "peak_mb": _peak_bytes() / 1e6,
        "ns_a_link": (ended - started) / count * 1e9,
        "bytes_a_link": (_peak_bytes() - before) / count,
    }


def measure() -> dict[str, Any]:
    figures = {}
    for name, count in zip(("tenth", "full"), SIZES, strict=True):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            figures[name] = process.submit(_one, count).result()
    return figures


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
