"""The tree's compiled loops. They allocate nothing, which keeps compiling short: callers own the arrays."""
