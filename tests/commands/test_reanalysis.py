"""Later runs: stable ids, few writes, mending, and the users' additions."""

import random

import pytest

import lfm_neo4j
from lfm_neo4j import Selection, ShrinkError
from lfm_neo4j.commands.run import planning
from lfm_neo4j.database import batching
from lfm_neo4j.model.records import Additions
from lfm_neo4j.publishing import communities, publisher
from lfm_neo4j.storage import previous
from tests.stores import (
    KEYED,
    ask,
    assert_tidy,
    blocks,
    cliques,
    everything,
    groups,
    id_of,
    one,
    put,
    relink,
    result,
    run,
    users_data,
)

A, B, C, D = BLOCKS = blocks(4)


@pytest.fixture
def analysed(driver):
    put(driver, cliques(*BLOCKS))
    run(driver)
    return driver


def without_ids(stored):
    """A result with members in the place of ids."""
    name = {number: (each["level"], [row[0] for row in each["members"]]) for number, each in stored.items()}
    return {
        str(name[number]): (
            each["primary"],
            [round(value, 9) for row in each["members"] for value in (each["fitness"], *row[1:])],
            sorted((name[parent], containment) for parent, containment in each["parents"]),
        )
        for number, each in stored.items()
    }


def test_an_unchanged_graph_gets_only_a_record(analysed):
    before = everything(analysed)
    again = run(analysed)
    after = everything(analysed)
    assert not again.changed
    assert before.items() <= after.items()
    assert [after[number][0] for number in after.keys() - before.keys()] == [["LFMRun"]]


def test_only_what_changed_is_written(analysed):
    before, revision = everything(analysed), lfm_neo4j.status(analysed).analysis.revision
    put(analysed, [(99, node) for node in A])
    done = run(analysed)
    after = everything(analysed)

    assert done.run.changes.grew == [id_of(analysed, 99)]
    assert done.analysis.revision == lfm_neo4j.status(analysed).analysis.revision > revision
    assert [done.run.counts[f"{kind}_written"] for kind in ("communities", "memberships", "members")] == [
        1,
        7,
        7,
    ]
    assert sum(after[number] != before[number] for number in before) == 1 + 6 + 6 + 1  # and the analysis
    assert_tidy(analysed)


@pytest.mark.parametrize("room", [publisher.SWAP_ROOM, 30, 0])
def test_after_random_changes_the_result_is_that_of_a_fresh_run(driver, monkeypatch, room):
    monkeypatch.setattr(publisher, "SWAP_ROOM", room)
    rng = random.Random(room)
    links = [(a, b, rng.uniform(1, 2)) for a, b in cliques(*blocks(8, 5))]
    keys = [key for block in blocks(9, 5) for key in block]
    options = {"selection": Selection(labels=["N"], key="id", weight="w"), "force": True}
    used, alive = set(), set()
    for step, alphas in enumerate([[1.5, 0.6], [1.5, 0.6], [1.5, 0.6], [2.5, 1.5, 0.6], [0.6]]):
        links = rng.sample(links, len(links) - 10) + [(*rng.sample(keys, 2), 1.0) for _ in range(10)]
        relink(driver, links)
        changes = run(driver, alpha=alphas, **options).run.changes
        run(driver, alpha=alphas, name=f"fresh{step}", **options)

        stored = result(driver)
        assert without_ids(stored) == without_ids(result(driver, f"fresh{step}"))
        assert set(stored) == (alive - set(changes.ended)) | set(changes.born)
        assert used.isdisjoint(changes.born)
        assert changes.kept or not step
        assert_tidy(driver)
        alive = set(stored)
        used |= alive
        ask(driver, "MATCH (c:LFMCommunity {analysis: 'default'}) WHERE c.id % 2 = 0 SET c.mine = c.id")
    mine = ask(driver, "MATCH (c:LFMCommunity|LFMRetired) WHERE c.mine = c.id RETURN c.id")
    assert sorted(row[0] for row in mine) == sorted(number for number in used if number % 2 == 0)


@pytest.mark.e2e
def test_history_tells_splits_and_merges(analysed):
    a, b, c, d = (id_of(analysed, block[0]) for block in BLOCKS)
    relink(analysed, cliques([*A, *B], C[:4], D) + cliques(range(900, 903)))
    changes = run(analysed).run.changes
    heir, gone = (a, b) if id_of(analysed, 0) == a else (b, a)
    assert (changes.merged, changes.ended, changes.grew, changes.shrank) == (
        {heir: sorted([a, b])},
        [gone],
        [heir],
        [c],
    )
    assert (changes.born, changes.kept, id_of(analysed, D[2])) == ([4], 3, d)

    relink(analysed, cliques(A, B, C[:4], D) + cliques(range(900, 903)))
    split = run(analysed, force=True).run
    assert split.changes.split == {heir: [heir, 5]}
    assert [(each.number, each.changes) for each in lfm_neo4j.history(analysed, limit=2)] == [
        (3, split.changes),
        (2, changes),
    ]
    assert ask(analysed, "MATCH (r:LFMRun) WHERE $id IN r.split RETURN r.splitInto", id=heir) == [[[heir, 5]]]


def test_old_records_are_pruned_unless_users_hold_them(analysed):
    ask(analysed, "MATCH (r:LFMRun) SET r.comment = 'the baseline'")
    run(analysed, keep_runs=2)
    for _ in range(3):
        run(analysed)
    assert [each.number for each in lfm_neo4j.history(analysed)] == [5, 4, 1]


@pytest.mark.e2e
def test_an_ended_community_with_additions_is_retired(driver):
    put(driver, cliques(*blocks(10)))
    run(driver)
    ids = [id_of(driver, 100 * block) for block in range(5)]
    additions = [
        "SET c.summary = 'mine'",
        "SET c:Reviewed",
        "CREATE (:Doc)-[:IN_COMMUNITY {pinned: true}]->(c)",
        "CREATE (c)-[:PARENT_COMMUNITY]->(:Topic)",
    ]
    for number, addition in zip(ids, additions, strict=False):
        ask(driver, f"MATCH (c:LFMCommunity {{id: $id}}) {addition}", id=number)
    relink(driver, cliques(*blocks(10)[5:]))
    before = users_data(driver)

    assert run(driver, force=True).run.counts["retired"] == 4
    retired = dict(
        ask(driver, "MATCH (c:LFMRetired) RETURN c.id, [c.summary, c:Reviewed, COUNT { (c)--() }]")
    )
    assert retired == dict(
        zip(ids, [["mine", False, 0], [None, True, 0], [None, False, 1], [None, False, 1]], strict=False)
    )
    assert_tidy(driver)

    assert lfm_neo4j.drop(driver).additions == Additions(4, 1, 1, 2)
    assert users_data(driver) == before
    assert len(everything(driver)) == len(before)


@pytest.mark.e2e
@pytest.mark.parametrize("key", [int, str])
def test_ids_and_summaries_outlive_a_reload(driver, key):
    links = [(key(a), key(b)) for a, b in cliques(*BLOCKS)]
    put(driver, links)
    run(driver)
    ask(driver, "MATCH (c:LFMCommunity) SET c.summary = c.id")
    before = result(driver)
    ask(driver, "MATCH (n:N) DETACH DELETE n")
    put(driver, links[-8:])
    with pytest.raises(ShrinkError, match="--force"):
        run(driver)
    assert "shrunk" in lfm_neo4j.status(driver).last_failure.error

    put(driver, links[-9::-1])
    run(driver)
    assert result(driver) == before
    assert one(driver, "MATCH (c:LFMCommunity) WHERE c.summary = c.id RETURN count(c)") == 4
    assert lfm_neo4j.status(driver).last_failure is None
    assert_tidy(driver)


def test_new_nodes_take_over_from_old_ones_with_the_same_keys(analysed):
    before = result(analysed)
    ask(analysed, "MATCH (n:N) REMOVE n:N SET n:Old")
    put(analysed, cliques(*BLOCKS))
    run(analysed)
    assert result(analysed) == before
    assert (
        one(
            analysed,
            "MATCH (n:Old) WHERE n.lfmCommunity >= 0 OR EXISTS { (n)-[:IN_COMMUNITY]->() } RETURN count(n)",
        )
        == 0
    )


def test_what_is_known_already_is_not_read(analysed, monkeypatch):
    """Memberships are remembered, and keys are read only where a member may be another node."""
    real, listed = previous.read_stored, []

    def reading(*arguments, **options):
        found = real(*arguments, **options)
        listed.extend(found.communities["id"][found.keys.rows].tolist())
        return found

    monkeypatch.setattr(previous, "read_stored", reading)
    monkeypatch.delattr(previous, "read_memberships")
    monkeypatch.delattr(previous.MemberReader, "read_lists")
    ask(analysed, "MATCH (n:N {id: 1}) DETACH DELETE n")
    put(analysed, [(B[2], C[2])])
    run(analysed)
    assert listed == [id_of(analysed, A[2])] * 6
    assert_tidy(analysed)


def test_an_unchanged_graph_is_not_analysed_again_even_without_a_cache(analysed, monkeypatch):
    first = lfm_neo4j.history(analysed)[0]
    monkeypatch.setenv("LFM_CACHE_DIR", "none")
    monkeypatch.delattr(planning, "read_previous")
    again = run(analysed)
    assert (again.changed, again.run.changes.kept, len(again.largest)) == (False, 4, 4)
    assert (again.run.counts.keys(), again.run.timings.keys()) == (first.counts.keys(), first.timings.keys())


@pytest.mark.parametrize("harm", ["deleted", "cut short", "of an earlier run"])
def test_the_cache_is_private_and_never_needed(driver, monkeypatch, tmp_path, harm):
    monkeypatch.setenv("LFM_CACHE_DIR", str(tmp_path / "cache"))
    put(driver, cliques(*BLOCKS))
    run(driver)
    (file,) = (tmp_path / "cache").iterdir()
    assert (file.stat().st_mode | file.parent.stat().st_mode) & 0o077 == 0
    earlier = file.read_bytes()
    put(driver, [(99, node) for node in A])
    run(driver)
    file.write_bytes(earlier if harm == "of an earlier run" else file.read_bytes()[:-200])
    if harm == "deleted":
        file.unlink()
    put(driver, [(98, node) for node in B])
    assert run(driver).run.counts["memberships_written"] == 7
    assert_tidy(driver)
    lfm_neo4j.drop(driver)
    assert not file.exists()


@pytest.mark.parametrize("walked", [0, 4])
def test_a_new_fitness_reaches_our_memberships_alone(analysed, monkeypatch, walked):
    monkeypatch.setattr(communities, "_WALKED_PER_ROW", walked)
    monkeypatch.setattr(batching, "BATCH_SIZE", 4)
    monkeypatch.setattr(communities, "ROWS", 4)
    theirs = "MATCH ()-[r:IN_COMMUNITY {mine: true}]->() RETURN collect(properties(r))"
    ask(
        analysed,
        "MATCH (n:N {id: 4})-->(c:LFMCommunity) CREATE (n)-[:IN_COMMUNITY {mine: true, fitness: 7}]->(c)",
    )
    put(analysed, [(A[2], C[2])])
    counts = run(analysed).run.counts
    run(analysed, name="fresh")
    assert without_ids(result(analysed)) == without_ids(result(analysed, "fresh"))
    assert (counts["memberships_written"], counts["changed_while_writing"]) == (12, 0)
    assert one(analysed, theirs) == [{"mine": True, "fitness": 7}]
    assert not run(analysed).changed


def test_a_community_that_only_changes_its_fitness_lists_its_members_new_label(driver):
    put(driver, cliques(*BLOCKS))
    ask(driver, "MATCH (n:N) SET n:Lead")
    options = {"selection": Selection(labels=["Lead", "Customer"], key="id")}
    ask(driver, "CREATE (:Customer {id: 999})")
    run(driver, **options)
    ask(driver, "MATCH (n:N {id: 3}) REMOVE n:Lead SET n:Customer")
    put(driver, [(A[2], C[2])])
    run(driver, **options)
    keys, labels = ask(driver, "MATCH (:N {id: 3})-->(c:LFMCommunity) RETURN c.lfmKeys, c.lfmLabels")[0]
    assert dict(zip(keys, labels, strict=True)) == dict.fromkeys(A, "Lead") | {3: "Customer"}


def test_ids_outlive_a_change_of_keys(analysed):
    before = groups(analysed)
    ask(analysed, "MATCH (n:N) SET n.id = n.id + 5000")
    run(analysed)
    expected = {number: {key + 5000 for key in keys} for number, keys in before.items()}
    assert groups(analysed) == expected
    assert {
        n: set(keys) for n, keys in ask(analysed, "MATCH (c:LFMCommunity) RETURN c.id, c.lfmKeys")
    } == expected


def test_the_shrink_guard_can_be_set_and_forced(analysed):
    ask(analysed, "MATCH (n:N) WHERE n.id >= 300 DETACH DELETE n")
    assert "would publish nothing" in run(analysed, max_shrink=0.1, dry_run=True).notes[0]
    with pytest.raises(ShrinkError):
        run(analysed, max_shrink=0.1)
    assert len(result(analysed)) == 4
    run(analysed, max_shrink=0.1, force=True)
    assert len(result(analysed)) == 3


@pytest.mark.parametrize(
    "damage",
    [
        "MATCH (:N {id: 1})-[m:IN_COMMUNITY]->() DELETE m",
        "MATCH (:N {id: 1})-[m:IN_COMMUNITY]->() SET m.fitness = 'x', m.core = 3",
        "MATCH (n:N {id: 1})-[m:IN_COMMUNITY]->(c) CREATE (n)-[x:IN_COMMUNITY]->(c) SET x = m {.*}",
        "MATCH (:N {id: 1})-[m:IN_COMMUNITY]->() SET m.share = 0.5",
        "MATCH (n:N {id: 1}) SET n.lfmFitness = [0.5]",
        "MATCH (n:N) WHERE n.id < 3 SET n = {id: n.id}",
        "MATCH (n:N {id: 1}), (m:N {id: 2}) SET n.lfmCommunities = 'x', m.lfmFitness = [0.5]",
        "MATCH (c:LFMCommunity {id: 1}) DETACH DELETE c",
        "MATCH (c:LFMCommunity {id: 1}) SET c.size = 'x' REMOVE c.primary, c.lfmKeys",
        "MATCH (c:LFMCommunity {id: 1}) REMOVE c.id",
        "MATCH (c:LFMCommunity {id: 1}) CREATE (copy:LFMCommunity) SET copy = properties(c)",
        "MATCH ()-[r:PARENT_COMMUNITY]->() WITH r LIMIT 1 DELETE r",
        "MATCH (a:LFMAnalysis|LFMRun) DELETE a",
    ],
)
def test_the_next_run_mends(driver, damage):
    put(driver, cliques(*BLOCKS))
    run(driver, alpha=[1.2, 1.0])
    before = without_ids(result(driver))
    ask(driver, damage)
    run(driver, alpha=[1.2, 1.0])
    assert without_ids(result(driver)) == before
    assert_tidy(driver)
    assert not run(driver, alpha=[1.2, 1.0]).changed


@pytest.mark.parametrize("also", ["", "DELETE m"])
def test_a_node_that_leaves_the_selection_loses_what_we_wrote(analysed, also):
    ask(analysed, f"MATCH (n:N {{id: 1}})-[m:IN_COMMUNITY]->() REMOVE n:N {also}")
    run(analysed)
    assert ask(
        analysed,
        "MATCH (n {id: 1}) WHERE NOT n:LFMCommunity RETURN keys(n), COUNT { (n)-[:IN_COMMUNITY]->() }",
    ) == [[["id"], 0]]
    assert_tidy(analysed)


def test_analyses_and_the_graph_builders_communities_live_side_by_side(analysed):
    ask(analysed, "MATCH (n:N {id: 1}) CREATE (n)-[:IN_COMMUNITY]->(:Theirs)-[:PARENT_COMMUNITY]->(:Theirs)")
    before = everything(analysed)
    run(analysed, name="other", alpha=[2.0, 1.0])
    assert_tidy(analysed, "other")
    lfm_neo4j.drop(analysed, "other")
    assert everything(analysed) == before


def test_settings_are_remembered(driver):
    put(driver, cliques(*BLOCKS))
    swept = run(driver, alpha=(), min_size=3, hierarchy="sweep").analysis
    inherited = run(driver, selection=None, alpha=())
    assert (inherited.analysis, inherited.notes) == (swept, [])

    reseeded = run(driver, selection=None, alpha=(), seed=7)
    assert reseeded.notes == ["Settings that differ from the last run: --seed 7 (was 0)."]
    settings = reseeded.analysis.settings
    assert (settings.selection, settings.min_size, settings.alphas) == (KEYED, 3, swept.settings.alphas)

    put(driver, cliques(*blocks(8)[4:]))
    assert "--retune" in run(driver, alpha=()).notes[0]
    run(driver, alpha=(), retune=True)
    assert run(driver, alpha=()).notes == []

    assert run(driver, alpha=1.25).analysis.significant is None
    assert run(driver, alpha=()).analysis.settings.alphas == (1.25,)
    assert run(driver, alpha=(), selection=Selection(types=["L"], key="id")).analysis.settings.swept
