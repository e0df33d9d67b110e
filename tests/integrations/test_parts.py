"""The adapters' parts that need neither GraphRAG package."""

import random
import sys
from datetime import date
from importlib import import_module
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest

from lfm_neo4j import InputError, MissingExtraError
from lfm_neo4j.export.graphrag import Link, Listed, community_table, distinct_communities
from lfm_neo4j.integrations.graphrag import register
from lfm_neo4j.integrations.graphrag.citations import cited, renumbering
from lfm_neo4j.integrations.graphrag.clustering import Clustering, cluster
from lfm_neo4j.integrations.staleness import Content, facts, still_valid


def content(members, links=(), text=""):
    return Content.of(
        facts(((each, text) for each in members), members=True),
        facts(((each, "") for each in links), members=False),
    )


def clustered(links, earlier=None, **options):
    frame = pd.DataFrame(links, columns=["source", "target", "weight"])
    settings = {"max_size": 6, "seed": 1, "largest_component": False, "guests": False} | options
    found = cluster(frame, Clustering.read(earlier.text()) if earlier else Clustering(), **settings)
    return found, {frozenset(found.titles[at] for at in each.members): each.id for each in found.communities}


def clique(name, weight=1.0):
    return [(f"{name}{a}", f"{name}{b}", weight) for a, b in combinations(range(5), 2)]


def test_each_distinct_community_goes_out_once():
    listed = [
        Listed(10, -1, [0, 1, 2, 3], [0, 1, 2, 3]),
        Listed(11, -1, [4], [4]),
        Listed(20, 10, [0, 1, 2, 3, 4], [0, 1, 2, 3]),  # not split, but with a guest
        Listed(21, 11, [4], [4]),
        Listed(30, 20, [0, 1, 2], [0, 1]),
        Listed(31, 20, [2, 3], [2, 3]),
        Listed(40, 31, [2, 3], [2]),
    ]
    found = distinct_communities(listed)
    assert [each.repeats for each in found] == [[20], [], [40]]
    links = [Link(1, 0, "a", ["t"]), Link(2, 3, "b", ["u", "t"]), Link(3, 4, "c", ["v"])]
    table = community_table(found, "ABCDE", links, date(2026, 1, 2), "default")
    columns = ["community", "level", "parent", "children", "entity_ids", "relationship_ids", "text_unit_ids"]
    assert table[columns].to_numpy().tolist() == [
        [10, 0, -1, [30, 31], list("ABCD"), ["a", "b"], ["t", "u"]],
        [30, 1, 10, [], list("ABC"), ["a"], ["t"]],
        [31, 1, 10, [], list("CD"), ["b"], ["t", "u"]],
    ]
    assert community_table([], [], [], date(2026, 1, 2), "default").dtypes.equals(table.dtypes)


def test_how_far_a_community_has_moved():
    was = content(range(10), range(30))
    assert was.moved(Content.unpacked(was.packed())) == 0
    assert content(range(1, 11), range(30)).moved(was) == 2 / 11
    assert content(range(10), range(40)).moved(was) == 10 / 50
    assert content(range(10), range(30), "reworded").moved(was) == 10 / 40
    assert content(range(10), [*range(30), 0]).moved(was) == 1 / 40  # a parallel link
    assert was.moved(Content.unpacked(b"cut")) == 1


def test_small_changes_add_up_and_a_summary_serves_one_community():
    summarised, renewed = [content(range(18))], []
    for size in range(19, 28):
        if not still_valid([content(range(size))], summarised, 0.1):
            summarised.append(content(range(size)))
            renewed.append(size)
    assert renewed == [21, 24, 27]
    twins = [content(range(19)), content(range(18))]
    assert still_valid(twins, [Content.unpacked(b""), summarised[0]], 0.1) == {1: 1}


def test_citations_follow_their_rows():
    then = {"Entities": {"1": 100, "2": 200, "3": 300}, "Relationships": {"1": 900}}
    now = {"Entities": {"2": 100, "7": 300}, "Relationships": {"0": 900}}
    report = {
        "rank": 1.5,
        "findings": ["Entities (1) [Data: Entities (1,2, 3, +more); Relationships (1); Maps (1)]"],
    }
    assert renumbering(now)(report, cited(report, then)) == {
        "rank": 1.5,
        "findings": ["Entities (1) [Data: Entities (2, 7, +more); Relationships (0); Maps (1)]"],
    }
    assert renumbering(then)(report, cited(report, then)) == report


def test_ids_are_kept_and_never_used_again():
    links = [*clique("a"), *clique("b"), *clique("c"), ("a0", "b0", 1.0), ("b1", "c0", 1.0)]
    first, ids = clustered(links)
    assert sorted(map(len, ids)) == [5, 5, 5]
    assert clustered(random.Random(0).sample(links, len(links)))[1] == ids
    second, fewer = clustered([link for link in links if link[1][0] != "c"], first)
    assert fewer.items() < ids.items()
    _, again = clustered(links, second)
    assert [own for _, own in again.items() - fewer.items()] == [3]


def test_links_that_a_model_gets_wrong(caplog):
    links = [
        *clique("a", 0.0),
        *clique("b", float("nan")),
        ("a0", "b0", -5.0),
        ("x", "x", 1.0),
        ("y", "z", 2.0),
    ]
    assert sorted(map(len, clustered(links)[1])) == [2, 5, 5]
    assert "21 relationships have no positive weight" in caplog.text
    assert sorted(map(len, clustered(links, largest_component=True)[1])) == [5, 5]
    with pytest.raises(InputError, match="No relationship joins two entities"):
        clustered([("x", "x", 1.0)])


def test_a_missing_extra_or_a_wrong_threshold_names_the_cure(monkeypatch):
    for name in ("graphrag.index.workflows.factory", "neo4j_graphrag.retrievers.base"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(MissingExtraError, match=r"\[graphrag\]"):
        register()
    with pytest.raises(MissingExtraError, match=r"\[neo4j-graphrag\]"):
        import_module("lfm_neo4j.integrations.neo4j_graphrag")
    with pytest.raises(InputError, match="from 0 to below 1"):
        register(threshold=10)


def test_both_environments_can_share_one_compiled_kernel():
    def pins(name):
        lines = (Path(__file__).parents[2] / name).read_text().splitlines()
        return [line for line in lines if line.startswith(("numba==", "llvmlite==", "numpy=="))]

    assert pins("constraints-integrations.txt") == pins("constraints.txt") != []
