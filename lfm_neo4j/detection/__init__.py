"""The second step of a run: from the graph to tables of communities. It calls the core, and no driver."""

from lfm_neo4j.detection.executor import executor_for, load_core
from lfm_neo4j.detection.levels import detect

__all__ = ["detect", "executor_for", "load_core"]
