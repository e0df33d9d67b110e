"""Every query of the cookbook, held to what the Python interface reads."""

from itertools import combinations

import numpy as np
import pytest

import lfm_neo4j
from tests.club import CLUB, analysed_club, communities

from .pages import code_blocks


def check_members(ask, result):
    fine, coarse, primary = communities(result, 0), communities(result, 1), communities(result)
    every = fine | coarse
    own = {id_ for id_, members in every.items() if 3 in members}
    rows = ask("A node's communities")
    assert {row["community"]: row["size"] for row in rows} == {id_: len(every[id_]) for id_ in own}
    assert sum(row["share"] for row in rows) == pytest.approx(2)
    assert set(ask("The primary level from properties alone")[0]["communities"]) == own & primary.keys()

    fitness = result.levels[0].node_fitness[np.repeat(result.levels[0].ids, result.levels[0].sizes) == 1]
    firmest = ask("A community's firmest members")
    assert {row["member"] for row in firmest} <= set(every[1])
    assert [row["fitness"] for row in firmest] == fitness[:5].tolist()

    shared = {(a, b): set(primary[a]) & set(primary[b]) for a, b in combinations(primary, 2)}
    shared = {pair: nodes for pair, nodes in shared.items() if nodes}
    assert shared
    assert {(row["first"], row["second"]): set(row["shared"]) for row in ask("Shared members")} == shared
    assert {row["node"] for row in ask("Bridges")} == set().union(*shared.values())

    friends = {node + 1 for node in CLUB.neighbors(2)}
    explained = {
        row["community"]: set(row["neighbours"]) for row in ask("The links that explain a membership")
    }
    assert explained == {id_: friends & set(primary[id_]) for id_ in own & primary.keys()}
    named = {row["community"]: row["caption"] for row in ask("Communities by name")}
    assert named == dict(zip(primary, result.primary.captions, strict=True))
    assert len(ask("Colouring in Browser")) == len(result.primary.members)
    assert len(ask("Colouring in Bloom")) == 78


def check_hierarchy(ask, result):
    fine = communities(result, 0)
    up = [(row["community"], row["within"], *row["containment"]) for row in ask("Up the hierarchy")]
    assert sorted(up) == sorted(link for link in result.parents if 3 in fine[link[0]]) != []
    rows = ask("Down the hierarchy")
    down = [(part["id"], row["community"], part["containment"]) for row in rows for part in row["parts"]]
    assert sorted(down) == sorted(result.parents)


def check_tree(ask, driver):
    driver.execute_query("MATCH (n) DETACH DELETE n")
    result = analysed_club(driver, alpha=(), max_size=6)
    homes = [
        dict(zip((level.members + 1)[level.home], np.repeat(level.ids, level.sizes)[level.home], strict=True))
        for level in result.levels
    ]
    assert [row["community"] for row in ask("A node's homes, from fine to coarse")] == [
        each[3] for each in homes
    ]
    assert [row["community"] for row in ask("A node's one community")] == [homes[result.primary.level][3]]
    under = {node: row["community"] for row in ask("Everything under a community") for node in row["homes"]}
    assert under == {node: homes[0][node] for node in homes[1] if homes[1][node] == homes[1][3]}


def check_summaries(ask, result, driver):
    ids = {id_ for level in result.levels for id_ in level.ids.tolist()}
    assert ask("Keeping a summary on a community") == [{"community": 1}]
    assert {row["community"] for row in ask("Summaries to write or renew")} == ids - {1}
    new = {row["community"]: (row["isNew"], set(row["newcomers"])) for row in ask("New this week")}
    assert new == {id_: (True, set(members)) for id_, members in communities(result).items()}

    driver.execute_query(
        "MATCH (n:Node)-[r:LINK]-() WHERE n.id IN $ids DELETE r", ids=communities(result, 0)[1]
    )
    after = lfm_neo4j.run(driver, lfm_neo4j.RunOptions(force=True))
    past = {(row["kind"], row["community"]) for row in ask("One node's past")}
    assert past == {(each.kind, each.community) for each in after.events if each.key == 3}
    latest, first = ask("What changed")
    assert set(first["born"]) == ids
    assert 1 in latest["ended"]
    (retired,) = ask("Summaries of communities that ended")
    assert (retired["community"], retired["summary"]) == (1, "The friends of the instructor")
    assert None not in [*latest.values(), *retired.values()]
    assert ask("Reading while a run publishes") == [{"revision": after.analysis.revision}]


@pytest.mark.e2e
def test_every_query_gives_the_right_answer(driver):
    blocks = list(code_blocks("cookbook.md", "cypher"))
    unasked = dict(blocks)
    assert len(unasked) == len(blocks)

    def ask(heading):
        return [dict(record) for record in driver.execute_query(unasked.pop(heading)).records]

    result = analysed_club(driver)
    check_members(ask, result)
    check_hierarchy(ask, result)
    check_summaries(ask, result, driver)
    check_tree(ask, driver)
    assert not unasked
