"""What people call their columns and attributes."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

from lfm_neo4j.files.model import BrokenFile, listed, shown

NO_WEIGHT = "none"
ID_COLUMNS = ("id", "nodeid", "key", "node", "vertex", "name", "label")

Pair = tuple[int, int]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_PAIRS = re.findall(
    r"(\w+)/(\w+)",
    "source/target from/to src/dst src/dest src/tgt src/trg source/destination source/dest start/end "
    "origin/destination sender/receiver sender/recipient parent/child head/tail ego/alter "
    "follower/followee citing/cited quelle/ziel von/nach source/cible origen/destino subject/object",
)
_WEIGHTS = (
    _words("weight weights gewicht poids peso"),
    _words("w wt value strength count score frequency"),
    _words("combinedscore freq"),
)
_PERHAPS_WEIGHTS = _words("rating stars n")
# Two columns that are named after people and things, or after two kinds of thing, hold two kinds of node.
PEOPLE = _words(
    "user person people customer client member author actor student employee patient reviewer buyer "
    "shopper reader viewer listener visitor voter player developer donor investor director"
)
_THINGS = _words(
    "item product movie film book song track album artist game anime recipe ingredient paper article "
    "document word term keyword tag topic category genre course school event group club team board committee "
    "company business organization organisation merchant store restaurant hotel venue project repo "
    "repository skill order basket invoice device phone email address card drug disease gene plant "
    "pollinator species site playlist video post hashtag pathway isbn asin sku"
)
_OTHER_WORDS = _words(
    "id name node vertex label type kind relation relationship interaction friend contact partner "
    "neighbor neighbour manager boss supervisor colleague seller supplier caller callee date time year"
)
_ROW_NUMBERS = re.compile(r"|unnamed\d+|x|1|index|rownames?|row|rowid|no|nr")
_DEFAULT_NAME = re.compile(r"(?:v|x|var|col|column|field|c|f|)(\d+)")
_SUFFIXED = re.compile(r"([^\W\d]{2,})(1|a|one)")
_SECOND = {"1": "2", "a": "b", "one": "two"}
_FILLER = re.compile(r"^(?:node|vertex|edge|link)(?=..)|(?<=..)(?:node)?(?:id|name|node|vertex)$")
_TYPE = re.compile(r"(?<=\w):(?:int|long|float|double|string)$|\(.*\)$|\[.*\]$")
PROPERTY = re.compile(r"([a-z]\w{0,9})\.(\w+)")  # as Cypher returns it: a.name
ADMIN_ID = re.compile(
    r"(?P<name>[^:]*):(?P<role>START_ID|END_ID|ID)(?:\((?P<group>[^)]*)\))?(?:\{.*\})?", re.I
)


def plain(name: str) -> str:
    """A column's name without its case, punctuation, type and unit."""
    return re.sub(r"[\W_]+", "", _TYPE.sub("", name[:200].casefold()))


def core(name: str) -> str:
    """`FromNodeId`, `from_id` and `From` are all `from`."""
    return _FILLER.sub("", plain(name))


def without_variable(name: str) -> str:
    return match[2] if (match := PROPERTY.fullmatch(name)) else name


def is_customary(name: str) -> bool:
    """Whether columns are often called so."""
    return any({plain(name), core(name)} & words for words in (PEOPLE, _THINGS, _OTHER_WORDS, *_WEIGHTS))


def names_row_numbers(name: str) -> bool:
    return bool(_ROW_NUMBERS.fullmatch(plain(name)))


def names_times(name: str) -> bool:
    return plain(name) in ("t", "ts", "time", "timestamp", "date", "datetime")


def are_default_names(cells: Sequence[str]) -> bool:
    """Whether they are what a program calls columns that have no names: V1, V2, or 0, 1."""
    names = [plain(cell) for cell in cells]
    if len(names) < 2 or not (first := _DEFAULT_NAME.fullmatch(names[0])) or first[1] not in ("0", "1"):
        return False
    stem = names[0][:-1]
    return names == [f"{stem}{i}" for i in range(int(first[1]), int(first[1]) + len(names))]


def are_letters_for_ends(names: Sequence[str]) -> bool:
    """Whether they are two letters by which textbooks call the ends of a link."""
    return ",".join(names).casefold() in ("u,v", "v,w", "i,j", "s,t", "x,y", "a,b")


def admin_ends(cells: Sequence[str]) -> Pair | None:
    """The columns that neo4j-admin's header marks as :START_ID and :END_ID."""
    roles = [match["role"].upper() if (match := ADMIN_ID.fullmatch(cell)) else "" for cell in cells]
    return (roles.index("START_ID"), roles.index("END_ID")) if {"START_ID", "END_ID"} <= {*roles} else None


def customary_ends(cells: Sequence[str]) -> list[Pair]:
    """The positions of each customary pair of names for source and target, the most telling first."""
    if declared := admin_ends(cells):
        return [declared]
    spellings = ([plain(cell) for cell in cells], [core(cell) for cell in cells])
    found = (
        (names.index(source), names.index(target))
        for names in spellings
        for source, target in _PAIRS
        if source in names and target in names
    )
    return list(dict.fromkeys(found))


def numbered_ends(cells: Sequence[str]) -> Iterator[tuple[Pair, str]]:
    """Each pair like `node1` and `node2`, or `Gene A` and `Gene B`, with its stem."""
    positions = {plain(cell): i for i, cell in enumerate(cells)}
    for name, i in positions.items():
        if (match := _SUFFIXED.fullmatch(name)) and (second := match[1] + _SECOND[match[2]]) in positions:
            yield (i, positions[second]), match[1]


def other_ends(cells: Sequence[str]) -> list[Pair]:
    """Each pair like `a.name` and `b.name`, or `userId` and `movieId`."""
    properties = [match[2] if (match := PROPERTY.fullmatch(cell)) else None for cell in cells[:30]]
    return [
        (i, j)
        for i, j in combinations(range(len(properties)), 2)
        if properties[i] == properties[j] is not None or two_kinds(cells[i], cells[j])
    ]


def kind_of(name: str) -> str | None:
    """The kind of node that a column is named after, as a label: `Movie` for `movie_id`."""
    if (declared := ADMIN_ID.fullmatch(name)) and declared["group"]:
        return declared["group"]
    word = {"uid": "user", "iid": "item"}.get(core(name), core(name))
    return next((w.capitalize() for w in (word, word.removesuffix("s")) if w in PEOPLE | _THINGS), None)


def two_kinds(source: str, target: str) -> tuple[str, str] | None:
    """The kinds, if columns with these names hold two kinds of node."""
    first, second = kind_of(source), kind_of(target)
    if first is None or second is None or first == second:
        return None
    both_people = {first.lower(), second.lower()} <= PEOPLE
    return None if both_people and not admin_ends([source, target]) else (first, second)


def weight_rank(name: str) -> int | None:
    """0 for `weight`, more for names that less surely mean a weight, and None for others."""
    names = {core(name), core(without_variable(name))}
    return next((rank for rank, customary in enumerate(_WEIGHTS) if names & customary), None)


def may_be_weight(name: str) -> bool:
    return core(name) in _PERHAPS_WEIGHTS or core(name).endswith("rating")


def weight_column(names: Sequence[str], line: int | None = None) -> int | None:
    ranks = [weight_rank(name) for name in names]
    best = min((rank for rank in ranks if rank is not None), default=None)
    found = [i for i, rank in enumerate(ranks) if rank == best is not None]
    if len(found) > 1:
        raise BrokenFile(
            f"each of {listed([names[i] for i in found])} may be the weight. "
            "Choose with --weight-column (a name, a number, or none).",
            line,
        )
    return found[0] if found else None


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
