"""From relationships as they were read to the links of a simple graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import Indices, floats
from lfm_neo4j.model.graph import Links
from lfm_neo4j.model.keys import type_name
from lfm_neo4j.settings import Selection


def portable_weights(values: str) -> str:
    """An expression: the list `values`, where what is no number or text is replaced by `{type}`.

    So the driver meets nothing that it may fail on, and `weight_error` can still say what was there.
    """
    each = "CASE WHEN value IS :: INTEGER | FLOAT | STRING THEN value ELSE {type: valueType(value)} END"
    numbers = "CASE WHEN given IS :: LIST<INTEGER | FLOAT> THEN given"
    return f"[given IN [{values}] | {numbers} ELSE [value IN given | {each}] END][0]"


def weight_array(values: Sequence[Any], default: float | None) -> NDArray[np.float64]:
    """The weights, with `default` for a missing one and NaN for any that cannot be used."""
    if default is not None and None in values:
        values = [float(default) if value is None else value for value in values]
    weights = floats(values)
    weights[(weights < 0) | np.isinf(weights)] = np.nan
    return weights


def weight_error(value: Any, selection: Selection, where: str) -> InputError:
    """Why `value` is no weight. `where` names the relationship, as in `from 1 to 2`."""
    flag = f"--weight {selection.weight!r}" if selection.weight else "The column `weight` of --query"
    if value is None:
        return InputError(
            f"{flag} is missing on the relationship {where}. Set it there, or give --default-weight."
        )
    shown = f"of the type {type_name(value)}" if isinstance(value, dict) else f"{value!r:.80}"
    if isinstance(value, str):
        cause, cure = "text", "Store weights as numbers, for example with toFloat()"
    elif type(value) not in (int, float):
        cause, cure = "not a number", "Store weights as numbers"
    else:
        cause = "negative" if value < 0 else "infinite" if value > 0 else "NaN, not a number"
        cure = "Correct it: a weight is finite, and 0 or more"
    return InputError(f"{flag} is {shown} on the relationship {where}, which is {cause}. {cure}.")


def merge_links(
    sources: Indices, targets: Indices, weights: NDArray[np.float64] | None, selection: Selection
) -> Links:
    """Drop self-loops and zero weights, and merge the rest by `selection.aggregate`.

    The result does not depend on the order of the rows, even in its rounding.
    """
    loops = sources == targets
    kept = ~loops if weights is None else ~loops & (weights != 0)
    if not selection.directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    span = int(targets.max(initial=0)) + 1
    pairs = (np.asarray(sources, np.int64) * span + targets)[kept]
    if weights is None:
        pairs.sort()
    else:
        weights = weights[kept]
        order = np.lexsort((weights, pairs))
        pairs, weights = pairs[order], weights[order]
    starts = np.flatnonzero(np.diff(pairs, prepend=-1))
    left_out = {
        "self_loops": int(loops.sum()),
        "zero_weights": int((~kept & ~loops).sum()),
        "merged": len(pairs) - len(starts),
    }
    merged = _aggregate(weights, starts, len(pairs), selection.aggregate)
    return Links(pairs[starts] // span, pairs[starts] % span, merged, left_out)


def _aggregate(
    weights: NDArray[np.float64] | None, starts: Indices, total: int, how: str | None
) -> NDArray[np.float64] | None:
    if how == "count" or (how == "sum" and weights is None):
        return np.diff(starts, append=total).astype(np.float64)
    if weights is None or not total:
        return weights
    with np.errstate(over="ignore"):  # the core refuses an infinite sum
        return (np.add if how in (None, "sum") else np.maximum).reduceat(weights, starts)
