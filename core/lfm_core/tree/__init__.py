"""The tree of communities. Start at `finding`; docs/tree.md states the rules."""

from .finding import find_tree
from .memo import TreeStart

__all__ = ["TreeStart", "find_tree"]
