"""What a run is asked to do (`RunOptions`), and what an analysis remembers of it (`Settings`)."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from lfm_neo4j.errors import InputError

DEFAULT_NAME = "default"
DEFAULT_WAIT = 300.0  # seconds
AGGREGATES = ("single", "count", "sum", "max")


def check_name(name: str, flag: str) -> None:
    """Refuse a name that backticks cannot quote: the server decodes escapes inside them."""
    if not isinstance(name, str) or not name or any(c in "\\\0" or "\ud800" <= c <= "\udfff" for c in name):
        raise InputError(
            f"{flag} {name!r} cannot be quoted safely in Cypher. "
            "Use a name of valid text that is not empty and has no backslash or NUL."
        )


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

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", _names(self.labels, "--label"))
        object.__setattr__(self, "types", _names(self.types, "--type"))
        for flag, name in (("--key", self.key), ("--weight", self.weight)):
            if name is not None:
                check_name(name, flag)
        self._check_weights()
        self._check_query()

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


@dataclass(frozen=True)
class Method:
    """The settings that detection needs. `Settings` explains them."""

    alphas: tuple[float, ...]
    seeds: tuple[int, ...]
    swept: bool
    max_levels: int
    seed: int
    refine: bool
    min_size: int


@dataclass(frozen=True)
class Settings:
    """All that an analysis remembers. With the graph and its keys, these decide the stored covers."""

    selection: Selection = Selection()
    alphas: tuple[float, ...] = ()  # one for each level, finest first; empty until a sweep has found them
    seeds: tuple[int, ...] = ()  # the random seed of each level
    swept: bool = True  # whether the α come from a sweep, or from the user
    max_levels: int = 4
    seed: int = 0
    refine: bool = True
    min_size: int = 2
    max_shrink: float = 0.5
    keep_runs: int = 100

    @property
    def method(self) -> Method:
        return Method(**{each.name: getattr(self, each.name) for each in fields(Method)})

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        stored = json.loads(text)
        stored["selection"] = Selection(**stored["selection"])
        return cls(**stored | {"alphas": tuple(stored["alphas"]), "seeds": tuple(stored["seeds"])})


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The options of `lfm-neo4j run`. What is left as None is inherited from the stored analysis."""

    name: str = DEFAULT_NAME
    selection: Selection | None = None
    alpha: Sequence[float] = ()  # a single number will do
    retune: bool = False
    max_levels: int | None = None
    seed: int | None = None
    refine: bool | None = None
    min_size: int | None = None
    max_shrink: float | None = None
    keep_runs: int | None = None
    # These hold for one run only.
    workers: int | None = None
    scheduler: str | None = None
    wait: float = DEFAULT_WAIT  # seconds
    force: bool = False
    dry_run: bool = False

    def __post_init__(self) -> None:
        check_name(self.name, "--name")
        self._check_alpha()
        for option, least in {
            "max_levels": 1,
            "min_size": 1,
            "keep_runs": 1,
            "workers": 1,
            "seed": 0,
        }.items():
            value = getattr(self, option)
            if value is not None and not (isinstance(value, Integral) and least <= int(value) < 2**62):
                flag = "--" + option.replace("_", "-")
                raise InputError(f"{flag} is {value!r}. Give a whole number from {least} up to 2^62.")
        if self.max_shrink is not None and not 0 <= self.max_shrink <= 1:
            raise InputError(f"--max-shrink is {self.max_shrink}. Give a share from 0 to 1, such as 0.5.")
        if not self.wait >= 0:
            raise InputError(f"--wait is {self.wait}. Give a time of 0 or more.")

    def _check_alpha(self) -> None:
        given: Any = self.alpha
        alphas = [] if given is None else [given] if isinstance(given, Real | str) else list(given)
        for alpha in alphas:
            if not (isinstance(alpha, Real) and 0 < float(alpha) < math.inf):
                raise InputError(
                    f"--alpha is {alpha!r}. Give a positive number; 0.5 to 2 is the usual range."
                )
        if alphas and self.retune:
            raise InputError("--retune searches for α, and --alpha fixes it. Give only one of them.")
        object.__setattr__(self, "alpha", tuple(sorted(set(map(float, alphas)), reverse=True)))
