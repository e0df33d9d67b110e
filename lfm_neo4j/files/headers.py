"""What people call their columns."""

import re
from collections.abc import Sequence

from lfm_neo4j.files.model import BrokenFile, listed, shown

NO_WEIGHT = "none"

_PAIRS = re.findall(
    r"(\w+)/(\w+)",
    "source/target from/to src/dst src/dest src/tgt src/trg source/destination source/dest start/end "
    "origin/destination sender/receiver sender/recipient parent/child head/tail ego/alter "
    "follower/followee citing/cited quelle/ziel von/nach source/cible origen/destino",
)
_SUFFIXED = re.compile(r"([^\W\d]{2,})(1|a|one)")
_SECOND = {"1": "2", "a": "b", "one": "two"}
_FILLER = re.compile(r"^(?:node|vertex|edge|link)(?=..)|(?<=..)(?:node)?(?:id|name|node|vertex)$")
_TYPE = re.compile(r"(?<=\w):(?:int|long|float|double|string)$|\(.*\)$|\[.*\]$")
_WEIGHTS = (
    {"weight", "weights", "gewicht", "poids", "peso"},
    {"w", "wt", "value", "strength", "count", "score", "frequency"},
)


def plain(name: str) -> str:
    """A column's name without its case, punctuation, type and unit."""
    return re.sub(r"[\W_]+", "", _TYPE.sub("", name[:200].casefold()))


def _core(name: str) -> str:
    """`FromNodeId`, `from_id` and `From` are all `from`."""
    return _FILLER.sub("", plain(name))


def end_columns(cells: Sequence[str]) -> tuple[int, int] | None:
    """The positions of source and target, if the cells hold a customary pair of names for them."""
    for names in ([plain(cell) for cell in cells], [_core(cell) for cell in cells]):
        for source, target in _PAIRS:
            if source in names and target in names:
                return names.index(source), names.index(target)
    return None


def numbered_columns(cells: Sequence[str]) -> tuple[int, int, str] | None:
    """The positions of a pair like `node1` and `node2`, or `Gene A` and `Gene B`, and its stem."""
    positions = {plain(cell): i for i, cell in enumerate(cells)}
    for name, i in positions.items():
        if (match := _SUFFIXED.fullmatch(name)) and (second := match[1] + _SECOND[match[2]]) in positions:
            return i, positions[second], match[1]
    return None


def weight_column(names: Sequence[str], line: int | None = None) -> int | None:
    for customary in _WEIGHTS:
        found = [i for i, name in enumerate(names) if _core(name) in customary]
        if len(found) > 1:
            raise BrokenFile(
                f"each of {listed([names[i] for i in found])} may be the weight. "
                "Choose with --weight-column (a name, a number, or none).",
                line,
            )
        if found:
            return found[0]
    return None


def position_of(wanted: str, names: Sequence[str]) -> int | None:
    """The column that a user means by a name: spelled exactly so, or else nearly."""
    if wanted in names:
        return names.index(wanted)
    return next((i for i, name in enumerate(names) if plain(name) == plain(wanted) != ""), None)


def named_column(flag: str, wanted: str, names: Sequence[str], width: int, line: int | None = None) -> int:
    """The column that a flag gives by name or by number."""
    position = position_of(wanted, names)
    if position is None and re.fullmatch("[0-9]{1,6}", wanted) and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    if position is None:
        choice = f"one of {listed(names)}, or " if names else ""
        raise BrokenFile(
            f"{flag} {shown(wanted)} is no column. Give {choice}a number from 1 to {width}.", line
        )
    return position
