"""A quick look at a sample of a choice, to judge how much its communities would tell.

Communities show as short cycles: friends of friends who are friends, or two members who share two via
nodes. Each sampled member is on `real` such cycles, and on `chance` once the links have been shuffled. It
scores (real − chance) / (real + chance). So a tree scores 0 however large it is, and so do random links.
"""

import itertools
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lfm_neo4j.commands.inspect.counters import OTHER_COMMUNITIES
from lfm_neo4j.commands.inspect.parts import Choice
from lfm_neo4j.commands.inspect.samples import SampledLink
from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.storage.names import ANY_OF_OURS

_ROUNDS = (16, 32, 64, 128, 256, 512)  # how many nodes each queue gives in each round
_ENOUGH_LINKS = 15_000  # no round begins after this many
_AT_A_NODE, _PASSED_AT_A_NODE = 50, 1_000  # the links that are taken, and those that are looked through
_SWAPS = 12  # how often a shuffle offers each link to another
_STANDARD_ERRORS = 3
_MEMBER = 0  # a node's kind. That of a via node is the place of its label, from 1

_NEIGHBOURS = """
MATCH (n) WHERE elementId(n) IN $ids
CALL (n) {{ {parts} }}
RETURN elementId(n), labels(n), collect([elementId(m), kind, COUNT {{ (m)-[{types}]-() }} > 1])
"""
_PART = """
MATCH (n)-[{types}]-(m) WITH m LIMIT {passed}
WITH DISTINCT m, {kind} AS kind WHERE kind IS NOT NULL RETURN m, kind LIMIT {taken}
"""


@dataclass(frozen=True)
class Look:
    members: int
    links: dict[int, Indices]  # by the kind of the far end: a row of a member and that end, each from 0
    exhausted: bool  # every node that the sampled links reach has been read
    labels: Indices | None = None  # in the whole graph: for each member, a number that stands for its labels


def tells(
    db: Database,
    choice: Choice,
    samples: Mapping[str, Sequence[SampledLink]],
    counts: Mapping[str, int],
    members: int,
) -> float:
    """The mean score of all `members` that the choice has, times the bits that it takes to name one.

    `samples` and `counts` are by type.
    """
    types = [name for name in choice.types if samples.get(name)]
    if not types:
        return 0.0
    look = db.reading(lambda tx: _read(tx, choice, types, _seeds(choice, [samples[name] for name in types])))
    whole = look.exhausted and all(len(samples[name]) >= counts[name] for name in types)
    linked = min(members, look.members if whole else choice.links * (1 if choice.is_two_sided else 2))
    return beyond_chance(look) * linked / members * math.log2(members)


def _seeds(choice: Choice, samples: Sequence[Sequence[SampledLink]]) -> Iterator[str]:
    """The members at the ends of the sampled links, each type in turn."""
    for link in filter(None, itertools.chain.from_iterable(itertools.zip_longest(*samples))):
        for node, labels in ((link.source, link.source_labels), (link.target, link.target_labels)):
            if choice.labels[0] in labels if choice.labels else OTHER_COMMUNITIES not in labels:
                yield node


def _statement(choice: Choice, types: Sequence[str]) -> str:
    """Direct links and those to via nodes each have their own limit, so that neither hides the other."""
    kinds = [f"WHEN m:{quote(label)} THEN {kind} " for kind, label in enumerate(choice.labels + choice.via)]
    otherwise = "null" if choice.labels else _MEMBER
    kind = f"CASE WHEN m:{ANY_OF_OURS}|{OTHER_COMMUNITIES} THEN null {''.join(kinds)}ELSE {otherwise} END"
    groups = [[name for name in types if (name in choice.direct) == direct] for direct in (True, False)]
    parts = (
        _PART.format(types=_any_of(group), kind=kind, passed=_PASSED_AT_A_NODE, taken=_AT_A_NODE)
        for group in filter(None, groups)
    )
    return _NEIGHBOURS.format(parts=" UNION ALL ".join(parts), types=_any_of(types))


def _any_of(types: Sequence[str]) -> str:
    return ":" + "|".join(map(quote, types))


def _read(tx: Transaction, choice: Choice, types: Sequence[str], seeds: Iterator[str]) -> Look:
    """Breadth first, so that neighbours are read together; from further seeds where that runs dry."""
    statement = _statement(choice, types)
    kinds: dict[str, int] = {}  # of the nodes that have been met
    neighbours, vias, sharers = queues = deque[str](), deque[str](), deque[str]()
    links: dict[str, list[tuple[str, int]]] = {}  # of the members that have been read
    labels: dict[str, str] = {}
    count = 0
    for size in _ROUNDS:
        while len(neighbours) + len(sharers) < size and (seed := next(seeds, None)):
            if seed not in kinds:
                kinds[seed] = _MEMBER
                neighbours.append(seed)
        ids = [queue.popleft() for queue in queues for _ in range(min(size, len(queue)))]
        found: dict[str, list[Any]] = {}
        for node, own_labels, ends in tx.run(statement, ids=ids) if ids else ():
            found[node], labels[node] = ends, str(sorted(own_labels))
        for node in ids:
            is_member, ends = kinds[node] == _MEMBER, found.get(node, [])
            count += len(ends)
            if is_member:
                links[node] = [(other, kind) for other, kind, _ in ends]
            for other, kind, leads_on in ends:
                if other not in kinds and (kind == _MEMBER or (is_member and leads_on)):
                    kinds[other] = kind
                    (vias if kind != _MEMBER else neighbours if is_member else sharers).append(other)
        if count > _ENOUGH_LINKS:
            break
    exhausted = not any(queues) and all(seed in kinds for seed in seeds)
    codes = np.unique([labels.get(node, "") for node in links], return_inverse=True)[1]
    return Look(
        len(links), _numbered(links, bool(choice.direct)), exhausted, None if choice.labels else codes
    )


def _numbered(links: Mapping[str, list[tuple[str, int]]], with_direct: bool) -> dict[int, Indices]:
    """Each link once. A direct one counts only if both its ends have been read."""
    members = {node: number for number, node in enumerate(links)}
    vias: defaultdict[int, dict[str, int]] = defaultdict(dict)
    pairs = defaultdict(set)
    for node, own in members.items():
        for other, kind in links[node]:
            if kind != _MEMBER:
                pairs[kind].add((own, vias[kind].setdefault(other, len(vias[kind]))))
            elif with_direct and members.get(other, own) != own:
                pairs[kind].add((min(own, members[other]), max(own, members[other])))
    return {kind: np.array(sorted(each)) for kind, each in sorted(pairs.items())}


def beyond_chance(look: Look) -> float:
    """The members' mean score, by one kind of cycle or by both. 0 if luck could explain each kind."""
    if not look.links:
        return 0.0
    rng = np.random.default_rng(0)
    labels = np.zeros(look.members, np.int64) if look.labels is None else look.labels
    shuffled = {
        kind: _shuffled(ends, labels if kind == _MEMBER else None, rng) for kind, ends in look.links.items()
    }
    real, chance = (_short_cycles(look.members, links) for links in (look.links, shuffled))
    sure = [
        scores.mean()
        for scores in _scores(real, chance)
        if scores.mean() > _STANDARD_ERRORS * scores.std() / math.sqrt(len(scores))
    ]
    return float(max(*sure, _scores(real.sum(axis=0), chance.sum(axis=0)).mean())) if sure else 0.0


def _scores(real: np.ndarray, chance: np.ndarray) -> np.ndarray:
    return np.divide(real - chance, real + chance, out=np.zeros(real.shape), where=real + chance > 0)


def _short_cycles(members: int, links: Mapping[int, Indices]) -> np.ndarray:
    """Two rows: each member's triangles, and the pairs of via nodes that it shares with one other member.

    A via node counts for less the more members it has. Those of a label that never has more than two, such
    as calls or payments, are links in disguise: they form triangles, and count once for each pair.
    """
    from scipy.sparse import csr_array, diags_array  # an import that most runs need not pay for

    direct, linked, shared, squares = (csr_array((members, members)) for _ in range(4))
    for kind, ends in links.items():
        places, sizes = tuple(ends.T), np.bincount(ends[:, 1])
        matrix = csr_array(
            (np.ones(len(ends)), places), shape=(members, members if kind == _MEMBER else len(sizes))
        )
        if kind == _MEMBER:
            direct = matrix + matrix.T
        elif sizes.max() <= 2:
            pairs = (matrix @ matrix.T).sign()
            linked, shared, squares = linked + pairs, shared + pairs, squares + pairs
        else:
            rarity = matrix * (1 / np.maximum(sizes - 1, 1))
            shared, squares = shared + rarity @ matrix.T, squares + rarity @ rarity.T
    linked, shared, squares = (each - diags_array(each.diagonal()) for each in (linked, shared, squares))
    linked = (linked + direct).sign()
    triangles = ((linked @ linked) * (direct + shared).sign()).sum(axis=1)
    return np.round([triangles, (shared * shared - squares).sum(axis=1)], 9) / 2


def _shuffled(ends: Indices, labels: Indices | None, rng: np.random.Generator) -> Indices:
    """Links trade their far ends in pairs, where that makes no loop and no parallel link.

    Links among members come with their `labels`, and trade only with others between the same two labels.
    """
    among_members = labels is not None

    def packed(rows: Indices) -> Indices:
        rows = np.sort(rows, axis=-1) if among_members else rows
        return rows[..., 0] << 32 | rows[..., 1]

    for _ in range(_SWAPS):
        ends = ends[rng.permutation(len(ends))]
        between = np.zeros(len(ends), np.int64)
        if labels is not None:
            ends = rng.permuted(ends, axis=1)
            ends = np.take_along_axis(ends, np.argsort(labels[ends], axis=1, kind="stable"), axis=1)
            between = packed(labels[ends])
            ends, between = ends[np.argsort(between, kind="stable")], np.sort(between)
        pairs = ends[: len(ends) // 2 * 2].reshape(-1, 2, 2)
        traded = np.stack([pairs[:, :, 0], pairs[:, ::-1, 1]], axis=-1)
        _, places, counts = np.unique(
            np.append(packed(traded), packed(ends)), return_inverse=True, return_counts=True
        )
        new = (counts[places[: 2 * len(pairs)]] == 1).reshape(-1, 2)
        sound = (new & ~(among_members & (traded[..., 0] == traded[..., 1]))).all(axis=1)
        sound &= between[: 2 * len(pairs) : 2] == between[1::2]
        pairs[sound] = traded[sound]
    return ends
