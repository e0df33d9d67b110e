"""Why a node is where it is."""

import pytest

import lfm_neo4j
from lfm_neo4j import InputError, Selection
from tests.stores import ask, blocks, cliques, everything, id_of, put, run


@pytest.mark.e2e
def test_it_names_the_neighbours_that_hold_a_node_and_the_community_that_it_missed(cli, driver):
    put(driver, [*((a, b, 2) for a, b in cliques(*blocks(3))), (5, 101, 0.5), (0, 5, 1)])
    ask(driver, "MATCH (n:N) SET n.name = 'Name ' + n.id")
    run(driver, alpha=(), selection=Selection(labels=["N"], key="id", weight="w"))
    before = everything(driver)
    level = cli("explain", 5, "--json").json["levels"][0]
    assert (level["community"], level["neighbours"], level["home"]["weight"]) == (
        id_of(driver, 5),
        [0, 1, 2, 3, 4],
        11,
    )
    assert (level["missed"]["community"], level["missed"]["neighbours"]) == (id_of(driver, 102), [100, 101])
    said = cli("explain", 5).text
    assert "5 neighbours there, with 81% of its link weight: Name 0 (weight 3), Name 1" in said
    assert "a member since 20" in said

    common = lfm_neo4j.explain(driver, 4, 100).other
    assert (common.link, common.neighbours, common.communities) == (None, [5], [])
    assert "are linked, with a weight of 3. They share 4 neighbours" in cli("explain", 0, 5).text
    assert everything(driver) == before


def test_with_via_it_names_the_shared_nodes(cli, driver):
    ask(driver, "UNWIND range(0, 5) AS v CREATE (:V {id: 100 + v})")
    ask(
        driver,
        "UNWIND range(0, 23) AS i CREATE (n:N {id: i}) WITH * "
        "MATCH (v:V) WHERE v.id % 100 / 2 = i / 8 CREATE (n)-[:L]->(v)",
    )
    ask(driver, "MATCH (n:N {id: 0}), (v:V {id: 102}) CREATE (n)-[:L]->(v)")
    run(driver, alpha=(), selection=Selection(labels=["N"], via=["V"], key="id"))
    level = lfm_neo4j.explain(driver, 0).levels[0]
    assert [(tie.key, tie.members) for tie in level.home.ties] == [(100, 7), (101, 7)]
    assert (level.missed or level.others[0]).neighbours[0] == 102
    assert "0 and 9 share 1 node: 102." in cli("explain", 0, 9).text
    ask(driver, "MATCH (v:V {id: 105}) SET v.id = 7")
    assert lfm_neo4j.explain(driver, 7).levels
    assert "in no community" in lfm_neo4j.explain(driver, 100).notes[0]


def test_a_query_is_run_again_and_missing_memberships_are_named(driver):
    put(driver, cliques(*blocks(2)))
    run(
        driver, selection=Selection(query="MATCH (a:N)-[:L]->(b:N) RETURN a AS source, b AS target", key="id")
    )
    assert lfm_neo4j.explain(driver, 1).levels[0].neighbours == [0, 2, 3, 4, 5]
    run(driver, selection=None, memberships="none")
    with pytest.raises(InputError, match="--memberships all"):
        lfm_neo4j.explain(driver, 1)
