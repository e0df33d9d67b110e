"""The natural community of one node or of several, read from their surroundings."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import NamedTuple

import neo4j

import lfm_core
from lfm_core.local import needs_total
from lfm_neo4j.commands.local.growing import GrowingPatch, Growth, Node, WholeGraph, nodes_of
from lfm_neo4j.commands.local.results import LocalCommunity, LocalMember, StoredPlace
from lfm_neo4j.database.connection import Database
from lfm_neo4j.detection.fitness import ChosenFitness, choose_fitness
from lfm_neo4j.errors import InputError, LFMError, NotFoundError
from lfm_neo4j.model.keys import KeyRules, shown_name
from lfm_neo4j.model.records import Analysis, Key, Properties
from lfm_neo4j.reading.captions import find_captions
from lfm_neo4j.reading.graph import read_graph
from lfm_neo4j.reading.keys import find_key_rules, with_common_property
from lfm_neo4j.reading.lookup import Found, Lookup, NoSuchNode, check_key, near_keys, pick_node
from lfm_neo4j.reading.selection import check_selection, settle
from lfm_neo4j.selection import ByLabel, by_label
from lfm_neo4j.selection.amending import amend
from lfm_neo4j.settings import DEFAULT_NAME, NONE, Fitness, RunOptions, Selection
from lfm_neo4j.storage.memberships import read_own_memberships
from lfm_neo4j.storage.naming import read_naming
from lfm_neo4j.storage.records import read_analysis

__all__ = ["LocalCommunity", "LocalMember", "StoredPlace", "TooLargeError", "local_community"]

log = logging.getLogger(__name__)

MAX_SIZE = 10_000
# At a low α growth takes in the whole graph. So the search for larger communities stops at this many
# members, or at twice the first one's.
LARGER_SIZE = 200
_READS_ALL = (
    "The fitness %s needs the weight of the whole selection, so all of it is read. "
    "--fitness paper and --fitness density read only the surroundings."
)


class TooLargeError(LFMError):
    """The community outgrew the size that the caller allowed."""


class _Start(NamedTuple):
    node: Node
    key: Key  # as in `LocalCommunity.starts`
    mentions: int  # how many of the keys named it
    linked: bool


def local_community(
    driver: neo4j.Driver,
    key: Key | Iterable[Key],
    *,
    name: str = DEFAULT_NAME,
    selection: Selection | None = None,
    alpha: float | None = None,
    max_size: int = MAX_SIZE,
    caption: ByLabel | None = None,
    database: str | None = None,
    fitness: str | Fitness | None = None,
    larger: int = 0,
) -> LocalCommunity:
    """What `lfm_core.natural_community` gives on the whole selection, for the nodes with these keys.

    Nothing is written. `key` is one key or several. Each may be `Label:key`, where nodes of several labels
    have it. The selection, α and `fitness` default to those of the analysis `name` and its primary level;
    with no such analysis, or another selection, to everything, 1 and the paper's. A window, a condition or
    a type's weight amends the stored selection, as in a run. Up to `larger` further communities are grown at
    lower α. Raises TooLargeError past `max_size` members.
    """
    options = RunOptions(name=name, alpha=() if alpha is None else [alpha], fitness=fitness)
    for flag, value, least in (("--max-size", max_size, 1), ("--larger", larger, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{flag} is {value!r}. Give a whole number, {least} or more.")
    keys, db = _listed(key), Database(driver, database)
    analysis = read_analysis(db, name)
    if analysis is None and name != DEFAULT_NAME:
        raise NotFoundError(
            f"--name {name!r}: no such analysis is stored. Run it first, or leave --name out."
        )
    kept = analysis.settings.selection if analysis else None
    selection = amend(kept, selection)
    stored = analysis if kept and kept.base == selection.base else None
    check_selection(db, selection)
    selection = settle(db, selection)
    rules = find_key_rules(db, selection, stored.keys if stored else None)
    if not (selection.labels or selection.given_keys):
        rules = KeyRules(with_common_property(rules.properties))
    given = by_label(caption or (), "--caption") or (stored.settings.captions if stored else {})
    captions = find_captions(db, selection.all_labels, given, bool(caption), rules)

    default_alpha = stored.primary.alpha if stored and not selection.two_sided else 1.0
    chosen, notes = _fitness(fitness, stored)
    search = _Search(db, selection, rules, (*options.alpha, default_alpha)[0], chosen, max_size, larger)
    found, starts = search.grow(keys, captions if stored else None)
    places, outside = _stored_places(db, analysis, starts) if analysis else ([], [])
    found = _captioned(db, found, starts, captions, bool(caption))
    for start, known_as in zip(starts, found.names, strict=True):
        notes += [f"{known_as} was given {start.mentions} times, and counts once."] * (start.mentions > 1)
        notes += [f"{known_as} has no link{' to another member' * selection.two_sided} in the selection."] * (
            not start.linked
        )
        notes += [f"{known_as} is in no community of the analysis {name!r}."] * (start in outside)
    if analysis and analysis.settings.memberships == NONE:
        notes.append(f"The analysis {name!r} stores no memberships, so its communities are not shown.")
    return replace(found, stored=places, notes=found.notes + notes)


def _listed(key: Key | Iterable[Key]) -> list[Key]:
    keys: list[Key] = list(key) if isinstance(key, Iterable) and not isinstance(key, str | bytes) else [key]  # type: ignore[list-item]
    if not keys:
        raise InputError("No KEY is given. Name at least one node to grow from.")
    for each in keys:
        check_key(each)
    return keys


def _fitness(given: str | Fitness | None, stored: Analysis | None) -> tuple[ChosenFitness, list[str]]:
    """The one that was given, else the analysis's; and a note if that one cannot be had."""
    if given is None and stored and stored.settings.fitness_digest:
        return choose_fitness(None, None), [
            "This uses the paper's fitness. The analysis has a function of your own, and no code is imported "
            f"on the word of the database. To use it, give --fitness {stored.settings.fitness}."
        ]
    return choose_fitness(given, stored.settings if stored else None), []


@dataclass(frozen=True)
class _Search:
    db: Database
    selection: Selection
    rules: KeyRules
    alpha: float
    fitness: ChosenFitness
    max_size: int
    larger: int

    def grow(self, keys: list[Key], captions: Properties | None) -> tuple[LocalCommunity, list[_Start]]:
        """The community, and the start nodes. With `captions`, a node that has no key goes by its name."""
        db, selection, rules = self.db, self.selection, self.rules
        if not selection.query:
            ids = self._find(keys, Lookup(db, selection, rules, captions).find)
            total = None
            if needs_total(self.fitness.function):
                log.info(_READS_ALL, self.fitness.name)
                graph = read_graph(db, selection, KeyRules())
                selection, total = graph.selection, WholeGraph(graph, ids).strength  # so that both fade alike
            return db.reading(lambda tx: self._on(GrowingPatch(tx, selection, rules, ids), total), -1)
        log.info("A --query cannot be read in part, so all of it is read. --label and --type can.")
        graph = read_graph(db, selection, rules)
        known: Found = {node.element_id: (node.label, node.key) for node in nodes_of(graph).values()}
        values = graph.identities.values.tolist()
        whole = WholeGraph(graph, self._find(keys, lambda key: pick_node(known, values, rules, key)))
        return self._on(whole, whole.strength)

    def _find(self, keys: list[Key], find: Callable[[Key], str]) -> list[str]:
        """The element ids. All the keys that are unknown are named at once."""
        ids, unknown = [], {}
        for key in keys:
            try:
                ids.append(find(key))
            except NoSuchNode as error:
                unknown[key] = error
        if unknown:
            first, *rest = unknown
            near = "" if self.selection.query else near_keys(self.db, self.selection, self.rules, first)
            others = f"Nor has any {' or '.join(f'{key!r:.80}' for key in rest)}." * bool(rest)
            raise NoSuchNode(" ".join(filter(None, [str(unknown[first]), near, others])))
        return ids

    def _on(
        self, graph: WholeGraph | GrowingPatch, total: float | None
    ) -> tuple[LocalCommunity, list[_Start]]:
        mentions = Counter(graph.starts)
        growth = Growth(graph, list(mentions), self.selection.directed, self.fitness, total)
        try:
            found = growth.at(self.alpha, self.max_size)
        except lfm_core.TooLarge:
            named = ", ".join(repr(node.key) for node in growth.start_nodes)
            raise TooLargeError(
                f"The community of {named:.200} outgrew {self.max_size:,} members at --alpha {self.alpha:g}. "
                "A higher --alpha gives a smaller one; or raise --max-size."
            ) from None
        except lfm_core.InputError as error:
            flags = "--fitness, --alpha" if self.fitness.function else "--alpha"
            raise InputError(f"{flags} and the weights do not go together: {error}.") from None
        larger, ending = self._larger(growth, found)
        starts = map(_Start, growth.start_nodes, found.starts, mentions.values(), growth.starts_linked)
        return replace(found, larger=larger, notes=ending), list(starts)

    def _larger(self, growth: Growth, first: LocalCommunity) -> tuple[list[LocalCommunity], list[str]]:
        """Those at 0.9, 0.8, ... times α that outnumber the last and hold a start node; and why no more."""
        found, size = [first], len(first.members) + len(first.vias)
        limit = min(self.max_size, max(LARGER_SIZE, 2 * size))
        for alpha in (float(f"{self.alpha * tenths / 10:.3g}") for tenths in range(9, 0, -1)):
            if len(found) > self.larger:
                break
            try:
                grown = growth.at(alpha, limit)
            except lfm_core.TooLarge:
                return found[1:], [
                    f"At --alpha {alpha:g} growth passes {limit:,} nodes, and was not followed."
                ]
            except (InputError, lfm_core.InputError) as error:  # farther out, where the answer does not reach
                return found[1:], [f"Growth at --alpha {alpha:g} was not followed: {error}"]
            if len(grown.members) > len(found[-1].members) and len(grown.expelled) < len(grown.starts):
                found.append(grown)
        return found[1:], ["No lower --alpha gives a larger community."] * (self.larger > 0 and not found[1:])


def _stored_places(
    db: Database, analysis: Analysis, starts: Sequence[_Start]
) -> tuple[list[StoredPlace], list[_Start]]:
    """The analysis's communities that hold any of the nodes, and the members that none holds."""
    places: dict[int, StoredPlace] = {}
    outside = []
    for start in starts if analysis.settings.memberships != NONE else ():
        levels = set()
        for each in read_own_memberships(db, analysis.name, start.node.element_id):  # each home comes first
            place = places.setdefault(each.community, StoredPlace(*each[:6], [], []))
            (place.guests if each.level in levels else place.home_of).append(start.key)
            levels.add(each.level)
        outside += [start] * (not levels and not start.node.is_via)
    return sorted(places.values(), key=lambda each: (each.level, -len(each.home_of), each.community)), outside


def _captioned(
    db: Database, found: LocalCommunity, starts: Sequence[_Start], captions: Properties, given: bool
) -> LocalCommunity:
    """Under a caption that was `given`, a node that lacks it shows its key."""
    first = [start.node for start in starts]
    ids = {node.element_id for each in (found, *found.larger) for node in each.members + each.vias}
    listed = [*ids, *(node.element_id for node in first)] if captions else []
    texts = dict(zip(listed, read_naming(db, listed, {}, captions).captions, strict=True))
    names = [shown_name(n.label, n.key, texts.get(n.element_id), n.element_id) for n in first]

    def named(node: LocalMember) -> LocalMember:
        stand_in = shown_name(node.label or "", node.key, None, node.element_id) if given else None
        return replace(node, caption=texts.get(node.element_id) or stand_in)

    def captioned(one: LocalCommunity) -> LocalCommunity:
        members, vias = list(map(named, one.members)), list(map(named, one.vias))
        return replace(one, members=members, vias=vias, names=names, larger=list(map(captioned, one.larger)))

    return captioned(found)
