"""The third step of a run: from the detected result and the stored one to ids and a plan. It is pure."""

from lfm_neo4j.matching.events import events_of
from lfm_neo4j.matching.plan import match

__all__ = ["events_of", "match"]
