"""Which part of the database is the graph, and how its nodes are told apart."""

import json
import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from numbers import Real
from typing import Any

from lfm_neo4j.errors import InputError
from lfm_neo4j.selection import times
from lfm_neo4j.selection.conditions import check_condition

log = logging.getLogger(__name__)

AGGREGATES = ("single", "count", "sum", "max")
NONE = "none"  # turns an option off
WINDOW = ("time", "last", "until", "half_life")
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
class Facts:
    """What a run has settled about its selection. It is stored, so other commands read the same graph."""

    mixed: bool = False  # with via nodes: whether the links between members are ties too
    sided_query: bool = False  # whether the query returns `member` and `via`
    weighted_query: bool = False  # whether it returns `weight`
    now: int | None = None  # the server's clock in milliseconds, where the window ends by that
    timeless: Sequence[str] = ()  # the types in which no relationship has a time, and which are taken whole
    fades_from: float | None = None  # with a half-life: the time at which a link has its full weight


@dataclass(frozen=True)
class Selection:
    """Which part of the database is the graph. The default is everything that is not ours.

    A node needs one of `labels`, and a relationship one of `types` and both its ends selected.
    `aggregate` says how parallel links merge: `single` without a weight and `sum` with one, unless given.

    `keys` names the key property of some labels, as in `{"Movie": "title", "Person": "first,last"}`, and
    `key` that of all others. With `via`, the graph is two-sided: the nodes of `labels` are tied by the nodes
    of these labels that they share, and by their own links of the given `types`.

    `time` names the relationships' property by which `last` and `until` cut a window, and by which links fade
    with `half_life`. `where_node` is a condition on `n`, and `where_link` one on `r`. `type_weights` multiply
    the weights. A selection with none but these and `parameters` amends the stored one, and "none" turns one
    of them off. docs/selecting.md has the rules.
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
    time: str | None = None
    last: str | timedelta | None = None
    until: str | date | None = None
    half_life: str | timedelta | None = None
    where_node: str | None = None
    where_link: str | None = None
    type_weights: Mapping[str, float] | str = field(default_factory=dict)
    facts: Facts = field(default=Facts(), compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", _names(self.labels, "--label"))
        object.__setattr__(self, "types", _names(self.types, "--type"))
        object.__setattr__(self, "via", _names(self.via, "--via"))
        keys = by_label(self.keys, "--key")
        object.__setattr__(self, "key", keys.pop(ANY_LABEL, self.key))
        object.__setattr__(self, "keys", keys)
        for flag, name in (("--key", self.key), ("--weight", self.weight), ("--time", self.time)):
            if name is not None:
                check_name(name, flag)
        self._check_weights()
        self._check_type_weights()
        self._check_window()
        self._check_query()
        self._check_via()

    @property
    def base(self) -> "Selection":
        """Without the options that amend. While this stays, a difference counts as a change of the graph."""
        amendments: dict[str, Any] = dict.fromkeys((*WINDOW, "where_node", "where_link"))
        return replace(self, **amendments, type_weights={}, parameters={})

    @property
    def only_amends(self) -> bool:
        return self.base == Selection() != self

    @property
    def two_sided(self) -> bool:
        return bool(self.via) or self.facts.sided_query

    @property
    def weighted(self) -> bool:
        """Whether the relationships have weights of their own."""
        return bool(self.weight) or self.facts.weighted_query

    @property
    def factors(self) -> dict[str, float]:
        """By type: what multiplies the weight."""
        return {} if isinstance(self.type_weights, str) else dict(self.type_weights)

    @property
    def cypher(self) -> str:
        """All of it that the user wrote."""
        return "\n".join(filter(None, (self.query, self.where_node, self.where_link)))

    @property
    def timed(self) -> bool:
        """Whether the times of the relationships matter."""
        return bool(self.time and (self.last or self.until or self.half_life))

    @property
    def window(self) -> tuple[float, float]:
        """In milliseconds: a relationship is taken if its time is after the first, up to the second."""
        end = times.last_moment(str(self.until), "--until") if self.until else self.facts.now or math.inf
        return end - times.length(str(self.last), "--last") if self.last else -math.inf, end

    def knowing(self, **facts: Any) -> "Selection":
        return replace(self, facts=replace(self.facts, **facts))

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
                "as in --label User --via Movie. A --query returns `member` and `via` instead."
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

    def _check_type_weights(self) -> None:
        if self.type_weights == NONE:
            return
        if not isinstance(self.type_weights, Mapping):
            raise InputError(f"type_weights is {self.type_weights!r}. Give a mapping, as in {{'PAID': 3}}.")
        for name, weight in self.type_weights.items():
            check_name(name, "--type-weight")
            if not (isinstance(weight, Real) and 0 <= float(weight) < math.inf):
                raise InputError(f"--type-weight of {name!r} is {weight!r}. Give a finite number, 0 or more.")
            if self.types and name not in self.types and weight != 1:
                raise InputError(
                    f"--type-weight names {name!r}, which is not selected. "
                    f"Name one of {', '.join(self.types)}, or select it with --type."
                )
        object.__setattr__(self, "type_weights", {name: float(w) for name, w in sorted(self.factors.items())})

    def _check_window(self) -> None:
        for name, parse in (
            ("last", times.length),
            ("until", times.last_moment),
            ("half_life", times.length),
        ):
            if (value := getattr(self, name)) not in (None, NONE):
                parse(text := times.as_text(value), "--" + name.replace("_", "-"))
                object.__setattr__(self, name, text)

    def _check_query(self) -> None:
        for flag, condition, example in (
            ("--where-node", self.where_node, "n.tenant = $t"),
            ("--where-link", self.where_link, "r.amount > 1000"),
        ):
            if condition is not None:
                check_condition(condition, flag, example)
        if self.query is not None and (self.factors or {self.where_node, self.where_link} - {None, NONE}):
            raise InputError(
                "The graph is selected by a --query, so --where-node, --where-link and --type-weight have "
                "nothing to act on. Filter and weigh in the query, or select with --label and --type."
            )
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
