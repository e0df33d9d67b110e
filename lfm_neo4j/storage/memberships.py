"""The stored memberships of a few nodes."""

from datetime import datetime
from typing import NamedTuple

from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import Database
from lfm_neo4j.model.tables import as_time
from lfm_neo4j.storage.names import milliseconds, our_membership

_EACH = f"""
UNWIND $rows.ids AS id
MATCH (n) WHERE elementId(n) = id
MATCH (n)-[m:IN_COMMUNITY]->(c)
WHERE CASE WHEN c:LFMCommunity AND c.analysis = $analysis THEN {our_membership("m")} END
"""
_COMMUNITY = "c.id, c.level, c.primary, toStringOrNull(c.lfmCaption), c.size, c.lfmSignificant"
_OWN = f"""{_EACH}
RETURN {_COMMUNITY}, m.share, m.fitness, m.core, {milliseconds("m.lfmSince")}
ORDER BY c.level, m.lfmHome DESC, m.share DESC, m.fitness DESC, c.id
"""
_OF_SEVERAL = f"{_EACH} WITH c, collect(id) AS members RETURN members, {_COMMUNITY}"


class Membership(NamedTuple):
    community: int
    level: int
    primary: bool
    caption: str | None
    size: int
    significant: bool | None
    share: float | None = None  # this and the rest are None where only the community is meant
    fitness: float | None = None
    core: bool | None = None
    since: datetime | None = None


def read_own_memberships(db: Database, analysis: str, node: str) -> list[Membership]:
    """Finest first, and at each level the home first."""
    rows = db.read(_OWN, analysis=analysis, rows=Columns(ids=[node]))
    return [Membership(*own)._replace(since=as_time(since)) for *own, since in rows]


def read_communities_of(
    db: Database, analysis: str, nodes: list[str]
) -> tuple[dict[str, list[int]], dict[int, Membership]]:
    """The ids of each node's communities, and those communities."""
    held: dict[str, list[int]] = {}
    communities = {}
    for members, *own in db.read(_OF_SEVERAL, analysis=analysis, rows=Columns(ids=nodes)):
        communities[own[0]] = Membership(*own)
        for member in members:
            held.setdefault(member, []).append(own[0])
    return held, communities
