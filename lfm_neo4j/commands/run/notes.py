"""What a run has to tell its user about the graph and the settings, and when it refuses to go on."""

import numpy as np

from lfm_neo4j.commands.run.preparation import Preparation
from lfm_neo4j.errors import ShrinkError
from lfm_neo4j.inheritance import differences
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.keys import describe
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.results import Detected, Plan
from lfm_neo4j.reading.query import looks_like_projection
from lfm_neo4j.settings import TREE, Settings

_MUCH_DRIFT = 0.25
_IDS_SHOWN = 12
_ROWS_LEFT_OUT = {
    "empty_rows": "both `source` and `target` are null",
    "rows_with_our_nodes": "an end is a node that lfm-neo4j wrote",
}
_WHAT_CHANGES = (
    "For your application: members get our relationships and three properties that start with lfm. So a "
    "plain DELETE of a member fails and must become DETACH DELETE, and patterns with no type match ours too."
)


def notes_on_graph(graph: Graph, prepared: Preparation) -> list[str]:
    """Refuses a graph that has shrunk too much, unless the run is forced or dry."""
    last, options, query = prepared.last, prepared.options, graph.selection.query
    notes = _notes_on_keys(graph, last) + prepared.hints
    captions = {
        label: names
        for label, names in graph.caption_properties.items()
        if label not in prepared.settings.captions
    }
    if captions and not (last and captions.items() <= dict(last.captions).items()):
        notes.append(f"Captions, from the usual properties: {describe(captions)}. --caption chooses others.")
    notes += [
        f"Rows of --query that were left out, as {cause}: {graph.counts[name]:,}."
        for name, cause in _ROWS_LEFT_OUT.items()
        if name in graph.counts
    ]
    if query and not prepared.repeats_selection and looks_like_projection(query):
        notes.append(
            "This --query looks like a projection: it links nodes that share a third. That makes a clique of "
            "each shared node, so even shuffled data will seem significant. --label MEMBERS --via SHARED "
            "analyses the two-sided graph itself."
        )
    if last and not options.force and (shrunk := _shrinkage(graph, last, prepared.settings.max_shrink)):
        cure = "If a load is under way, wait for it. If this is meant, give --force."
        if not options.dry_run:
            raise ShrinkError(f"{shrunk} Nothing was published. {cure}")
        notes.append(f"{shrunk} A real run would publish nothing. {cure}")
    return notes


def _notes_on_keys(graph: Graph, last: Analysis | None) -> list[str]:
    identities, notes = graph.identities, []
    rules, keyless = identities.rules, ~identities.keyed & ~graph.is_via
    consequence = "to keep the community ids when the graph is reloaded or restored"
    if keyless.any() and not any(rules.properties.values()):
        return [f"There is no --key, so element ids identify the nodes for this run. Give one {consequence}."]
    given = {*graph.selection.keys, *(rules.properties if graph.selection.key else ())}
    inferred = {label: names for label, names in rules.properties.items() if names and label not in given}
    if inferred and not (last and inferred.items() <= dict(last.keys).items()):
        if len(inferred) == len(rules.properties) == 1 and graph.key:
            notes.append(f"The key is {graph.key!r}, from the label's uniqueness constraint.")
        else:
            notes.append(f"Keys, from the uniqueness constraints: {describe(inferred)}.")
    counts = np.bincount(identities.label_codes[keyless]).tolist()
    if lacking := [
        f"{count:,} {label}".strip() for label, count in zip(identities.labels, counts, strict=False) if count
    ]:
        notes.append(
            f"Element ids identify the nodes that have no usable key: {', '.join(lacking)}. "
            f"Set the property on them, or give --key LABEL=PROPERTY, {consequence}."
        )
    return notes


def _shrinkage(graph: Graph, previous: Analysis, most: float) -> str | None:
    nodes, links = graph.counts["nodes"], graph.counts["links"]
    if nodes >= (1 - most) * previous.nodes and links >= (1 - most) * previous.links:
        return None
    return (
        f"The selection has shrunk from {previous.nodes:,} nodes and {previous.links:,} links to "
        f"{nodes:,} and {links:,}, by more than --max-shrink ({most:.0%})."
    )


def notes_on_result(found: Detected, last: Analysis | None, settings: Settings) -> list[str]:
    notes = list(found.notes)
    if last is None:
        return notes
    if changed := differences(last.settings, settings):
        notes.append(f"Settings that differ from the last run: {'; '.join(changed)}.")
    if settings.fitness == last.settings.fitness and settings.fitness_digest != last.settings.fitness_digest:
        notes.append(f"The function {settings.fitness!r} is not what it was at the last run.")
    if found.sweep and found.sweep is last.sweep and settings.max_levels != last.settings.max_levels:
        notes.append("The stored α were kept. --max-levels takes effect with --retune.")
    if found.drift > _MUCH_DRIFT:
        since = "the tree was first built" if settings.hierarchy == TREE else "the sweep that chose α"
        notes.append(
            f"About {found.drift:.0%} of the links have changed since {since}. "
            "Run with --retune to choose again."
        )
    return notes


def notes_on_plan(plan: Plan, settings: Settings) -> list[str]:
    first = [_WHAT_CHANGES] if plan.previous.analysis is None else []
    if not plan.unsplit:
        return first
    ids = ", ".join(map(str, plan.unsplit[:_IDS_SHOWN])) + ", ..." * (len(plan.unsplit) > _IDS_SHOWN)
    return [
        *first,
        f"Communities that cannot be split, and stay above --max-size {settings.max_size}: "
        f"{len(plan.unsplit):,}, with the ids {ids}.",
    ]
