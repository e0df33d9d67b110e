"""The last step of a run: from the plan to the database, whole or not at all."""

from lfm_neo4j.publishing.cleanup import clear_up
from lfm_neo4j.publishing.growth import Growth, growth_of
from lfm_neo4j.publishing.publisher import COUNTED, Published, publish
from lfm_neo4j.publishing.removal import remove_analysis

__all__ = ["COUNTED", "Growth", "Published", "clear_up", "growth_of", "publish", "remove_analysis"]
