"""The links of a NetworkX graph, a SciPy matrix or a pandas frame. None of those libraries is imported."""

import math
import numbers
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .names import Names

WEIGHT = "weight"
UNUSED_WEIGHTS = 'The links have an attribute "weight", which was not used. To use it, give weights="weight".'
_KINDS = {"networkx.Graph": "networkx", "pandas.DataFrame": "pandas", "scipy._spbase": "scipy"}


class LinkList(NamedTuple):
    """Link i runs from the vertex sources[i] to the vertex targets[i]."""

    node_count: int
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None
    directed: bool
    names: Names | None = None
    notes: tuple[str, ...] = ()  # what was assumed


def library_of(graph: Any) -> str | None:
    """One of "networkx", "pandas" and "scipy", or None for any other object."""
    bases = (f"{base.__module__.partition('.')[0]}.{base.__name__}" for base in type(graph).__mro__)
    return next((_KINDS[base] for base in bases if base in _KINDS), None)


def refusal(graph: Any, wanted: str) -> InputError:
    """For an object that is no graph, with the way to make it one where that is plain."""
    cure = ""
    if isinstance(graph, np.ndarray):
        cure = ": give a matrix as scipy.sparse.csr_array(graph), or rows of links as a frame"
    elif isinstance(graph, list | tuple | set):
        cure = ': give pairs as pandas.DataFrame(graph, columns=["source", "target"])'
    elif hasattr(graph, "columns") and hasattr(graph, "to_pandas"):
        cure = ": give graph.to_pandas()"
    return InputError(f"graph must be {wanted}, not {type(graph).__name__}{cure}")


def networkx_links(graph: Any, weights: Any) -> LinkList:
    if library_of(graph) != "networkx":
        raise refusal(graph, "a NetworkX graph")
    names, edges = Names.in_order(list(graph))[0], list(graph.edges(data=True))
    sources, targets = (names.find(edge[end] for edge in edges) for end in (0, 1))
    notes = []
    if weights is None and any(WEIGHT in data for *_, data in edges):
        notes.append(UNUSED_WEIGHTS)
    if isinstance(weights, str):
        lacking = sum(weights not in data for *_, data in edges)
        if edges and lacking == len(edges):
            known = sorted({str(name) for *_, data in edges for name in data})
            raise InputError(
                f"weights: the links have no attribute {weights!r}; they have {known}. "
                "Name one of those, or leave weights out"
            )
        if lacking:
            notes.append(f"{lacking:,} of the {len(edges):,} links have no {weights!r}, and weigh 1.")
        weights = [data.get(weights, 1) for *_, data in edges]
    weights = _checked(weights, len(edges), lambda at: f"the link from {edges[at][0]!r} to {edges[at][1]!r}")
    return LinkList(len(names), sources, targets, weights, graph.is_directed(), names, tuple(notes))


def frame_links(
    frame: Any, weights: Any, source: Hashable, target: Hashable, directed: bool, nodes: Iterable[Hashable]
) -> LinkList:
    (sources, firsts), (targets, seconds) = (frame_ends(frame, column) for column in (source, target))
    for these, those in ((firsts, seconds), (seconds, firsts)):
        unlike = all(isinstance(name, numbers.Real) for name in these) and set(map(type, those)) == {str}
        if unlike and (both := {str(_whole(name)) for name in these}.intersection(those)):
            raise InputError(
                f"one of the columns {source!r} and {target!r} holds numbers and the other text, so "
                f"{min(both)} and {min(both)!r} would be two nodes: give both one type, with astype"
            )
    names = Names.in_order(list(dict.fromkeys([*firsts, *seconds, *nodes])))[0]
    ends = names.find(firsts)[sources], names.find(seconds)[targets]
    values, notes = frame_weights(frame, weights)
    return LinkList(len(names), *ends, values, directed, names, notes)


def _whole(number: Any) -> Any:
    return int(number) if isinstance(number, float) and number.is_integer() else number


def frame_ends(frame: Any, name: Hashable) -> tuple[np.ndarray, list[Any]]:
    """The distinct values of a column, and for each row its place among them."""
    if library_of(frame) != "pandas":
        raise refusal(frame, "a pandas DataFrame")
    cure = (
        f"call the column that holds that end of each link so, as in frame.rename(columns={{...: {name!r}}})"
    )
    try:
        places, values = _column(frame, name, cure).factorize()
    except (TypeError, NotImplementedError) as error:
        raise InputError(f"the column {name!r} must hold one node's name in each row ({error})") from None
    if len(empty := np.flatnonzero(places < 0)):
        raise InputError(
            f"the column {name!r} is empty in {len(empty):,} of the rows, first in row "
            f"{frame.index[empty[0]]}: fill it, or leave those rows out with frame.dropna(subset=[{name!r}])"
        )
    return places, values.tolist()


def frame_weights(frame: Any, weights: Any) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """From a column's name or from one number for each row; and the notes."""
    if weights is None:
        return None, (UNUSED_WEIGHTS.replace("an attribute", "a column"),) * (WEIGHT in frame.columns)
    if np.isscalar(weights):
        weights = _column(frame, weights, "name one of those as weights, or leave weights out")
    return _checked(weights, len(frame), lambda at: f"row {frame.index[at]}"), ()


def _column(frame: Any, name: Any, cure: str) -> Any:
    columns = list(frame.columns)
    if name not in columns:
        raise InputError(f"the frame has no column {name!r}; it has {columns[:20]}: {cure}")
    if columns.count(name) > 1:
        raise InputError(f"the frame has several columns named {name!r}: keep one")
    return frame[name]


def matrix_entries(matrix: Any, weights: Any) -> Any:
    """As a COO array of floats."""
    if library_of(matrix) != "scipy" or matrix.ndim != 2:
        raise refusal(matrix, "a SciPy sparse matrix of two dimensions")
    if weights is not None and not (isinstance(weights, str) and weights == WEIGHT):
        raise InputError(
            "a matrix's entries are its weights: leave weights out, or give matrix != 0 for none"
        )
    entries = matrix.tocoo(copy=True)
    entries.data = _checked(entries.data, entries.nnz, lambda at: f"[{entries.row[at]}, {entries.col[at]}]")
    return entries


def matrix_links(matrix: Any, weights: Any, directed: bool | None, names: Any) -> LinkList:
    entries = matrix_entries(matrix, weights)
    count, notes = entries.shape[0], []
    if entries.shape[1] != count:
        raise InputError(
            f"a matrix of links must be square, not {count} by {entries.shape[1]}: "
            "where rows and columns are different kinds of node, use find_two_sided"
        )
    rows = entries.tocsr()
    # Computed similarities often differ from their mirror images in the last digits.
    symmetric = (abs(rows - rows.T) > rows * 1e-6).nnz == 0
    if directed is None and not symmetric:
        notes.append(
            "The matrix is not symmetric, so its links were taken as directed, from row to column. "
            "If they have no direction, give Network.from_scipy(matrix, directed=False)."
        )
    directed = not symmetric if directed is None else directed
    links = entries.row, entries.col, entries.data
    if symmetric and not directed:
        entries = rows.maximum(rows.T).tocoo()
        links = tuple(each[entries.row < entries.col] for each in (entries.row, entries.col, entries.data))
    if names is None:
        return LinkList(count, *links, directed, None, tuple(notes))
    names = list(names)
    if not len(set(names)) == len(names) == count:
        raise InputError(f"names must hold a name of its own for each of the {count} rows")
    names, indices = Names.in_order(names)
    return LinkList(count, indices[links[0]], indices[links[1]], links[2], directed, names, tuple(notes))


def _checked(weights: Any, count: int, place: Callable[[int], str]) -> Any:
    """The weights as floats, or None. `place` says where a link is, in the caller's terms."""
    if weights is None:
        return None
    values = np.asarray(weights) if hasattr(weights, "dtype") or np.isscalar(weights) else None
    if values is None and isinstance(weights, Iterable):
        values = np.fromiter(weights, object)
    if values is None or values.shape != (count,):
        raise InputError(f"weights must be a name, or hold one number for each of the {count} links")
    if values.dtype.kind in "biuf":
        floats = values.astype(np.float64)
    else:
        floats = np.fromiter(map(_as_float, values), np.float64, count)
    if len(wrong := np.flatnonzero(~(np.isfinite(floats) & (floats >= 0)))):
        (value,) = values[wrong[:1]].tolist()
        raise InputError(
            f"weights must be finite numbers and not negative, but {place(wrong[0])} has {value!r}: "
            "convert or fill such values, or leave their links out"
        )
    return floats


def _as_float(value: Any) -> float:
    is_real = isinstance(value, numbers.Number | np.bool_) and not isinstance(value, complex | np.timedelta64)
    return float(value) if is_real else math.nan
