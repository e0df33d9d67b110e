"""A two-sided graph from a frame, a NetworkX graph or a SciPy matrix."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..graph import inputs
from ..graph.names import Names
from .graph import TwoSided


def as_two_sided(graph: Any, weights: Any = None) -> tuple[TwoSided, Names | None, tuple[str, ...]]:
    """Also the names of the via nodes, and notes on what was assumed.

    The members are a frame's `source`, a matrix's rows, or the NetworkX nodes whose `bipartite` is 0.
    """
    if isinstance(graph, TwoSided):
        if weights is not None:
            raise InputError("a TwoSided already has its weights: pass them to TwoSided.from_arrays instead")
        return graph, None, ()
    match inputs.library_of(graph):
        case "scipy":
            entries = inputs.matrix_entries(graph, weights)
            member_count, via_count = entries.shape
            return (
                TwoSided.from_arrays(member_count, via_count, entries.row, entries.col, entries.data),
                None,
                (),
            )
        case "pandas":
            sides = [inputs.frame_ends(graph, column) for column in ("source", "target")]
            return _named(sides, *inputs.frame_weights(graph, weights))
        case "networkx":
            links = inputs.networkx_links(graph, weights)
            return _of_networkx(graph, links)
    raise inputs.refusal(graph, "a TwoSided, a frame of links, a bipartite NetworkX graph or a sparse matrix")


def _named(
    sides: list[tuple[np.ndarray, list[Any]]], weights: np.ndarray | None, notes: tuple[str, ...]
) -> tuple[TwoSided, Names, tuple[str, ...]]:
    """Each side has, for each link, a place in its list of names."""
    (names, members), (via_names, vias) = (Names.in_order(values) for _, values in sides)
    ends = members[sides[0][0]], vias[sides[1][0]]
    return (
        TwoSided.from_arrays(len(names), len(via_names), *ends, weights, names, via_names),
        via_names,
        notes,
    )


def _of_networkx(graph: Any, links: inputs.LinkList) -> tuple[TwoSided, Names, tuple[str, ...]]:
    """A link between two members is a direct one."""
    assert links.names is not None
    names = links.names.values
    marks = [graph.nodes[name].get("bipartite") for name in names]
    if unmarked := [name for name, mark in zip(names, marks, strict=True) if mark not in (0, 1)]:
        raise InputError(
            f"the node {unmarked[0]!r} is on neither side: give each node the attribute bipartite, "
            "0 for a member and 1 for a via node"
        )
    is_via = np.array(marks, bool)
    from_via, to_via = is_via[links.sources], is_via[links.targets]
    if len(within := np.flatnonzero(from_via & to_via)):
        ends = names[links.sources[within[0]]], names[links.targets[within[0]]]
        raise InputError(
            f"{ends[0]!r} and {ends[1]!r} are linked, but both are via nodes: leave such links out"
        )
    places = np.empty(len(names), np.int64)
    member_names, places[~is_via] = Names.in_order(names[~is_via].tolist())
    via_names, places[is_via] = Names.in_order(names[is_via].tolist())
    members = places[np.where(from_via, links.targets, links.sources)]
    others = places[np.where(from_via, links.sources, links.targets)]

    def of_kind(kind: np.ndarray) -> tuple[Any, Any, Any]:
        return members[kind], others[kind], None if links.weights is None else links.weights[kind]

    shared, direct = of_kind(from_via | to_via), of_kind(~from_via & ~to_via)
    sides = TwoSided.from_arrays(len(member_names), len(via_names), *shared, member_names, via_names, *direct)
    return sides, via_names, links.notes
