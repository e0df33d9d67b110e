"""Which properties name the nodes to people: those given, else the usual ones, else a unique one."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

from lfm_neo4j.database.catalog import known_names
from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.cypher import quote
from lfm_neo4j.model.keys import KeyRules
from lfm_neo4j.reading.likely_keys import MOST_SAMPLED, SAMPLE, key_candidates, sample_nodes
from lfm_neo4j.reading.selection import resolve_by_label
from lfm_neo4j.selection import ANY_LABEL
from lfm_neo4j.storage.names import OUR_LABELS

_FORENAME, _SURNAME = "(firstname|givenname|forename)", "(surname|lastname|familyname)"
# Best first, in lower case and without underscores. LABEL is the node's label, and + joins two properties.
USUAL_CAPTIONS = (
    *(f"name+{_SURNAME}", "name", "LABELname", "displayname", "fullname", f"{_FORENAME}+{_SURNAME}"),
    *("title", "LABELtitle", "label", "caption", "username", "screenname", "symbol", ".*name", "code"),
    *("address", "LABELaddress"),
)
_SAMPLE, _MOST_LABELS = 100, 200
_LEAST_DISTINCT = 0.7  # of the sample: a job's title or a country's name tells nobody apart

_SAMPLED_VALUES = """
MATCH (n:{label}) WITH n LIMIT {sample}
RETURN {number} AS label,
       collect([name IN $names | CASE WHEN n[name] IS :: STRING THEN left(n[name], 200) END]) AS rows
"""


def find_captions(
    db: Database,
    labels: Sequence[str],
    given: Mapping[str, str],
    check: bool = True,
    keys: KeyRules | None = None,
) -> dict[str, list[str]]:
    """For the nodes of these labels, or with none for all. `check` is as in `resolve_by_label`.

    A label that has no caption, and no key among `keys`, is named by what `inspect` would offer as its key.
    """
    captions = resolve_by_label(db, given, "--caption", check)
    if ANY_LABEL in captions:
        return captions
    labels = labels or sorted(set(known_names(db, "label")) - set(OUR_LABELS))
    captions |= usual_captions(db, [label for label in labels if label not in captions])
    nameless = [label for label in labels if keys and not (label in captions or keys.of(label))]
    for label in nameless[:MOST_SAMPLED]:
        if unique := key_candidates(label, sample_nodes(db, label, SAMPLE)):
            captions[label] = unique[:1]
    return captions


def usual_captions(db: Database, labels: Sequence[str]) -> dict[str, list[str]]:
    """For each label, the first usual property that tells apart most nodes of a sample."""
    any_usual = "|".join(USUAL_CAPTIONS).replace("LABEL", ".*").replace("+", "|")
    names = sorted(name for name in known_names(db, "property") if re.fullmatch(any_usual, _plain(name)))
    labels = labels[:_MOST_LABELS]
    if not (names and labels):
        return {}
    parts = (
        _SAMPLED_VALUES.format(label=quote(label), sample=_SAMPLE, number=number)
        for number, label in enumerate(labels)
    )
    samples = dict(map(tuple, db.read(" UNION ALL ".join(parts), names=names)))
    chosen = {labels[number]: _choose(labels[number], names, samples[number]) for number in sorted(samples)}
    return {label: names for label, names in chosen.items() if names}


def _choose(label: str, names: list[str], rows: list[list[Any]]) -> list[str]:
    for usual in USUAL_CAPTIONS:
        parts = [part.replace("LABEL", re.escape(_plain(label))) for part in usual.split("+")]
        places = [[i for i, name in enumerate(names) if re.fullmatch(part, _plain(name))] for part in parts]
        for columns in itertools.product(*places):
            values = [value for row in rows if None not in (value := tuple(row[i] for i in columns))]
            if len(columns) > 1 and 2 * sum(f" {last} " in f" {first} " for first, last in values) > len(
                values
            ):
                continue  # the name holds the surname already
            tells_apart = parts[0] == "name" or len(set(values)) >= _LEAST_DISTINCT * len(values)
            if values and 2 * len(values) >= len(rows) and tells_apart:
                return [names[i] for i in columns]
    return []


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
