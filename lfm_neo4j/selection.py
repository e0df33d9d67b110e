"""Which part of the database is the graph, and how its nodes are told apart."""

import json
import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from lfm_neo4j.errors import InputError

log = logging.getLogger(__name__)

AGGREGATES = ("single", "count", "sum", "max")
ANY_LABEL = ""  # in a mapping by label: what holds for the labels that it does not name

ByLabel = str | Sequence[str] | Mapping[str, str]
"""A property, texts as the flags take them (`PROP` or `LABEL=PROP`), or a property for each label."""


def check_name(name: str, flag: str) -> None:
    """Refuse a name that Cypher cannot spell."""
    if not isinstance(name, str) or not name or any(c == "\0" or "\ud800" <= c <= "\udfff" for c in name):
        raise InputError(
            f"{flag} {name!r} cannot be quoted safely in Cypher. "
            "Use a name of valid text that is not empty and has no NUL."
        )


def by_label(given: ByLabel, flag: str) -> dict[str, str]:
    """The property for each label, with a plain one under ANY_LABEL. Commas part several properties."""
    if isinstance(given, Mapping):
        found = dict(given)
    else:
        found, plain = {}, []
        for text in [given] if isinstance(given, str) else given:
            check_name(text, flag)
            label, _, name = text.partition("=")
            if not (label and name):
                plain.append(text)
            elif name not in (names := found.setdefault(label, name)).split(",") and name != names:
                found[label] = f"{names},{name}"
        if len(set(plain)) > 1:
            log.warning(
                f"{flag} was given as %s, and only the last counts. For a property on each label, write "
                f"{flag} LABEL=%s {flag} OTHER_LABEL=%s.",
                " and ".join(map(repr, plain)),
                *plain[-2:],
            )
        found |= dict.fromkeys([ANY_LABEL] * bool(plain), "".join(plain[-1:]))
    for label, name in found.items():
        check_name(name, flag)
        if label != ANY_LABEL:
            check_name(label, flag)
    return found


def _names(names: Sequence[str], flag: str) -> tuple[str, ...]:
    names = [names] if isinstance(names, str) else names
    for name in names:
        check_name(name, flag)
    return tuple(sorted(set(names)))


def _cypher_integer(text: str) -> int:
    if not -(2**63) <= int(text) < 2**63:
        raise ValueError(f"{text} does not fit in 64 bits")
    return int(text)


@dataclass(frozen=True)
class Selection:
    """Which part of the database is the graph. The default is everything that is not ours.

    A node needs one of `labels`, and a relationship one of `types` and both its ends selected.
    `aggregate` says how parallel links merge: `single` without a weight and `sum` with one, unless given.

    `keys` names the key property of some labels, as in `{"Movie": "title", "Person": "first,last"}`, and
    `key` that of all others. With `via`, the graph is two-sided: the nodes of `labels` are tied by the nodes
    of these labels that they share.
    """

    labels: Sequence[str] = ()
    types: Sequence[str] = ()
    key: str | None = None
    weight: str | None = None
    directed: bool = False
    default_weight: float | None = None
    aggregate: str | None = None
    query: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    keys: Mapping[str, str] = field(default_factory=dict)
    via: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", _names(self.labels, "--label"))
        object.__setattr__(self, "types", _names(self.types, "--type"))
        object.__setattr__(self, "via", _names(self.via, "--via"))
        keys = by_label(self.keys, "--key")
        object.__setattr__(self, "key", keys.pop(ANY_LABEL, self.key))
        object.__setattr__(self, "keys", keys)
        for flag, name in (("--key", self.key), ("--weight", self.weight)):
            if name is not None:
                check_name(name, flag)
        self._check_weights()
        self._check_query()
        self._check_via()

    @property
    def all_labels(self) -> tuple[str, ...]:
        """Those of the members, then those of the via nodes."""
        return (*self.labels, *self.via)

    @property
    def given_keys(self) -> dict[str, str]:
        return {**self.keys, **({ANY_LABEL: self.key} if self.key else {})}

    def _check_via(self) -> None:
        if self.via and not self.labels:
            raise InputError(
                "--via names the nodes that the members share, and needs --label for the members, "
                "as in --label User --via Movie. It cannot go with --query."
            )
        if both := set(self.via) & set(self.labels):
            raise InputError(
                f"{min(both)!r} is both a --label and a --via. A node is on one side only: leave one out."
            )
        if self.via and self.directed:
            raise InputError(
                "--directed cannot go with --via: a link between the two sides counts alike whichever way "
                "it runs. Leave --directed out."
            )

    def _check_weights(self) -> None:
        if self.aggregate not in (None, *AGGREGATES):
            raise InputError(
                f"--aggregate {self.aggregate!r} is unknown. Use one of {', '.join(AGGREGATES)}."
            )
        if self.default_weight is None:
            return
        if not (isinstance(self.default_weight, Real) and 0 <= self.default_weight < math.inf):
            raise InputError(f"--default-weight is {self.default_weight}. Give a finite number, 0 or more.")
        if self.weight is None and self.query is None:
            raise InputError(
                "--default-weight stands in for a missing weight. Name the weight with --weight."
            )

    def _check_query(self) -> None:
        if self.query is None and self.parameters:
            raise InputError("--param fills in a parameter of --query. Give the query too.")
        if self.query is not None and (self.labels or self.types or self.weight):
            raise InputError(
                "--query selects the graph by itself, so --label, --type and --weight cannot go with it. "
                "Filter in the query, and return any weight as the column `weight`."
            )
        if self.query is not None and not self.query.strip():
            raise InputError("--query is empty. Give Cypher that returns `source` and `target`.")
        try:
            stored = json.loads(json.dumps(dict(self.parameters)), parse_int=_cypher_integer)
            object.__setattr__(self, "parameters", stored)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"A --param value cannot be stored as JSON and sent to Neo4j: {error}. "
                "Pass it as text and convert it in the query."
            ) from None
