"""Putting small graphs into the test server, and looking at what a run has stored, in plain Cypher."""

import itertools
from collections import defaultdict

import pytest

import lfm_neo4j
from lfm_neo4j import RunOptions, Selection

KEYED = Selection(labels=["N"], key="id")
OURS = "any(label IN labels(%s) WHERE label STARTS WITH 'LFM')"


def ask(driver, statement, **parameters):
    with driver.session(database="neo4j", notifications_min_severity="OFF") as session:
        return session.execute_write(lambda tx: tx.run(statement, parameters).values())


def one(driver, statement, **parameters):
    ((value,),) = ask(driver, statement, **parameters)
    return value


def cliques(*groups):
    """Complete graphs, each joined to the next by one link."""
    groups = [list(group) for group in groups]
    inner = [pair for group in groups for pair in itertools.combinations(group, 2)]
    return inner + [(a[-1], b[0]) for a, b in itertools.pairwise(groups)]


def blocks(count, size=6):
    return [range(100 * block, 100 * block + size) for block in range(count)]


def put(driver, links):
    """Add (source, target) or (source, target, weight) as `(:N {id})-[:L {w}]->(:N)`."""
    keys = list(dict.fromkeys(key for link in links for key in link[:2]))
    place = {key: i for i, key in enumerate(keys)}
    ask(
        driver,
        """UNWIND $keys AS key MERGE (n:N {id: key}) WITH collect(n) AS nodes
        UNWIND $links AS link WITH nodes[link[0]] AS a, nodes[link[1]] AS b, link
        CREATE (a)-[:L {w: link[2]}]->(b)""",
        keys=keys,
        links=[[place[link[0]], place[link[1]], *link[2:]] for link in links],
    )


def relink(driver, links):
    """Make these the only links. The nodes stay."""
    ask(driver, "MATCH ()-[r:L]->() DELETE r")
    put(driver, links)


def run(driver, progress=lambda *_: None, **options):
    options = {"selection": KEYED, "alpha": 1.0, "wait": 0} | options
    return lfm_neo4j.run(driver, RunOptions(**options), database="neo4j", progress=progress)


def result(driver, name="default"):
    """Each community by id: its own properties, its members by key, and its parents."""
    rows = ask(
        driver,
        """MATCH (c:LFMCommunity {analysis: $name})
        RETURN c {.id, .level, .primary, .alpha, .size, .fitness},
          COLLECT { MATCH (n)-[m:IN_COMMUNITY]->(c) WHERE m.share IS NOT NULL
                    RETURN [n.id, m.fitness, m.share, m.core] ORDER BY n.id },
          COLLECT { MATCH (c)-[r:PARENT_COMMUNITY]->(p:LFMCommunity)
                    RETURN [p.id, r.containment] ORDER BY p.id }""",
        name=name,
    )
    found = {own["id"]: own | {"members": members, "parents": parents} for own, members, parents in rows}
    assert len(found) == len(rows), "an id is there twice"
    return found


def groups(driver, name="default"):
    return {number: {row[0] for row in each["members"]} for number, each in result(driver, name).items()}


def id_of(driver, key, level=0):
    statement = "MATCH (:N {id: $key})-[:IN_COMMUNITY]->(c:LFMCommunity {level: $level}) RETURN c.id"
    return one(driver, statement, key=key, level=level)


def everything(driver):
    """The whole database, down to which node is which."""
    nodes = ask(driver, "MATCH (n) RETURN elementId(n), labels(n), properties(n)")
    links = ask(driver, "MATCH (a)-[r]->(b) RETURN elementId(r), [elementId(a), elementId(b)], properties(r)")
    return {number: [kind, repr(sorted(own.items()))] for number, kind, own in nodes + links}  # NaN too


def users_data(driver):
    """Their nodes, less our member properties, and the relationships among them."""
    nodes = ask(driver, f"MATCH (n) WHERE NOT {OURS % 'n'} RETURN elementId(n), labels(n), properties(n)")
    links = ask(
        driver,
        f"""MATCH (a)-[r]->(b) WHERE NOT {OURS % "a"} AND NOT {OURS % "b"}
        RETURN elementId(r), [elementId(a), type(r), elementId(b)], properties(r)""",
    )
    return {
        number: (kind, {name: value for name, value in own.items() if not name.startswith("lfm")})
        for number, kind, own in nodes + links
    }


def assert_tidy(driver, name="default"):
    """One whole result with member properties to match, and nothing left over from making it."""
    assert one(driver, "MATCH (n:LFMStaged|LFMReplaced|LFMLease|LFMStagedEvents) RETURN count(n)") == 0
    assert one(driver, "MATCH ()-[r]->() WHERE r.lfmCopied IS NOT NULL RETURN count(r)") == 0
    lists = defaultdict(list)
    for number, community in result(driver, name).items():
        assert community["size"] == len(community["members"])
        for key, fitness, share, _ in community["members"] if community["primary"] else ():
            lists[key].append((-share, -fitness, number))
    expected = {}
    for key, rows in lists.items():
        assert sum(-share for share, _, _ in rows) == pytest.approx(1)
        rows.sort()
        expected[key] = [[row[2] for row in rows], [-row[1] for row in rows], rows[0][2]]
    suffix = "" if name == "default" else f"_{name}"
    names = [stem + suffix for stem in ("lfmCommunities", "lfmFitness", "lfmCommunity")]
    statement = "MATCH (n) WHERE any(p IN $names WHERE n[p] IS NOT NULL) RETURN n.id, [p IN $names | n[p]]"
    assert dict(ask(driver, statement, names=names)) == expected
