import random
import shlex

import numpy as np
import pytest

import lfm_neo4j
from benchmarks import property_graphs
from benchmarks.crime_graph import ACQUAINTANCES, crime_graph
from lfm_neo4j.commands import inspect as inspecting
from lfm_neo4j.commands.inspect import counters, hints, inspect
from lfm_neo4j.commands.inspect.look import Look, beyond_chance
from lfm_neo4j.commands.inspect.windows import choose_window
from lfm_neo4j.database.connection import Database
from lfm_neo4j.selection import Selection
from tests.datasets import data_file

CASTS = """
UNWIND range(0, 11) AS film CREATE (m:Movie {title: 'Film ' + film, released: 1990 + film})
WITH m, film UNWIND range(0, 4) AS role
MERGE (p:Person {name: 'Actor ' + (film / 3 * 6 + (film + role) % 6)})
CREATE (p)-[:ACTED_IN {billing: role, since: 2000}]->(m)
"""

GRAPHRAG = """
UNWIND range(0, 11) AS i
CREATE (e:__Entity__:__KGBuilder__ {id: 'e' + i, embedding: [0.5, 0.5]})
FOREACH (_ IN CASE WHEN i % 2 = 0 THEN [1] END | SET e:Person)
MERGE (c:__Community__ {id: i / 6}) CREATE (e)-[:IN_COMMUNITY]->(c)
WITH collect(e) AS entities
FOREACH (k IN range(0, 7) | CREATE (c:Chunk:__KGBuilder__ {id: k})
  FOREACH (e IN entities[k..k + 5] | CREATE (c)-[:MENTIONS]->(e)))
WITH entities UNWIND range(0, 11) AS i UNWIND range(0, i - 1) AS j
WITH entities[i] AS a, entities[j] AS b, i, j WHERE i / 6 = j / 6
CREATE (a)-[:RELATED {weight: 1 + i % 3}]->(b)
"""

FIRST_SUGGESTIONS = {
    "air-routes": ("--label Airport --type ROUTE", "Airport=code"),
    "graphrag-christmas-carol": ("--label __Entity__ --type RELATED --weight weight", "__Entity__=name"),
    "movielens-small": ("--label User --via Movie", "User=userId Movie=movieId"),
    "movies": ("--label Person --via Movie", "Person=name Movie=title"),
    "northwind": ("--label Product --via Order", "Product=productID Order=orderID"),
    "shared-identifiers": (
        "--label User --via Email --via IpAddress --via Phone",
        "User=userId Email=value IpAddress=value Phone=value",
    ),
}


def first_command(driver):
    return inspect(driver).suggestions[0].command.removeprefix("lfm-neo4j run ")


@pytest.mark.parametrize("name", FIRST_SUGGESTIONS)
def test_the_first_suggestion_is_what_the_owner_wants(driver, name):
    data_file(f"property-graphs/{name}")
    selection, keys = FIRST_SUGGESTIONS[name]
    property_graphs.load(driver, name, most_of_a_type=8000)
    assert first_command(driver) == " --key ".join([selection, *keys.split()])
    property_graphs.constrain(driver, name)
    assert first_command(driver) == selection


def test_a_few_people_who_know_each_other_come_before_many_records(driver):
    property_graphs.create(driver, crime_graph(1500))
    people = " ".join(["--label Person", *(f"--type {name}" for name in ACQUAINTANCES)])
    assert first_command(driver) == f"{people} --key Person=nhs_no"
    assert f"`lfm-neo4j run {people}`" in hints(Database(driver), Selection())[-1]


def test_ties_of_two_kinds_are_mixed_where_each_holds_other_groups(driver):
    driver.execute_query(
        "UNWIND range(0, 19) AS ring CREATE (p:Phone {value: ring}), (m:Mail {value: ring}) "
        "WITH * UNWIND range(0, 4) AS i CREATE (a:Account {id: 5 * ring + i}) "
        "FOREACH (_ IN range(1, ring % 2) | CREATE (p)<-[:USES]-(a)-[:USES]->(m)) "
        "WITH ring, collect(a) AS all WHERE ring % 2 = 0 UNWIND all AS a UNWIND all AS b "
        "WITH a, b WHERE a.id < b.id CREATE (a)-[:PAID]->(b)"
    )
    mixed = "--label Account --via Mail --via Phone --type PAID --type USES"
    assert first_command(driver).startswith(f"{mixed} --key")


@pytest.mark.parametrize(
    ("days", "window"),
    [
        (range(9000, 10001), (90, 10000)),
        (range(9000, 9990), (90, 10000)),
        (range(5000, 6001), (90, 6000)),
        (range(5980, 6001), (7, 6000)),
        ([6000], (90, 6000)),
        ([*range(5000, 5900), 6000], (365, 6000)),
    ],
)
def test_a_window_holds_some_of_the_links_and_slides_if_it_can(days, window):
    assert choose_window(dict.fromkeys(days, 5), today=10000) == window


def test_a_window_is_offered_for_each_kind_of_time(driver, cli):
    driver.execute_query(CASTS)
    for time in ("d", "toString(d)", "datetime({date: d}).epochSeconds", "datetime({date: d}).epochMillis"):
        driver.execute_query(
            "MATCH ()-[r]->(m) WITH r, date('2020-01-01') + duration({months: m.released - 1990}) AS d "
            f"SET r.paidAt = {time}"
        )
        found = inspect(driver)
        assert found.types[0].times == ("paidAt",)
        assert found.suggestions[1].command == (
            f"{found.suggestions[0].command} --time paidAt --last 90d --until 2020-12-01 "
            "--name person_by_movie_recent"
        )
    assert cli(*found.suggestions[1].arguments, "--alpha", 1, "--dry-run", "--json").json["links"] == 15


def test_a_look_sees_groups_and_neither_trees_nor_noise():
    rng = random.Random(0)

    def score(kind, pairs):
        pairs = {pair if kind else tuple(sorted(pair)) for pair in pairs if kind or pair[0] != pair[1]}
        return beyond_chance(Look(400, {kind: np.array(sorted(pairs))}, True))

    grouped = [(a, a // 10 * 10 + rng.randrange(10)) for a in range(400) for _ in range(4)]
    skewed = [(a, int(400 * rng.random() ** 3)) for a in range(400) for _ in range(4)]
    assert min(score(0, grouped), score(1, grouped)) > 0.5
    assert score(0, skewed) == score(1, skewed) == score(0, [(a, a // 5) for a in range(400)]) == 0
    # Via nodes with two members each are links: their triangles count, and their repeats do not.
    calls = [(member, call) for call, pair in enumerate(grouped) for member in pair]
    assert score(1, calls) > 0.5
    assert score(1, [(a, a // 2 * 5 + call) for a in range(400) for call in range(5)]) == 0


@pytest.mark.e2e
def test_it_shows_the_facts_and_commands_that_run(driver, cli):
    driver.execute_query(CASTS)
    before = cli("inspect", "--json").json
    assert (before["nodes"], before["relationships"]) == (36, 60)
    facts = [(each["name"], each["count"], each["key"], each["caption"]) for each in before["labels"]]
    assert facts == [("Person", 24, ["name"], ["name"]), ("Movie", 12, ["title"], ["title"])]
    assert [each["property"] for each in before["types"][0]["weights"]] == ["billing"]
    assert [(each["label"], each["via"], each["links"]) for each in before["two_sided"]] == [
        ("Person", "Movie", 60)
    ]

    text = cli("inspect").out
    assert "(Person)->(Movie)" in text
    commands = [line for line in text.splitlines() if line.startswith("lfm-neo4j ")]
    assert commands == [each["command"] for each in before["suggestions"]]
    results = [cli(*shlex.split(command)[1:], "--json") for command in commands]
    assert [result.code for result in results] == [0, 0]
    assert results[0].json["levels"][0]["communities"] == 4
    assert cli("inspect", "--json").json == before


def test_another_tools_communities_are_pointed_out_and_left_out(driver):
    driver.execute_query(GRAPHRAG)
    before = inspect(driver)
    assert first_command(driver) == "--label __Entity__ --type RELATED --weight weight --key __Entity__=id"
    assert [(each.source, each.target) for each in before.types[0].patterns] == [("Chunk", "__Entity__")]
    assert "The 2 __Community__ nodes" in before.notes[0]
    assert all(
        "--label" in each.arguments and "__Community__" not in each.command for each in before.suggestions
    )
    assert any("2 __Community__ nodes" in hint for hint in hints(Database(driver), Selection()))

    lfm_neo4j.run(driver, lfm_neo4j.RunOptions(selection=Selection(["__Entity__"]), alpha=1))
    after = inspect(driver)
    assert after == before
    assert {each.name: each.count for each in after.types}["IN_COMMUNITY"] == 12


@pytest.fixture(params=["administrator", "reader"])
def user(request, monkeypatch):
    """Community Edition has no roles, so a procedure of the tests refuses in the place of the server's."""
    if request.param == "reader":
        monkeypatch.setattr(counters, "_ALL_COUNTERS", "CALL limits.fail('Security.Forbidden')")


@pytest.mark.e2e
@pytest.mark.parametrize("most", [25, 3])
def test_plain_cypher_gives_the_same_counters(driver, monkeypatch, most):
    monkeypatch.setattr(counters, "_MOST_PAIRED", most)
    driver.execute_query(GRAPHRAG)
    assert counters.one_by_one(Database(driver)) == counters.all_at_once(Database(driver))


@pytest.mark.e2e
def test_a_label_for_each_node_hides_no_relationship(driver, cli, user, monkeypatch):
    monkeypatch.setattr(inspecting, "MOST_SAMPLED", 3)
    monkeypatch.setattr(inspecting, "SAMPLE", 50)
    driver.execute_query("UNWIND range(0, 59) AS i CREATE (:$('Thing ' + i) {i: i})")
    driver.execute_query("MATCH (a), (b) WHERE a.i < b.i AND a.i / 4 = b.i / 4 CREATE (a)-[:NEAR]->(b)")
    found = inspect(driver)
    assert sum(each.count for each in found.types[0].patterns) == pytest.approx(90, rel=0.2)
    assert [each.command for each in found.suggestions] == ["lfm-neo4j run --key i"]
    assert found.notes == ()
    done = cli(*found.suggestions[0].arguments, "--alpha", 1)
    assert "and 53 more) and every type (NEAR)" in done.text
    assert "Wrote 15 communities" in done.text


def test_small_labels_and_types_have_their_ends(driver, user, monkeypatch):
    monkeypatch.setattr(counters, "_MOST_PAIRED", 1)
    driver.execute_query(CASTS)
    driver.execute_query("UNWIND range(0, 29) AS i CREATE (:Log)-[:NEXT]->(:Log)")
    assert first_command(driver) == "--label Person --via Movie --key Person=name --key Movie=title"


def test_a_key_is_suggested_only_if_it_holds_on_every_node(driver, monkeypatch):
    driver.execute_query(CASTS)
    driver.execute_query("MATCH (p:Person) SET p.email = p.name + '@example.org'")
    driver.execute_query("CREATE (:Person {name: 'Extra', email: 'Actor 1@example.org'})")
    monkeypatch.setattr(inspecting, "SAMPLE", 3)
    assert first_command(driver) == "--label Person --via Movie --key Person=name --key Movie=title"
    monkeypatch.setattr(inspecting, "MOST_CHECKED", 20)
    assert first_command(driver) == "--label Person --via Movie --key Movie=title"
    assert "unique in a sample" in inspect(driver).notes[0]


def test_a_type_that_links_a_node_to_one_of_each_label_shares_nothing_the_other_way(driver):
    driver.execute_query(
        "UNWIND range(0, 119) AS i MERGE (a:Country {code: i % 40}) MERGE (b:Continent {code: i % 4}) "
        "CREATE (a)-[:CONTAINS]->(:Airport {code: i})<-[:CONTAINS]-(b)"
    )
    parts = {(each.label, each.via) for each in inspect(driver).two_sided}
    assert parts == {("Airport", "Country"), ("Airport", "Continent")}


def test_odd_names_survive_the_shell_and_cypher(driver, cli):
    driver.execute_query(CASTS.replace(":Person", ":`it's a ``user`").replace(":Movie", ":`$(film) {x}`"))
    best = inspect(driver).suggestions[0]
    assert shlex.split(best.command)[1:6] == ["run", "--label", "it's a `user", "--via", "$(film) {x}"]
    assert cli(*best.arguments).code == 0


def test_with_little_or_nothing_it_says_so(driver):
    empty = inspect(driver)
    assert (empty.nodes, empty.labels, empty.suggestions) == (0, (), ())
    assert "Load a graph first" in empty.notes[0]
    driver.execute_query("CREATE ()-[:KNOWS]->()")
    assert [each.command for each in inspect(driver).suggestions] == ["lfm-neo4j run"]


def test_hints_say_what_a_selection_takes(driver):
    driver.execute_query(CASTS)
    db = Database(driver)
    taken, two_sided = hints(db, Selection())
    assert "every label (Person and Movie) and every type (ACTED_IN)" in taken
    assert "`lfm-neo4j run --label Person --via Movie`" in two_sided
    assert hints(db, Selection(["Person", "Movie"], ["ACTED_IN"])) == [
        two_sided.replace("--via Movie", "--via Movie --type ACTED_IN")
    ]
    assert hints(db, Selection(["Person"], ["ACTED_IN"], via=["Movie"])) == []
    assert hints(db, Selection(query="RETURN 1")) == []
