"""The time of a result's three frames, beside the time of reading it: python -m benchmarks.frames

It reads the analysis `default` from the server that NEO4J_URI names, so load com-dblp and run it first. With
--synthetic it needs no server, and times the frames of a made-up result of that tree's size.
"""

import argparse
import os
import time
from dataclasses import replace

import neo4j
import numpy as np
import pandas  # noqa: F401  (its import is not what is timed)

import lfm_neo4j
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.settings import Settings
from lfm_neo4j.storage.result import StoredLevel, StoredResult

NODES, GUESTS, COMMUNITIES = 317_080, 45_000, (50_000, 15_000, 4_000, 1_000, 200)


def synthetic() -> StoredResult:
    rng, levels, parents, first = np.random.default_rng(0), [], [], 0
    for number, count in enumerate(COMMUNITIES):
        order = rng.permutation(NODES + GUESTS)
        members = np.append(np.arange(NODES), rng.integers(NODES, size=GUESTS))[order]
        offsets = np.linspace(0, len(members), count + 1).astype(np.int64)
        ids, figures = first + np.arange(count), rng.random(len(members))
        memberships = members, figures, 1 / np.bincount(members)[members], figures > 0.2, order < NODES
        lists = [f"{each}, {each + 1}, {each + 2}" for each in ids], [True] * count, [1] * count
        lists += [1.5] * count, [0.0] * count
        levels.append(
            StoredLevel(number, 1.0, number == 1, ids, rng.random(count), offsets, *memberships, *lists)
        )
        first += count
        parents += [(each, first, 1.0) for each in ids.tolist()]
    analysis = Analysis("default", 1, Settings(hierarchy="tree"), "id", NODES, 0, [], None, first, True)
    keys = list(range(NODES))
    return StoredResult(analysis, None, levels, parents, keys, [], {}, ["Node"] * NODES, [None] * NODES)


def frames_time(result: StoredResult, clock) -> float:
    times = {}
    for name in ("memberships", "communities", "nodes"):
        began = clock()
        rows = len(getattr(result, name)())
        times[name] = clock() - began
        print(f"  {name}(): {rows:,} rows in {times[name]:.3f} s")
    return sum(times.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--synthetic", action="store_true")
    if parser.parse_args().synthetic:
        result = synthetic()
        texts = [f"author {key}" for key in result.keys]
        for title, each in (
            ("integer keys", result),
            ("text keys and captions", replace(result, keys=texts, captions=texts)),
        ):
            print(f"{title}: {frames_time(each, time.process_time):.2f} s of CPU")
        return
    login = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
    with neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=login) as driver:
        began = time.perf_counter()
        result = lfm_neo4j.read_result(driver)
        reading = time.perf_counter() - began
    frames = frames_time(result, time.perf_counter)
    print(f"reading {reading:.2f} s, frames {frames:.2f} s: {frames / reading:.1%}")


if __name__ == "__main__":
    main()
