"""From relationships as they were read to the links of a simple graph."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.cypher import literal, quote
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import Indices, floats, joined
from lfm_neo4j.model.graph import Links
from lfm_neo4j.model.keys import type_name
from lfm_neo4j.reading.window import Times, fading, in_window, time_array, time_of_link
from lfm_neo4j.settings import Selection

Values = Sequence[Any] | None  # one for each relationship, or None where the selection does not ask for them


class Relationships(NamedTuple):
    """Before they are merged into links. A weight that cannot be used is NaN."""

    sources: Indices
    targets: Indices
    weights: NDArray[np.float64] | None
    times: Times | None

    def only(self, rows: Any) -> "Relationships":
        return Relationships(*(None if column is None else column[rows] for column in self))  # type: ignore[arg-type]

    def within(self, selection: Selection) -> "Relationships":
        return self if self.times is None else self.only(in_window(selection, self.times))

    def faded(self, selection: Selection) -> "Relationships":
        if self.times is None or not selection.half_life:
            return self
        with np.errstate(over="ignore"):  # the core refuses an infinite weight
            weights = fading(selection, self.times) * (1 if self.weights is None else self.weights)
        return self._replace(weights=weights)


def joined_pages(pages: Sequence[Relationships]) -> Relationships:
    ends = (joined((page[end] for page in pages), np.int32) for end in (0, 1))  # type: ignore[misc]
    weights = [page.weights for page in pages if page.weights is not None]
    times = [page.times for page in pages if page.times is not None]
    return Relationships(
        next(ends), next(ends), *(np.concatenate(each) if each else None for each in (weights, times))
    )


def link_values(selection: Selection) -> dict[str, str]:
    """What is read of the relationship `_link` besides its ends, as far as the selection asks for it."""
    values = {}
    if selection.weight:
        values["weight"] = f"_link.{quote(selection.weight)}"
    if selection.timed:
        values["time"] = time_of_link(selection)
    if selection.factors:
        cases = (f"WHEN _link:{quote(name)} THEN {literal(each)}" for name, each in selection.factors.items())
        values["factor"] = f"CASE {' '.join(cases)} ELSE 1.0 END"
    return values


def value_columns(names: Iterable[str], rows: str, first: int) -> str:
    """The last three arguments of `as_relationships`, from `rows` that hold these values from `first` on."""
    columns = {name: f"[_row IN {rows} | _row[{place}]]" for place, name in enumerate(names, first)}
    weights = portable_weights(columns["weight"]) if "weight" in columns else "null"
    times, factors = columns.get("time", "null"), columns.get("factor", "null")
    return f"{weights} AS weights, {times} AS times, {factors} AS factors"


def as_relationships(
    selection: Selection, sources: Indices, targets: Indices, values: Values, times: Values, factors: Values
) -> Relationships:
    weights = None if values is None else _weight_array(values, selection.default_weight)
    if weights is not None and selection.aggregate == "count":
        weights = np.sign(weights)
    if factors is not None:
        with np.errstate(over="ignore"):
            weights = floats(factors) * (1 if weights is None else weights)
    return Relationships(sources, targets, weights, None if times is None else time_array(times))


def bad_weights(selection: Selection, found: Relationships) -> Indices:
    """The rows whose weight would be needed, and cannot be used."""
    if found.weights is None:
        return np.empty(0, np.int64)
    bad = np.isnan(found.weights) & (found.sources != found.targets)
    return np.flatnonzero(bad if found.times is None else bad & in_window(selection, found.times))


def portable_weights(values: str) -> str:
    """An expression: the list `values`, where what is no number or text is replaced by `{type}`.

    So the driver meets nothing that it may fail on, and `weight_error` can still say what was there.
    """
    each = "CASE WHEN value IS :: INTEGER | FLOAT | STRING THEN value ELSE {type: valueType(value)} END"
    numbers = "CASE WHEN given IS :: LIST<INTEGER | FLOAT> THEN given"
    return f"[given IN [{values}] | {numbers} ELSE [value IN given | {each}] END][0]"


def _weight_array(values: Sequence[Any], default: float | None) -> NDArray[np.float64]:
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


def merge_links(found: Relationships, selection: Selection) -> Links:
    """Drop self-loops and zero weights, and merge the rest by `selection.aggregate`.

    The result does not depend on the order of the rows, even in its rounding.
    """
    sources, targets, weights, _ = found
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
    merged = _aggregate(weights, starts, len(pairs), selection)
    return Links(pairs[starts] // span, pairs[starts] % span, merged, left_out)


def _aggregate(
    weights: NDArray[np.float64] | None, starts: Indices, total: int, selection: Selection
) -> NDArray[np.float64] | None:
    """Type weights and fading do not change the default, so `single` takes the one that counts most."""
    adds = selection.aggregate in ("count", "sum") or (selection.weighted and selection.aggregate is None)
    if weights is None:
        return np.diff(starts, append=total).astype(np.float64) if adds else None
    with np.errstate(over="ignore"):  # the core refuses an infinite sum
        return (np.add if adds else np.maximum).reduceat(weights, starts) if total else weights
