"""Later runs that write what matters: numbers that lag within a bound, and fewer relationships."""

import random
from collections import defaultdict

import numpy as np
import pytest

from lfm_neo4j import InputError, Selection
from tests.stores import ask, assert_tidy, blocks, cliques, everything, one, put, result, run, users_data

TOLERANCE = 0.05
STORED = """
MATCH (c:LFMCommunity {analysis: 'default'})
RETURN c {.*}, COLLECT { MATCH (n)-[m:IN_COMMUNITY]->(c) RETURN m {.*, key: n.id} },
       COLLECT { MATCH (c)-[:PARENT_COMMUNITY]->(p:LFMCommunity) RETURN p.id }
"""


def planted(rng):
    """Four wholes of four groups of eight."""
    odds = {0: 0.85, 1: 0.1, 2: 0.003}
    pairs = ((a, b) for a in range(128) for b in range(a))
    return [(a, b) for a, b in pairs if rng.random() < odds[(a // 8 != b // 8) + (a // 32 != b // 32)]]


def change(driver, rng, step, rekey=True):
    """New links, a newcomer, lost links, a deleted node and a new key."""
    keys = one(driver, "MATCH (n:N) WITH n ORDER BY n.id RETURN collect(n.id)")
    host = rng.choice(keys[:-4])
    friends = keys[keys.index(host) :][:4]
    put(driver, [rng.sample(keys, 2) for _ in range(4)] + [(1000 + step, each) for each in friends])
    thinned, gone, renamed = rng.sample(keys, 3)
    ask(driver, "MATCH (:N {id: $key})-[r:L]-(m) WITH r ORDER BY m.id LIMIT 2 DELETE r", key=thinned)
    if step % 2:
        ask(driver, "MATCH (n:N {id: $key}) DETACH DELETE n", key=gone)
    if step % 3 and rekey:
        ask(driver, "MATCH (n:N {id: $key}) SET n.id = $new", key=renamed, new=2000 + step)


def assert_within_bounds(driver, tolerance):
    """Holds each stored number to the one that the stored members give. Returns how many lag."""
    neighbours = defaultdict(set)
    for a, b in ask(driver, "MATCH (a:N)-[:L]-(b:N) WHERE a <> b RETURN a.id, b.id"):
        neighbours[a].add(b)

    def fitness(nodes, alpha):
        total = sum(len(neighbours[node]) for node in nodes)
        return sum(len(neighbours[node] & nodes) for node in nodes) / total**alpha if total else 0.0

    def near(stored, true, scale):
        assert abs(stored - true) <= tolerance * scale + 1e-9
        return abs(stored - true) > 1e-9

    stored, lagging, shares, homes = ask(driver, STORED), 0, defaultdict(list), defaultdict(dict)
    for community, members, _ in stored:
        keys, alpha = {m["key"] for m in members}, community["alpha"]
        assert keys == set(community["lfmKeys"])
        core = {m["key"] for m in members if m["core"]}
        lagging += near(community["fitness"], fitness(core, alpha), fitness(core, alpha))
        true = [fitness(core | {m["key"]}, alpha) - fitness(core - {m["key"]}, alpha) for m in members]
        for member, due in zip(members, true, strict=True):
            lagging += near(member["fitness"], due, max(abs(due), np.abs(true).mean()))
            assert member["fitness"] >= 0 if member["core"] else member["fitness"] <= 0
            shares[community["level"], member["key"]].append(
                (member["share"], len(neighbours[member["key"]] & keys))
            )
            if member["lfmHome"]:
                assert homes[community["level"]].setdefault(member["key"], community["id"]) == community["id"]
    for rows in shares.values():
        assert sum(share for share, _ in rows) == pytest.approx(1)
        total = sum(links for _, links in rows)
        lagging += sum(near(share, links / total, links / total) for share, links in rows)
    parents = {community["id"]: above for community, _, above in stored}
    for level in range(len(homes)):
        assert homes[level].keys() == neighbours.keys()
        for key, home in homes[level].items():
            assert parents[home] == ([homes[level + 1][key]] if level + 1 < len(homes) else [])
    return lagging


@pytest.mark.e2e
def test_after_random_changes_every_number_is_within_its_bound(driver, monkeypatch, cache_folder):
    """The twin analysis has no tolerance and no cache, and goes through the same changes."""
    rng, written, lagging = random.Random(1), [0, 0], 0
    put(driver, planted(rng))
    for step in range(7):
        with monkeypatch.context() as patch:
            patch.setenv("LFM_CACHE_DIR", "none")
            exact = run(driver, alpha=(), name="exact", tolerance=0)
        done = run(driver, alpha=())
        assert done.analysis.settings.tolerance == TOLERANCE
        assert len(done.analysis.levels) > 1
        lagging += assert_within_bounds(driver, TOLERANCE if step else 0)
        assert_tidy(driver)
        pairs = """MATCH (a:LFMCommunity {analysis: 'default'})
        OPTIONAL MATCH (b:LFMCommunity {analysis: 'exact', id: a.id})"""
        for ours, theirs in ask(driver, f"{pairs} RETURN a {{.*}}, b {{.*}}"):
            assert ours["lfmEvidence"] == pytest.approx(theirs["lfmEvidence"], rel=TOLERANCE)
            assert all(
                ours.get(name) == theirs.get(name) for name in ("lfmKeys", "lfmGuests", "lfmSignificant")
            )
        if step:
            written = [
                sum(pair)
                for pair in zip(
                    written, (each.run.counts["memberships_written"] for each in (done, exact)), strict=True
                )
            ]
        change(driver, rng, step)
    assert lagging > 100
    assert written[0] < written[1] / 2
    run(driver, alpha=(), tolerance=0)
    assert assert_within_bounds(driver, 0) == 0


def test_a_run_that_would_gain_suggests_a_tolerance(driver):
    put(driver, cliques(*blocks(2, 60)))
    assert run(driver).analysis.settings.tolerance == 0
    put(driver, [(1, 101)])
    assert any("--tolerance 0.05" in note and "of these 120" in note for note in run(driver).notes)
    put(driver, [(2, 102)])
    assert run(driver, tolerance=0.05).run.counts["memberships_written"] <= 2


def member_properties(driver, suffix=""):
    return ask(
        driver, f"MATCH (n:N) RETURN n.id, n.lfmCommunities{suffix}, n.lfmCommunity{suffix} ORDER BY n.id"
    )


@pytest.mark.parametrize("choice", ["primary", "none"])
def test_fewer_relationships_give_the_same_communities(driver, monkeypatch, choice):
    rng = random.Random(2)
    put(driver, planted(rng))
    described = "MATCH (c:LFMCommunity {analysis: $name}) RETURN c.id, c.level, c.lfmKeys ORDER BY c.id"
    linked = (
        "MATCH ()-[:IN_COMMUNITY]->(c:LFMCommunity {analysis: 'default'}) RETURN collect(DISTINCT c.primary)"
    )
    for step in range(4):
        if step == 2:
            monkeypatch.setenv("LFM_CACHE_DIR", "none")
        done = run(driver, alpha=(), **({} if step else {"memberships": choice}))
        whole = run(driver, alpha=(), name="all")
        assert ask(driver, described, name="default") == ask(driver, described, name="all")
        assert [row[0] for row in member_properties(driver)] == [
            row[0] for row in member_properties(driver, "_all")
        ]
        assert (
            one(driver, "MATCH (n:N) RETURN count(CASE WHEN n.lfmFitness <> n.lfmFitness_all THEN 1 END)")
            <= 3
        )
        assert done.run.changes == whole.run.changes
        assert one(driver, linked) == [True] * (choice == "primary")
        assert not run(driver, alpha=()).changed
        change(driver, rng, step, rekey=False)  # only a relationship can tell who a node with a new key was

    run(driver, alpha=())
    before = member_properties(driver)
    ask(driver, "MATCH (n:N) WHERE n.id < 9 REMOVE n.lfmCommunities")
    assert run(driver, alpha=()).run.counts["communities_written"] == 0
    assert member_properties(driver) == before


def test_switching_deletes_only_our_relationships_and_says_how_many(cli, driver, tmp_path):
    put(driver, planted(random.Random(3)))
    run(driver, alpha=())
    ask(
        driver,
        """MATCH (n:N {id: 0})-->(c:LFMCommunity)
        SET c.summary = 'mine' CREATE (n)-[:IN_COMMUNITY {mine: 1}]->(c)""",
    )
    whole, theirs = result(driver), users_data(driver)
    ours = "MATCH ()-[m:IN_COMMUNITY]->() WHERE m.mine IS NULL RETURN count(m)"
    mine = (
        "MATCH ()-[m:IN_COMMUNITY {mine: 1}]->(c:LFMCommunity {summary: 'mine'}) RETURN collect(elementId(m))"
    )
    kept = sorted(one(driver, mine))
    for choice in ("primary", "none"):
        before = one(driver, ours)
        said = cli("run", "--memberships", choice).text
        assert f"deletes {before - one(driver, ours)} of our relationships" in said
        assert f"--memberships {choice}" in cli("status").text
        refused = cli("report", tmp_path / "page.html")
        assert (refused.code, "Run it with --memberships all" in refused.text) == (2, True)
        assert cli("export", tmp_path / "primary.csv", "--level", "primary").code == 2 * (choice == "none")
    assert one(driver, ours) == 0
    assert cli("run", "--memberships", "all").code == 0
    assert (result(driver), users_data(driver), sorted(one(driver, mine))) == (whole, theirs, kept)


def test_without_keys_the_lesser_choices_are_refused(driver):
    put(driver, cliques(*blocks(2)))
    before = everything(driver)
    with pytest.raises(InputError, match="needs a key on every member, and 12 have none"):
        run(driver, selection=Selection(labels=["N"]), memberships="none")
    assert everything(driver) == before


def test_with_no_relationships_ids_outlive_a_reload_and_via_nodes_get_nothing(driver):
    ask(driver, "UNWIND range(0, 5) AS v CREATE (:V {id: v})")
    load = (
        "UNWIND range(0, 23) AS i MATCH (v:V) WHERE v.id / 2 = i / 8 MERGE (n:N {id: i}) CREATE (n)-[:L]->(v)"
    )
    ask(driver, load)
    options = {"selection": Selection(labels=["N"], via=["V"], key="id"), "alpha": ()}
    run(driver, memberships="none", **options)
    before = member_properties(driver)
    assert one(driver, "MATCH (:N|V)-[r:!L]-() RETURN count(r)") == 0
    ask(driver, "MATCH (n:N) DETACH DELETE n")
    ask(driver, load)
    assert run(driver, **options).run.changes.kept == 3
    assert member_properties(driver) == before
