"""The table of reports: those that still serve, and for the other communities new ones by GraphRAG's code."""

import asyncio
import logging
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import pandas
from graphrag.cache.cache_key_creator import cache_key_creator
from graphrag.callbacks.noop_workflow_callbacks import NoopWorkflowCallbacks
from graphrag.config.models.graph_rag_config import GraphRagConfig
from graphrag.data_model.data_reader import DataReader
from graphrag.data_model.schemas import COMMUNITY_REPORTS_FINAL_COLUMNS
from graphrag.index.operations.finalize_community_reports import finalize_community_reports
from graphrag.index.typing.context import PipelineRunContext
from graphrag.index.workflows.create_community_reports import create_community_reports
from graphrag.index.workflows.create_community_reports_text import create_community_reports_text
from graphrag.logger.progress import progress_ticker
from graphrag_llm.completion import create_completion
from graphrag_storage import Storage, TableProvider

from lfm_neo4j.errors import LFMError
from lfm_neo4j.export.graphrag import inner_links
from lfm_neo4j.integrations.graphrag.archive import Archive, Report
from lfm_neo4j.integrations.graphrag.citations import Numbering, cited, renumbering
from lfm_neo4j.integrations.staleness import Content, digest, facts, still_valid

log = logging.getLogger(__name__)

_WRITTEN = ["title", "summary", "full_content", "rank", "rating_explanation", "findings", "full_content_json"]


class _Source(NamedTuple):
    """One of GraphRAG's tables that reports are written from."""

    rows: pandas.DataFrame
    identities: list[Any]  # what tells each row from the others, in this index and in the next

    @classmethod
    def of(cls, rows: pandas.DataFrame, *columns: str) -> Self:
        return cls(rows, list(zip(*(_texts(rows, name) for name in columns), strict=True)))

    def facts(self, *, members: bool = False) -> Any:
        return facts(zip(self.identities, _texts(self.rows, "description"), strict=True), members=members)


def _texts(rows: pandas.DataFrame, column: str) -> list[str]:
    return rows[column].fillna("").astype(str).tolist() if column in rows else [""] * len(rows)


@dataclass(frozen=True)
class _Index:
    """The tables as they are now. `sources` go by their names in a citation."""

    communities: pandas.DataFrame
    sources: dict[str, _Source]

    @classmethod
    async def read(cls, tables: TableProvider, with_claims: bool, fast: bool) -> Self:
        reader = DataReader(tables)
        sources = {"Entities": _Source.of(await reader.entities(), "title")}
        if fast:
            sources["Sources"] = _Source.of(await reader.text_units(), "id")
        else:
            sources["Relationships"] = _Source.of(await reader.relationships(), "source", "target")
        if with_claims and not fast and await tables.has("covariates"):
            sources["Claims"] = _Source.of(await reader.covariates(), "subject_id", "description")
        return cls(await reader.communities(), sources)

    @cached_property
    def rows(self) -> dict[str, list[list[int]]]:
        """For each source and each community, the rows that its report is written from."""
        entities = self.sources["Entities"]
        found = {"Entities": _having(entities.rows["id"].tolist(), self.communities["entity_ids"])}
        titles = [[entities.identities[row][0] for row in rows] for rows in found["Entities"]]
        if links := self.sources.get("Relationships"):
            found["Relationships"] = inner_links(titles, links.identities)
        if claims := self.sources.get("Claims"):
            found["Claims"] = _having([subject for subject, _ in claims.identities], titles)
        if units := self.sources.get("Sources"):
            found["Sources"] = _having(units.rows["id"].tolist(), self.communities["text_unit_ids"])
        return found

    @cached_property
    def contents(self) -> list[Content]:
        said = {name: source.facts(members=name == "Entities") for name, source in self.sources.items()}
        places = range(len(self.communities))
        return [Content.of(*(said[name][rows[at]] for name, rows in self.rows.items())) for at in places]

    @cached_property
    def numbering(self) -> Numbering:
        return {
            name: dict(zip(_texts(each.rows, "human_readable_id"), map(digest, each.identities), strict=True))
            for name, each in self.sources.items()
        }

    def part(self, at: int) -> dict[str, pandas.DataFrame]:
        """The rows of one community."""
        return {name: self.sources[name].rows.iloc[rows[at]].copy() for name, rows in self.rows.items()}


def _having(values: list[Any], wanted: Any) -> list[list[int]]:
    """For each list in `wanted`, the places of its items in `values`."""
    places = defaultdict(list)
    for place, value in enumerate(values):
        places[value].append(place)
    return [sorted(place for item in items for place in places[item]) for items in wanted]


class _Writer:
    """GraphRAG's own prompt and model, for one community at a time, so that each report is saved at once."""

    def __init__(self, config: GraphRagConfig, context: PipelineRunContext, fast: bool) -> None:
        settings, self._fast = config.community_reports, fast
        chosen, prompts = (
            config.get_completion_model_config(settings.completion_model_id),
            settings.resolved_prompts(),
        )
        cache = context.cache.child(settings.model_instance_name)
        model = create_completion(chosen, cache=cache, cache_key_creator=cache_key_creator)
        self._arguments = {
            "callbacks": NoopWorkflowCallbacks(),
            "model": model,
            "tokenizer": model.tokenizer,
            "prompt": prompts.text_prompt if fast else prompts.graph_prompt,
            "max_input_length": settings.max_input_length,
            "max_report_length": settings.max_length,
            "num_threads": 1,
            "async_type": config.async_mode,
        }
        self.recipe = digest(chosen.model, self._arguments["prompt"], settings.max_length)

    async def write(self, index: _Index, at: int) -> Report | None:
        """None where the model's call failed, whose cause GraphRAG has then logged."""
        community, part = index.communities.iloc[[at]], index.part(at)
        if self._fast:
            writing = create_community_reports_text(
                part["Entities"], community, part["Sources"], **self._arguments
            )
        else:
            claims = part["Claims"] if len(part.get("Claims", ())) else None
            tables = part["Relationships"], part["Entities"], community, claims
            writing = create_community_reports(*tables, **self._arguments)
        try:
            (columns,) = (await writing)[_WRITTEN].to_dict("records")
        except KeyError as error:
            if error.args != ("community",):  # how GraphRAG ends when it has no report at all
                raise
            return None
        number = int(community["community"].iloc[0])
        return Report(number, self.recipe, index.contents[at], columns, cited(columns, index.numbering))


async def renew_reports(
    config: GraphRagConfig,
    context: PipelineRunContext,
    storage: Storage,
    tables: TableProvider,
    threshold: float,
    fast: bool,
) -> pandas.DataFrame:
    """Write the table `community_reports`. `fast` is GraphRAG's method that reports from the text itself."""
    index = await _Index.read(tables, config.extract_claims.enabled, fast)
    archive, writer = await Archive.open(storage), _Writer(config, context, fast)
    usable = [report for report in archive.reports if report.recipe == writer.recipe]
    valid = still_valid(index.contents, [report.content for report in usable], threshold)
    reports = {at: usable[which] for at, which in valid.items()}
    due = [at for at in reversed(range(len(index.communities))) if at not in valid]
    slots, tick = (
        asyncio.Semaphore(config.concurrent_requests),
        progress_ticker(context.callbacks.progress, len(due)),
    )

    async def renew(at: int) -> None:
        async with slots:
            if report := await writer.write(index, at):
                reports[at] = report
                await archive.add(report)
        tick()

    for outcome in await asyncio.gather(*map(renew, due), return_exceptions=True):
        if outcome is not None:
            raise outcome
    failed = [at for at in due if at not in reports]
    counts = {"kept": len(valid), "written": len(due) - len(failed), "failed": len(failed)}
    context.state["lfm_reports"] = counts
    log.info("Reports: %(kept)d kept, %(written)d written, %(failed)d failed.", counts)
    _stand_in(failed, index, archive.reports, reports)
    await archive.close()
    table = _table(index, reports)
    await tables.write_dataframe("community_reports", table)
    if failed:
        problem = (
            f"The model failed on {len(failed)} of {len(due)} reports, and GraphRAG's log has the cause."
        )
        if not reports:
            raise LFMError(f"{problem} Mend that, and index again.")
        log.warning(
            "%s Those communities keep their last report, if any. The next index tries again.", problem
        )
    return table


def _stand_in(failed: list[int], index: _Index, archived: list[Report], reports: dict[int, Report]) -> None:
    """Give each `failed` community its last report, which stays stale, and note who has which report."""
    ids, taken = index.communities["community"].tolist(), set(map(id, reports.values()))
    last = {report.community: report for report in archived if id(report) not in taken}
    for at in failed:
        # Ids are used anew if the tree's file is lost, so an id alone proves nothing.
        if (report := last.get(ids[at])) and set(report.content.members) & set(index.contents[at].members):
            reports[at] = report
    for report in archived:
        report.community = None
    for at, report in reports.items():
        report.community = ids[at]


def _table(index: _Index, reports: dict[int, Report]) -> pandas.DataFrame:
    renumbered, levels = renumbering(index.numbering), index.communities["level"].tolist()
    rows = [
        renumbered(report.columns, report.cites) | {"community": report.community, "level": levels[at]}
        for at, report in sorted(reports.items())
    ]
    if not rows:
        return pandas.DataFrame(columns=COMMUNITY_REPORTS_FINAL_COLUMNS)
    return finalize_community_reports(pandas.DataFrame(rows), index.communities)
