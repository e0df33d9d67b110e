"""The compiled part: small Numba functions over arrays that their callers own.

Start at `growth`, the paper's loop. Nodes here are a `Network`'s inner numbers, never the caller's.
"""
