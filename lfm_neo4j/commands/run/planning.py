"""The steps of a run that write nothing: read, detect and match. They end early on an unchanged graph."""

from collections.abc import Callable
from dataclasses import dataclass

from lfm_neo4j.commands.run.background import in_background
from lfm_neo4j.commands.run.journal import Journal
from lfm_neo4j.commands.run.notes import notes_on_graph, notes_on_plan, notes_on_result, refuse_keyless
from lfm_neo4j.database.connection import Database
from lfm_neo4j.detection import Compute, detect
from lfm_neo4j.matching import match
from lfm_neo4j.model.digests import Words, graph_digest, node_words, outline_digest
from lfm_neo4j.model.graph import Graph, NodeIndex
from lfm_neo4j.model.results import Plan, Previous
from lfm_neo4j.storage.cache import Remembered, recall
from lfm_neo4j.storage.checksums import Checksums, agree, read_checksums
from lfm_neo4j.storage.previous import Outline, confirmed, read_outline, read_previous


@dataclass(frozen=True)
class Planned:
    graph: Graph
    words: Words
    outline: Outline
    plan: Plan | None  # None where the stored result is that of this graph, and whole


def read_and_plan(
    db: Database,
    journal: Journal,
    compute: Compute,
    read_graph: Callable[[NodeIndex], Graph],
    known: Remembered | None = None,
    must_plan: bool = False,
) -> Planned:
    """The stored result is read, and checked by the server, while the client works on the graph.

    What is `known` takes the place of the cache. With `must_plan`, an unchanged graph gets a plan too.
    """
    prepared, index = journal.prepared, NodeIndex()
    name, last = prepared.options.name, prepared.last

    def read_stored(checkpoint: Callable[[], None]) -> tuple[Outline, Remembered | None]:
        outline = read_outline(db, name, last, index, checkpoint)
        return outline, known.within(index) if known else recall(db, last, index)

    with in_background(read_stored) as stored:

        def add_up(_: object) -> Checksums:
            return read_checksums(db, last, stored()[1] is not None or prepared.may_be_unchanged)

        with in_background(add_up) as sums:
            graph = read_graph(index)
            words, (outline, remembered) = node_words(graph), stored()
            if is_unchanged(journal, graph, words) and not must_plan and _is_whole(outline, words, sums()):
                return Planned(graph, words, outline, None)
            previous = read_previous(db, outline, graph, words, remembered)
            plan = plan_from(
                journal,
                graph,
                words,
                previous,
                compute,
                lambda: confirmed(db, outline, graph, words, previous, sums()),
            )
    return Planned(graph, words, outline, plan)


def is_unchanged(journal: Journal, graph: Graph, words: Words) -> bool:
    """Whether the graph and the settings are those of the stored result."""
    journal.graph_digest = graph_digest(graph, words)
    seal = journal.prepared.seal
    return seal is not None and seal.graph == journal.graph_digest


def _is_whole(outline: Outline, words: Words, sums: Checksums) -> bool:
    seal = outline.analysis.seal if outline.analysis else None
    return (
        seal is not None
        and agree(sums.memberships, seal.memberships)
        and agree(sums.members, seal.members)
        and outline_digest(outline.stored, words) == seal.outline
    )


def plan_from(
    journal: Journal,
    graph: Graph,
    words: Words,
    previous: Previous,
    compute: Compute,
    confirm: Callable[[], Previous] | None = None,
) -> Plan:
    """`confirm` gives `previous` as it really is, once the server has been asked."""
    prepared = journal.prepared
    refuse_keyless(graph, prepared.settings)
    journal.end_phase("read", notes_on_graph(graph, prepared))

    found = detect(graph, words, prepared.method, previous, compute)
    journal.end_phase("detect", notes_on_result(found, prepared, journal.settings_of(found)))

    plan = match(found, confirm() if confirm else previous, prepared.settings, journal.began)
    plan = journal.describe(found, plan)
    journal.end_phase("match", notes_on_plan(plan, prepared))
    return plan
