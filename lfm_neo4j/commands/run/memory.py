"""How much memory a run will need, from the counts alone, and how much there is."""

from dataclasses import dataclass

import psutil

from lfm_core.parallel.quota import memory_quota
from lfm_neo4j.errors import LFMError
from lfm_neo4j.settings import TREE, Settings

# Bytes. benchmarks/end_to_end.py prints the estimate beside the measured peak.
_PROGRAM = 270e6
_NODE = 330
_NODE_AND_LEVEL = 230
_RELATIONSHIP = 70
_WEIGHT = 40
_SWEEP_NODE = 500
_SWEEP_RELATIONSHIP = 60


@dataclass(frozen=True)
class MemoryEstimate:
    nodes: int  # this and the next are upper bounds
    relationships: int
    needed_bytes: int
    available_bytes: int

    def __str__(self) -> str:
        return (
            f"about {_size(self.needed_bytes)} for up to {self.nodes:,} nodes and {self.relationships:,} "
            f"relationships, and {_size(self.available_bytes)} is available"
        )

    def check(self) -> None:
        if self.needed_bytes > self.available_bytes:
            raise LFMError(
                f"The graph does not fit in this machine's memory: the run needs {self}. Nothing was "
                "written. Select less with --label and --type, use a larger machine, or try with --force."
            )


def estimate_memory(nodes: int, relationships: int, settings: Settings) -> MemoryEstimate:
    selection = settings.selection
    per_node = _NODE + _NODE_AND_LEVEL * (len(settings.alphas) or min(settings.max_levels, 6))
    per_relationship = _RELATIONSHIP
    weighs = selection.weight or selection.factors or selection.aggregate in ("count", "sum")
    if weighs or selection.timed or selection.query or selection.directed:
        per_relationship += _WEIGHT
    if not settings.alphas or settings.hierarchy == TREE:
        per_node += _SWEEP_NODE
        per_relationship += _SWEEP_RELATIONSHIP
    needed = _PROGRAM + nodes * per_node + relationships * per_relationship
    return MemoryEstimate(nodes, relationships, int(needed), available_memory())


def available_memory() -> int:
    """What this process may grow to: the free memory and its own, within any limit that is set on it."""
    process = psutil.Process()
    limits = [psutil.virtual_memory().available + process.memory_info().rss, memory_quota()]
    if hasattr(psutil, "RLIMIT_AS"):
        limits.append(process.rlimit(psutil.RLIMIT_AS)[0])
    return int(min(limit for limit in limits if limit > 0))


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"
