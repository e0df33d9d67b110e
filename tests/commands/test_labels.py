"""Graphs with several labels: keys and captions for each, and the commands that take or show a node."""

import csv
import json

import pytest

import lfm_neo4j
from lfm_neo4j import Selection
from lfm_neo4j.database.cypher import quote
from tests.stores import ask, blocks, cliques, one, put, run, users_data

BY_LABEL = ["--key", "Person=name", "--key", "Movie=title"]


def cast(driver, backwards=False):
    """Three troupes of four people who act in three films. Both labels number their nodes from 0."""
    people, films = (sorted(range(count), reverse=backwards) for count in (12, 9))
    ask(
        driver,
        "UNWIND $ids AS i CREATE (:Person {id: i, name: 'Actor ' + i, first: 'A,' + i / 3, last: i % 3})",
        ids=people,
    )
    ask(driver, "UNWIND $ids AS i CREATE (:Movie {id: i, title: 'Film ' + i})", ids=films)
    ask(
        driver,
        "MATCH (p:Person), (m:Movie) WHERE p.id / 4 = m.id / 3 OR [p.id, m.id] = [0, 8] "
        "CREATE (p)-[:IN]->(m)",
    )


def constrain(driver):
    for label, name in (("Person", "name"), ("Movie", "title")):
        ask(driver, f"CREATE CONSTRAINT FOR (n:{label}) REQUIRE n.{name} IS UNIQUE")


def summaries(driver):
    return ask(
        driver,
        """MATCH (n)-[:IN_COMMUNITY]->(c:LFMCommunity) WITH c, n ORDER BY n.name, n.title
        RETURN c.id, c.summary, c.lfmChanged, collect(coalesce(n.name, n.title)) ORDER BY c.id""",
    )


@pytest.mark.parametrize(
    "flags",
    [
        pytest.param(BY_LABEL, marks=pytest.mark.e2e),
        ["--key", "id"],
        ["--key", "Person=first,last", "--key", "id"],
        [],
    ],
)
def test_ids_and_summaries_survive_a_reload(cli, driver, flags):
    cast(driver)
    if not flags:
        constrain(driver)
    first = cli("run", "--alpha", 1, *flags)
    assert ("Keys, from the uniqueness constraints: Movie.title, Person.name." in first.err) == (not flags)
    assert "--via" in first.err
    assert "Captions, from the usual properties: Movie.title, Person.name." in first.err
    ask(driver, "MATCH (c:LFMCommunity) SET c.summary = 'about ' + c.id")
    before = summaries(driver)
    assert len(before) == 3

    ask(driver, "MATCH (n:Person|Movie) DETACH DELETE n")
    cast(driver, backwards=True)
    ask(driver, "MATCH (n:Person {id: 5}) SET n:Famous")
    again = cli("run", "--json")
    assert summaries(driver) == before
    assert "Keys, from" not in again.err
    assert again.json["counts"]["changed_while_writing"] == 0
    assert not cli("run", "--json").json["changed"]


def test_ids_never_move_to_other_nodes_with_the_same_keys(driver):
    put(driver, cliques(*blocks(3)))
    ask(driver, "MATCH (n:N) CREATE (:M {id: n.id})")
    ask(driver, "MATCH (a:N)-[:L]->(b:N), (x:M {id: a.id}), (y:M {id: b.id}) CREATE (x)-[:L]->(y)")
    run(driver)
    ask(driver, "MATCH (c:LFMCommunity) SET c.summary = 'about the N'")
    changes = run(driver, selection=Selection(labels=["M"], key="id")).run.changes
    assert (changes.kept, len(changes.ended)) == (0, 3)
    assert one(driver, "MATCH (c:LFMCommunity) RETURN count(c.summary)") == 0
    assert run(driver, selection=Selection(labels=["M", "N"], key="id")).run.changes.kept == 3


def test_an_inferred_key_that_is_missing_blocks_nothing_and_a_given_one_does(cli, driver):
    cast(driver)
    constrain(driver)
    ask(driver, "MATCH (p:Person {id: 1}), (q:Person {id: 2}) REMOVE p.name SET q.name = 2.5")
    done = cli("run", "--alpha", 1, "--json")
    assert "no usable key: 1 Person." in done.err
    assert one(driver, "MATCH (n:Person|Movie) RETURN count(n.lfmCommunity)") == 21
    assert not cli("run", "--json").json["changed"]
    assert cli("local", "Film 0").code == 0

    refused = cli("run", *BY_LABEL)
    assert (refused.code, "--key 'Person=name' is missing" in refused.err) == (2, True)
    for flags, words in [(["--key", "Persn=name"], "'Person'"), (["--caption", "Movie=titel"], "'title'")]:
        assert f"Did you mean {words}" in cli("run", *flags).err


@pytest.mark.e2e
@pytest.mark.parametrize("odd", ["a\\b`c", "x\\u0060) DETACH DELETE n //", "it's\\"])
def test_names_with_backslashes_and_backticks(driver, odd):
    put(driver, cliques(*blocks(2)))
    ask(driver, "MATCH (n:N) SET n:$($odd), n[$odd] = 'k' + n.id", odd=odd)
    before = users_data(driver)
    done = run(driver, selection=Selection(labels=[odd], keys={odd: odd}), caption={odd: odd})
    assert [row[2][0][0] for row in ask(driver, done.query)] == ["k", "k"]
    assert lfm_neo4j.read_result(driver).labels == [odd] * 12
    assert len(lfm_neo4j.local_community(driver, "k1").members) == 6
    assert users_data(driver) == before
    assert one(driver, f"MATCH (n:{quote(odd)}) RETURN count(n)") == 12


def test_a_property_with_an_equals_sign_or_a_comma_is_still_one_key(cli, driver):
    put(driver, cliques(*blocks(2)))
    ask(driver, "MATCH (n:N) SET n.`a=b` = n.id, n.`a,b` = n.id")
    for name in ("a=b", "a,b"):
        assert cli("run", "--alpha", 1, "--key", name, "--caption", name, "--json").json["key"] == name


def test_the_commands_that_take_or_show_a_node_follow(cli, driver, tmp_path):
    cast(driver)
    assert cli("run", "--key", "Person=first,last", "--key", "Movie=id", "--caption", "Movie=title").code == 0
    around = cli("local", '"A,1",2', "--json").json["members"]
    assert {(each["label"], each["caption"]) for each in around} == {
        *(("Person", f"Actor {i}") for i in range(4, 8)),
        *(("Movie", f"Film {i}") for i in range(3, 6)),
    }

    assert cli("run", "--key", "id").code == 0
    assert "Movie:3 or Person:3" in cli("local", 3).err
    assert "Film 4" in cli("local", "Movie:3").out
    among_people = "MATCH (a:Person), (b:Person) WHERE a.id / 4 = b.id / 4 RETURN a AS source, b AS target"
    assert "Actor 2" in cli("local", 3, "--key", "id", "--query", among_people).out
    assert "Film 7" in cli("local", 10).out
    for name in ("out.csv", "out.json", "out.txt", "out.graphml"):
        assert cli("export", tmp_path / name).code == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").open()))
    assert {"label": "Movie", "key": "3", "caption": "Film 3", "home": "true"}.items() <= next(
        row for row in rows if row["caption"] == "Film 3"
    ).items()
    captions = dict(ask(driver, "MATCH (c:LFMCommunity {primary: true}) RETURN c.id, c.lfmCaption"))
    assert {int(row["community"]): row["community_caption"] for row in rows} == captions
    (level,) = json.loads((tmp_path / "out.json").read_text())["levels"]
    assert {each["id"]: each["caption"] for each in level["communities"]} == captions
    assert {"Movie:3", "Person:3", "10"} <= set((tmp_path / "out.txt").read_text().split())
    assert cli("export", tmp_path / "out.txt", *BY_LABEL).code == 0
    assert "Film 3" in (tmp_path / "out.txt").read_text()
    assert cli("report", tmp_path / "out.html", "--caption", "Person=first").code == 0
    assert all(name in (tmp_path / "out.html").read_text() for name in ('"A,1"', "Film 3"))


def test_errors_suggest_none_of_our_own_names(cli, driver):
    put(driver, cliques(*blocks(2)))
    run(driver, alpha=[1.2, 1.0])
    for flag, theirs in (("--label", "N"), ("--type", "L"), ("--key", "id")):
        listed = cli("run", flag, "zzzzzz").err.split("Use one that it has:")[1]
        assert repr(theirs) in listed or flag == "--key"
        assert not any(ours in listed for ours in ("LFM", "lfm", "COMMUNITY", "analysis", "containment"))
