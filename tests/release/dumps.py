"""A small database as JSON, and back."""

from neo4j.time import DateTime

_TIMES = ("startedAt", "finishedAt", "retiredAt")


def dump(driver):
    def plain(properties):
        return {n: v.iso_format() if isinstance(v, DateTime) else v for n, v in sorted(properties.items())}

    nodes = driver.execute_query("MATCH (n) RETURN elementId(n), labels(n), properties(n)").records
    links = driver.execute_query(
        "MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r)"
    ).records
    place = {row[0]: i for i, row in enumerate(nodes)}
    return {
        "nodes": [[labels, plain(properties)] for _, labels, properties in nodes],
        "links": [[place[a], kind, place[b], plain(properties)] for a, kind, b, properties in links],
    }


def restore(driver, dumped):
    def typed(properties):
        return {n: DateTime.from_iso_format(v) if n in _TIMES else v for n, v in properties.items()}

    driver.execute_query(
        """UNWIND $nodes AS node CREATE (n:$(node[0])) SET n = node[1] WITH collect(n) AS nodes
        UNWIND $links AS link WITH nodes[link[0]] AS a, nodes[link[2]] AS b, link
        CREATE (a)-[r:$(link[1])]->(b) SET r = link[3]""",
        nodes=[[labels, typed(properties)] for labels, properties in dumped["nodes"]],
        links=dumped["links"],
    )
