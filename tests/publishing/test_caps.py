"""A database that takes only so many nodes and relationships, as Aura Free does."""

import pytest

import lfm_neo4j
from lfm_neo4j import DatabaseError
from lfm_neo4j.publishing import growth_of, publish, publisher
from tests.database.servers import cap
from tests.publishing import story
from tests.stores import ask, assert_tidy, blocks, cliques, everything, one, put, result, run

pytestmark = pytest.mark.e2e


def totals(driver):
    return ask(driver, "RETURN COUNT { () }, COUNT { ()-[]->() }")[0]


@pytest.mark.parametrize(
    ("limits", "named"),
    [({"nodes": 20}, "20 nodes"), ({"nodes": 23}, "23 nodes"), ({"relationships": 60}, "60 relationships")],
    ids=["while staging", "in the swap", "with two writers at work"],
)
def test_a_first_run_that_does_not_fit_says_what_it_needs_and_leaves_nothing(
    driver, two_writers, limits, named
):
    put(driver, cliques(*blocks(3)))
    before = everything(driver)
    needs = "holds 18 nodes and 47 relationships, and this run would add 5 nodes and 18 relationships"
    with cap(driver, **limits), pytest.raises(DatabaseError, match=f"at most {named}.*{needs}, and 6 and 18"):
        run(driver)
    assert everything(driver) == before
    with cap(driver, 18 + 6, 47 + 18):
        run(driver)


def test_a_later_run_fits_in_exactly_the_room_that_was_foreseen(driver, new, monkeypatch):
    foreseen = []

    def foreseeing(lease, plan, *rest):
        foreseen.append(growth_of(plan))
        return publish(lease, plan, *rest)

    monkeypatch.setattr(publisher, "SWAP_ROOM", 10**6)
    told = story.begin(driver)
    monkeypatch.setattr("lfm_neo4j.commands.run.publish", foreseeing)
    nodes, links = totals(driver)
    with cap(driver, relationships=links), pytest.raises(DatabaseError, match="full"):
        story.run(driver)
    growth = foreseen[0]
    with cap(driver, relationships=links + growth.peak_relationships - 1), pytest.raises(DatabaseError):
        story.run(driver)
    assert result(driver) == told.old
    assert_tidy(driver)
    assert [each.status for each in lfm_neo4j.history(driver)] == ["failed", "failed", "succeeded"]

    nodes += 2  # those records
    with cap(driver, nodes + growth.peak_nodes, links + growth.peak_relationships):
        story.run(driver)
    told.assert_ended(new)
    retired = one(driver, "MATCH (c:LFMRetired) RETURN count(c)")
    assert totals(driver) == [nodes + growth.nodes + retired, links + growth.relationships]
