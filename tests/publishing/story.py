"""One re-analysis with everything in it: communities that are born, end, retire, change and get twins."""

from dataclasses import dataclass

from tests import stores
from tests.stores import ask, assert_tidy, blocks, cliques, id_of, put, relink, result, users_data

A, B, C, D, E, F, G = blocks(7, 5)
OLD = cliques(A, B, C, D, E, F)
NEW = cliques([*A, 50, 51, 52], [*B, 150, 151], C[:4], [*D, 350, 351], G)
ROOM = 30  # for the edits of some of them, so that others get twins, with additions and without


def run(driver, **options):
    return stores.run(driver, alpha=[1.3, 1.0], **options)


def additions(driver):
    """What users have put on the communities that they can see."""
    return ask(
        driver,
        """MATCH (c:LFMCommunity|LFMRetired) WHERE c.summary IS NOT NULL
        RETURN c.id, c.summary, c.embedding, c:Reviewed,
          COLLECT { MATCH (c)-[r:ABOUT|NEAR]-(other:Doc|LFMCommunity|LFMRetired)
                    RETURN [type(r), startNode(r) = c, r.score, other.id] ORDER BY type(r), other.id }
        ORDER BY c.id""",
    )


def holders(driver):
    return dict(
        ask(driver, "MATCH (c:LFMCommunity|LFMRetired) WHERE c.summary IS NOT NULL RETURN c.id, elementId(c)")
    )


@dataclass
class Story:
    driver: object
    old: dict
    additions: list
    holders: dict
    users_data: dict

    def assert_ended(self, new):
        assert result(self.driver) == new
        assert additions(self.driver) == self.additions
        assert holders(self.driver) == self.holders
        assert users_data(self.driver) == self.users_data
        assert_tidy(self.driver)


def begin(driver):
    """Store the old result with additions, and change the graph."""
    ask(driver, "MATCH (n) DETACH DELETE n")
    put(driver, OLD)
    run(driver)
    ids = [id_of(driver, block[2]) for block in (A, B, C, E)]
    ask(
        driver,
        """UNWIND $ids AS id MATCH (c:LFMCommunity {id: id})
        SET c.summary = 'about ' + id, c.embedding = [0.5, id], c:Reviewed
        CREATE (:Doc {id: 1000 + id})-[:ABOUT {score: id}]->(c)
        WITH collect(c) AS held WITH held[0] AS a, held[1] AS b, held[2] AS c
        CREATE (a)-[:NEAR {score: 1}]->(b), (c)-[:NEAR]->(a), (b)-[:NEAR]->(b)""",
        ids=ids,
    )
    relink(driver, NEW)
    return Story(driver, result(driver), additions(driver), holders(driver), users_data(driver))
