"""What happened to a node or a community, the result as it was, and how far a community has moved."""

import csv
import itertools
import json
import random
from datetime import timedelta

import numpy as np
import pytest

import lfm_neo4j
from lfm_neo4j import InputError, Live, RunOptions, Selection
from lfm_neo4j.commands.live import Follower
from lfm_neo4j.publishing import publisher
from lfm_neo4j.storage import history
from tests.commands.test_tolerance import change, planted
from tests.stores import KEYED, ask, blocks, cliques, everything, id_of, one, put, relink, run

A, B, C, D = BLOCKS = blocks(4)


def snapshot(result, is_tree=True):
    """Each community's level, members, homes, parents and verdict."""
    found = {}
    for level in result.levels:
        for i, (a, b) in enumerate(itertools.pairwise(level.offsets)):
            keys = [result.keys[each] for each in level.members[a:b]]
            homes = set(itertools.compress(keys, level.home[a:b])) if is_tree else None
            parents = {parent for child, parent, _ in result.parents if child == level.ids[i]}
            found[level.ids[i]] = (
                level.level,
                level.primary,
                set(keys),
                homes,
                parents,
                level.significant[i],
            )
    return found


def told(driver, **subject):
    return [(e.run, e.kind, e.community, e.key) for e in lfm_neo4j.story(driver, **subject).events]


@pytest.mark.e2e
def test_after_random_changes_each_run_can_be_had_again(driver, monkeypatch):
    rng, snapshots = random.Random(4), {}
    put(driver, planted(rng))
    options = {
        0: {"primary": "finest"},
        3: {"primary": "coarsest"},
        4: {"retune": True, "max_levels": 1},
        5: {"alpha": [1.3, 0.8]},
    }
    options[6] = {"retune": True, "max_levels": 6, "primary": "none"}
    for step in range(8):
        monkeypatch.setattr(publisher, "SWAP_ROOM", 60 if step == 2 else 10**6)
        done = run(driver, **{"alpha": ()} | options.get(step, {}))
        snapshots[done.run.number] = snapshot(lfm_neo4j.read_result(driver), step != 5)
        assert done.events == lfm_neo4j.story(driver, after=step).events
        kinds = {event.kind for event in done.events}
        assert ("fresh_search" in kinds) == (step in (4, 6))
        assert step != 3 or "new_primary_level" in kinds
        change(driver, rng, step)
        if step == 1:
            links = ask(driver, "MATCH (a:N)-[:L]->(b:N) RETURN a.id, b.id")
            ask(driver, "MATCH (n:N) DETACH DELETE n")
            put(driver, links[::-1])
    for number, expected in snapshots.items():
        past = lfm_neo4j.read_result(driver, at=number)
        assert snapshot(past, number != 6) == expected
        assert all(np.isnan(level.node_fitness).all() and not any(level.captions) for level in past.levels)

    for key in (5, 77, 1002):
        held = set()
        events = lfm_neo4j.story(driver, node=key).events
        for number, expected in snapshots.items():
            held |= {e.community for e in events if (e.run, e.kind) == (number, "joined")}
            held -= {e.community for e in events if (e.run, e.kind) == (number, "left")}
            assert held == {each for each, own in expected.items() if key in own[2]}


@pytest.fixture
def parted(driver):
    """Node 5 moves from A to D in run 2. A and B merge in run 3, and part in run 4. Gives the first ids."""
    a, d = A[:5], [*D, 5]
    put(driver, cliques(*BLOCKS))
    ask(driver, "MATCH (n:N) SET n.name = 'Name ' + n.id")
    run(driver)
    ids = [id_of(driver, block[2]) for block in BLOCKS]
    for links in (cliques(a, B, C, d), cliques([*a, *B], C, d), cliques(a, B, C, d)):
        relink(driver, links)
        run(driver)
    return ids


def test_stories_are_told_in_order_with_names(cli, driver, parted, tmp_path):
    a, _, _, d = parted
    assert told(driver, node="5") == [(1, "joined", a, 5), (2, "left", a, 5), (2, "joined", d, 5)]
    assert f"Name 5 left #{a} (Name " in cli("history", "--node", "N:5").text
    for number in (a, 4):
        lineage = [
            event[:3] for event in told(driver, community=number) if event[1] in ("merged_into", "split_from")
        ]
        assert lineage == [(3, "merged_into", a), (4, "split_from", 4)]
    assert told(driver, community=a)[:2] == [(1, "born", a, None), (1, "joined", a, 0)]
    events = cli("history", "--after", 3, "--json").json["events"]
    assert [(each["run"], each["kind"], each["community"]) for each in events][:2] == [
        (4, "born", 4),
        (4, "split_from", 4),
    ]

    assert "after run 1" in cli("export", tmp_path / "then.csv", "--at", 1).text
    rows = list(csv.DictReader((tmp_path / "then.csv").open()))
    assert {(row["fitness"], row["share"], row["core"]) for row in rows} == {("", "", "")}
    assert [row["community"] for row in rows if row["key"] == "5"] == [str(a)]
    assert cli("export", tmp_path / "then.json", "--at", "2999-01-01").code == 0
    assert "NaN" not in (text := (tmp_path / "then.json").read_text())
    assert json.loads(text)["levels"][0]["communities"][0]["fitness"] is None
    second = lfm_neo4j.history(driver)[-2].finished_at
    assert [lfm_neo4j.read_result(driver, at=second + timedelta(microseconds=d)).at for d in (-1, 0)] == [
        1,
        2,
    ]

    for arguments, cure in (
        (["history", "--node", 7], "nearest key is 5"),
        (["history", "--community", 9], "nearest id is 4"),
        (["explain", 99], "nearest key is 100"),
        (["export", tmp_path / "x.csv", "--at", 9], "nearest is run 4"),
        (["export", tmp_path / "x.csv", "--at", "2001-01-01"], "nearest is run 1"),
        (["export", tmp_path / "x.csv", "--at", "March"], "no run and no time"),
        (["export", tmp_path / "x.graphml", "--at", 1], "as of today"),
    ):
        refused = cli(*arguments)
        assert (refused.code, cure in refused.text) == (2, True), refused.text


@pytest.mark.usefixtures("parted")
def test_times_outlive_twins_and_a_reload(driver, monkeypatch):
    began = {each.number: each.started_at.timestamp() // 0.001 for each in lfm_neo4j.history(driver)}
    times = """MATCH (n:N)-[m:IN_COMMUNITY]->(c:LFMCommunity) WHERE n.id IN [0, 5, 300]
    RETURN m.lfmSince.epochMillis, c.lfmBorn.epochMillis ORDER BY n.id"""
    expected = [pytest.approx([began[a], began[b]], abs=1) for a, b in ((4, 4), (2, 1), (1, 1))]
    assert ask(driver, times) == expected
    links = ask(driver, "MATCH (a:N)-[:L]->(b:N) RETURN a.id, b.id")
    ask(driver, "MATCH (n:N) DETACH DELETE n")
    put(driver, links)
    monkeypatch.setattr(publisher, "SWAP_ROOM", 0)
    assert run(driver).events == []
    assert ask(driver, times) == expected


def test_one_nodes_past_can_be_erased(cli, driver, parted, caplog):
    _, _, c, d = parted
    ask(driver, "MATCH (:N {id: 201})-->(c:LFMCommunity) SET c.summary = 'mine'")
    ask(driver, "MATCH (n:N) WHERE n.id / 100 = 2 DETACH DELETE n")
    run(driver)
    assert told(driver, node=201) == [(1, "joined", c, 201), (5, "left", c, 201)]
    assert "Erased 2 entries" in cli("history", "--erase", 201).text
    assert not any(
        f"{form}201" in own for _, own in everything(driver).values() for form in ("[", ", ", "Name ")
    )
    with pytest.raises(InputError, match="nearest key"):
        lfm_neo4j.story(driver, node=201)
    lfm_neo4j.erase_history(driver, 5)
    assert told(driver, node=5) == [(5, "joined", d, 5)]
    assert 5 not in lfm_neo4j.read_result(driver, at=2).keys
    assert "2 memberships of run 2 are missing" in caplog.text
    ask(driver, "MATCH (r:LFMRun) DELETE r")
    assert run(driver).run.number == 6


def test_history_is_bounded_and_says_where_it_begins(driver, monkeypatch):
    put(driver, cliques(*BLOCKS))
    stored = "MATCH (e:LFMEvents) WITH e ORDER BY e.run RETURN collect(e.run)"
    for step in range(5):
        put(driver, [(50 + step, node) for node in A])
        run(driver, keep_runs=3)
    assert one(driver, stored) == [3, 4, 5]
    story = lfm_neo4j.story(driver, node=50)
    assert (story.begins, story.events) == (2, [])
    assert story.notes == [
        "History begins after run 2: what happened until then is not kept.",
        f"It was then in #{id_of(driver, 50)}.",
    ]

    follower = Follower(driver, "neo4j", Live(), RunOptions(), lambda *_: None)
    follower.step()
    for step in range(5):
        put(driver, [(150 + step, node) for node in B])
        assert follower.step().events
    assert one(driver, stored)[:2] == [5, 7]
    assert 150 not in lfm_neo4j.read_result(driver, at=5).keys

    monkeypatch.setattr(history, "MOST_ROWS", 25)
    run(driver, keep_runs=100)
    assert one(driver, stored) == [10, 11]
    with pytest.raises(InputError, match="History begins with run 9"):
        lfm_neo4j.read_result(driver, at=5)


def test_without_keys_it_says_so(driver):
    put(driver, cliques(*BLOCKS))
    run(driver, selection=Selection(labels=["N"]))
    for call in (lambda: lfm_neo4j.story(driver, node=1), lambda: lfm_neo4j.read_result(driver, at=1)):
        with pytest.raises(InputError, match="--key"):
            call()
    assert "no key" in lfm_neo4j.story(driver, community=0).notes[0]


@pytest.mark.parametrize("alpha", [(), 1.0])
def test_churn_grows_with_members_and_inner_links_alone(driver, alpha):
    put(driver, [link for link in cliques(*blocks(4, 8)) if link != (0, 1)])
    selection = Selection(labels=["N"], key="id", weight="w", default_weight=1)

    def churn():
        run(driver, alpha=alpha, selection=selection)
        return [
            one(driver, "MATCH (c:LFMCommunity {id: $id}) RETURN c.lfmChurn", id=id_of(driver, k))
            for k in (3, 103)
        ]

    assert churn() == [0, 0]
    put(driver, [(0, 1)])
    assert churn() == [pytest.approx(1 / 28, rel=0.3), 0]
    put(driver, [(2, 102), (3, 203)])
    first, _ = churn()
    assert churn() == [pytest.approx(1 / 28, rel=0.3), 0]
    ask(driver, "MATCH (:N {id: 4})-[r:L]-(:N {id: 5}) SET r.w = 2")
    put(driver, [(150, node) for node in range(100, 108)])
    second, joined = churn()
    assert second > first
    assert 1 / 9 <= joined < 0.35


def test_a_member_of_a_tree_changes_home(driver):
    put(driver, cliques(*blocks(4, 8)))
    run(driver, alpha=(), selection=KEYED)
    old, new = id_of(driver, 3), id_of(driver, 203)
    ask(driver, "MATCH (:N {id: 3})-[r:L]-() DELETE r")
    put(driver, [(3, node) for node in range(200, 208)])
    moves = [
        (e.kind, e.community, e.other) for e in run(driver, alpha=()).events if e.level == 0 and e.key == 3
    ]
    assert moves == [("left", old, None), ("joined", new, None), ("changed_home", new, old)]
