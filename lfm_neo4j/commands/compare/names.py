"""From the names in a file of groups to the nodes of the database."""

import logging
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from lfm_neo4j.commands.compare.groups import Level, Side
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.keys import KeyRules, describe, one_property, qualified
from lfm_neo4j.model.records import Properties
from lfm_neo4j.reading.keys import constrained_keys
from lfm_neo4j.reading.properties import NodeIndexes
from lfm_neo4j.reading.selection import resolve_by_label
from lfm_neo4j.selection import ANY_LABEL, Selection
from lfm_neo4j.storage.naming import read_naming

log = logging.getLogger(__name__)


def key_properties(db: Database, selection: Selection, sides: Sequence[Side]) -> Properties:
    """Those of --key, and for the labels that it leaves open the analysis's, else the constraints'."""
    given = resolve_by_label(db, selection.given_keys, "--key")
    known = next((side.keys for side in sides if any(side.keys.values())), None)
    if known is None:
        common = NodeIndexes(db).likely_key(selection.labels)
        constrained = sorted(constrained_keys(db).items(), key=lambda item: item[0] not in selection.labels)
        known = dict(constrained) | ({ANY_LABEL: [common]} if common else {})
    plain = given.get(ANY_LABEL)
    named = {label: names for label, names in given.items() if label != ANY_LABEL}
    others = {label: plain or names for label, names in known.items() if label not in named}
    return {**named, **others, **({ANY_LABEL: plain} if plain else {})}


def looked_up(db: Database, side: Side, nodes: Collection[str], keys: Properties) -> Side:
    """A name is a key, `Label:key` or an element id. One that no node has stays, and is not compared."""
    names = side.all_members()
    element_ids = list(nodes)
    naming = read_naming(db, element_ids, keys, {})
    holders = defaultdict(list)
    for node, label, key in zip(element_ids, naming.labels, naming.keys, strict=True):
        for name in () if key is None else (str(key), qualified(label, key)):
            if name in names:
                holders[name].append((node, label))
    for name, found in holders.items():  # an export says which label it means
        found[:] = [each for each in found if each[1] == side.labels.get(name)] or found
    if twice := sorted(name for name, found in holders.items() if len(found) > 1):
        raise _not_unique(twice[0], sorted({label for _, label in holders[twice[0]]}), side, keys)
    if unknown := sorted(name for name in names - holders.keys() if name not in nodes):
        common = one_property(keys)
        log.warning(
            "%s of the %s names in %s, such as %.80r, are no compared node's %s.",
            f"{len(unknown):,}",
            f"{len(names):,}",
            side.source.name,
            unknown[0],
            repr(common) if common else describe(keys) or "element id",
        )
    node_of = {name: holders[name][0][0] if name in holders else name for name in names}
    return replace(side, levels={number: _renamed(level, node_of) for number, level in side.levels.items()})


def _renamed(level: Level, node_of: dict[str, str]) -> Level:
    groups = {
        group: list(dict.fromkeys(map(node_of.__getitem__, names))) for group, names in level.groups.items()
    }
    return Level(groups, {node_of[name]: group for name, group in level.homes.items()})


def _not_unique(name: str, labels: list[str], side: Side, keys: Properties) -> InputError:
    if len(labels) > 1:
        choices = " or ".join(qualified(label, name[:80]) for label in labels)
        return InputError(
            f"The key {name!r:.80}, which {side.source.name} names, is not unique: nodes of several labels "
            f"have it. Narrow the nodes with --label, or write {choices} in the file."
        )
    return InputError(
        f"{KeyRules(keys).flag(labels[0])} is not unique: more than one node has {name!r:.80}, which "
        f"{side.source.name} names. Narrow the nodes with --label, or choose another --key."
    )
