"""Communities of one side of a two-sided graph, whose members are tied by the via nodes that they share."""

from .find import find_two_sided
from .graph import TwoSided
from .typical import TypicalVias, typical_vias

__all__ = ["TwoSided", "TypicalVias", "find_two_sided", "typical_vias"]
