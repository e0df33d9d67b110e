"""What a run is asked to do (`RunOptions`), and what an analysis remembers of it (`Settings`)."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any

from lfm_neo4j.errors import InputError, LFMError
from lfm_neo4j.selection import NONE, ByLabel, Facts, Selection, by_label, check_name

DEFAULT_NAME = "default"
DEFAULT_WAIT = 300.0  # seconds
TREE, SWEEP = "tree", "sweep"
MAX_LEVELS = {TREE: 6, SWEEP: 4}  # the defaults
SEEDS = ("nodes", "cliques")
DEFAULT = "default"  # as --fitness or --seeds: back to what the method takes by itself
ALL, PRIMARY = "all", "primary"  # as --memberships, like NONE
ENDS = ("finest", "coarsest")  # as --primary
DEFAULT_TOLERANCE = 0.05  # of a new tree

Fitness = Callable[[float, float, int, float, float], float]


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
    hierarchy: str | None
    max_size: int | None
    grow_from: str | None
    singletons: bool
    fitness: str | Fitness | None
    primary: int | str | None = None
    raw_weights: bool = False


@dataclass(frozen=True)
class Settings:
    """All that an analysis remembers. With the graph and its keys, these decide the stored covers."""

    selection: Selection = field(default_factory=Selection)
    alphas: tuple[float, ...] = ()  # one for each level, finest first; empty until a search has found them
    seeds: tuple[int, ...] = ()  # the random seed of each level
    swept: bool = True  # whether the α were searched for, or come from the user
    max_levels: int = 4
    seed: int = 0
    refine: bool = True
    min_size: int = 2
    max_shrink: float = 0.5
    keep_runs: int = 100
    hierarchy: str | None = None  # TREE or SWEEP; None where α was given
    hierarchy_given: bool = False  # then --retune keeps it
    max_size: int | None = None
    fitness: str | None = None  # a name, or module:function, which is never imported from here
    fitness_digest: str | None = None  # of the user's function
    grow_from: str | None = None  # --seeds
    captions: Mapping[str, str] = field(default_factory=dict)  # those that were given, by label
    singletons: bool = False
    infer_keys: bool = True  # False for format 1, where only one label with one constraint gave a key
    primary: int | str | None = None  # a level's number, or one of ENDS
    raw_weights: bool = False
    tolerance: float = 0.0
    tolerance_given: bool = False  # then another method keeps it
    memberships: str = ALL
    updated_at: str | None = None

    def method(self, fitness: str | Fitness | None) -> Method:
        """With the function itself, of which only the name is remembered."""
        own = {each.name: getattr(self, each.name) for each in fields(Method) if each.name != "fitness"}
        return Method(**own, fitness=fitness)

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @property
    def digest(self) -> str:
        """Without the facts of the selection, which show in the graph if they matter."""
        plain = replace(self, selection=replace(self.selection, facts=Facts()))
        return hashlib.sha256(plain.to_json().encode()).hexdigest()[:32]

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        stored: dict[str, Any] = json.loads(text)
        selection = _known(Selection, stored["selection"])
        selection["facts"] = Facts(**_known(Facts, selection.get("facts", {})))
        stored = _known(cls, stored | {"selection": Selection(**selection)})
        if "hierarchy" not in stored:  # format 1
            stored |= {"hierarchy": SWEEP if stored["swept"] else None, "infer_keys": False}
        stored |= {"alphas": tuple(stored["alphas"]), "seeds": tuple(stored["seeds"])}
        return cls(**stored)


def _is_whole(value: Any, least: int) -> bool:
    return isinstance(value, Integral) and least <= int(value) < 2**62


def _known(kind: type, stored: dict[str, Any]) -> dict[str, Any]:
    """A later version may store more settings. Those that are not in use can be left out."""
    names = {each.name for each in fields(kind)}
    if unknown := [name for name, value in stored.items() if value and name not in names]:
        raise LFMError(
            f"This analysis was stored by a newer lfm-neo4j, with a setting that this one does not know "
            f"({unknown[0]}). Nothing was changed. Upgrade lfm-neo4j, or use another --name."
        )
    return {name: value for name, value in stored.items() if name in names}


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
    hierarchy: str | None = None  # "tree" or "sweep"
    max_size: int | str | None = None  # "none" turns it off, as it does `primary` and `updated_at`
    fitness: str | Fitness | None = None  # a name, "module:function", or the function
    seeds: str | None = None  # "nodes" or "cliques"
    caption: ByLabel | None = None
    singletons: bool | None = None
    primary: int | str | None = None  # a level's number, "finest" or "coarsest"
    raw_weights: bool | None = None
    tolerance: float | str | None = None
    memberships: str | None = None  # "all", "primary" or "none"
    updated_at: str | None = None  # the property that stamps what has changed, for a live watch
    # These hold for one run only.
    workers: int | None = None
    scheduler: str | None = None
    wait: float = DEFAULT_WAIT  # seconds
    force: bool = False
    dry_run: bool = False

    def __post_init__(self) -> None:
        check_name(self.name, "--name")
        if "\\" in self.name:
            raise InputError(f"--name {self.name!r} cannot be quoted safely. Use one with no backslash.")
        if self.caption is not None:
            object.__setattr__(self, "caption", by_label(self.caption, "--caption"))
        self._check_alpha()
        self._check_method()
        self._check_storing()
        for option, least in {
            "max_levels": 1,
            "min_size": 1,
            "max_size": 1,
            "keep_runs": 1,
            "workers": 1,
            "seed": 0,
        }.items():
            value = getattr(self, option)
            if value is not None and not _is_whole(value, least) and (option, value) != ("max_size", NONE):
                flag = "--" + option.replace("_", "-")
                raise InputError(f"{flag} is {value!r}. Give a whole number from {least} up to 2^62.")
        if self.max_shrink is not None and not 0 <= self.max_shrink <= 1:
            raise InputError(f"--max-shrink is {self.max_shrink}. Give a share from 0 to 1, such as 0.5.")
        if not self.wait >= 0:
            raise InputError(f"--wait is {self.wait}. Give a time of 0 or more.")

    def _check_storing(self) -> None:
        tolerance = self.tolerance
        if tolerance not in (None, NONE) and not (isinstance(tolerance, Real) and 0 <= float(tolerance) < 1):
            raise InputError(f"--tolerance is {tolerance!r}. Give a share from 0 to below 1, such as 0.05.")
        if self.memberships not in (None, ALL, PRIMARY, NONE):
            raise InputError(f"--memberships {self.memberships!r} is unknown. Use all, primary or none.")
        if self.updated_at is not None:
            check_name(self.updated_at, "--updated-at")

    def _check_method(self) -> None:
        if self.primary not in (None, NONE, *ENDS) and not _is_whole(self.primary, 0):
            raise InputError(
                f"--primary is {self.primary!r}. Give a level's number (0 is the finest), finest, coarsest, "
                "or none for the method's own choice."
            )
        for flag, value, known in (
            ("--hierarchy", self.hierarchy, MAX_LEVELS),
            ("--seeds", self.seeds, SEEDS),
        ):
            if value not in (None, *known) and (flag, value) != ("--seeds", DEFAULT):
                raise InputError(f"{flag} {value!r} is unknown. Use {' or '.join(known)}.")
        if self.alpha and self.hierarchy:
            raise InputError("--hierarchy searches for the levels, and --alpha fixes them. Give only one.")
        if not (self.fitness is None or isinstance(self.fitness, str) or callable(self.fitness)):
            raise InputError(f"--fitness is {self.fitness!r}. Give a name, module:function, or a function.")

    def _check_alpha(self) -> None:
        given: Any = self.alpha
        alphas = [] if given is None else [given] if isinstance(given, Real | str) else list(given)
        for alpha in alphas:
            if not (isinstance(alpha, Real) and 0 < float(alpha) < math.inf):
                raise InputError(
                    f"--alpha is {alpha!r}. Give a positive number; 0.5 to 2 is the usual range."
                )
        if alphas and self.retune:
            raise InputError(
                "--retune searches for the levels, and --alpha fixes them. Give only one of them."
            )
        object.__setattr__(self, "alpha", tuple(sorted(set(map(float, alphas)), reverse=True)))
