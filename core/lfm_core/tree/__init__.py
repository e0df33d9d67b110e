"""The tree of communities: one optimiser for any `model` of the links. docs/tree.md has the method.

Start at `finding`. `levels` searches afresh and `revising` goes on from an earlier tree, both with the moves
of `moving` and the covers of `growing`. `covers` adds the guests of `overlap`, the cores and the verdicts.
"""

from .finding import find_tree
from .memo import TreeStart
from .sketches import link_change, link_sketches

__all__ = ["TreeStart", "find_tree", "link_change", "link_sketches"]
