import random
from collections import Counter

import numpy as np
import pytest

import lfm_neo4j
from lfm_neo4j.commands.load.missing_links import LinkTable, missing_links
from lfm_neo4j.database import batching
from tests.datasets import data_file
from tests.files.samples import GRAPHML


@pytest.fixture
def load(driver, tmp_path):
    def load_text(text, **options):
        (path := tmp_path / "network.csv").write_text(text, encoding="utf-8")
        return lfm_neo4j.load(driver, path, **options)

    return load_text


def links(driver, key="id"):
    query = "MATCH (a)-[r]->(b) RETURN a[$key], b[$key], r.weight"
    return Counter(tuple(row) for row in driver.execute_query(query, key=key).records)


def nodes(driver):
    return [row[0] for row in driver.execute_query("MATCH (n) RETURN properties(n) ORDER BY n.id").records]


def constraints(driver):
    rows = driver.execute_query("SHOW CONSTRAINTS YIELD labelsOrTypes, properties").records
    return [tuple(row) for row in rows if not row[0][0].startswith("LFM")]


@pytest.mark.e2e
def test_a_row_is_a_relationship_and_a_second_load_adds_nothing(load, driver):
    text = "1,2,1.5\n1,2,1.5\n2,1,3\n3,3,1\n1,3,\n"
    expected = {(1, 2, 1.5): 2, (2, 1, 3): 1, (3, 3, 1): 1, (1, 3, None): 1}
    first = load(text)
    assert (first.nodes_created, first.links_created, links(driver)) == (3, 5, expected)
    assert first.selection == lfm_neo4j.Selection(["Node"], ["LINK"], "id", "weight")
    assert constraints(driver) == [(["Node"], ["id"])]

    again = load(text)
    assert (again.nodes_created, again.links_created, links(driver)) == (0, 0, expected)
    assert again.notes == first.notes
    assert nodes(driver) == [{"id": 1}, {"id": 2}, {"id": 3}]


def test_a_file_that_grew_adds_its_new_rows_and_overwrites_no_weight(load, driver):
    load("a,b,1\nb,c,2\n")
    result = load("a,b,5\na,b,1\nb,c,9\nc,d,4\n")
    assert links(driver) == {("a", "b", 1): 1, ("a", "b", 5): 1, ("b", "c", 2): 1, ("c", "d", 4): 1}
    assert "another weight, and keep it: 1." in result.notes[0]


def test_007_and_7_stay_apart_over_several_files(load, driver):
    load("7,8\n")
    load("007,7\n")
    load("8,7\n")
    assert links(driver) == {(7, 8, None): 1, ("007", 7, None): 1, (8, 7, None): 1}


@pytest.mark.e2e
def test_it_joins_the_users_nodes_and_changes_nothing_of_theirs(load, driver):
    driver.execute_query(
        "CREATE (:Node {id: 'Zoë', city: 'Oslo'})-[:LINK {weight: 'high', since: 3}]->(:Node {id: '007'})"
    )
    result = load(GRAPHML)
    assert nodes(driver) == [
        {"id": "007"},
        {"id": "7"},
        {"id": "Zoë", "city": "Oslo", "age": 31},
        {"id": "alone"},
    ]
    assert links(driver) == {("Zoë", "007", "high"): 1, ("007", "7", 2): 1}
    assert len(result.notes) == 2
    assert result.selection.directed
    assert not constraints(driver)


def test_new_keys_are_text_beside_keys_that_are(load, driver):
    driver.execute_query("CREATE (:Node {id: '1'})")
    load("1,2\n")
    assert nodes(driver) == [{"id": "1"}, {"id": "2"}]


def test_names_and_ids_stay_text_in_cypher(load, driver):
    names = {"label": "Größe `a` {b}", "type": "KNOWS]->() //", "key": "my $key"}
    for _ in range(2):
        load("source\ttarget\n'}) DELETE n //\t\\u0060\n", **names)
    assert links(driver, names["key"]) == {("'}) DELETE n //", "\\u0060", None): 1}
    (row,) = driver.execute_query("MATCH (a)-[r]->() RETURN labels(a)[0], type(r)").records
    assert tuple(row) == (names["label"], names["type"])


def test_a_load_that_was_cut_short_is_finished_by_the_next(load, driver, monkeypatch):
    monkeypatch.setattr(batching, "BATCH_SIZE", 2)
    text = "1,2\n1,2\n1,2\n2,3\n3,4\n4,5\n"
    for phase in ("Creating nodes", "Creating relationships"):

        def die(now, done, total, phase=phase):
            if now == phase and done:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            load(text, progress=die)
    assert load(text).links_created == 4
    assert links(driver) == {(1, 2, None): 3, (2, 3, None): 1, (3, 4, None): 1, (4, 5, None): 1}


def test_no_link_lands_on_a_node_that_changed_meanwhile(load, driver):
    def meddle(phase, done, total):
        if phase == "Creating nodes" and done:
            driver.execute_query("MATCH (n:Node {id: 2}) SET n.id = 99")

    with pytest.raises(lfm_neo4j.DatabaseError, match="Load the file again"):
        load("1,2\n2,3\n", progress=meddle)
    assert not links(driver)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("1,2\n2,3\n3\n", {}, "line 3"),
        ("1,2\n", {"label": "LFMCommunity"}, "--label"),
        ("1,2\n", {"type": "a\0b"}, "--type"),
        ("1,2\n", {"key": ""}, "--key"),
        ("1,2\n", {"label": "A", "via": "A"}, "two labels"),
        (":START_ID(A),:END_ID(LFMCommunity)\n1,2\n", {}, "--via"),
        ("1,2\n", {"via": "Twin"}, "on several nodes"),
        ("1,2\n", {"label": "Twin"}, "--key 'id' is .* on several nodes"),
    ],
)
def test_bad_input_writes_nothing(load, driver, text, options, words):
    driver.execute_query("CREATE (:Twin {id: 2}), (:Twin {id: 2})")
    with pytest.raises(lfm_neo4j.InputError, match=words):
        load(text, **options)
    assert (nodes(driver), links(driver), constraints(driver)) == ([{"id": 2}] * 2, {}, [])


@pytest.mark.parametrize("path", ["crisis-edges.csv", "got-network.graphml", "polbooks.gml"])
def test_published_files_arrive_whole(driver, path):
    result = lfm_neo4j.load(driver, data_file(f"as-published/{path}"))
    stored = nodes(driver)
    assert (len(stored), links(driver).total()) == (result.nodes, result.links)
    assert all(node.keys() == {"id", *result.properties} for node in stored)


@pytest.mark.parametrize("seed", range(3))
def test_missing_links_agree_with_counting(seed):
    rng = random.Random(seed)

    def table(rows):
        columns = np.array(rows, dtype=float).reshape(-1, 3).T
        return LinkTable(*columns[:2].astype(np.int32), columns[2])

    for _ in range(200):
        wanted, stored = (
            [
                (rng.randrange(2), rng.randrange(low, 2), rng.choice([1, 2, None]))
                for _ in range(rng.randrange(9))
            ]
            for low in (0, -1)
        )
        rows, reweighted = missing_links(table(wanted), table(stored))
        pairs = Counter(row[:2] for row in wanted) - Counter(row[:2] for row in stored)
        unmatched = Counter(wanted) - Counter(stored)
        assert Counter(wanted[i][:2] for i in rows) == pairs
        assert Counter(wanted[i] for i in rows) <= unmatched
        assert reweighted == unmatched.total() - len(rows)


def test_two_kinds_of_node_keep_their_own_ids(load, driver):
    text = "userId,movieId,rating\n1,1,4\n2,1,5\n2,tt7,3\n"
    assert load(text, dry_run=True).nodes_by_label == {"User": 2, "Movie": 2}
    assert not nodes(driver)
    for created in (4, 0):
        assert load(text).nodes_created == created
        rows = driver.execute_query("MATCH (a:User)-[r]->(b:Movie) RETURN a.id, b.id, r.weight").records
        assert sorted(map(tuple, rows)) == [(1, "1", 4), (2, "1", 5), (2, "tt7", 3)]
    assert sorted(constraints(driver)) == [(["Movie"], ["id"]), (["User"], ["id"])]


@pytest.mark.parametrize(
    ("text", "names", "counts"),
    [
        ("% bip\n1 1\n2 1\n", {}, {"Node": 2, "Item": 1}),
        ("1,1\n2,1\n", {"label": "Pupil", "via": "Course"}, {"Pupil": 2, "Course": 1}),
        ("user,film\n1,1\n2,1\n", {"label": "Fan"}, {"Fan": 2, "Film": 1}),
        ("user,film\n1,1\n2,1\n", {"label": "Film"}, {"Film": 1, "User": 2}),
        ("user,film\n1,1\n2,1\n", {"label": "Movie", "via": "User"}, {"Movie": 1, "User": 2}),
        ("user,film\na,x\nb,x\n", {"label": "User"}, {"User": 2, "Film": 1}),
        ("user,film\na,x\nb,x\n", {"label": "Thing"}, {"Thing": 3}),
    ],
)
def test_the_labels_of_two_kinds(tmp_path, text, names, counts):
    (path := tmp_path / "links").write_text(text)
    result = lfm_neo4j.load(None, path, dry_run=True, **names)
    assert list(result.nodes_by_label.items()) == list(counts.items())
