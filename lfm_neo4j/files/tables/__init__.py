"""Text files and sheets whose rows are links, nodes or the rows of a matrix."""
