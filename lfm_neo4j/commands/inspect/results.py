"""What `inspect` finds. `--json` prints these fields."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LabelFacts:
    name: str
    count: int
    sampled: int  # how many of its nodes the facts below come from
    properties: tuple[str, ...]
    key: tuple[str, ...]  # empty where none was found
    key_basis: str | None  # "constraint", "checked" on every node, or unique in the "sample"
    caption: tuple[str, ...]  # the properties that a run would name its nodes by


@dataclass(frozen=True)
class Pattern:
    """The relationships of one type from one label to another.

    None stands for nodes without a label, and for the rest where a type has too many labels to list.
    """

    source: str | None
    type: str
    target: str | None
    count: int
    exact: bool = True  # False where the count is estimated
    most_at_source: int = 1  # about the most that one node was seen to have
    most_at_target: int = 1


@dataclass(frozen=True)
class Weight:
    """A property that is a number, and not negative, wherever the sample has it."""

    property: str
    least: float
    most: float
    share: float  # of the sampled relationships that have it
    distance: bool  # its name says that larger means farther, which is the opposite of a weight


@dataclass(frozen=True)
class TypeFacts:
    name: str
    count: int
    sampled: int
    patterns: tuple[Pattern, ...]
    weights: tuple[Weight, ...]
    times: tuple[str, ...] = ()  # the properties that --time can take


@dataclass(frozen=True)
class TwoSidedPart:
    """Two labels, and the links between them, by which nodes of `label` share nodes of `via`."""

    label: str
    via: str
    types: tuple[str, ...]
    links: int
    links_per_member: float
    members_per_via: float


@dataclass(frozen=True)
class Suggestion:
    purpose: str
    arguments: tuple[str, ...]  # what follows `lfm-neo4j`
    command: str  # the whole line, quoted for a POSIX shell
    tells: float = (
        0.0  # how much structure beyond chance a sample of it shows; 0 too where no look was needed
    )


@dataclass(frozen=True)
class Inspection:
    nodes: int
    relationships: int
    labels: tuple[LabelFacts, ...]  # these three: largest first
    types: tuple[TypeFacts, ...]
    two_sided: tuple[TwoSidedPart, ...]
    notes: tuple[str, ...]
    suggestions: tuple[Suggestion, ...]  # best first
