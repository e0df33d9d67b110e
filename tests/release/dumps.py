"""A small database as JSON, and back."""

import hashlib
import json

from neo4j.time import Date, DateTime

_TIMES = {"date": Date, "datetime": DateTime}


def dump(driver):
    def plain(value):
        kind = type(value).__name__.lower()
        return {kind: value.iso_format()} if kind in _TIMES else value

    def of(properties):
        return {name: plain(value) for name, value in sorted(properties.items())}

    nodes = driver.execute_query("MATCH (n) RETURN elementId(n), labels(n), properties(n)").records
    links = driver.execute_query(
        "MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r), elementId(r)"
    ).records
    place = {row[0]: i for i, row in enumerate(nodes)}
    dumped = {
        "nodes": [[labels, of(properties)] for _, labels, properties in nodes],
        "links": [[place[a], kind, place[b], of(properties)] for a, kind, b, properties, _ in links],
    }
    noted = {digest for _, _, own in nodes if "lfmCopied" in own for digest in _note(own)["links"]}
    dumped["copied"] = [
        [_identity(link, other, content), i, place[other], content]
        for i, (a, kind, b, properties, link) in enumerate(links)
        for other in {a, b}
        if _identity(link, other, content := _digest((kind, sorted(properties.items())))) in noted
    ]
    assert len(dumped["copied"]) == len(noted)
    return dumped


def restore(driver, dumped):
    """As the database was, but for its element ids. A lease has run out, whatever today's date."""

    def typed(value):
        return next(_TIMES[kind].from_iso_format(text) for kind, text in value.items())

    def of(properties):
        return {name: typed(value) if type(value) is dict else value for name, value in properties.items()}

    nodes, links = driver.execute_query(
        """UNWIND $nodes AS node CREATE (n:$(node[0])) SET n = node[1] WITH collect(n) AS nodes
        CALL (nodes) {
          UNWIND $links AS link WITH nodes[link[0]] AS a, nodes[link[2]] AS b, link
          CREATE (a)-[r:$(link[1])]->(b) SET r = link[3] RETURN collect(elementId(r)) AS links
        }
        RETURN [n IN nodes | elementId(n)], links""",
        nodes=[[labels, of(properties)] for labels, properties in dumped["nodes"]],
        links=[[*link[:3], of(link[3])] for link in dumped["links"]],
    ).records[0]
    driver.execute_query("MATCH (l:LFMLease) SET l.expiresAt = datetime() - duration('PT1S')")
    driver.execute_query(
        """MATCH (c:LFMCommunity) WHERE c.lfmCopied IS NOT NULL
        SET c.lfmCopied = reduce(note = c.lfmCopied, pair IN $pairs | replace(note, pair[0], pair[1]))""",
        pairs=[[old, _identity(links[i], nodes[j], content)] for old, i, j, content in dumped["copied"]],
    )
    return nodes


# A twin notes each relationship that was copied to it by a digest of element ids, and a restored database has
# other ids. So the digests are taken again, as the releases took them.


def _note(properties):
    return json.loads(properties["lfmCopied"])


def _identity(link, other, content):
    return _digest((link, other, content))


def _digest(value):
    return hashlib.blake2b(repr(value).encode(), digest_size=8).hexdigest()
