"""From relationships to the graph that a run analyses."""

import igraph
import numpy as np
import pytest

from lfm_neo4j import Selection
from lfm_neo4j.database import pages
from lfm_neo4j.database.connection import Database, TooBig
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.reading import graph, query
from lfm_neo4j.reading.graph import read_graph
from tests.stores import (
    ask,
    groups,
    put,
    run,
)

KARATE = igraph.Graph.Famous("Zachary")


def links_of(driver, **options):
    graph = read_graph(Database(driver), Selection(**options), KeyRules({"": ["id"]}))
    links = graph.links
    weights = [None] * len(links) if links.weights is None else links.weights
    ends = [(graph.keys[a], graph.keys[b]) for a, b in zip(links.sources, links.targets, strict=True)]
    return dict(zip(ends, weights, strict=True)), graph.counts


ALL_PAIRS = "MATCH (a)-[r]->(b) RETURN a AS source, b AS target"


@pytest.mark.e2e
def test_relationships_merge_into_links(driver):
    put(driver, [(1, 2, 2.0), (1, 2, 3), (2, 1, 4.0), (2, 3, 0.0), (3, 3, 1.0), (1, 4)])
    weighted = {"weight": "w", "default_weight": 7}
    for options, expected in [
        ({}, {(1, 2): None, (1, 4): None, (2, 3): None}),
        ({"aggregate": "count"}, {(1, 2): 3, (1, 4): 1, (2, 3): 1}),
        (weighted, {(1, 2): 9, (1, 4): 7}),
        (weighted | {"aggregate": "max"}, {(1, 2): 4, (1, 4): 7}),
        (weighted | {"directed": True}, {(1, 2): 5, (1, 4): 7, (2, 1): 4}),
        (
            {"query": f"{ALL_PAIRS}, r.w * $k AS weight;", "parameters": {"k": 2}, "default_weight": 1},
            {(1, 2): 18, (1, 4): 1},
        ),
    ]:
        assert links_of(driver, **options)[0] == expected, options
    counts = links_of(driver, **weighted)[1]
    assert [counts[name] for name in ("nodes", "merged", "self_loops", "zero_weights", "isolated")] == [
        4,
        2,
        1,
        1,
        1,
    ]


@pytest.mark.parametrize("large", [False, True])
def test_labels_and_types_select(driver, monkeypatch, large):
    if large:
        monkeypatch.setattr("lfm_neo4j.reading.graph._LINKS_PER_PAGE", 1)
    ask(
        driver, "CREATE (a:A {id: 1})-[:X]->(b:B {id: 2})-[:Y]->(:A:B {id: 3})-[:X]->(:C {id: 4}), (:Keyless)"
    )
    run(driver, selection=Selection())
    for addition in ("RETURN c", "CREATE (n)-[:X]->(c)"):
        ask(driver, f"MATCH (c:LFMCommunity), (n:A) {addition}")
        for options, expected in [
            ({}, {(1, 2), (2, 3), (3, 4)}),
            ({"labels": ["A", "B"]}, {(1, 2), (2, 3)}),
            ({"labels": ["B"], "types": ["Y"]}, {(2, 3)}),
            ({"types": ["X"]}, {(1, 2), (3, 4)}),
        ]:
            links, counts = links_of(driver, **options)
            assert (set(links), counts["changed_while_reading"]) == (expected, 0)


def test_a_large_graph_keeps_its_own_relationships_of_our_types(driver, monkeypatch):
    monkeypatch.setattr(graph, "_LINKS_PER_PAGE", 1)
    put(driver, [(1, 2), (2, 3)])
    run(driver)
    ask(driver, "MATCH (a:N {id: 1}), (b:N {id: 3}) CREATE (a)-[:IN_COMMUNITY]->(b)")
    for options, expected in [
        ({}, {(1, 2), (2, 3), (1, 3)}),
        ({"labels": ["N"]}, {(1, 2), (2, 3), (1, 3)}),
        ({"types": ["IN_COMMUNITY"]}, {(1, 3)}),
    ]:
        links, counts = links_of(driver, **options)
        assert (set(links), counts["changed_while_reading"]) == (expected, 0)


@pytest.mark.parametrize("ids", [[0, 3, 1], [70, 73, 71], [5, 10**12, 9]])
def test_the_servers_ids_are_numbered_however_far_apart(ids):
    index = NodeIndex()
    numbers = graph._numbering(np.array(ids), index.numbers(["a", "b", "c"]), index)
    strangers = [ids[2] + 1, max(ids) + 1, max(ids) + 50, *range(min(ids))]
    assert numbers([*ids, *strangers]).tolist() == [0, 1, 2] + [3] * len(strangers)


@pytest.mark.e2e
def test_nodes_that_come_and_go_during_the_read_are_counted(driver, monkeypatch):
    put(driver, [(1, 2), (2, 3), (3, 4)])
    real = graph._numbering

    def between_nodes_and_links(*arguments):
        put(driver, [(1, 5), (5, 6), (6, 2)])
        ask(driver, "MATCH (n:N {id: 4}) DETACH DELETE n")
        return real(*arguments)

    monkeypatch.setattr(graph, "_numbering", between_nodes_and_links)
    links, counts = links_of(driver)
    assert (set(links), counts["changed_while_reading"], counts["isolated"]) == ({(1, 2), (2, 3)}, 3, 1)


@pytest.mark.parametrize("options", [{}, {"query": ALL_PAIRS}])
def test_a_server_short_of_memory_is_read_in_smaller_pieces(driver, monkeypatch, options):
    put(driver, KARATE.get_edgelist())
    expected = links_of(driver, **options)
    real = Database.reading

    def refusing(self, work, fetch_size=1000):
        if fetch_size == pages.PAGES_AHEAD and refusals:
            raise refusals.pop()
        return real(self, work, fetch_size)

    refusals = [TooBig("no room")] * (1 if options else 4)
    monkeypatch.setattr(Database, "reading", refusing)
    monkeypatch.setattr(query, "PAGE_SIZE", 7)
    assert links_of(driver, **options) == expected
    assert not refusals


@pytest.mark.parametrize("packed", [True, False])
def test_a_row_with_a_null_end_is_a_node_with_no_link(driver, monkeypatch, packed):
    if not packed:
        monkeypatch.setattr(query.UserQuery, "_packed", query.UserQuery._row_by_row)
    put(driver, [(1, 2, 1), (2, 3, 2), (3, 1, 3)])
    ask(driver, "CREATE (:N {id: 4}), (:N {id: 5}), (:Other {id: 6})")
    text = """MATCH (a:N) OPTIONAL MATCH (a)-[r]->(b) WITH *, a.id = 5 AS turned
    RETURN CASE WHEN turned THEN b ELSE a END AS source,
           CASE WHEN turned THEN a ELSE b END AS target, r.w AS weight
    UNION ALL RETURN null AS source, null AS target, null AS weight"""
    links, counts = links_of(driver, query=text)
    assert links == {(1, 2): 1, (2, 3): 2, (1, 3): 3}
    assert [counts[name] for name in ("nodes", "isolated", "relationships", "empty_rows")] == [5, 2, 3, 1]

    first = run(driver, selection=Selection(query=text, key="id"), singletons=True)
    assert sorted(map(sorted, groups(driver).values())) == [[1, 2, 3], [4], [5]]
    assert "Rows of --query that were left out, as both ends are null: 1." in first.notes
    again = run(driver, selection=None)  # now each optional match finds a community
    assert not again.changed
    assert "Rows of --query that were left out, as an end is a node that lfm-neo4j wrote: 5." in again.notes
    assert links_of(driver, query=ALL_PAIRS)[1]["nodes"] == 3
