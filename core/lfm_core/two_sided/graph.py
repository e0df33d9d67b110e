"""A two-sided graph, prepared once."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .. import checks
from ..errors import InputError
from ..graph.groups import offsets_of
from ..graph.keys import sort_keys
from ..tree.compiled import Rows
from ..tree.graph import scrambled
from ..tree.sketches import sketches_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_LINKS = 2**31 - 1


@dataclass(frozen=True, eq=False, repr=False)
class TwoSided:
    """Members, via nodes, and the links between the two sides. Make one with `from_arrays`.

    Parallel links add up, and links of weight zero are left out. A via node with a single member ties nobody,
    and is set aside. Inside, both sides are numbered by their keys, so nothing depends on the order of the
    input. Results are always given in the caller's indices.
    """

    links: "csr_array"  # a row for each member and a column for each shared via node; the heaviest is 1
    degrees: np.ndarray  # the links of each row, with those to the via nodes that are set aside
    members: np.ndarray  # the caller's index of each row
    vias: np.ndarray  # the caller's index of each column
    words: np.ndarray  # a hash of the key of each row, ascending
    keys: Any  # of the members, as the caller gave them
    via_count: int
    link_count: int  # distinct pairs, with those of the via nodes that are set aside
    weighted: bool  # False where all links weigh the same
    member_sketches: np.ndarray | None = None  # of all links of each of the caller's members

    @classmethod
    def from_arrays(
        cls,
        member_count: int,
        via_count: int,
        members: Any,
        vias: Any,
        weights: Any = None,
        keys: Any = None,
        via_keys: Any = None,
    ) -> Self:
        """Prepare the graph whose i-th link joins the member members[i] and the via node vias[i].

        Each side is numbered from 0. `keys` and `via_keys` hold one unique integer or text for each node of
        their side; by default its index.
        """
        from scipy.sparse import csr_array

        member_count = checks.whole_number("member_count", member_count, 0)
        via_count = checks.whole_number("via_count", via_count, 0)
        by_key, key_words = sort_keys(keys, member_count)
        words = scrambled(key_words)
        by_word = np.argsort(words, kind="stable")
        member_order, words = by_key[by_word], words[by_word]
        via_order, via_words = sort_keys(via_keys, via_count)
        rows = np.argsort(member_order)[checks.node_indices("members", members, member_count)]
        columns = np.argsort(via_order)[checks.node_indices("vias", vias, via_count)]
        if len(rows) != len(columns):
            raise InputError(
                f"there are {len(rows)} members but {len(columns)} vias: give both for each link"
            )
        if len(rows) > MOST_LINKS:
            raise InputError(f"{len(rows):,} links are more than the {MOST_LINKS:,} that a TwoSided can hold")
        pairs, summed, unit = _distinct_pairs(rows << 32 | columns, weights)
        rows, columns = pairs >> 32, pairs.astype(np.int32)
        degrees, sketches = np.bincount(rows, minlength=member_count), np.empty(member_count, np.int64)
        with np.errstate(over="ignore"):
            all_links = Rows(offsets_of(degrees).astype(np.uint32), columns.view(np.uint32), summed * unit)
        sketches[member_order] = sketches_of(all_links, via_words, np.zeros(member_count, np.uint64))

        shared = np.bincount(columns, minlength=via_count) > 1
        kept = shared[columns]
        arrays = (
            summed[kept],
            (np.cumsum(shared, dtype=np.int32) - 1)[columns[kept]],
            offsets_of(np.bincount(rows[kept], minlength=member_count)).astype(np.int32),
        )
        links = csr_array(arrays, shape=(member_count, int(shared.sum())))
        sides = member_order.astype(np.int64), via_order[shared].astype(np.int64)
        return cls(
            links, degrees, *sides, words, keys, via_count, len(pairs), bool((summed < 1).any()), sketches
        )

    @cached_property
    def rows(self) -> np.ndarray:
        """The row of each of the caller's members."""
        return np.argsort(self.members)

    @property
    def member_count(self) -> int:
        return len(self.members)

    def __repr__(self) -> str:
        counts = f"{self.member_count} members, {self.via_count} via nodes and {self.link_count} links"
        return f"<TwoSided of {counts}{', weighted' * self.weighted}>"


def _distinct_pairs(pairs: np.ndarray, weights: Any) -> tuple[np.ndarray, np.ndarray, float]:
    """The pairs that have any weight, sorted; their sums as shares of the heaviest; and that sum."""
    unit = 1.0
    if weights is None:
        pairs, summed = np.unique_counts(pairs)
        order = np.argsort(pairs, kind="stable")
        pairs, summed = pairs[order], summed[order]
    else:
        weights = checks.link_weights(weights, len(pairs))
        order = np.lexsort((weights, pairs))  # a sum of floats depends on their order
        order = order[weights[order] > 0]
        unit = float(weights.max(initial=0)) or 1.0
        pairs, weights = pairs[order], weights[order] / unit
        firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
        pairs, summed = pairs[firsts], np.add.reduceat(weights, firsts)
    heaviest = float(summed.max(initial=0)) or 1.0
    return pairs, np.maximum(summed / heaviest, 1e-100), unit * heaviest
