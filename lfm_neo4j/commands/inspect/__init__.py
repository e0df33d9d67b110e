"""What a database holds, and what to run on it. It only reads: the counters, and samples of bounded size."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import neo4j

from lfm_neo4j.commands.inspect.counters import OTHER_COMMUNITIES, Counters, read_counters
from lfm_neo4j.commands.inspect.facts import label_facts, type_facts
from lfm_neo4j.commands.inspect.hinting import hints
from lfm_neo4j.commands.inspect.names import listed
from lfm_neo4j.commands.inspect.parts import Choice, is_category, two_sided_parts, without_other_communities
from lfm_neo4j.commands.inspect.ranking import ranked_choices
from lfm_neo4j.commands.inspect.results import Inspection, LabelFacts, TwoSidedPart
from lfm_neo4j.commands.inspect.samples import is_key, sample_types
from lfm_neo4j.commands.inspect.suggestions import MOST_NAMED, suggestions
from lfm_neo4j.commands.inspect.windows import first_window
from lfm_neo4j.database.connection import Database
from lfm_neo4j.reading.captions import usual_captions
from lfm_neo4j.reading.keys import constrained_keys
from lfm_neo4j.reading.likely_keys import MOST_SAMPLED, SAMPLE, NodeSample, key_candidates, sample_nodes

__all__ = ["Inspection", "hints", "inspect"]

MOST_CHECKED = 1_000_000  # nodes in all, which are read to confirm keys
MOST_SUGGESTIONS = 4


def inspect(driver: neo4j.Driver, *, database: str | None = None) -> Inspection:
    """The labels, types, keys, captions and weights of the users' graph, and commands to run on it."""
    db = Database(driver, database)
    counters = read_counters(db)
    samples = sample_types(db, counters, counters.types, SAMPLE)
    types = {name: type_facts(name, counters, sample) for name, sample in samples.items()}
    patterns = without_other_communities(each for facts in types.values() for each in facts.patterns)
    parts = two_sided_parts(patterns, counters.labels)
    choices = ranked_choices(db, counters, patterns, samples)[:MOST_SUGGESTIONS]
    window = first_window(db, choices, types)
    linked = counters.linked(patterns)
    chosen = list(dict.fromkeys(label for choice in choices for label in (*choice.labels, *choice.via)))
    labels = _labels(db, counters, chosen)
    common_key = _common_key(db, counters, labels) if len(linked) > MOST_NAMED else None
    return Inspection(
        nodes=counters.nodes,
        relationships=sum(counters.types.values()),
        labels=tuple(facts for facts in labels.values() if facts.count),
        types=tuple(types.values()),
        two_sided=tuple(parts),
        notes=tuple(_notes(labels, parts, choices[0] if choices else None)),
        suggestions=tuple(suggestions(choices, window, labels, types, linked, common_key, database)),
    )


def _labels(db: Database, counters: Counters, chosen: Sequence[str]) -> dict[str, LabelFacts]:
    """The labels that a suggestion names are the first to be sampled, and to have their keys confirmed."""
    in_order = list(dict.fromkeys([*chosen, *counters.labels]))
    sampled = in_order[:MOST_SAMPLED]
    constrained, captions = constrained_keys(db), usual_captions(db, sampled)
    budget, found = MOST_CHECKED, {}
    for label in in_order:
        sample = sample_nodes(db, label, SAMPLE) if label in sampled else NodeSample([], False)
        facts = label_facts(
            label, counters.labels[label], sample, constrained.get(label, ()), captions.get(label, ())
        )
        if facts.key_basis == "sample":
            facts, budget = _confirmed(db, facts, key_candidates(label, sample), budget)
        found[label] = facts
    return {label: found[label] for label in counters.labels}


def _confirmed(
    db: Database, facts: LabelFacts, candidates: Sequence[str], budget: int
) -> tuple[LabelFacts, int]:
    """With the first candidate that holds on all nodes, or cannot be checked; and the budget left."""
    for name in candidates:
        if facts.count > budget:
            return replace(facts, key=(name,)), budget
        budget -= facts.count
        if is_key(db, facts.name, name):
            return replace(facts, key=(name,), key_basis="checked"), budget
    return replace(facts, key=(), key_basis=None), budget


def _common_key(db: Database, counters: Counters, labels: dict[str, LabelFacts]) -> str | None:
    """A property that was found as the key of each sampled label, if it tells all nodes apart."""
    keys = {(facts.key, facts.key_basis) for facts in labels.values() if facts.sampled}
    if len(keys) != 1 or counters.nodes > MOST_CHECKED:
        return None
    ((key, basis),) = keys
    return key[0] if basis == "checked" and is_key(db, None, key[0]) else None


def _notes(
    labels: dict[str, LabelFacts],
    parts: Sequence[TwoSidedPart],
    best: Choice | None,
) -> Iterator[str]:
    if OTHER_COMMUNITIES in labels:
        yield (
            f"The {labels[OTHER_COMMUNITIES].count:,} {OTHER_COMMUNITIES} nodes are another tool's "
            "communities. A run with no --label would take them in. The suggested commands leave them out."
        )
    if best is None:
        yield "There are no relationships to analyse. Load a graph first, or name another --database."
        return
    if best.via and (left := [p.via for p in parts if p.label in best.labels and is_category(p)]):
        yield (
            f"The first command leaves out {listed(left)}: each {best.labels[0]} has one and many have "
            "the same, which sorts them rather than ties them. Add it with --via if you mean that."
        )
    for facts in (labels[label] for label in best.labels):
        if facts.key_basis == "sample":
            yield (
                f"{facts.name}.{facts.key[0]} is unique in a sample, but there are too many nodes to check. "
                f"If it is the key, add --key {facts.name}={facts.key[0]}, or a uniqueness constraint."
            )
        elif not facts.key:
            yield (
                f"No key was found for {facts.name}. A run works without one, but its communities then get "
                "new ids when the graph is loaded anew."
            )
