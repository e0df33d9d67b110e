"""Why a node is where it is, and what two nodes have in common, from their surroundings alone."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime

import neo4j

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.keys import KeyRules, shown_name
from lfm_neo4j.model.records import Analysis, Key
from lfm_neo4j.reading.lookup import NoSuchNode, check_key, find_node, near_keys
from lfm_neo4j.reading.ties import Ties, read_ties
from lfm_neo4j.settings import DEFAULT_NAME, NONE, PRIMARY
from lfm_neo4j.storage.lease import consistently
from lfm_neo4j.storage.memberships import Membership, read_communities_of, read_own_memberships
from lfm_neo4j.storage.naming import read_naming
from lfm_neo4j.storage.records import require_analysis
from lfm_neo4j.storage.result import left_out


@dataclass(frozen=True)
class Tie:
    """A neighbour; or with --via, a node that is shared with members."""

    key: Key
    name: str
    weight: float
    members: int | None = None  # with --via: how many of the community's members share it


@dataclass(frozen=True)
class Place:
    """A community, and what ties the node to it."""

    community: int
    caption: str | None
    size: int
    significant: bool | None
    weight: float  # of the ties. With --via, a link counts by the share of that node's members who are in it
    neighbours: list[Key]  # the keys of `ties`
    ties: list[Tie]  # strongest first
    share: float | None = None  # this and the next three are None for a community that it is not in
    fitness: float | None = None
    core: bool | None = None
    since: datetime | None = None  # None too where it joined before that was kept


@dataclass(frozen=True)
class Level:
    level: int
    primary: bool
    community: int  # the node's home; outside a tree, the community with its largest share
    neighbours: list[Key]  # the keys of those that hold it there
    home: Place
    others: list[Place]  # its other communities
    missed: Place | None  # the one that it is most tied to without being in it


@dataclass(frozen=True)
class Common:
    key: Key
    name: str
    link: float | None  # the weight of a link between the two
    neighbours: list[Key]
    ties: list[Tie]  # to the neighbours, or via nodes, that both have
    communities: list[Place]  # that both are in, finest first


@dataclass(frozen=True)
class Explanation:
    key: Key
    name: str
    two_sided: bool
    weight: float  # of all its links
    levels: list[Level]  # finest first
    other: Common | None = None
    notes: list[str] = field(default_factory=list)


def explain(
    driver: neo4j.Driver,
    key: Key,
    other: Key | None = None,
    *,
    name: str = DEFAULT_NAME,
    database: str | None = None,
) -> Explanation:
    """Holds the stored communities of the node with this key against its links as they are now."""
    for each in (key, *[other] * (other is not None)):
        check_key(each)  # type: ignore[arg-type]
    db = Database(driver, database)
    return consistently(db, name, lambda: _explain(db, require_analysis(db, name), key, other))


def _explain(db: Database, analysis: Analysis, key: Key, other: Key | None) -> Explanation:
    settings, rules = analysis.settings, KeyRules(analysis.keys)
    if settings.memberships == NONE:
        raise left_out(analysis, "its memberships")
    nodes = [_find(db, analysis, each) for each in (key, other) if each is not None]
    if len(set(nodes)) < len(nodes):
        raise InputError("KEY and OTHER are the same node. Give two different ones, or only one.")
    ties = read_ties(db, settings.selection, rules, nodes)
    node = _Node(db, analysis, nodes[0], ties[0])
    notes = ties[0].notes + ["Only the main level has its memberships stored."] * (
        settings.memberships == PRIMARY
    )
    if not node.memberships:
        cause = (
            "it has no link"
            if not ties[0].weights
            else "it is one of the shared nodes (--via), or came after the last run, or was left out by it"
        )
        notes.append(f"It is in no community: {cause}.")
    common = node.in_common(_Node(db, analysis, nodes[1], ties[1])) if other is not None else None
    weight = sum(ties[0].weights.values())
    return Explanation(
        *node.names[nodes[0]], settings.selection.two_sided, weight, node.levels(), common, notes
    )


def _find(db: Database, analysis: Analysis, key: Key) -> str:
    """A member comes before a via node with the same key."""
    selection, rules = analysis.settings.selection, KeyRules(analysis.keys)
    for among in [replace(selection, via=()), *[selection] * bool(selection.via)]:
        with suppress(NoSuchNode):
            return find_node(db, among, rules, key, analysis.captions)
    near = near_keys(db, replace(selection, via=()), rules, key)
    raise InputError(f"No node of the analysis {analysis.name!r} has the key {key!r:.80}. {near}")


class _Node:
    def __init__(self, db: Database, analysis: Analysis, element_id: str, ties: Ties) -> None:
        self.element_id, self.weights = element_id, ties.weights
        self.memberships = read_own_memberships(db, analysis.name, element_id)
        named = [element_id, *ties.weights]
        labels, keys, captions = read_naming(db, named, analysis.keys, analysis.captions)
        known = [node if key is None else key for node, key in zip(named, keys, strict=True)]
        self.names = {
            node: (key, shown_name(label, key, caption, node))
            for node, label, key, caption in zip(named, labels, known, captions, strict=True)
        }

        behind = {node: ties.sharers.get(node, [node]) for node in ties.weights}
        held, self._communities = read_communities_of(
            db, analysis.name, list({n for each in behind.values() for n in each})
        )
        self._ties: dict[int, list[Tie]] = defaultdict(list)
        self._pulls: dict[int, float] = defaultdict(float)
        for node, members in behind.items():
            for community, count in Counter(
                each for member in members for each in held.get(member, ())
            ).items():
                self._ties[community].append(
                    Tie(*self.names[node], ties.weights[node], count if node in ties.sharers else None)
                )
                self._pulls[community] += ties.weights[node] * count / len(members)

    def place(self, own: Membership) -> Place:
        ties = sorted(self._ties[own.community], key=lambda tie: (-tie.weight * (tie.members or 1), tie.name))
        held = self._pulls[own.community], [tie.key for tie in ties], ties
        return Place(
            own.community,
            own.caption,
            own.size,
            own.significant,
            *held,
            own.share,
            own.fitness,
            own.core,
            own.since,
        )

    def levels(self) -> list[Level]:
        levels, own = [], {each.community for each in self.memberships}
        for level in sorted({each.level for each in self.memberships}):
            first, *rest = (each for each in self.memberships if each.level == level)
            near = [
                each
                for each in self._communities.values()
                if each.level == level and each.community not in own
            ]
            missed = max(near, key=lambda each: (self._pulls[each.community], -each.size), default=None)
            home, others = self.place(first), list(map(self.place, rest))
            levels.append(
                Level(
                    level,
                    first.primary,
                    home.community,
                    home.neighbours,
                    home,
                    others,
                    missed and self.place(missed),
                )
            )
        return levels

    def in_common(self, other: "_Node") -> Common:
        both = self.weights.keys() & other.weights.keys()
        ties = [Tie(*self.names[node], min(self.weights[node], other.weights[node])) for node in both]
        ties.sort(key=lambda tie: (-tie.weight, tie.name))
        theirs = {each.community for each in other.memberships}
        shared = [self.place(each) for each in self.memberships if each.community in theirs]
        link = self.weights.get(other.element_id)
        return Common(*other.names[other.element_id], link, [tie.key for tie in ties], ties, shared)
