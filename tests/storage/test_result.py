import igraph

import lfm_neo4j
from tests.stores import (
    ask,
    put,
    result,
    run,
)

KARATE = igraph.Graph.Famous("Zachary")


def test_read_result_gives_what_is_stored(driver):
    put(driver, KARATE.get_edgelist())
    ask(driver, "MATCH (n:N) SET n.double = 2 * n.id")
    run(driver, alpha=[1.3, 0.8])
    read, stored = lfm_neo4j.read_result(driver, properties=["double"]), result(driver)

    assert read.keys == list(range(34))
    assert read.properties == {"double": list(range(0, 68, 2))}
    assert sorted(read.parents) == sorted(
        (child, *link) for child in stored for link in stored[child]["parents"]
    )
    assert sum(len(level.ids) for level in read.levels) == len(stored)
    for level in read.levels:
        for number, start, stop in zip(level.ids, level.offsets, level.offsets[1:], strict=False):
            columns = (level.members, level.node_fitness, level.share, level.core)
            rows = [list(row) for row in zip(*(column[start:stop] for column in columns), strict=True)]
            assert rows == sorted(stored[number]["members"], key=lambda row: -row[1])
