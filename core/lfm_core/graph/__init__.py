"""The graph as every method takes it: its links, its keys, and groups of its nodes."""
