"""Summing up each node's links in 64 bits. `sketches` has the layout."""

import math

import numpy as np

from ...kernel.jit import entry
from ...kernel.simd import as_word
from . import Rows

SAMPLES, STRENGTH_BITS, CHECK_BITS, STEPS_AN_OCTAVE = 15, 14, 20, 256
NO_LINKS = 1
_ODD = np.array([pow(0x9E3779B9, turn + 1, 2**32) for turn in range(SAMPLES + 1)], np.uint32)
_FACTOR = np.uint64(0xBF58476D1CE4E5B9)


@entry
def sketch_rows(
    rows: Rows, words: np.ndarray, extras: np.ndarray, least: np.ndarray, out: np.ndarray
) -> None:
    """`words` stand for the neighbours' keys, and `extras` go into each node's hash. `least` is scratch."""
    for node in range(len(out)):
        first, last, heaviest = rows.offsets[node], rows.offsets[node + 1], 0.0
        for at in range(first, last):
            heaviest = max(heaviest, rows.weights[at])
        if heaviest == 0.0:
            out[node] = NO_LINKS
            continue
        check, strength = extras[node], 0.0
        for sample in range(len(_ODD)):
            least[sample] = 2**62
        for at in range(first, last):
            word, weight = words[rows.neighbours[at]], rows.weights[at]
            mixed = np.uint64((word ^ (as_word(weight) + np.uint64(1 << 19)) >> np.uint64(20)) * _FACTOR)
            check = np.uint64(check + (mixed ^ mixed >> np.uint64(29)) * _FACTOR)
            strength += weight / heaviest
            slowness, low, high = (
                min(heaviest / weight, 2.0**27),
                np.uint32(word),
                np.uint32(word >> np.uint64(32)),
            )
            for sample in range(len(_ODD)):  # a race, which each link wins by its share of the weight
                time = np.uint32(np.uint32(low * _ODD[sample]) ^ high) * np.uint32(0x2C1B3C6D) & np.uint32(
                    2**32 - 1
                )
                least[sample] = min(
                    least[sample], np.int64(np.int64(time) * slowness) << 2 | np.int64(time >> 7 & 3)
                )
        sketch = round((math.log2(strength) + math.log2(heaviest)) * STEPS_AN_OCTAVE) & 2**STRENGTH_BITS - 1
        for sample in range(SAMPLES):
            sketch = sketch << 2 | least[sample] & 3
        ending = max(np.int64(check >> np.uint64(64 - CHECK_BITS)), NO_LINKS + 1)
        out[node] = np.int64(sketch << CHECK_BITS | ending)
