"""Reading stored communities as they really are, whatever users have deleted or altered."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from lfm_neo4j.database.columns import Columns
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.pages import IN_PAGES, read_pages
from lfm_neo4j.model.arrays import Indices, floats, integers, joined
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.records import Key
from lfm_neo4j.model.results import Stored, StoredKeys
from lfm_neo4j.model.tables import (
    ABSENT,
    COMMUNITY,
    MEMBERSHIP,
    PARENT,
    VIA,
    Table,
    as_flags,
    by_id,
    having,
    table,
)
from lfm_neo4j.storage.names import milliseconds, our_parent_link, seek_ours

_MEMBERSHIPS_PER_QUERY = 100_000

_LIVE = "MATCH (n:LFMCommunity) WHERE n.analysis = $analysis"
_GIVEN = f"UNWIND $rows.ids AS id {seek_ours('n', 'id')}"

_COMMUNITIES = f"""
{IN_PAGES}
RETURN [c IN page | elementId(c)], [c IN page | c.id], [c IN page | c.level], [c IN page | c.primary],
       [c IN page | c.alpha], [c IN page | c.size], [c IN page | c.fitness], [c IN page | c.lfmDigest],
       [c IN page | c.lfmSignificant], [c IN page | c.lfmCaption], [c IN page | c.lfmChanged],
       [c IN page | c.lfmEvidence], [c IN page | c.lfmSketches],
       [c IN page | {milliseconds("c.lfmBorn")}], [c IN page | c.lfmChurn], [c IN page | c.lfmInner],
       [c IN page | c.lfmInnerDigest], [c IN page | CASE WHEN $withKeys
         THEN [c.lfmKeys, c.lfmTextKeys, c.lfmLabels, c.lfmGuests, c.lfmLate, c.lfmLateSince] END]
"""

_OF_A_MEMBERSHIP = f"""[r IN page | r.fitness], [r IN page | r.share], [r IN page | r.core],
  [r IN page | r.lfmHome], [r IN page | {milliseconds("r.lfmSince")}]"""

_MEMBERSHIPS = f"""
UNWIND range(0, size($rows.ids) - 1) AS row
{seek_ours("c", "$rows.ids[row]")}
MATCH (c)<-[r:IN_COMMUNITY]-()
WITH collect(row) AS rows, collect(r) AS links
UNWIND range(0, size(rows) - 1, $pageSize) AS first
WITH rows[first..first + $pageSize] AS rows, links[first..first + $pageSize] AS page
RETURN rows, [r IN page | elementId(startNode(r))],
  {_OF_A_MEMBERSHIP}
"""

_OF_MEMBERS = f"""
UNWIND $rows.ids AS id
MATCH (m) WHERE elementId(m) = id
MATCH (m)-[n:IN_COMMUNITY]->(c) WHERE c:LFMCommunity AND c.analysis = $analysis
{IN_PAGES}
RETURN [r IN page | elementId(endNode(r))], [r IN page | elementId(startNode(r))],
  {_OF_A_MEMBERSHIP}
"""

_VIAS = f"""
MATCH ()-[n:LFM_TYPICAL_OF]->(c:LFMCommunity) WHERE c.analysis = $analysis
{IN_PAGES}
RETURN [r IN page | elementId(endNode(r))], [r IN page | elementId(startNode(r))],
       [r IN page | r.rank], [r IN page | r.members], [r IN page | r.score]
"""

_PARENTS = f"""
MATCH (c:LFMCommunity)-[n:PARENT_COMMUNITY]->(p:LFMCommunity)
WHERE c.analysis = $analysis AND {our_parent_link("n", "c", "p")}
{IN_PAGES}
RETURN [r IN page | elementId(startNode(r))], [r IN page | elementId(endNode(r))], [r IN page | r.containment]
"""


def read_stored(
    db: Database,
    analysis: str,
    index: NodeIndex,
    *,
    with_members: bool = True,
    with_keys: bool = False,
    only: Sequence[str] | None = None,
    between_pages: Callable[[], None] = lambda: None,
) -> Stored:
    """The communities of the result; or `only` those with these element ids, with no parents or vias."""

    def read(tx: Transaction, page_size: int) -> Stored:
        pages = _pager(tx, analysis, page_size, between_pages)
        found = pages(
            (_LIVE if only is None else _GIVEN) + _COMMUNITIES, rows=Columns(ids=only), withKeys=with_keys
        )
        columns = [list(chain.from_iterable(column)) for column in zip(*found, strict=True)] or [[]] * 18
        communities = _communities(*columns[1:17])
        order = np.argsort(communities["id"])
        communities = communities[order]
        element_ids = [columns[0][row] for row in order.tolist()]
        ids = communities["id"]
        where = dict(zip(ids.tolist(), element_ids, strict=True))
        wanted = communities if with_members else communities[:0]
        memberships = _read_memberships(pages, wanted, where, index)
        keys = _keys(columns[17] if with_keys else [], np.argsort(order), communities)
        whole = pages if only is None and len(ids) else lambda _: iter(())
        id_of = dict(zip(element_ids, ids.tolist(), strict=True))
        parents, vias = _parents(whole(_PARENTS), id_of), _vias(whole(_VIAS), id_of, index)
        return Stored(communities, memberships, parents, where, keys, vias=vias)

    return read_pages(db, read)


def read_memberships(db: Database, analysis: str, index: NodeIndex, stored: Stored) -> Table:
    """Of the communities that `stored` has without their members."""
    communities, element_ids = stored.communities, stored.element_ids
    return read_pages(
        db, lambda tx, size: _read_memberships(_pager(tx, analysis, size), communities, element_ids, index)
    )


def read_memberships_of(
    db: Database, analysis: str, index: NodeIndex, stored: Stored, nodes: Indices
) -> Table:
    """Those that some nodes have."""
    row_of = {element_id: row for row, element_id in enumerate(stored.element_ids.values())}
    ids = np.array([*stored.element_ids, -1])

    def read(tx: Transaction, page_size: int) -> Table:
        pages = _pager(tx, analysis, page_size)
        found = (
            _memberships(ids, index, [row_of.get(each, -1) for each in communities], *rest)
            for first in range(0, len(nodes), page_size)
            for communities, *rest in pages(
                _OF_MEMBERS, rows=Columns(ids=index.element_ids(nodes[first : first + page_size]))
            )
        )
        return having(joined(found, MEMBERSHIP), ids[:-1])

    return read_pages(db, read)


def _pager(
    tx: Transaction, analysis: str, page_size: int, between_pages: Callable[[], None] = lambda: None
) -> Callable[..., Iterator[Any]]:
    def pages(statement: str, **parameters: Any) -> Iterator[Any]:
        for page in tx.run(statement, parameters, analysis=analysis, pageSize=page_size):
            between_pages()
            yield page

    return pages


def _read_memberships(
    pages: Callable[..., Iterator[Any]], communities: Table, element_ids: dict[int, str], index: NodeIndex
) -> Table:
    parts = [communities["id"][part] for part in _parts(communities["size"], _MEMBERSHIPS_PER_QUERY)]
    found = [
        _memberships(ids, index, *page)
        for ids in parts
        for page in pages(_MEMBERSHIPS, rows=Columns(ids=[element_ids[each] for each in ids.tolist()]))
    ]
    return by_id(joined(found, MEMBERSHIP))


def _communities(
    ids: Any, level: Any, primary: Any, alpha: Any, size: Any, fitness: Any, digest: Any, *others: Any
) -> Table:
    numbers = integers(ids)
    sound = np.zeros(len(numbers), bool)
    sound[np.unique(numbers, return_index=True)[1]] = True
    numbers = np.where(sound & (numbers >= 0), numbers, -1 - np.arange(len(numbers)))
    flags = [each is True for each in primary]
    # An altered flag has no value of its own to show in, so it spoils another that is then mended with it.
    alphas = np.where([type(each) is bool for each in primary], floats(alpha), np.nan)
    basics = integers(level), flags, alphas, integers(size), floats(fitness), integers(digest)
    significant, caption, changed, evidence, sketches, born, churn, inner, inner_digest = others
    more = (
        as_flags(significant),
        _only(str, caption),
        integers(changed),
        floats(evidence),
        _only(bytes, sketches),
    )
    return table(
        COMMUNITY,
        numbers,
        *basics,
        *more,
        integers(born),
        floats(churn),
        floats(inner),
        integers(inner_digest),
    )


def _only(kind: type, values: list[Any]) -> np.ndarray:
    return np.fromiter((each if type(each) is kind else None for each in values), object, len(values))


def _parts(sizes: Indices, most: int) -> list[slice]:
    """Consecutive communities that together have about `most` members."""
    cuts = np.flatnonzero(np.diff(np.cumsum(np.maximum(sizes, 1)) // most)) + 1
    return [slice(start, stop) for start, stop in pairwise([0, *cuts, len(sizes)]) if stop]


def _memberships(ids: Indices, index: NodeIndex, rows: Any, members: Any, *values: Any) -> Table:
    home = as_flags(values[3]) if any(values[3]) or False in values[3] else ABSENT
    since = values[4]
    fitness, share, core = values = values[:3]
    flags = core if set(map(type, core)) == {bool} else [each is True for each in core]
    found = table(
        MEMBERSHIP, ids[rows], index.numbers(members), floats(fitness), floats(share), flags, home, since
    )
    if flags is core and not np.isnan(found["fitness"] + found["share"]).any():
        return found
    return found[[None not in row for row in zip(*values, strict=True)]]  # as in `our_membership`


def _vias(pages: Iterator[Any], id_of: dict[str, int], index: NodeIndex) -> Table:
    found = []
    for communities, nodes, ranks, members, scores in pages:
        ids = [id_of.get(each, 0) for each in communities]
        rows = table(VIA, ids, index.numbers(nodes), integers(ranks), integers(members), floats(scores))
        found.append(rows[[each in id_of for each in communities]])
    return by_id(joined(found, VIA))


def _parents(pages: Iterator[Any], id_of: dict[str, int]) -> Table:
    links = [
        (id_of[child], id_of[parent], containment)
        for children, parents, containments in pages
        for child, parent, containment in zip(children, parents, floats(containments), strict=True)
        if child in id_of and parent in id_of
    ]
    return by_id(np.array(links, PARENT))


def _keys(lists: list[list[Any]], rows: Indices, communities: Table) -> StoredKeys:
    """`lists` has the six properties of each community, which users may have altered."""
    keys: list[Key] = []
    labels: list[Any] = []
    guests: list[int] = []
    late: dict[int, int] = {}
    counts = []
    for six in lists:
        numbers, texts, own_labels, own_guests, places, times = (
            each if type(each) is list else [] for each in six
        )
        count = len(numbers) + len(texts)
        guests += (len(keys) + place for place in own_guests if type(place) is int and 0 <= place < count)
        pairs = zip(places, times, strict=False)
        late |= {
            len(keys) + at: time for at, time in pairs if type(at) is type(time) is int and 0 <= at < count
        }
        keys += numbers + texts
        labels += own_labels if len(own_labels) == count else (own_labels[:1] or [None]) * count
        counts.append(count)
    owners, is_home = np.repeat(rows[: len(counts)], counts), np.ones(len(keys), bool)
    since = communities["born"][owners]
    is_home[guests], since[list(late)] = False, list(late.values())
    return StoredKeys(keys, owners, np.array(labels, object), is_home, since)
