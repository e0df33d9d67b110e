"""The caller's own names for the vertices."""

import numbers
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..errors import InputError


class Names:
    """One name for each vertex, in the order of their indices.

    Where they are `binding`, the caller knows the vertices by these names alone, as with NetworkX or a frame.
    Otherwise, as with igraph, the caller gives and gets indices, and the names only appear in frames.
    """

    def __init__(self, values: Iterable[Hashable], binding: bool = False) -> None:
        self.values = values.copy() if isinstance(values, np.ndarray) else np.fromiter(values, object)
        self.binding = binding

    @classmethod
    def in_order(cls, values: list[Any]) -> tuple[Self, np.ndarray]:
        """Distinct names in an order of their own, numbers first; and the index that each of them gets."""
        keys = _keys(values)
        kinds = ([at for at, key in enumerate(keys) if type(key) is kind] for kind in (int, str))
        order = [at for places in kinds for at in sorted(places, key=keys.__getitem__)]
        indices = np.empty(len(order), np.int64)
        indices[order] = np.arange(len(order))
        return cls((values[at] for at in order), binding=True), indices

    def keys(self) -> Any:
        """An integer or a text for each vertex."""
        return _keys(self.values.tolist()) if self.binding else self.values

    @cached_property
    def _indices(self) -> dict[Hashable, int]:
        return {name: index for index, name in enumerate(self)}

    def find(self, names: Iterable[Hashable]) -> np.ndarray:
        """The index of each, or −1."""
        return np.fromiter((self._indices.get(name, -1) for name in names), np.int64)

    def indices(self, argument: str, names: Iterable[Hashable]) -> np.ndarray:
        try:
            return np.fromiter(map(self._indices.__getitem__, names), np.int64)
        except (KeyError, TypeError) as error:
            fault = f"names {error}, which is no node" if type(error) is KeyError else f"is wrong ({error})"
            examples = ", ".join(map(repr, self.values[:3].tolist()))
            raise InputError(f"{argument} {fault}: the graph's nodes have names such as {examples}") from None

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.values.tolist())


def _keys(names: list[Any]) -> list[Any]:
    """Distinct objects that print alike are told apart by their order, as nothing else is known of them."""
    keys = [name if type(name) in (int, str) else _key(name) for name in names]
    if len(set(keys)) == len(keys):
        return keys
    seen: Counter[int | str] = Counter()
    for at, key in enumerate(keys):
        keys[at] = f"\0\0{key}\0{seen[key]}" if seen[key] else key
        seen[key] += 1
    return keys


def _key(name: Any) -> int | str:
    """Equal names get equal keys, in every process: `hash` and the order of a set would not do."""
    if isinstance(name, str):
        return str.__str__(name)
    if isinstance(name, numbers.Integral | np.bool_):
        return int(name)
    if isinstance(name, float | np.floating):
        return int(name) if float(name).is_integer() else f"\0{float(name)!r}"
    if isinstance(name, tuple):
        return f"\0{[_key(part) for part in name]}"
    if isinstance(name, frozenset):
        return f"\0set{sorted(repr(_key(part)) for part in name)}"
    return f"\0{name}" if type(name).__repr__ is object.__repr__ else f"\0{name!r}"
