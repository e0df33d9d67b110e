"""What the server's counters tell of the users' graph. Only `one_by_one` may read a few relationships."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from lfm_neo4j.commands.inspect.results import Pattern
from lfm_neo4j.database.catalog import known_names
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.errors import DatabaseError
from lfm_neo4j.storage.names import OUR_LABELS, OUR_TYPES

OTHER_COMMUNITIES = "__Community__"  # GraphRAG tools keep their communities under this label,
ENTITIES = "__Entity__"  # and under this what those are made of

_ALL_COUNTERS = "CALL db.stats.retrieve('GRAPH COUNTS') YIELD data RETURN data.nodes, data.relationships"
_COUNTERS_A_STATEMENT = 50
_MOST_PAIRED = 25  # the labels that are told apart at one end of a type; the others count as one
_MOST_PROBED, _PROBE = 200, 100  # types, and relationships of each
_LABELS_AT_ENDS = """
MATCH (a)-[{type}]->(b) WITH a, b LIMIT {size}
RETURN DISTINCT {place} AS place, labels(a) AS sources, labels(b) AS targets
"""


class Counted(NamedTuple):
    """What one counter counts. None is any; the server counts a label at one end only."""

    source: str | None = None
    type: str | None = None
    target: str | None = None


RawCounters = tuple[dict[str | None, int], dict[Counted, int]]


@dataclass(frozen=True)
class Counters:
    """Without our own nodes, and the relationships that touch them. Largest first."""

    nodes: int
    labels: dict[str, int]
    types: dict[str, int]
    sources: dict[str, dict[str, int]]  # by type: how many start at each label
    targets: dict[str, dict[str, int]]
    ours_arriving: dict[str, int]  # by type: how many more end at our nodes, and are in `sources`
    ours_leaving: dict[str, int]

    def by_priority(self, labels: Iterable[str]) -> list[str]:
        """The label that a node goes by comes first: the most general, unless it is a mere marker."""
        theirs = self.nodes - self.labels.get(OTHER_COMMUNITIES, 0)

        def rank(label: str) -> tuple[bool, bool, int, str]:
            count = self.labels.get(label, 0)
            marker = count >= theirs or label.startswith("_")
            return label not in (OTHER_COMMUNITIES, ENTITIES), marker, -count, label

        return sorted(labels, key=rank)

    def patterns(self, name: str, among: Collection[str] = ()) -> list[Pattern]:
        """Those of a type, or only those `among` some labels.

        Where it has several labels at both ends, each is taken to meet each in proportion. The pairs that
        would get less than one relationship go together, with None for both labels.
        """
        total = self.types[name]
        sources, targets = (self._ends(side[name], total, among) for side in (self.sources, self.targets))
        exact = min(len(sources), len(targets)) == 1 and not self.shared_with_us(name)
        pairs = Counter[tuple[str | None, str | None]]()
        for (a, out), (b, into) in itertools.product(_pooled(sources).items(), _pooled(targets).items()):
            pairs[(a, b) if round(out * into / total) else (None, None)] += out * into
        patterns = [Pattern(a, name, b, round(part / total), exact) for (a, b), part in pairs.items()]
        return [pattern for pattern in patterns if pattern.count]

    def linked(self, patterns: Iterable[Pattern]) -> list[str]:
        """The labels at the ends of the patterns. Where there are many, None may stand for any of them."""
        ends = {end for each in patterns for end in (each.source, each.target)}
        pooled = None in ends and len(self.labels) > _MOST_PAIRED
        return [label for label in self.labels if label in ends or (pooled and not label.startswith("__"))]

    def shared_with_us(self, name: str) -> bool:
        return bool(self.ours_arriving[name] or self.ours_leaving[name])

    def _ends(self, counts: Mapping[str, int], total: int, among: Collection[str]) -> dict[str | None, int]:
        """Labels that account for all of a type's ends, with a node that has several counted once."""
        ends: dict[str | None, int] = {}
        left, labels = total, self.by_priority(label for label in counts if label in among or not among)
        for label in labels:
            if min(counts[label], total) <= left:
                ends[label] = min(counts[label], total)
                left -= ends[label]
        if left and (others := [label for label in labels if label not in ends]):
            return ends | {others[0]: left}
        return ends | ({None: left} if left and not among else {})


def _pooled(ends: dict[str | None, int]) -> dict[str | None, int]:
    """The labels with the most ends, and None for all others."""
    most = set(sorted(ends, key=ends.__getitem__, reverse=True)[:_MOST_PAIRED])
    pooled = Counter[str | None]()
    for label, count in ends.items():
        pooled[label if label in most else None] += count
    return pooled


def read_counters(db: Database) -> Counters:
    try:
        nodes, relationships = all_at_once(db)
    except DatabaseError:  # the procedure is for administrators only
        nodes, relationships = one_by_one(db)
    sources: defaultdict[str, dict[str, int]] = defaultdict(dict)
    targets: defaultdict[str, dict[str, int]] = defaultdict(dict)
    leaving, arriving = Counter[str](), Counter[str]()
    for (source, name, target), count in relationships.items():
        for label, theirs, ours in ((source, sources, leaving), (target, targets, arriving)):
            if name and label in OUR_LABELS:
                ours[name] += count
            elif name and label:
                theirs[name][label] = count
    types = {
        name: count - max(leaving[name], arriving[name])
        for (source, name, target), count in relationships.items()
        if name and not (source or target)
    }
    labels = {label: count for label, count in nodes.items() if label and label not in OUR_LABELS}
    total = nodes.get(None, 0) - sum(nodes.get(label, 0) for label in OUR_LABELS)
    return Counters(total, _largest_first(labels), _largest_first(types), sources, targets, arriving, leaving)


def all_at_once(db: Database) -> RawCounters:
    nodes, relationships = db.read(_ALL_COUNTERS)[0]
    return (
        {row.get("label"): row["count"] for row in nodes if row["count"]},
        {
            Counted(row.get("startLabel"), row["relationshipType"], row.get("endLabel")): row["count"]
            for row in relationships
            if row["count"] and "relationshipType" in row
        },
    )


def one_by_one(db: Database) -> RawCounters:
    """The same by plain Cypher, which any user may run.

    Each counter takes planning, so only the largest types are paired with each of the largest labels. Other
    pairs are counted where the first few relationships of a type show them.
    """
    labels: list[str | None] = [None, *known_names(db, "label")]
    counts = _count(db, [f"({_named(label)})" for label in labels])
    nodes = {label: count for label, count in zip(labels, counts, strict=True) if count}
    relationships = _count_relationships(db, [Counted(type=name) for name in known_names(db, "type")])
    theirs = _largest_first({label: nodes[label] for label in nodes if label and label not in OUR_LABELS})
    paired = [*itertools.islice(theirs, _MOST_PAIRED), *(label for label in OUR_LABELS if label in nodes)]
    types = sorted(relationships, key=relationships.__getitem__, reverse=True)
    ends = [
        end
        for each, label in itertools.product(types[:_MOST_PAIRED], paired)
        for end in (each._replace(source=label), each._replace(target=label))
    ]
    if max(len(types), len(theirs)) > _MOST_PAIRED:
        ends += _seen_ends(db, types[:_MOST_PROBED])
        ours = itertools.product(OUR_TYPES, (label for label in OUR_LABELS if label in nodes))
        ends += [end for name, label in ours for end in (Counted(label, name), Counted(None, name, label))]
    return nodes, relationships | _count_relationships(db, list(dict.fromkeys(ends)))


def _seen_ends(db: Database, types: list[Counted]) -> list[Counted]:
    """For each type, the labels that are most often seen at either end."""
    parts = [
        _LABELS_AT_ENDS.format(type=_named(each.type), size=_PROBE, place=i) for i, each in enumerate(types)
    ]
    seen = [Counter[Counted]() for _ in types]
    for place, sources, targets in _in_unions(db, parts):
        seen[place].update(types[place]._replace(source=label) for label in sources)
        seen[place].update(types[place]._replace(target=label) for label in targets)
    return [end for ends in seen for end, _ in ends.most_common(2 * _MOST_PAIRED)]


def _count_relationships(db: Database, wanted: list[Counted]) -> dict[Counted, int]:
    counts = _count(db, ["({})-[{}]->({})".format(*map(_named, each)) for each in wanted])
    return {each: count for each, count in zip(wanted, counts, strict=True) if count}


def _count(db: Database, patterns: list[str]) -> list[int]:
    parts = [
        f"CALL () {{ MATCH {pattern} RETURN count(*) AS found }} RETURN {place} AS place, found"
        for place, pattern in enumerate(patterns)
    ]
    found = {row["place"]: row["found"] for row in _in_unions(db, parts)}
    return [found[place] for place in range(len(patterns))]


def _in_unions(db: Database, parts: list[str]) -> Iterator[Any]:
    for first in range(0, len(parts), _COUNTERS_A_STATEMENT):
        yield from db.read(" UNION ALL ".join(parts[first : first + _COUNTERS_A_STATEMENT]))


def _named(name: str | None) -> str:
    return f":{quote(name)}" if name else ""


def _largest_first(counts: Mapping[str, int]) -> dict[str, int]:
    return {
        name: counts[name]
        for name in sorted(counts, key=lambda name: (-counts[name], name))
        if counts[name] > 0
    }
