"""What a run has to tell its user about the graph and the settings, and when it refuses to go on."""

import numpy as np

from lfm_neo4j.commands.run.preparation import Preparation
from lfm_neo4j.commands.run.selection_notes import notes_on_window
from lfm_neo4j.errors import InputError, ShrinkError
from lfm_neo4j.inheritance import differences
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.keys import describe
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.results import Detected, Plan
from lfm_neo4j.model.tables import having, linked_ids
from lfm_neo4j.reading.query import looks_like_projection
from lfm_neo4j.settings import ALL, DEFAULT_TOLERANCE, TREE, Settings

_MUCH_DRIFT = 0.25
_IDS_SHOWN = 12
_ROWS_LEFT_OUT = {
    "empty_rows": "both ends are null",
    "rows_with_our_nodes": "an end is a node that lfm-neo4j wrote",
}
_WORTH_SPARING = 100  # writes
_WHAT_CHANGES_WITHOUT_LINKS = "For your application: members get three properties that start with lfm."
_WHAT_CHANGES = (
    "For your application: members get our relationships and three properties that start with lfm. So a "
    "plain DELETE of a member fails and must become DETACH DELETE, and patterns with no type match ours too."
)


def notes_on_graph(graph: Graph, prepared: Preparation) -> list[str]:
    """Refuses a graph that has shrunk too much, unless the run is forced or dry."""
    last, options, query = prepared.last, prepared.options, graph.selection.query
    notes = _notes_on_keys(graph, last) + prepared.hints + notes_on_window(graph)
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
    if (
        query
        and not (prepared.repeats_selection or graph.selection.two_sided)
        and looks_like_projection(query)
    ):
        notes.append(
            "This --query looks like a projection: it links nodes that share a third. That makes a clique of "
            "each shared node, so even shuffled data will seem significant. --label MEMBERS --via SHARED "
            "analyses the two-sided graph itself, and so does a query that returns `member` and `via`."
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


def refuse_keyless(graph: Graph, settings: Settings) -> None:
    """Without relationships, only the keys that a community lists say who its members are."""
    keyless = int((~graph.identities.keyed & ~graph.is_via).sum())
    if keyless and settings.memberships != ALL:
        raise InputError(
            f"--memberships {settings.memberships} needs a key on every member, and {keyless:,} have none. "
            "Give --key, or a uniqueness constraint, or --memberships all. Nothing was published."
        )


def searched_afresh(found: Detected, prepared: Preparation) -> bool:
    """Whether a tree or a sweep made no use of the stored levels."""
    return bool(found.afresh) or (prepared.method.swept and not prepared.method.alphas)


def why_afresh(found: Detected, prepared: Preparation) -> str | None:
    """Why a run did not go on from the stored tree."""
    last = prepared.last
    if not (last and last.settings.hierarchy == prepared.settings.hierarchy == TREE):
        return None
    if prepared.method.alphas:
        return found.afresh or None
    cause = "--retune was given" if prepared.options.retune else "the settings differ from the last run's"
    return f"The tree was built afresh, since {cause}."


def notes_on_result(found: Detected, prepared: Preparation, settings: Settings) -> list[str]:
    notes, last = list(found.notes), prepared.last
    if last is None:
        return notes
    if changed := differences(last.settings, settings):
        notes.append(f"Settings that differ from the last run: {'; '.join(changed)}.")
    if settings.fitness == last.settings.fitness and settings.fitness_digest != last.settings.fitness_digest:
        notes.append(f"The function {settings.fitness!r} is not what it was at the last run.")
    if found.sweep and found.sweep is last.sweep and settings.max_levels != last.settings.max_levels:
        notes.append("The stored levels were kept. --max-levels takes effect with --retune.")
    if (afresh := why_afresh(found, prepared)) and afresh not in notes:
        notes.append(afresh)
    return notes + _notes_on_levels(found, last) + _notes_on_drift(found)


def _notes_on_levels(found: Detected, last: Analysis) -> list[str]:
    if not found.continues:
        return []
    notes, primary = [], next(level for level in found.levels if level.primary)
    if found.continues != list(range(len(last.levels))):
        notes.append(f"The tree has other levels now: {len(found.levels)}, where it had {len(last.levels)}.")
    if found.continues[primary.level] != last.primary.level:
        notes.append(
            f"Another level is the main one now, with {primary.communities:,} communities in place of "
            f"{last.primary.communities:,}, so the members' lfmCommunity has changed. --primary pins a level."
        )
    return notes


def _notes_on_drift(found: Detected) -> list[str]:
    if found.drift <= _MUCH_DRIFT:
        return []
    return [
        f"About {found.drift:.0%} of the links have changed since the sweep that chose the levels. "
        "Run with --retune to choose again."
    ]


def notes_on_plan(plan: Plan, prepared: Preparation) -> list[str]:
    settings, last = prepared.settings, prepared.last
    notes = _notes_on_sizes(plan, settings)
    if last is None:
        notes.append(_WHAT_CHANGES if len(plan.links) else _WHAT_CHANGES_WITHOUT_LINKS)
    elif last.settings.memberships != settings.memberships:
        old = plan.previous.stored
        unlinked = ~np.isin(old.communities["id"], linked_ids(old.communities, settings.memberships))
        if count := sum(
            len(having(rows, old.communities["id"][unlinked])) for rows in (old.memberships, old.vias)
        ):
            notes.append(f"--memberships {settings.memberships} deletes {count:,} of our relationships.")
    if not settings.tolerance_given and plan.spared >= max(_WORTH_SPARING, len(plan.memberships) / 2):
        notes.append(
            f"--tolerance {DEFAULT_TOLERANCE} would let a stored fitness lag a little, and spare about "
            f"{plan.spared:,} of these {len(plan.memberships):,} writes."
        )
    return notes


def standing_notes(found: Detected, plan: Plan, settings: Settings) -> list[str]:
    """Those that hold as long as the result does."""
    lasting = [note for note in found.notes if note != found.afresh]
    return lasting + _notes_on_drift(found) + _notes_on_sizes(plan, settings)


def _notes_on_sizes(plan: Plan, settings: Settings) -> list[str]:
    if not plan.unsplit:
        return []
    ids = ", ".join(map(str, plan.unsplit[:_IDS_SHOWN])) + ", ..." * (len(plan.unsplit) > _IDS_SHOWN)
    return [
        f"Communities that cannot be split, and stay above --max-size {settings.max_size}: "
        f"{len(plan.unsplit):,}, with the ids {ids}."
    ]
