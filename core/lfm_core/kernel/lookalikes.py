"""Start nodes with the same links: the leaves of a hub, or the nodes between the same two hubs.

Their growths differ in nothing but the start node, for as long as no other node of that volume moves: only
then could a key decide otherwise. So if the start node leaves before that, all their growths meet in one set.
The table of met sets remembers this under a hash of the links, and spares the others from walking the hub.
"""

import numpy as np

from .arithmetic import mix
from .jit import inlined
from .simd import as_word
from .state import Links, link_weight


@inlined
def likeness(links: Links, node: int) -> tuple[np.uint64, np.uint64]:
    """Two hashes of all that the kernel knows of a node, but for its key."""
    word = as_word(links.volumes[node])
    first, second = mix(word), mix(~word)
    for at in range(links.offsets[node], links.offsets[node + 1]):
        other, word = np.uint64(links.neighbours[at]), as_word(link_weight(links, at))
        first, second = mix(mix(first ^ other) ^ word), mix(mix(second + word) + other)
    return first, second
