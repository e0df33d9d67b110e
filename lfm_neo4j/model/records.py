"""What is stored about an analysis and its runs, apart from the communities themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from lfm_neo4j.settings import Settings

Key = int | str
Properties = Mapping[str, Sequence[str]]  # by label; a node goes by the first of these labels that it has


@dataclass(frozen=True)
class LevelSummary:
    level: int  # 0 is the finest
    alpha: float
    seed: int
    primary: bool
    communities: int
    memberships: int
    smallest: int
    median_size: float
    largest: int
    overlap: float  # the share of the assigned nodes that are in two or more communities
    unassigned: int
    mean_fitness: float
    significant: int | None = (
        None  # how many of the communities are more than chance; only the tree tests each
    )


@dataclass(frozen=True)
class CurvePoint:
    """One α that the sweep tried."""

    alpha: float
    communities: float
    overlap: float
    agreement: float
    score: float


@dataclass(frozen=True)
class HistogramPeak:
    """One cover that the sweep met, and how often."""

    mean_fitness: float
    count: int
    communities: int
    alpha_min: float
    alpha_max: float


@dataclass(frozen=True)
class Sweep:
    """The search that chose the levels. The tree's has no curve and no histogram."""

    significant: bool
    primary_level: int
    curve: list[CurvePoint]
    histogram: list[HistogramPeak]  # most frequent first
    link_sample: list[int] = field(repr=False)  # hashes, to tell how far the graph has moved since
    memo: str = field(default="", repr=False)  # what the tree needs to go on from this result


@dataclass(frozen=True)
class Changes:
    """What a run did to the communities, by id, over all levels."""

    born: list[int] = field(default_factory=list)
    ended: list[int] = field(default_factory=list)
    grew: list[int] = field(default_factory=list)
    shrank: list[int] = field(default_factory=list)
    split: dict[int, list[int]] = field(default_factory=dict)  # an old community: its parts
    merged: dict[int, list[int]] = field(default_factory=dict)  # a new community: what went into it
    kept: int = 0  # how many communities lived on

    def counts(self) -> dict[str, int]:
        return {event: ids if isinstance(ids, int) else len(ids) for event, ids in vars(self).items()}


@dataclass(frozen=True)
class RunRecord:
    """An `:LFMRun` node."""

    number: int
    status: str  # succeeded; published (stored, but cut short while clearing up); failed
    started_at: datetime
    finished_at: datetime
    revision: int
    settings: Settings
    counts: dict[str, int]  # nodes, links, communities, and what was left out or written
    timings: dict[str, float]  # seconds for each phase
    changes: Changes
    error: str | None = None
    afresh: str | None = None  # why the run searched afresh, and did not go on from the stored levels
    live: bool = False  # one of the many small runs of a live watch


@dataclass(frozen=True)
class Seal:
    """What the last run read and left, in short. While all of it still holds, a run has nothing to do."""

    settings: str  # this and the next two are digests
    graph: str
    outline: str
    memberships: list[list[float]]  # this and the next have each checksum, and how far off it may be
    members: list[list[float]]
    size: list[int]  # what the server's counters said of the selection
    notes: list[str]  # those on the result, which hold as long as it does


@dataclass(frozen=True)
class Analysis:
    """The `:LFMAnalysis` node."""

    name: str
    revision: int
    settings: Settings
    key: str | None  # the key property, given or inferred, where all members go by one and the same
    nodes: int
    links: int
    levels: list[LevelSummary]  # finest first
    sweep: Sweep | None  # None where α was given
    next_id: int
    settled: bool  # False from a swap until the member properties have followed it
    keys: Properties = field(default_factory=dict)  # for each label that occurs; none where element ids serve
    captions: Properties = field(default_factory=dict)
    weighted: bool = False
    unsplit: list[int] = field(default_factory=list)  # the finest communities that are above --max-size
    seal: Seal | None = field(default=None, repr=False, compare=False)
    history_from: int | None = field(default=None, compare=False)  # the run after which events are kept

    @property
    def significant(self) -> bool | None:
        """Whether the structure is more than chance. None where α was given, so that nothing was tested."""
        return self.sweep.significant if self.sweep else None

    @property
    def primary(self) -> LevelSummary:
        return next(level for level in self.levels if level.primary)


@dataclass(frozen=True)
class Additions:
    """What users have put on the communities of an analysis, retired ones included."""

    communities: int  # how many hold any
    properties: int
    labels: int
    relationships: int

    @property
    def total(self) -> int:
        return self.properties + self.labels + self.relationships


@dataclass(frozen=True)
class ListedCommunity:
    """A community as the commands list it."""

    id: int
    size: int
    caption: str | None
    significant: bool | None
    vias: list[str] = field(default_factory=list)  # the names of its most typical via nodes
