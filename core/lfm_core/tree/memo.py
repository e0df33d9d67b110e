"""What a tree hands on to the next analysis of its graph."""

import json
import math
from copy import copy
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from ..errors import InputError
from ..graph.groups import owners
from ..results import Hierarchy
from .graph import LABEL, NONE, label_count, renumbered

FORMAT = 2
DRIFT = 0.02  # of the link weight, or of a held figure: a smaller change calls for no new look
NO_SETS = "af5570f5"  # how a memo of format 1 says that growth starts from nodes


class TreeStart(NamedTuple):
    """An earlier tree, as far as it is known, for `find_tree` or `find_two_sided` to go on from.

    `homes` has an integer array over the vertices for each level, finest first. Equal numbers mean the same
    home, and −1 a new or unknown vertex. `memo` is the earlier `Hierarchy.memo`.

    The rest keeps the work, and the changes, near the vertices whose links have changed. `sketches` are the
    earlier `Hierarchy.sketches`, with 0 for a new vertex. `guests` has two arrays for each level: vertices,
    and the home numbers of the communities that they are guests of. `significant` has for each level the home
    numbers of the significant communities.

    `steady` is for callers who pay for each community that changes. A review then takes only the clear gains.
    """

    homes: Any
    memo: str
    sketches: Any = None
    guests: Any = None
    significant: Any = None
    steady: bool = False


class Held:
    """Figures of the whole graph, which keep their earlier values until they drift.

    Otherwise one new link would change the evidence of every community.
    """

    def __init__(self, earlier: dict[str, float] | None = None):
        self.figures, self._prefix = dict(earlier or {}), ""

    def under(self, prefix: str) -> Self:
        """The same figures, for a part of a model whose names must not clash with those of the rest."""
        part = copy(self)
        part._prefix = prefix
        return part

    def figure(self, name: str, value: float) -> float:
        name = self._prefix + name
        if not math.isclose(self.figures.get(name, math.nan), value, rel_tol=DRIFT):
            self.figures[name] = value
        return self.figures[name]


@dataclass(frozen=True)
class Memo:
    settings: dict[str, str]
    digest: str  # of the graph and the homes
    resolutions: list[float]  # of each level
    alphas: list[float]  # the same
    primary: int  # the tree's own choice
    power: float = 1.0  # of the weights
    inside: float = 0.0  # the share of the link weight inside the homes of that level
    vertices: int = NONE  # unknown in a memo of format 1
    drift: float = 0.0  # the share of the link weight that has changed since the levels were last reviewed
    pin: list[int] = field(default_factory=list)  # a number given as `primary`, and its level now
    held: dict[str, float] = field(default_factory=dict)

    def text(self) -> str:
        return json.dumps({"format": FORMAT, **asdict(self)}, separators=(",", ":"), sort_keys=True)

    @classmethod
    def read(cls, text: Any) -> Self | None:
        """None if the text is no memo of a known format."""
        try:
            fields = json.loads(text)
            fields = fields if fields["format"] == FORMAT else _from_format_1(fields)
            kinds = {
                "digest": str,
                "primary": int,
                "power": float,
                "inside": float,
                "vertices": int,
                "drift": float,
            }
            values: dict[str, Any] = {
                name: kind(fields[name]) for name, kind in kinds.items() if name in fields
            }
            for name, kind in (("resolutions", float), ("alphas", float), ("pin", int)):
                values[name] = [kind(value) for value in fields.get(name, [])]
            for name, entry in (("settings", str), ("held", float)):
                values[name] = {key: entry(value) for key, value in fields.get(name, {}).items()}
            memo = cls(**values)
        except (TypeError, ValueError, KeyError, IndexError, AttributeError, OverflowError):
            return None
        levels = range(len(memo.resolutions))
        sound = len(memo.alphas) == len(levels) and memo.primary in levels and 0 <= memo.power <= 1
        sound = sound and (memo.resolutions[memo.primary] > 0 or memo.vertices == NONE)
        sound &= all(
            0 <= value < math.inf for value in (*memo.resolutions, *memo.alphas, *memo.held.values())
        )
        return memo if sound and (not memo.pin or (len(memo.pin) == 2 and memo.pin[1] in levels)) else None


def _from_format_1(fields: dict[str, Any]) -> dict[str, Any]:
    """The memos of release bc7b7f1, whose levels have no resolution. Its starting sets cannot be compared."""
    words = fields["settings"].split(" ")
    if fields["format"] == 1:
        names, count = "seed min_size fitness seeds max_levels max_size", len(fields["inside"])
        fields = fields | {"inside": fields["inside"][fields["primary"]]}
    elif fields["format"] == "two-sided 1":
        names, count = "seed min_size max_levels max_size fitness seeds", min(fields["levels"], 1000)
    else:
        raise KeyError("format")
    settings = dict(zip(names.split(), words, strict=True))
    settings |= {"raw_weights": "False", "sides": "1" if fields["format"] == 1 else "2"}
    if (seeds := settings.pop("seeds")) in (NO_SETS, "cliques"):
        settings["seeds"] = "nodes" if seeds == NO_SETS else seeds
    return fields | {"settings": settings, "resolutions": [0.0] * count, "alphas": [0.0] * count}


class Earlier(NamedTuple):
    """A TreeStart over a model's nodes, with each level's homes numbered by their first nodes."""

    homes: list[np.ndarray]
    sketches: np.ndarray | None
    guests: list[np.ndarray] | None  # node << 32 | home
    significant: list[np.ndarray] | None  # for each home
    steady: bool


def as_start(start: Any) -> TreeStart:
    if isinstance(start, TreeStart):
        return start
    if not isinstance(start, Hierarchy):
        raise InputError(f"start must be an earlier tree or a TreeStart, not {type(start).__name__}")
    guests, significant = [], []
    for level in start.levels:
        hosts = owners(level.offsets)
        away = level.homes[level.members] != hosts
        guests.append((level.members[away], hosts[away]))
        significant.append(np.flatnonzero([] if level.significant is None else level.significant))
    sketches = start.sketches if len(start.sketches) else None
    return TreeStart([level.homes for level in start.levels], start.memo, sketches, guests, significant)


def read_start(start: TreeStart, vertices: np.ndarray, noun: str) -> Earlier:
    """`vertices` has the caller's index of each node, and `noun` is what the caller calls them."""
    count, nodes = len(vertices), np.empty(len(vertices), np.int64)
    nodes[vertices] = np.arange(count)
    cure = f"where {noun} came or went, give a TreeStart with the home -1 and the sketch 0 for new ones"
    fault = f"start must hold, for each level, a whole number for each of the {count} {noun}: {cure}"
    given = [_whole_numbers(homes, fault, count)[vertices] for homes in start.homes]
    homes = [_dense(numbers) for numbers in given]
    sketches, guests, significant = None, None, None
    if start.sketches is not None:
        fault = f"start must hold a sketch for each of the {count} {noun}: {cure}"
        sketches = _whole_numbers(start.sketches, fault, count)[vertices]
    if start.guests is not None:
        fault = (
            f"start's guests must be two arrays for each level: indices of {noun}, and as many home numbers"
        )
        if len(start.guests) != len(homes) or any(len(pair) != 2 for pair in start.guests):
            raise InputError(fault)
        guests = []
        for numbers, labels, (members, hosts) in zip(given, homes, start.guests, strict=True):
            members = _whole_numbers(members, fault)
            hosts = _labels_of(_whole_numbers(hosts, fault, len(members)), numbers, labels)
            if len(members) and not 0 <= members.min() <= members.max() < count:
                raise InputError(fault)
            guests.append((nodes[members] << 32 | hosts)[hosts >= 0])
    if start.significant is not None:
        fault = "start's significant must be an array of home numbers for each level"
        if len(start.significant) != len(homes):
            raise InputError(fault)
        significant = [
            np.isin(
                np.arange(label_count(labels)), _labels_of(_whole_numbers(wanted, fault), numbers, labels)
            )
            for numbers, labels, wanted in zip(given, homes, start.significant, strict=True)
        ]
    return Earlier(homes, sketches, guests, significant, bool(start.steady))


def _whole_numbers(values: Any, fault: str, count: int | None = None) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim != 1 or count not in (None, len(array)) or (array.size and array.dtype.kind not in "iu"):
        raise InputError(fault)
    return array.astype(np.int64, copy=False)


def _dense(numbers: np.ndarray) -> np.ndarray:
    small = numbers.max(initial=0) < 16 * len(numbers)
    return renumbered(
        np.where(numbers < 0, NONE, numbers if small else np.unique(numbers, return_inverse=True)[1])
    )


def _labels_of(wanted: np.ndarray, numbers: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The label that goes with each wanted number, or −1 if no node has that as its home."""
    of_label = np.full(label_count(labels) + 1, np.iinfo(np.int64).max)
    of_label[labels[labels >= 0]] = numbers[labels >= 0]
    order = np.argsort(of_label).astype(LABEL)
    found = order[np.searchsorted(of_label[order], wanted)]
    return np.where((of_label[found] == wanted) & (found < len(order) - 1), found, NONE)
