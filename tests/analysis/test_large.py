"""Graphs that are large or lopsided, on the test server's heap of 512 MB."""

import pytest

import lfm_neo4j
from lfm_neo4j.sandbox import Sandbox
from tests.analysis.test_run import assert_true_to_the_graph
from tests.conftest import NEO4J_VERSION
from tests.datasets import data_file
from tests.stores import ask, one, run


def test_com_dblp_is_published_replaced_and_dropped():
    path = data_file("com-dblp.edges.gz")
    # A server of its own, since ending it is far quicker than emptying the shared one.
    with Sandbox(version=NEO4J_VERSION, heap="512m") as server, server.driver() as driver:
        selection = lfm_neo4j.load(driver, path).selection
        run(driver, selection=selection)
        ask(driver, "MATCH (c:LFMCommunity) WHERE c.id % 20 = 0 SET c.summary = c.id")
        summaries = one(driver, "MATCH (c:LFMCommunity) RETURN count(c.summary)")

        replaced = run(driver, selection=selection, alpha=1.05)
        assert replaced.run.counts["memberships_written"] > 300_000
        assert_true_to_the_graph(driver, directed=False)
        assert (
            one(driver, "MATCH (c:LFMCommunity|LFMRetired) WHERE c.summary = c.id RETURN count(c)")
            == summaries
        )

        lfm_neo4j.drop(driver)
        assert ask(driver, "MATCH (n) RETURN count(n), count(n.lfmCommunity)") == [[317_080, 0]]
        assert one(driver, "MATCH ()-[r]->() RETURN count(r)") == 1_049_866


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
