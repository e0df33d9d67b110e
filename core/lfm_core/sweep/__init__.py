"""The search over α behind `find_hierarchy`: many covers, their stability, and which of them are levels."""
