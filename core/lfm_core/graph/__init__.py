"""The graph as every method takes it: its links, its names and keys, and groups of its nodes."""
