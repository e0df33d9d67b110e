import random

import pytest

import lfm_neo4j
from lfm_core import Network, natural_community
from lfm_neo4j import InputError, Selection, local_community
from tests.club import CLUB, NAMES, analysed_club, create_club

_LINKS = """
UNWIND $keys AS key CREATE (n:`Té am` {key: key}) WITH collect(n) AS nodes
UNWIND $links AS link WITH nodes[link[0]] AS a, nodes[link[1]] AS b, link[2] AS weight
CREATE (a)-[:`wi th` {weight: weight}]->(b)
"""
MERGE = {"single": max, "max": max, "sum": sum, "count": len}


def whole_network(keys, links, selection):
    """The selection's rules, written plainly."""
    parallel = {}
    for a, b, weight in links:
        weight = 1 if selection.weight is None else selection.default_weight if weight is None else weight
        if a != b and weight:
            parallel.setdefault((a, b) if selection.directed else (min(a, b), max(a, b)), []).append(weight)
    merge = MERGE[selection.aggregate or ("sum" if selection.weight else "single")]
    weights = [merge(each) for each in parallel.values()]
    return Network.from_arrays(len(keys), *zip(*parallel, strict=True), weights, selection.directed, keys)


@pytest.mark.e2e
def test_it_equals_the_natural_community_of_the_whole_selection(driver):
    rng = random.Random(0)
    keys = rng.sample([*range(60), *(f"k{i}" for i in range(60))], 120)
    ends = [(a, (a // 8 * 8 + rng.randrange(10)) % 119) for a in range(119) for _ in range(3)]
    links = [(a, b, rng.choice([None, 0, 0.25, 1, 1, 2.5])) for a, b in ends]
    driver.execute_query(_LINKS, keys=keys, links=links)
    driver.execute_query("MATCH (n) CREATE (n)-[:`wi th` {weight: 9}]->(:Other), (n)-[:OTHER]->(n)")
    weighted = {"weight": "weight", "default_weight": 0.5}
    for options in [
        {},
        {"directed": True},
        {"aggregate": "count"},
        weighted,
        weighted | {"directed": True},
        weighted | {"aggregate": "max"},
    ]:
        selection = Selection(labels=["Té am"], types=["wi th"], key="key", **options)
        network = whole_network(keys, links, selection)
        for start, alpha in [(119, 1.0), *((rng.randrange(119), alpha) for alpha in (0.6, 1.0, 1.0, 1.6))]:
            found = local_community(driver, keys[start], selection=selection, alpha=alpha)
            whole = natural_community(network, start, alpha)
            expected = {keys[node]: fitness for node, fitness in zip(whole, whole.node_fitness, strict=True)}
            assert {member.key: member.fitness for member in found.members} == pytest.approx(expected)
            assert (found.fitness, found.holds_start) == (
                pytest.approx(whole.fitness),
                start in whole.members,
            )
        for fitness in ("paper", "corrected", "density"):
            starts = rng.sample(range(119), 3)
            given = {"selection": selection, "fitness": fitness, "larger": 1}
            found = local_community(driver, [keys[node] for node in starts], **given)
            for each in (found, *found.larger):
                whole = natural_community(network, starts, each.alpha, fitness=fitness)
                assert {member.key for member in each.members} == {keys[node] for node in whole}
                assert each.fitness == pytest.approx(whole.fitness)
                assert each.expelled == [keys[node] for node in starts if node not in whole.members]


@pytest.mark.e2e
def test_it_reads_little_and_in_few_rounds(driver):
    """A ring of cliques, where a search that listed paths would never end."""
    links = [(c + a, c + b, 1) for c in range(0, 1500, 5) for a in range(5) for b in range(a)]
    links += [(c + 4, (c + 5) % 1500, 1) for c in range(0, 1500, 5)]
    driver.execute_query(_LINKS, keys=list(range(1500)), links=links)
    selection = Selection(key="key")

    clique = local_community(driver, 702, selection=selection)
    assert sorted(member.key for member in clique.members) == [700, 701, 702, 703, 704]
    assert (clique.nodes_read, clique.rounds) == (7, 3)

    ring = local_community(driver, 702, selection=selection, alpha=0.3)
    assert len(ring.members) == 1500
    assert ring.rounds < 30
    with pytest.raises(lfm_neo4j.TooLargeError, match=r"outgrew 50 members.*higher --alpha.*--max-size"):
        local_community(driver, 702, selection=selection, alpha=0.3, max_size=50)


def test_it_takes_the_stored_settings_and_writes_nothing(cli, driver):
    analysed_club(driver, alpha=1.3)
    state = "MATCH (n) RETURN collect(properties(n)), sum(COUNT { (n)--() })"
    before = driver.execute_query(state).records

    def members(*arguments):
        return sorted(member["key"] for member in cli("local", *arguments, "--json").json["members"])

    query = "MATCH (source:Node)-[:LINK]->(target) RETURN source, target"
    assert members(3) == [node + 1 for node in natural_community(CLUB, 2, 1.3)]
    assert members(3, "--key", "id") == [node + 1 for node in natural_community(CLUB, 2, 1.0)]
    assert members(3, "--key", "id", "--query", query, "--alpha", 1.3) == members(3)
    assert NAMES[3] in cli("local", 3, "--caption", "name").out
    assert driver.execute_query(state).records == before


def test_several_nodes_are_each_accounted_for(cli, driver):
    result = analysed_club(driver, alpha=(), fitness="density")
    driver.execute_query("CREATE (:Node {id: 99, name: 'Loner'})")
    found = cli("local", 17, 6, "Node:17", 25, 26, 99, "--json").json
    assert (found["start"], found["starts"], found["fitness_function"]) == (
        17,
        [17, 6, 25, 26, 99],
        "density",
    )
    expected = natural_community(
        CLUB + 1,
        [16, 5, 24, 25, 34],
        fitness="density",
    )
    assert {each["key"] for each in found["members"]} == {node + 1 for node in expected}
    assert 99 in found["expelled"]
    assert not found["holds_start"]
    for words in ("Member 17 was given 2 times", "Loner has no link", "Loner is in no community"):
        assert any(words in note for note in found["notes"])
    stored = {
        (key, int(number), bool(home))
        for level in result.levels
        for member, number, home in zip(level.members, level.ids.repeat(level.sizes), level.home, strict=True)
        if (key := result.keys[member]) in found["starts"]
    }
    assert stored == {
        (key, place["community"], kind == "home_of")
        for place in found["stored"]
        for kind in ("home_of", "guests")
        for key in place[kind]
    }

    apart = ("local", 17, 6, 7, 25, 26, 32, "--fitness", "paper", "--alpha", 1)
    assert "expelled Member 25, Member 26: not connected" in cli(*apart[:-1], 1.2).text.replace(
        ", Member 32", ""
    )
    found = cli(*apart, "--json").json
    pieces = {each["key"]: each["piece"] for each in found["members"]}
    assert pieces[17] == pieces[6] != pieces[25] == pieces[26]
    sizes = [len(each["members"]) for each in (found, *found["larger"])]
    assert sizes == sorted(set(sizes))
    assert len(sizes) > 1
    text = cli(*apart).text
    assert all(words in text for words in ("in 2 pieces", "Larger communities", "adds Member", "(main)"))
    unknown = cli("local", 17, 35, "nobody")
    assert unknown.code == 2
    assert all(words in unknown.text for words in ("'35'", "The nearest key is 34", "'nobody'"))


def test_a_window_and_a_condition_amend_the_stored_selection(driver):
    analysed_club(driver, alpha=1.3)
    driver.execute_query(
        "MATCH (a)-[r:LINK]->(b) SET r.at = date('2020-01-01') + duration({days: (a.id * b.id) % 20})"
    )
    ages = {(a, b): 14 - (a + 1) * (b + 1) % 20 for a, b in CLUB.get_edgelist() if 0 not in (a, b)}
    weights = {link: 2 ** (-age / 7) for link, age in ages.items() if 0 <= age < 12}
    network = Network.from_arrays(34, *zip(*weights, strict=True), list(weights.values()))
    window = Selection(time="at", last="12d", until="2020-01-15", half_life="7d", where_node="n.id > 1")
    for fitness in ("paper", "corrected"):
        found = local_community(driver, [33, 34], selection=window, fitness=fitness)
        whole = natural_community(network, [32, 33], 1.3, fitness=fitness)
        assert {member.key - 1 for member in found.members} == set(whole)


def test_a_via_node_that_nobody_shares_is_left_out_unless_growth_starts_there(driver):
    driver.execute_query(
        "UNWIND range(0, 11) AS i MERGE (shared:Phone {id: 100 + i / 4}) "
        "CREATE (shared)<-[:HAS]-(a:Account {id: i})-[:HAS]->(:Phone {id: 200 + i})"
    )
    query = "MATCH (member)-[:HAS]->(via) RETURN member, via"
    for selection in (Selection(["Account"], via=["Phone"], key="id"), Selection(query=query, key="id")):
        found = local_community(driver, [4, 5], selection=selection, fitness="corrected")
        assert [[each.key for each in side] for side in (found.members, found.vias)] == [[4, 5, 6, 7], [101]]
        assert found.fitness == pytest.approx(1 - 8 / 24)
        assert 200 in [each.key for each in local_community(driver, 200, selection=selection).vias]


def test_keys_and_bad_input(driver, caplog):
    caplog.set_level("INFO")
    create_club(driver)
    with pytest.raises(InputError, match="--key"):
        local_community(driver, 17)
    found = local_community(driver, "17", selection=Selection(key="id"))
    assert sorted(member.key for member in found.members) == [5, 6, 7, 11, 17]
    assert "took a scan" in caplog.text
    assert len(local_community(driver, found.members[0].element_id).members) > 1

    caplog.clear()
    driver.execute_query("CREATE CONSTRAINT FOR (n:Node) REQUIRE n.id IS UNIQUE")
    assert local_community(driver, 17).members == found.members
    assert "took a scan" not in caplog.text

    driver.execute_query("MATCH (n:Node {id: 17})-[r]-() SET r.cost = -1, r.size = 1, n.badge = 'x'")
    for key, options, words in [
        (99, {}, "No selected node has the 'id' 99"),
        (1.5, {}, "KEY is 1.5"),
        ([], {}, "No KEY"),
        (17, {"larger": -1}, "--larger"),
        (17, {"fitness": "dense"}, "--fitness 'dense'"),
        (17, {"alpha": 0}, "--alpha"),
        (17, {"alpha": 1000}, "--alpha"),
        (17, {"max_size": 0}, "--max-size"),
        (17, {"name": "other"}, "--name 'other'"),
        (17, {"selection": Selection(types=["LNK"])}, "Did you mean 'LINK'"),
        (17, {"selection": Selection(weight="cost")}, "negative"),
        (17, {"selection": Selection(weight="size")}, "--default-weight"),
        ("Hi", {"selection": Selection(key="club")}, "not unique"),
        ("x", {"selection": Selection(key="badge")}, "'badge' is missing"),
    ]:
        with pytest.raises(InputError, match=words):
            local_community(driver, key, **options)
