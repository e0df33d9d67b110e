"""The steps that take the place of GraphRAG's own.

An update first runs the steps of a whole index on the new documents alone. Ours do nothing then, and do all
their work later, on the merged graph.
"""

import logging
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from graphrag.config.models.graph_rag_config import GraphRagConfig
from graphrag.data_model.data_reader import DataReader
from graphrag.index.typing.context import PipelineRunContext
from graphrag.index.typing.workflow import WorkflowFunctionOutput
from graphrag_storage import Storage, TableProvider, create_storage
from graphrag_storage.tables.table_provider_factory import create_table_provider

from lfm_neo4j.export.graphrag import Link, community_table
from lfm_neo4j.integrations.graphrag.clustering import Clustering, cluster
from lfm_neo4j.integrations.graphrag.reports import renew_reports

log = logging.getLogger(__name__)

TREE_FILE = "lfm_tree.json"
_FAST = "incremental_update_lfm_fast"  # GraphRAG clears keys with this beginning when the update ends


async def create_communities(
    config: GraphRagConfig, context: PipelineRunContext, *, guests: bool
) -> WorkflowFunctionOutput:
    if context.previous_table_provider is not None:
        return WorkflowFunctionOutput(result=None)
    return await _communities(config, context.output_storage, context.output_table_provider, guests)


async def update_communities(
    config: GraphRagConfig, context: PipelineRunContext, *, guests: bool
) -> WorkflowFunctionOutput:
    return await _communities(config, *_merged_output(config), guests)


async def create_reports(
    config: GraphRagConfig, context: PipelineRunContext, *, threshold: float, fast: bool
) -> WorkflowFunctionOutput:
    if context.previous_table_provider is not None:
        context.state[_FAST] = fast
        return WorkflowFunctionOutput(result=None)
    output = context.output_storage, context.output_table_provider
    with _untraced():
        return WorkflowFunctionOutput(result=await renew_reports(config, context, *output, threshold, fast))


async def update_reports(
    config: GraphRagConfig, context: PipelineRunContext, *, threshold: float
) -> WorkflowFunctionOutput:
    output, fast = _merged_output(config), context.state.get(_FAST, False)
    with _untraced():
        return WorkflowFunctionOutput(result=await renew_reports(config, context, *output, threshold, fast))


def _merged_output(config: GraphRagConfig) -> tuple[Storage, TableProvider]:
    """During an update, the context's own output is that of the new documents."""
    storage = create_storage(config.output_storage)
    return storage, create_table_provider(config.table_provider, storage)


async def _communities(
    config: GraphRagConfig, storage: Storage, tables: TableProvider, guests: bool
) -> WorkflowFunctionOutput:
    reader, settings = DataReader(tables), config.cluster_graph
    entities, relationships = await reader.entities(), await reader.relationships()
    entity_ids = dict(zip(entities["title"].astype(str), entities["id"], strict=True))
    relationships = relationships.astype({"source": str, "target": str})
    known = relationships["source"].isin(entity_ids) & relationships["target"].isin(entity_ids)
    if not known.all():
        log.warning("%d relationships end at no entity, and are left out of the communities.", (~known).sum())
    earlier = await _earlier(storage)
    with _untraced():
        found = cluster(
            relationships[known],
            earlier,
            max_size=settings.max_cluster_size,
            seed=settings.seed,
            largest_component=settings.use_lcc,
            guests=guests,
        )
    place, links = {title: at for at, title in enumerate(found.titles)}, []
    for row in relationships.to_dict("records"):
        if row["source"] in place and row["target"] in place:
            units = row.get("text_unit_ids")
            units = list(units) if hasattr(units, "__len__") else []
            links.append(Link(place[row["source"]], place[row["target"]], row["id"], units))
    members, today = [entity_ids[title] for title in found.titles], datetime.now(UTC).date()
    table = community_table(found.communities, members, links, today, "graphrag")
    await storage.set(TREE_FILE, found.text())
    await tables.write_dataframe("communities", table)
    return WorkflowFunctionOutput(result=table.head().to_dict("records"))


async def _earlier(storage: Storage) -> Clustering:
    try:
        text = await storage.get(TREE_FILE) if await storage.has(TREE_FILE) else None
        return Clustering() if text is None else Clustering.read(text)
    except (ValueError, TypeError, KeyError):
        log.warning("%s cannot be read, so the communities are found afresh, under new ids.", TREE_FILE)
        return Clustering()


@contextmanager
def _untraced() -> Iterator[None]:
    """GraphRAG traces each allocation of a step, which slows Numba's compiler and pandas severalfold."""
    tracing = tracemalloc.is_tracing()
    tracemalloc.stop()
    try:
        yield
    finally:
        if tracing:
            tracemalloc.start()
