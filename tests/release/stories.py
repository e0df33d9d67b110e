"""What each release is made to store. The functions without an underscore run under a release's code."""

import itertools
import multiprocessing
import os
import random
import signal

from tests.reading import values
from tests.release.session import call
from tests.stores import ask

_LINK = """UNWIND $links AS link MERGE (a:N {id: link[0]}) MERGE (b:N {id: link[1]})
CREATE (a)-[:L {w: link[2]}]->(b)"""

_ADD = """MATCH (n:N)-[:IN_COMMUNITY]->(c:LFMCommunity {level: 0}) WHERE n.id IN $keys WITH DISTINCT c
SET c:Reviewed, c.summary = 'about ' + c.id, c.caption = 'mine', c.significant = 'to me',
    c.embedding = [0.5, c.id], c.checked = date('2026-01-02')
CREATE (:Doc {title: c.analysis + c.id})-[:ABOUT {score: 0.5, on: date('2026-01-03')}]->(c)"""


def _run(command):
    code, printed = call(f"run {command}")
    assert code == 0, printed
    return printed


def a_sweep_and_given_levels(driver):
    """Six groups of six in three pairs; then users' additions; then one group ends and another grows."""
    groups = [range(first, first + 6) for first in range(0, 36, 6)]
    links = [pair for group in groups for pair in itertools.combinations(group, 2)]
    links += [(a[i], b[i]) for a, b in zip(groups[::2], groups[1::2], strict=True) for i in range(4)]
    ask(driver, _LINK, links=[*links, (5, 17), (16, 29), (28, 4)])
    _run("--label N --type L --key id")
    _run("--name given --label N --key id --alpha 1.3 --alpha 0.7")
    ask(driver, _ADD, keys=[2, 33])
    ask(driver, "MATCH (n:N) WHERE n.id >= 30 DETACH DELETE n")
    ask(driver, _LINK, links=[(40, node) for node in range(5)])
    for name in ("default", "given"):
        assert _run(f"--name {name}")["counts"]["retired"]


def _nested_groups(driver):
    """Nine groups of six in three of eighteen, a hub (54) in three of them, five leaves, and a clique apart.

    Links between the large groups are light. Most members of a group share three :Tag nodes.
    """
    rng = random.Random(0)
    links = [
        (a, b, 2 + (a + b) % 3 / 2 if a // 18 == b // 18 else 0.5)
        for a, b in itertools.combinations(range(54), 2)
        if rng.random() < (1 if a // 6 == b // 6 else 0.12 if a // 18 == b // 18 else 0.002)
    ]
    links += [(node, 54, 2) for node in range(54) if node % 18 < 6]
    links += [(7 * leaf, 55 + leaf, 0.5) for leaf in range(5)]
    links += [(*pair, 2) for pair in itertools.combinations(range(70, 75), 2)]
    ask(driver, _LINK, links=links)
    ask(driver, "MATCH (n:N) SET n.name = 'Node ' + n.id")
    groups = [[*range(first, first + 6), *[54] * (first in (0, 18))] for first in range(0, 36, 6)]
    ask(
        driver,
        """UNWIND $groups AS ids UNWIND range(0, 2) AS i CREATE (t:Tag {kind: 'a, "b"', number: ids[0] + i})
        WITH * MATCH (n:N) WHERE n.id IN ids AND n.id <> ids[i] CREATE (n)-[:HAS]->(t)""",
        groups=[*groups, list(range(70, 75))],
    )


def _change(driver):
    """The clique goes, and a node joins the first group."""
    ask(driver, "MATCH (n:N) WHERE n.id >= 70 DETACH DELETE n")
    ask(driver, _LINK, links=[(60, node, 3) for node in range(6)])
    ask(driver, "MATCH (n:N {id: 60}), (t:Tag) WHERE t.number < 3 CREATE (n)-[:HAS]->(t)")


def trees_and_a_two_sided_analysis(driver):
    """Three analyses of one graph; then users' additions; then one group ends and another grows."""
    _nested_groups(driver)
    _run("--label N --type L --key id")
    _run("--name weighted --label N --type L --key id --weight w")
    _run("--name tagged --label N --via Tag --key N=id --key Tag=kind,number")
    ask(driver, _ADD, keys=[2, 27, 72])
    _change(driver)
    for name in ("default", "weighted", "tagged"):
        assert _run(f"--name {name}")["counts"]["retired"]


def keys_of_every_type(driver):
    """Each is a part of a key. The nodes are deleted afterwards, as JSON cannot hold such values."""
    values.put_keyed(driver, values.RELEASED)
    _run("--label N --key one,k")
    ask(driver, "MATCH (n:N) DETACH DELETE n")


def _die_after_the_swap():
    import neo4j

    import lfm_neo4j
    from lfm_neo4j.publishing import publisher

    def progress(phase, done, total):
        if phase == "Writing member properties":
            os.kill(os.getpid(), signal.SIGKILL)

    publisher.SWAP_ROOM = 0  # so each community that changes gets a twin
    login = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
    lfm_neo4j.run(neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=login), progress=progress)


def a_run_that_is_killed(driver):
    """It dies while twins stand in for two communities with additions. Then users edit those twins."""
    _nested_groups(driver)
    _run("--label N --type L --key id")
    ask(driver, _ADD, keys=[2, 27, 72])
    _change(driver)
    ask(driver, _LINK, links=[(61, node, 3) for node in range(24, 30)])
    doomed = multiprocessing.get_context("spawn").Process(target=_die_after_the_swap)
    doomed.start()
    doomed.join()
    assert doomed.exitcode == -signal.SIGKILL
    edited = ask(
        driver,
        """MATCH (:N {id: 2})-[:IN_COMMUNITY]->(a:LFMCommunity {level: 0})<-[old:ABOUT]-(doc),
              (:N {id: 27})-[:IN_COMMUNITY]->(b:LFMCommunity {level: 0})<-[kept:ABOUT]-()
        WHERE a.lfmCopied IS NOT NULL AND b.lfmCopied IS NOT NULL
        SET a.summary = 'rewritten', a.due = date('2026-03-04'), a:Hot, kept.score = -1
        REMOVE a.embedding, a:Reviewed DELETE old
        CREATE (a)-[:CITES {page: 9}]->(doc), (b)-[:NEAR {score: 2}]->(a) RETURN 1""",
    )
    assert len(edited) == 1
