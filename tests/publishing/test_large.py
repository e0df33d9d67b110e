"""Graphs that are large or lopsided, on the test server's heap of 512 MB."""

import pytest

import lfm_neo4j
from lfm_neo4j.sandbox import Sandbox
from tests.commands.test_run import assert_true_to_the_graph
from tests.conftest import NEO4J_VERSION
from tests.database.servers import setting
from tests.datasets import data_file
from tests.stores import ask, one, run


def assert_published_replaced_and_dropped(driver, file):
    loaded = lfm_neo4j.load(driver, data_file(file))
    run(driver, selection=loaded.selection)
    ask(driver, "MATCH (c:LFMCommunity) WHERE c.id % 20 = 0 SET c.summary = c.id")
    summaries = one(driver, "MATCH (c:LFMCommunity) RETURN count(c.summary)")

    replaced = run(driver, selection=loaded.selection, alpha=1.05)
    assert replaced.run.counts["memberships_written"] > loaded.nodes
    assert_true_to_the_graph(driver, directed=False)
    kept = one(driver, "MATCH (c:LFMCommunity|LFMRetired) WHERE c.summary = c.id RETURN count(c)")
    assert kept == summaries

    lfm_neo4j.drop(driver)
    assert ask(driver, "MATCH (n) RETURN count(n), count(n.lfmCommunity)") == [[loaded.nodes, 0]]
    assert one(driver, "MATCH ()-[r]->() RETURN count(r)") == loaded.links


def test_a_network_is_published_replaced_and_dropped_in_little_memory(driver):
    with setting(driver, "db.memory.transaction.max", "10m"):  # as tight for it as the heap is for com-dblp
        assert_published_replaced_and_dropped(driver, "pgp.edges.gz")


@pytest.mark.slow
def test_so_is_a_million_links_on_the_whole_heap(monkeypatch):
    monkeypatch.delenv("JAVA_TOOL_OPTIONS")  # this much work repays the optimising
    with Sandbox(NEO4J_VERSION, heap="512m") as server, server.driver() as driver:
        assert_published_replaced_and_dropped(driver, "com-dblp.edges.gz")


@pytest.mark.parametrize(
    ("graph", "sizes"),
    [
        (
            "CREATE (hub:N {id: 0}) WITH hub UNWIND range(1, 25000) AS i CREATE (hub)-[:L]->(:N {id: i})",
            [1, 25001],
        ),
        ("UNWIND range(1, 6000) AS i CREATE (:N {id: i})-[:L]->(:N {id: -i})", [6000, 2]),
    ],
    ids=["a hub", "many components"],
)
def test_a_community_or_a_level_spans_batches(driver, graph, sizes):
    ask(driver, graph)
    run(driver)
    counted = "MATCH (c:LFMCommunity) RETURN count(c), min(COUNT { (c)<-[:IN_COMMUNITY]-() })"
    assert ask(driver, counted) == [sizes]
    assert not run(driver).changed
