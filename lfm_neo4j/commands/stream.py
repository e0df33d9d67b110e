"""A run that returns its result and writes nothing."""

from collections.abc import Sequence
from dataclasses import replace

import neo4j
import numpy as np

from lfm_neo4j.commands.run.journal import Journal
from lfm_neo4j.commands.run.planning import read_and_plan
from lfm_neo4j.commands.run.preparation import prepare
from lfm_neo4j.database.connection import Database
from lfm_neo4j.detection import Compute, executor_for
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.graph import Graph
from lfm_neo4j.model.keys import as_caption
from lfm_neo4j.progress import Progress, silent
from lfm_neo4j.settings import ALL, RunOptions
from lfm_neo4j.storage.naming import Naming
from lfm_neo4j.storage.result import StoredResult, as_result, property_names, with_properties


def stream(
    driver: neo4j.Driver,
    options: RunOptions | None = None,
    *,
    database: str | None = None,
    properties: Sequence[str] = (),
    community_properties: Sequence[str] | bool = (),
    progress: Progress = silent,
) -> StoredResult:
    """What `run` and then `read_result` would give, from read transactions alone.

    Where an analysis of that name is stored, its settings are inherited, and the communities that live on
    have its ids. Every level comes with its members, whatever `options.memberships` says.
    """
    if not isinstance(options, RunOptions | None):
        raise InputError(
            f"options is a {type(options).__name__}. "
            "Give RunOptions, as in RunOptions(selection=Selection(labels=['Person']))."
        )
    db, properties = Database(driver, database), property_names(properties, "properties")
    options = replace(options or RunOptions(), memberships=ALL, dry_run=False)
    prepared = prepare(db, options)
    # As in a dry run, a graph that has shrunk is no fault.
    prepared = replace(prepared, options=replace(prepared.options, dry_run=True))
    journal = _Unwritten(db, prepared)
    with executor_for(options.scheduler) as executor:
        compute = Compute(options.workers, executor, progress)
        plan = read_and_plan(
            db, journal, compute, lambda index: prepared.read_graph(index, progress), must_plan=True
        ).plan
    assert plan is not None
    outcome, graph = journal.end_dry_run(plan), plan.graph
    analysis = replace(outcome.analysis, revision=0)
    result = as_result(analysis, outcome.run, plan.result, graph.index, lambda nodes: _naming(graph, nodes))
    return with_properties(db, result, properties, community_properties)


class _Unwritten(Journal):
    """The notes of matching are about what would be written, so they are left out."""

    def end_phase(self, phase: str, notes: Sequence[str] = ()) -> None:
        super().end_phase(phase, () if phase == "match" else notes)


def _naming(graph: Graph, nodes: Indices) -> Naming:
    places, identities = graph.positions()[nodes], graph.identities
    labels = np.array(identities.labels, object)[identities.label_codes[places]]
    captions = list(map(as_caption, graph.captions[places]))
    return Naming(labels.tolist(), identities.keys[places].tolist(), captions)
