"""A two-sided graph, prepared once."""

import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .. import checks
from ..errors import InputError
from ..graph.groups import offsets_of
from ..graph.keys import sort_keys
from ..tree.compiled import Rows
from ..tree.graph import scrambled
from ..tree.moving import as_rows
from ..tree.sketches import sketches_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_LINKS = 2**31 - 1


@dataclass(frozen=True, eq=False, repr=False)
class TwoSided:
    """Members, via nodes, the links between the two sides, and any direct links between members.

    Make one with `from_arrays`. Parallel links add up. Self-loops and links of weight zero are left out. A
    via node with a single member ties nobody, and is set aside. Inside, both sides are numbered by their
    keys, so nothing depends on the order of the input. Results are always given in the caller's indices.
    """

    links: "csr_array"  # a row for each member and a column for each shared via node; the heaviest is 1
    degrees: np.ndarray  # the links of each row, with those to the via nodes that are set aside
    members: np.ndarray  # the caller's index of each row
    vias: np.ndarray  # the caller's index of each column
    words: np.ndarray  # a hash of the key of each row, ascending
    keys: Any  # of the members, as the caller gave them
    via_count: int
    link_count: int  # distinct pairs of both kinds, with those of the via nodes that are set aside
    weighted: bool  # False where all links weigh the same
    member_sketches: np.ndarray | None = None  # of all links of each of the caller's members
    direct: "csr_array | None" = None  # between the rows, both ways, if there are any; the heaviest is 1
    direct_unit: float = 1.0  # what that heaviest one weighs beside the heaviest link to a via node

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
        direct_sources: Any = (),
        direct_targets: Any = (),
        direct_weights: Any = None,
    ) -> Self:
        """Prepare the graph whose i-th link joins the member members[i] and the via node vias[i].

        Each side is numbered from 0. `keys` and `via_keys` hold one unique integer or text for each node of
        their side; by default its index.

        The i-th direct link joins the members direct_sources[i] and direct_targets[i], and has no direction.
        `weights` and `direct_weights` are in one unit, and a link without one weighs 1.
        """
        from scipy.sparse import csr_array, hstack

        member_count = checks.whole_number("member_count", member_count, 0)
        via_count = checks.whole_number("via_count", via_count, 0)
        by_key, key_words = sort_keys(keys, member_count)
        words = scrambled(key_words)
        by_word = np.argsort(words, kind="stable")
        member_order, words = by_key[by_word], words[by_word]
        via_order, via_words = sort_keys(via_keys, via_count)
        row_of = np.argsort(member_order)
        rows = row_of[checks.node_indices("members", members, member_count)]
        columns = np.argsort(via_order)[checks.node_indices("vias", vias, via_count)]
        if len(rows) != len(columns):
            raise InputError(
                f"there are {len(rows)} members but {len(columns)} vias: give both for each link"
            )
        direct, direct_unit = _direct_links(row_of, direct_sources, direct_targets, direct_weights)
        if (count := len(rows) + direct.nnz) > MOST_LINKS:
            raise InputError(f"{count:,} links are more than the {MOST_LINKS:,} that a TwoSided can hold")
        pairs, summed, unit = _distinct_pairs(rows << 32 | columns, weights)
        rows, columns = pairs >> 32, pairs.astype(np.int32)
        degrees, sketches = np.bincount(rows, minlength=member_count), np.empty(member_count, np.int64)
        with np.errstate(over="ignore"):
            all_links = Rows(offsets_of(degrees).astype(np.uint32), columns.view(np.uint32), summed * unit)
            if direct.nnz:
                to_vias = csr_array(
                    (all_links.weights, columns, offsets_of(degrees)), (member_count, via_count)
                )
                all_links = as_rows(hstack([to_vias, direct * direct_unit], format="csr"))
        targets = np.append(via_words, words)
        sketches[member_order] = sketches_of(all_links, targets, np.zeros(member_count, np.uint64))

        shared = np.bincount(columns, minlength=via_count) > 1
        kept = shared[columns]
        arrays = (
            summed[kept],
            (np.cumsum(shared, dtype=np.int32) - 1)[columns[kept]],
            offsets_of(np.bincount(rows[kept], minlength=member_count)).astype(np.int32),
        )
        links = csr_array(arrays, shape=(member_count, int(shared.sum())))
        sides = member_order.astype(np.int64), via_order[shared].astype(np.int64)
        graph = cls(
            links, degrees, *sides, words, keys, via_count, len(pairs), bool((summed < 1).any()), sketches
        )
        if not direct.nnz:
            return graph
        direct_unit = min(max(direct_unit / unit, 1e-100), 1e100) if len(pairs) else 1.0
        return replace(
            graph,
            link_count=len(pairs) + direct.nnz // 2,
            weighted=graph.weighted or direct_unit != 1 or bool((direct.data < 1).any()),
            direct=direct,
            direct_unit=direct_unit,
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


def _direct_links(row_of: np.ndarray, sources: Any, targets: Any, weights: Any) -> tuple["csr_array", float]:
    """Between the rows and both ways, as shares of the heaviest; and the caller's weight of that one."""
    from scipy.sparse import csr_array

    count = len(row_of)
    sources = row_of[checks.node_indices("direct_sources", sources, count)]
    targets = row_of[checks.node_indices("direct_targets", targets, count)]
    if len(sources) != len(targets):
        raise InputError(f"there are {len(sources)} direct_sources but {len(targets)} direct_targets")
    real = sources != targets
    try:
        weights = None if weights is None else checks.link_weights(weights, len(real))[real]
    except InputError as error:
        raise InputError(f"direct_{error}") from None
    pairs = np.minimum(sources, targets) << 32 | np.maximum(sources, targets)
    pairs, summed, unit = _distinct_pairs(pairs[real], weights)
    upper = csr_array((summed, ((pairs >> 32).astype(np.int32), pairs.astype(np.int32))), (count, count))
    return (upper + upper.T).tocsr(), min(unit, sys.float_info.max)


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
