"""The karate club in a database, with names that would do harm if they were taken for anything but text."""

from itertools import pairwise

import igraph

import lfm_neo4j

CLUB = igraph.Graph.Famous("Zachary")
FOLLOWERS = {1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 13, 14, 17, 18, 20, 22}  # of the instructor
NAMES = {member: f"Member {member}" for member in range(1, 35)} | {
    1: "</script><img src=x onerror=alert(1)>",
    2: '=HYPERLINK("x")',
    3: "Zoë [bold]Ångström[/bold]",
    4: 'two\nlines, "quoted" & <b>\x07',
    5: "-5+3",
    6: "@SUM(A1)",
    7: "{{ 7 * 7 }} <!--",
}


def create_club(driver):
    """As `demo` has it, `(:Node {id})-[:LINK]->()` with ids from 1, and each node's `name` and `club`."""
    nodes = [
        {"id": id_, "name": name, "club": "Hi" if id_ in FOLLOWERS else "John"} for id_, name in NAMES.items()
    ]
    driver.execute_query(
        "UNWIND $nodes AS properties CREATE (n:Node) SET n = properties WITH collect(n) AS nodes "
        "UNWIND $links AS link WITH nodes[link[0]] AS a, nodes[link[1]] AS b CREATE (a)-[:LINK]->(b)",
        nodes=nodes,
        links=CLUB.get_edgelist(),
    )


def analysed_club(driver, alpha=(1.2, 0.8), key="id", **options):
    create_club(driver)
    selection = lfm_neo4j.Selection(labels=["Node"], key=key)
    lfm_neo4j.run(driver, lfm_neo4j.RunOptions(selection=selection, alpha=alpha, **options))
    return lfm_neo4j.read_result(driver, options.get("name", "default"))


def communities(result, level=None):
    """The members' keys, firmest first, by community id. By default those of the primary level."""
    stored = result.primary if level is None else result.levels[level]
    keys = [result.keys[member] for member in stored.members]
    return {id_: keys[a:b] for id_, (a, b) in zip(stored.ids.tolist(), pairwise(stored.offsets), strict=True)}
