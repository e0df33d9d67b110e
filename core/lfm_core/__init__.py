"""Overlapping, hierarchical communities by the LFM method: igraph and NumPy in, covers out.

Lancichinetti, Fortunato and Kertész, "Detecting the overlapping and hierarchical community structure in
complex networks", New J. Phys. 11, 033015 (2009).
"""

from .cover.detect import find_cover, natural_community
from .cover.fitness import fitness_digest
from .errors import ClusterError, InputError, TooLarge
from .graph.groups import Groups, overlaps, parent_links
from .graph.network import Network
from .local import local_community
from .results import Community, Cover, Hierarchy, shares
from .scores.nmi import overlapping_nmi
from .sweep.charts import Peak, SweepPoint
from .sweep.hierarchy import find_hierarchy, find_levels
from .tree import TreeStart, find_tree, link_change, link_sketches
from .two_sided import TwoSided, TypicalVias, find_two_sided, typical_vias
from .warming import compile_kernel

__all__ = [
    "ClusterError",
    "Community",
    "Cover",
    "Groups",
    "Hierarchy",
    "InputError",
    "Network",
    "Peak",
    "SweepPoint",
    "TooLarge",
    "TreeStart",
    "TwoSided",
    "TypicalVias",
    "compile_kernel",
    "find_cover",
    "find_hierarchy",
    "find_levels",
    "find_tree",
    "find_two_sided",
    "fitness_digest",
    "link_change",
    "link_sketches",
    "local_community",
    "natural_community",
    "overlapping_nmi",
    "overlaps",
    "parent_links",
    "shares",
    "typical_vias",
]
