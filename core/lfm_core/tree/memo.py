"""What a tree hands on to the next analysis of its graph."""

import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ..errors import InputError
from ..graph.network import Network
from ..results import Hierarchy
from .graph import LABEL, NONE, renumbered

FORMAT = 1


class TreeStart(NamedTuple):
    """An earlier tree, as far as it is known, for `find_tree` to go on from.

    `homes` has an integer array over the vertices for each level, finest first. Equal numbers mean the same
    home, and −1 a new or unknown vertex. `memo` is the earlier `Hierarchy.memo`.
    """

    homes: Any
    memo: str


@dataclass(frozen=True)
class Memo:
    settings: str
    digest: str  # of the graph and the homes
    primary: int
    power: float  # of the weights
    links: float  # these two are of the graph when the tree was last found afresh
    inside: list[float]  # for each level, the share of the link weight inside homes

    def text(self) -> str:
        return json.dumps({"format": FORMAT, **asdict(self)}, separators=(",", ":"))

    @classmethod
    def read(cls, text: Any) -> Self | None:
        """None if the text is no memo of this format."""
        try:
            fields = json.loads(text)
            known = fields["format"] == FORMAT
            kinds = {"settings": str, "digest": str, "primary": int, "power": float, "links": float}
            values: dict[str, Any] = {name: kind(fields[name]) for name, kind in kinds.items()}
            memo = cls(**values, inside=[float(share) for share in fields["inside"]])
        except (TypeError, ValueError, KeyError, OverflowError):
            return None
        return memo if known and 0 <= memo.primary < len(memo.inside) and 0 <= memo.power <= 1 else None


def digest(network: Network, levels: list[np.ndarray]) -> str:
    """Of the links, the keys and the homes of the inner nodes, whatever the homes' numbers."""
    links, hashed = network.links, hashlib.sha256()
    for array in (*links[:4], network.key_words[links.ranks], *map(renumbered, levels)):
        hashed.update(np.ascontiguousarray(array).data)
    return hashed.hexdigest()[:32]


def read_start(network: Network, start: Any) -> tuple[list[np.ndarray], Memo | None]:
    """The homes of the inner nodes at each level, numbered by their first nodes; and the memo."""
    if isinstance(start, Hierarchy):
        start = TreeStart([level.homes for level in start.levels], start.memo)
    if not isinstance(start, TreeStart):
        raise InputError(
            f"start must be a Hierarchy from find_tree or a TreeStart, not {type(start).__name__}"
        )
    levels = []
    for given in start.homes:
        homes = np.asarray(given)
        if homes.shape != (network.node_count,) or (homes.size and homes.dtype.kind not in "iu"):
            raise InputError(
                f"start must hold, for each level, a whole number for each of the {network.node_count} "
                "vertices: where vertices came or went, give a TreeStart with -1 for the new ones"
            )
        homes = homes[network.vertices]
        labels = np.unique(homes, return_inverse=True)[1]
        levels.append(renumbered(np.where(homes < 0, NONE, labels).astype(LABEL)))
    return levels, Memo.read(start.memo)
