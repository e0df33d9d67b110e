"""Changes must show: whose members changed and when, and what becomes of an emptied graph."""

import pytest

import lfm_neo4j
from tests.stores import ask, assert_tidy, blocks, cliques, id_of, one, put, relink, run

A, B, C = blocks(3)


def changed_at(driver):
    return dict(ask(driver, "MATCH (c:LFMCommunity) RETURN c.id, c.lfmChanged"))


@pytest.mark.e2e
def test_a_member_swapped_for_another_shows(cli, driver):
    put(driver, cliques(A, B, C))
    first = run(driver).analysis.revision
    assert set(changed_at(driver).values()) == {first}

    relink(driver, [*cliques([0, 1, 50, 3, 4, 5], B, C), (101, 201)])
    second = run(driver)
    assert (second.run.counts["joins"], second.run.counts["leaves"]) == (1, 1)
    assert (second.run.changes.grew, second.run.changes.shrank) == ([], [])
    swapped = id_of(driver, 50)
    assert changed_at(driver) == {
        each: second.analysis.revision if each == swapped else first for each in range(3)
    }
    assert "1 join, 1 leave" in cli("status").text
    assert cli("history").out.splitlines()[2].split()[-2:] == ["1", "1"]

    ask(driver, "MATCH (n:N {id: 203}) DETACH DELETE n")
    assert "0 joins, 1 leave" in cli("run").text
    caption = one(driver, "MATCH (:N {id: 202})-[:IN_COMMUNITY]->(c) RETURN c.lfmCaption")
    assert caption in cli("history").out
    assert caption in cli("status").out
    dates = changed_at(driver)
    assert dates[id_of(driver, 202)] == lfm_neo4j.status(driver).analysis.revision > dates[swapped]
    assert not run(driver).changed
    assert changed_at(driver) == dates


@pytest.mark.parametrize(
    ("options", "emptying"),
    [({}, "MATCH (n:N) DETACH DELETE n"), ({"alpha": ()}, "MATCH ()-[r:L]->() DELETE r")],
)
def test_an_emptied_graph_is_refused_and_with_force_its_communities_end(
    cli, driver, tmp_path, options, emptying
):
    put(driver, cliques(A, B, C))
    run(driver, **options)
    ask(driver, "MATCH (:N {id: 1})-[:IN_COMMUNITY]->(c:LFMCommunity {level: 0}) SET c.summary = 'mine'")
    count = len(changed_at(driver))
    ask(driver, emptying)
    with pytest.raises(lfm_neo4j.ShrinkError, match="--force"):
        lfm_neo4j.run(driver)
    assert len(changed_at(driver)) == count

    assert len(run(driver, force=True, **options).run.changes.ended) == count
    assert (changed_at(driver), one(driver, "MATCH (c:LFMRetired) RETURN c.summary")) == ({}, "mine")
    assert_tidy(driver)
    files = [("export", tmp_path / f"out.{ending}") for ending in ("csv", "graphml")]
    for command in [("run",), ("status",), ("history",), ("report", tmp_path / "out.html"), *files]:
        assert cli(*command).code == 0, command

    put(driver, cliques(A, B, C))
    assert min(lfm_neo4j.run(driver).run.changes.born) == count
