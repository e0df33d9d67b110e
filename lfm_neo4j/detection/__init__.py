"""The second step of a run: from the graph to tables of communities. It calls the core, and no driver."""

from lfm_neo4j.detection.executor import Compute, executor_for, load_core
from lfm_neo4j.detection.fitness import choose_fitness
from lfm_neo4j.detection.search import detect

__all__ = ["Compute", "choose_fitness", "detect", "executor_for", "load_core"]
