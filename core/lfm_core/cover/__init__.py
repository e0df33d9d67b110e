"""The paper's method at one resolution: growth, the cover, refining, seeds and fitness functions."""
