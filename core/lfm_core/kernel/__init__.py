"""The compiled part: small Numba functions over arrays that their callers own.

Start at `growth`, the paper's loop, and `covering`, which repeats it. Nodes here are a `Network`'s inner
numbers, never the caller's.
"""
