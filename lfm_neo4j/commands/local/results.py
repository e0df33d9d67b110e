"""What `local` finds. `--json` prints these fields."""

from dataclasses import dataclass, field

from lfm_neo4j.model.records import Key


@dataclass(frozen=True)
class LocalMember:
    key: Key  # or the element id
    fitness: float
    element_id: str
    caption: str | None = None
    label: str | None = None
    piece: int = 0  # members of one piece are connected inside the community. 0 is the largest


@dataclass(frozen=True)
class StoredPlace:
    """A community of the stored analysis that holds some of the start nodes."""

    community: int
    level: int
    primary: bool
    caption: str | None
    size: int
    significant: bool | None
    home_of: list[Key]  # outside a tree, a node's home is the community with its largest share
    guests: list[Key]


@dataclass(frozen=True)
class LocalCommunity:
    start: Key  # the first of `starts`
    alpha: float
    fitness: float
    members: list[LocalMember]  # firmest first
    holds_start: bool  # whether it holds all of `starts`: growth may expel a node that it began with
    nodes_read: int  # until this community was known
    rounds: int  # how many batches of nodes were read until then
    vias: list[LocalMember] = field(default_factory=list)  # in a two-sided graph, those of the other side
    starts: list[Key] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # of `starts`: the caption, else the key
    expelled: list[Key] = field(default_factory=list)  # those of `starts` that it does not hold
    unconnected: list[Key] = field(default_factory=list)  # those of `expelled` that have no link to it
    pieces: int = 1  # more than one where start nodes that lie apart have each grown their own
    fitness_function: str = "paper"
    larger: list["LocalCommunity"] = field(default_factory=list)  # from the same nodes, at lower α
    stored: list[StoredPlace] = field(default_factory=list)  # finest first
    notes: list[str] = field(default_factory=list)
