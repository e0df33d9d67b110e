"""A twin stands in for a community whose own node is being rewritten, and carries copies of its additions.

The twin lists in `lfmCopied` a digest of everything that was copied, and each copied relationship has its
own. So any later run can tell what users have changed on the twin, and do the same to the original.
"""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from lfm_neo4j.database.connection import Transaction
from lfm_neo4j.database.cypher import portable
from lfm_neo4j.database.locks import Locks
from lfm_neo4j.publishing.leftovers import Pair
from lfm_neo4j.publishing.swap import relabel
from lfm_neo4j.storage.additions import our_link, their_labels, their_properties
from lfm_neo4j.storage.names import ANY_COMMUNITY, DESCRIPTION, our_parent_link, seek_ours

_OLD_NOTE = (
    '{"properties"'  # begins the note of a twin that format 1 or 2 left, which digests values as they came
)


def _readable(properties: str, holder: str) -> str:
    """An expression: pairs of a name and its value, in a form that the driver can carry."""
    value = f"{holder}[name]"
    return f"[name IN {properties} | [name, CASE WHEN asTheyAre THEN {value} ELSE {portable(value)} END]]"


_READ = f"""
UNWIND $rows AS pair
{seek_ours("twin", "pair[1]")}
UNWIND pair AS id
WITH id, coalesce(twin.lfmCopied STARTS WITH '{_OLD_NOTE}', false) AS asTheyAre
{seek_ours("c", "id")}
RETURN id, c:LFMCommunity, c.lfmCopied, {_readable(their_properties("c"), "c")},
  {their_labels("c")}, COLLECT {{
  MATCH (c)-[r]-(other) WHERE NOT {our_link("r", "c", "other")}
  RETURN [elementId(r), type(r), startNode(r) = c, elementId(other),
          CASE WHEN other:{ANY_COMMUNITY} AND other.analysis = $analysis THEN other.id END,
          {_readable("keys(r)", "r")}]
}}, asTheyAre
"""

_EACH_ROW = f"UNWIND $rows AS row {seek_ours('source', 'row[0]')} {seek_ours('target', 'row[1]')}"
_EACH_LINK = "UNWIND $rows AS row MATCH ()-[r]->() WHERE elementId(r) = row[0]"
_TAKE_VALUES = "WITH row, r, properties(r) AS own DELETE r WITH row, own"
_MAKE_LINK = """
MATCH (a) WHERE elementId(a) = row[1]
MATCH (b) WHERE elementId(b) = row[2]
CREATE (a)-[made:$(row[3])]->(b) SET made = own"""

# In the order in which they run. Values are copied on the server, and so keep their exact types.
_STEPS = {
    "copy_property": f"{_EACH_ROW} SET target[row[2]] = source[row[2]]",
    "remove_label": f"UNWIND $rows AS row {seek_ours('c', 'row[0]')} REMOVE c:$(row[1])",
    "add_label": f"UNWIND $rows AS row {seek_ours('c', 'row[0]')} SET c:$(row[1])",
    "delete_link": f"{_EACH_LINK} DELETE r",
    "rewrite_link": f"""{_EACH_LINK} {_TAKE_VALUES}
        MATCH ()-[kept]->() WHERE elementId(kept) = row[1] SET kept = own REMOVE kept.lfmCopied""",
    "move_link": f"{_EACH_LINK} {_TAKE_VALUES} {_MAKE_LINK} REMOVE made.lfmCopied",
    "copy_link": f"{_EACH_LINK} WITH row, properties(r) AS own {_MAKE_LINK} SET made.lfmCopied = row[4]",
    "note": f"UNWIND $rows AS row {seek_ours('c', 'row[0]')} SET c.lfmCopied = row[1]",
}

_TAKE_OVER = [
    f"{_EACH_ROW} SET target += source {{{', '.join('.' + name for name in DESCRIPTION)}}}",
    f"""{_EACH_ROW}
    MATCH (target)-[r:PARENT_COMMUNITY]-(other) WHERE {our_parent_link("r", "target", "other")}
    DELETE r""",
    f"""{_EACH_ROW}
    MATCH (source)-[r:PARENT_COMMUNITY]->(p:LFMCommunity) WHERE {our_parent_link("r", "source", "p")}
    CREATE (target)-[:PARENT_COMMUNITY {{containment: r.containment}}]->(p)""",
    f"""{_EACH_ROW}
    MATCH (c)-[r:PARENT_COMMUNITY]->(source) WHERE {our_parent_link("r", "c", "source")}
      AND (c:LFMCommunity OR elementId(c) IN $originals)
    CREATE (c)-[:PARENT_COMMUNITY {{containment: r.containment}}]->(target)""",
    f"{_EACH_ROW} MATCH (target)<-[r:LFM_TYPICAL_OF]-() DELETE r",
    f"""{_EACH_ROW}
    MATCH (via)-[r:LFM_TYPICAL_OF]->(source)
    CREATE (via)-[copy:LFM_TYPICAL_OF]->(target) SET copy = properties(r)""",
]
_DELETE_COPIES = f"""
UNWIND $ids AS id
{seek_ours("c", "id", "LFMStaged")}
FOREACH (name IN {their_properties("c")} | REMOVE c[name])
FOREACH (name IN {their_labels("c")} | REMOVE c:$(name))
REMOVE c.lfmCopied
"""


def _digest(value: Any) -> str:
    return hashlib.blake2b(repr(value).encode(errors="replace"), digest_size=8).hexdigest()


@dataclass
class _Link:
    element_id: str
    type: str
    outgoing: bool
    other: str
    other_community: int | None  # its id, where the other end is a community of this analysis
    properties: list[list[Any]]

    def __post_init__(self) -> None:
        values = dict(self.properties)
        self.copied = values.pop("lfmCopied", None)
        self.digest = _digest((self.type, sorted(values.items())))
        self.identity = _digest((self.element_id, self.other, self.digest))
        self.place = (self.outgoing, self.other if self.other_community is None else self.other_community)

    def moved(self, node: str, other: str) -> list[Any]:
        return [self.element_id, *((node, other) if self.outgoing else (other, node)), self.type]


class _Additions:
    """The additions on one node."""

    def __init__(
        self, live: bool, copied: str | None, properties: Any, labels: list[str], links: Any, old: bool
    ) -> None:
        self.live, self._old = live, old
        self.copied = json.loads(copied) if copied else {"properties": {}, "labels": [], "links": []}
        self.properties = {name: _digest(value) for name, value in properties}
        self.labels = labels
        self.links = [_Link(*link) for link in links]

    def note(self, labels: list[str], links: list[_Link]) -> str:
        digests = [link.identity for link in links if link.other_community is None]
        note = {"properties": self.properties, "labels": labels, "links": digests}
        return json.dumps(note if self._old else {"format": 3} | note)


Steps = defaultdict[str, list[list[Any]]]


def _locked(tx: Transaction, analysis: str, pairs: list[Pair]) -> list[tuple[Pair, _Additions, _Additions]]:
    Locks(unlinking=[node for pair in pairs for node in pair]).take(tx)
    rows = tx.run(_READ, analysis=analysis, rows=[list(pair) for pair in pairs])
    found = {node: _Additions(*rest) for node, *rest in rows}
    return [(pair, found[pair.original], found[pair.twin]) for pair in pairs if found.keys() >= set(pair)]


def _apply(tx: Transaction, analysis: str, steps: Steps) -> None:
    for name, statement in _STEPS.items():
        if steps[name]:
            tx.run(statement, analysis=analysis, rows=steps[name]).consume()


def copy_additions(
    tx: Transaction, analysis: str, pairs: list[Pair], twins: dict[str, str], constrained: set[str]
) -> None:
    """Give each twin copies of its original's additions. `twins` has the twin of every original."""
    steps: Steps = defaultdict(list)
    for pair, original, _ in _locked(tx, analysis, pairs):
        labels = [label for label in original.labels if label not in constrained]
        links = [
            link
            for link in original.links
            if link.type not in constrained and not link.copied and (link.outgoing or link.other not in twins)
        ]
        steps["copy_property"] += [[*pair, name] for name in original.properties]
        steps["add_label"] += [[pair.twin, label] for label in labels]
        steps["copy_link"] += [
            [*link.moved(pair.twin, twins.get(link.other, link.other)), link.digest] for link in links
        ]
        steps["note"].append([pair.twin, original.note(labels, links)])
    _apply(tx, analysis, steps)


def carry_changes_back(tx: Transaction, analysis: str, pairs: list[Pair]) -> list[Pair]:
    """Do to each original what users have done to its twin. Returns the pairs of which both still exist."""
    steps: Steps = defaultdict(list)
    found = _locked(tx, analysis, pairs)
    originals = {pair.twin: pair.original for pair, _, _ in found}
    for pair, original, twin in found:
        was = twin.copied["properties"]
        changed = [name for name in was | twin.properties if was.get(name) != twin.properties.get(name)]
        steps["copy_property"] += [[pair.twin, pair.original, name] for name in changed]
        had, has = set(twin.copied["labels"]), set(twin.labels)
        steps["remove_label"] += [[pair.original, label] for label in had - has]
        steps["remove_label"] += [[pair.twin, label] for label in has]
        steps["add_label"] += [[pair.original, label] for label in has - had]
        _bring_links(steps, pair, original, twin, originals)
        steps["note"].append([pair.twin, twin.note([], [])])
    _apply(tx, analysis, steps)
    return [pair for pair, _, _ in found]


def _bring_links(
    steps: Steps, pair: Pair, original: _Additions, twin: _Additions, back: dict[str, str]
) -> None:
    unmatched = defaultdict(list)
    for link in original.links:
        unmatched[link.place, link.digest].append(link)
    for link in sorted(twin.links, key=lambda link: not link.copied):
        if link.other in back and not link.outgoing:
            continue  # it is met again at its start
        same = unmatched[link.place, link.copied or link.digest]
        source = same.pop() if same else None
        if link.copied == link.digest:
            steps["delete_link"].append([link.element_id])
        elif source:
            steps["rewrite_link"].append([link.element_id, source.element_id])
        else:
            steps["move_link"].append(link.moved(pair.original, back.get(link.other, link.other)))
    if twin.live:
        copied = set(twin.copied["links"])  # where users have deleted a copy, they meant what it stood for
        gone = [link for links in unmatched.values() for link in links if link.identity in copied]
        steps["delete_link"] += [[link.element_id] for link in gone]


def swap_back(tx: Transaction, analysis: str, pairs: list[Pair]) -> None:
    """Put originals, whose memberships are up to date, in the place of their twins, which become staged."""
    pairs = carry_changes_back(tx, analysis, pairs)
    originals = [pair.original for pair in pairs]
    rows = [[pair.twin, pair.original] for pair in pairs]
    for statement in _TAKE_OVER:
        tx.run(statement, analysis=analysis, rows=rows, originals=originals).consume()
    relabel(tx, analysis, [pair.twin for pair in pairs], "LFMCommunity", "LFMStaged")
    relabel(tx, analysis, originals, "LFMReplaced", "LFMCommunity")


def empty_twins(tx: Transaction, analysis: str, pairs: list[Pair]) -> None:
    """Take the last changes from twins that are no longer needed, and then their copies."""
    twins = [pair.twin for pair in carry_changes_back(tx, analysis, pairs)]
    tx.run(_DELETE_COPIES, analysis=analysis, ids=twins).consume()
