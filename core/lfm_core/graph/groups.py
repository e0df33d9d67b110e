"""Groups of nodes in flat arrays, and what two families of groups share."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import checks
from ..errors import InputError
from .names import Names

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Groups(NamedTuple):
    """Group i holds members[offsets[i]:offsets[i + 1]]."""

    offsets: np.ndarray
    members: np.ndarray


def offsets_of(sizes: Any) -> np.ndarray:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def owners(offsets: np.ndarray) -> np.ndarray:
    """The group of each membership."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def as_groups(groups: Any, node_count: int) -> Groups:
    """From a cover, Groups, or any iterable of communities or of iterables of nodes."""
    if hasattr(groups, "offsets"):
        offsets, members = np.asarray(groups.offsets), groups.members
    else:
        try:
            lists = [list(getattr(group, "members", group)) for group in groups]
        except TypeError as error:
            cure = "give the vertex indices of each group, as in [[0, 1], [1, 2]]"
            raise InputError(f"this is no cover ({error}): {cure}") from error
        offsets, members = offsets_of([len(group) for group in lists]), [v for group in lists for v in group]
    return Groups(offsets, checks.node_indices("a group", members, node_count))


def binding_names(groups: Any) -> Names | None:
    """Those of a cover whose nodes go by their names."""
    names = getattr(getattr(groups, "network", None), "names", None)
    return names if names is not None and names.binding else None


def by_index(names: Names | None, groups: Any, argument: str) -> Any:
    """Starting sets in the vertex indices of a graph that may go by `names`. A word stays as it is.

    Of a cover come the cores, less the nodes that the graph no longer has.
    """
    if names is None or isinstance(groups, str | Groups) or not hasattr(groups, "__iter__"):
        return groups
    if hasattr(groups, "network") and (names.binding or binding_names(groups)):
        members = names.find(groups.names)[groups.members]
        kept = groups.core & (members >= 0)
        return Groups(
            offsets_of(np.bincount(owners(groups.offsets)[kept], minlength=len(groups))), members[kept]
        )
    return [names.indices(argument, group) for group in _listed(groups)] if names.binding else groups


def on_common_indices(a: Any, b: Any, n: int) -> tuple[Any, Any]:
    """Two covers of `n` nodes. If one goes by names, so does the other, and both are numbered anew."""
    if binding_names(a) is binding_names(b):
        return a, b
    index: dict[Any, int] = {}
    a, b = (
        [[index.setdefault(name, len(index)) for name in each] for each in _listed(side)] for side in (a, b)
    )
    if len(index) > n:
        raise InputError(
            f"the two covers name {len(index)} different nodes, but n is {n}: give both the same kind of "
            "names, and the number of all nodes as n"
        )
    return a, b


def _listed(groups: Any) -> list[Any]:
    """The names in each group."""
    if isinstance(groups, Groups):
        raise InputError("Groups holds vertex indices, and these nodes go by names: give lists of names")
    lists = [group.names if hasattr(group, "graph_names") else group for group in groups]
    if any(isinstance(group, str) or not hasattr(group, "__iter__") for group in lists):
        raise InputError("this is no cover: give the names of each group, as in [['a', 'b'], ['b', 'c']]")
    return lists


def incidence(groups: Any, node_count: int) -> "csr_array":
    """A matrix of ones, a row for each group and a column for each node. A repeated member counts once."""
    from scipy.sparse import csr_array  # a tenth of a second that most runs need not pay

    offsets, members = as_groups(groups, node_count)
    index = np.int32 if max(len(members), node_count) < 2**31 else np.int64
    arrays = np.ones(len(members), np.int32), members.astype(index), offsets.astype(index)
    matrix = csr_array(arrays, shape=(len(offsets) - 1, node_count))
    matrix.sum_duplicates()
    matrix.data[:] = 1
    return matrix


def overlaps(a: Any, b: Any, n: int) -> "csr_array":
    """How many of the `n` nodes each group of `a` (a row) shares with each group of `b` (a column)."""
    a, b = on_common_indices(a, b, n)
    return incidence(a, n) @ incidence(b, n).T


def parent_links(fine: Any, coarse: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Child, parent and containment (the share of the child's members that the parent holds), by child.

    A community of the cover `fine` has as parents the community of `coarse` that holds most of it (of equals
    the smallest), and any other that holds at least half. The main parent comes first.
    """
    shared = overlaps(fine, coarse, fine.node_count).tocoo()
    order = np.lexsort((shared.col, coarse.sizes[shared.col], -shared.data, shared.row))
    child, parent = shared.row[order].astype(np.int64), shared.col[order].astype(np.int64)
    containment = shared.data[order] / fine.sizes[child]
    keep = (np.diff(child, prepend=-1) != 0) | (containment >= 0.5)
    return child[keep], parent[keep], containment[keep]
