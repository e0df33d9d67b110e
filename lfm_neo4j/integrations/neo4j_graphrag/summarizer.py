"""The pipeline's step: run the analysis, and keep a summary on each community."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Awaitable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import neo4j
from neo4j_graphrag.components.base import Component, DataModel
from neo4j_graphrag.llm.base import LLMInterface, LLMInterfaceV2

from lfm_neo4j.commands.run import run
from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError, LFMError
from lfm_neo4j.export.graphrag import stored_communities
from lfm_neo4j.integrations.neo4j_graphrag.prompts import ABOUT_THE_DATA, INSTRUCTIONS, Material
from lfm_neo4j.integrations.neo4j_graphrag.retriever import vector_of
from lfm_neo4j.integrations.staleness import THRESHOLD, Content, checked_threshold, digest, still_valid
from lfm_neo4j.reading.contents import read_members, read_relationships
from lfm_neo4j.selection import Selection
from lfm_neo4j.settings import TREE, RunOptions
from lfm_neo4j.storage import summaries
from lfm_neo4j.storage.records import is_stored
from lfm_neo4j.storage.result import read_result
from lfm_neo4j.storage.summaries import Summary

log = logging.getLogger(__name__)

_ENTITIES, _MAX_SIZE = Selection(labels=["__Entity__"]), 10


class SummaryStats(DataModel):
    """A community that several levels list counts once."""

    communities: int
    kept: int
    written: int
    failed: int  # calls of the model or of the embedder
    notes: list[str]  # the run's


class SummaryError(LFMError):
    """Some calls of the model or of the embedder failed. All the other answers are stored."""


class CommunitySummarizer(Component):
    """Finds the communities, and has `llm` summarise those that have no valid summary, finest first.

    `options` are those of `lfm_neo4j.run`. A first run takes the `__Entity__` nodes and a `max_size` of 10,
    unless they say otherwise. A summary is renewed when its community has moved by more than `threshold`
    since it was written, or when `instructions` change. With an `embedder`, each gets an embedding too.

    The model sees the named `properties` of entities and relationships, or else all that are not lists. With
    `guests`, it also sees the members whose home is elsewhere. After a call has failed the others go on, and
    `SummaryError` is raised at the end, or with `raise_on_failure=False` logged.
    """

    def __init__(
        self,
        driver: neo4j.Driver,
        llm: Any,
        embedder: Any = None,
        *,
        options: RunOptions | None = None,
        threshold: float = THRESHOLD,
        guests: bool = False,
        instructions: str = INSTRUCTIONS,
        properties: Sequence[str] | None = None,
        max_prompt_chars: int = 24_000,
        max_concurrency: int = 5,
        raise_on_failure: bool = True,
        neo4j_database: str | None = None,
    ) -> None:
        if not hasattr(llm, "ainvoke"):
            raise InputError(
                f"llm is a {type(llm).__name__}, with no `ainvoke`. Give a model of neo4j_graphrag.llm."
            )
        if embedder is not None and not hasattr(embedder, "embed_query"):
            raise InputError(
                f"embedder is a {type(embedder).__name__}, with no `embed_query`. "
                "Give one of neo4j_graphrag.embeddings, or None."
            )
        for name, value, least in (
            ("max_prompt_chars", max_prompt_chars, 1000),
            ("max_concurrency", max_concurrency, 1),
        ):
            if not (isinstance(value, int) and value >= least):
                raise InputError(f"{name} is {value!r}. Give a whole number from {least} up.")
        self.options = options or RunOptions()
        if self.options.dry_run:
            raise InputError("A dry run stores no communities to summarise. Leave dry_run out.")
        self.driver, self.neo4j_database, self.llm, self.embedder = driver, neo4j_database, llm, embedder
        self.threshold, self.guests, self.instructions = checked_threshold(threshold), guests, instructions
        self.properties = [properties] if isinstance(properties, str) else properties
        self.max_prompt_chars, self.max_concurrency = max_prompt_chars, max_concurrency
        self.raise_on_failure = raise_on_failure

    async def run(self) -> SummaryStats:
        db, material, notes = await asyncio.to_thread(self._analyse)
        calls = _Calls(self.max_concurrency)
        texts = await asyncio.to_thread(self._keep_valid, db, material)
        kept = len(texts)
        await self._summarise(db, material, texts, calls)
        if self.embedder is not None:
            await self._embed(db, calls)
        if calls.errors:
            first = calls.errors[0]
            message = (
                f"{len(calls.errors)} of {calls.count} calls of the model or the embedder failed, the first "
                f"with {type(first).__name__}: {first}. The other answers are stored, and a community keeps "
                "its last summary. Run again to make up for those calls."
            )
            if self.raise_on_failure:
                raise SummaryError(message) from first
            log.warning("%s", message)
        counts = {"kept": kept, "written": len(texts) - kept, "failed": len(calls.errors)}
        return SummaryStats(communities=len(material.communities), notes=notes, **counts)

    def _analyse(self) -> tuple[Database, Material, list[str]]:
        db, options = Database(self.driver, self.neo4j_database), self.options
        if not is_stored(db, options.name):
            is_tree = options.hierarchy in (None, TREE) and not options.alpha and options.refine is not False
            max_size = options.max_size or (_MAX_SIZE if is_tree else None)
            options = replace(options, selection=options.selection or _ENTITIES, max_size=max_size)
        notes = run(self.driver, options, database=db.name).notes
        summaries.prepare_search(db)
        result = read_result(self.driver, options.name, database=db.name)
        communities = stored_communities(result, guests=self.guests, min_size=1)
        members = read_members(db, result.element_ids, self.properties)
        links = read_relationships(
            db, result.analysis.settings.selection, result.element_ids, self.properties
        )
        return db, Material(result, communities, members, links), notes

    def _keep_valid(self, db: Database, material: Material) -> dict[int, str]:
        """The texts that still serve, by their communities' places. Each is put on every listing."""
        holders = summaries.read_summaries(db, self.options.name)
        usable = sorted(each for each in holders if each.prompt == digest(self.instructions))
        valid = still_valid(
            material.contents, [Content.unpacked(each.basis) for each in usable], self.threshold
        )
        for at, which in valid.items():
            community, summary = material.communities[at], usable[which]
            if lacking := {community.id, *community.repeats}.difference(holders[summary]):
                summaries.write_summary(db, self.options.name, sorted(lacking), summary)
        return {at: usable[which].text for at, which in valid.items()}

    async def _summarise(
        self, db: Database, material: Material, texts: dict[int, str], calls: "_Calls"
    ) -> None:
        """A part whose summary could not be renewed is shown to the model by its entities."""
        communities, children, due = material.communities, defaultdict(list), defaultdict(list)
        for at, community in enumerate(communities):
            children[community.parent].append(at)
            if at not in texts:
                due[community.level].append(at)

        prompt = digest(self.instructions)

        async def renew(at: int) -> None:
            community, basis = communities[at], material.contents[at].packed()
            parts = [(communities[part], texts[part]) for part in children[community.id] if part in texts]
            text = await calls.attempt(self._ask(material.prompt(at, parts, self.max_prompt_chars)))
            if text is not None:
                summary = Summary(text, digest(prompt, basis, text), prompt, basis)
                holders = [community.id, *community.repeats]
                await asyncio.to_thread(summaries.write_summary, db, self.options.name, holders, summary)
                texts[at] = text

        for level in sorted(due, reverse=True):
            await calls.run(map(renew, due[level]))

    async def _ask(self, data: str) -> str:
        system = f"{self.instructions}\n\n{ABOUT_THE_DATA}"
        if isinstance(self.llm, LLMInterface) and not isinstance(self.llm, LLMInterfaceV2):
            answer = await self.llm.ainvoke(data, system_instruction=system)
        else:
            answer = await self.llm.ainvoke(
                [{"role": "system", "content": system}, {"role": "user", "content": data}]
            )
        if not (isinstance(answer.content, str) and answer.content.strip()):
            raise ValueError("the answer holds no text")
        return answer.content.strip().encode(errors="replace").decode()

    async def _embed(self, db: Database, calls: "_Calls") -> None:
        model, analysis = getattr(self.embedder, "model", None), self.options.name
        embedder = type(self.embedder).__name__ + (f" {model}" if isinstance(model, str) else "")

        async def embed(text: str, holders: list[int]) -> None:
            if answer := await calls.attempt(asyncio.to_thread(vector_of, self.embedder, text)):
                await asyncio.to_thread(
                    summaries.write_embedding, db, analysis, holders, text, embedder, answer
                )

        lacking = await asyncio.to_thread(summaries.unembedded, db, analysis, embedder)
        await calls.run(embed(*row) for row in lacking)


class _Calls:
    """Paid calls, a few at a time. One that fails stops no other."""

    def __init__(self, at_once: int) -> None:
        self._at_once, self.count, self.errors = at_once, 0, list[Exception]()

    async def attempt(self, call: Awaitable[Any]) -> Any:
        """The answer, or None."""
        self.count += 1
        try:
            return await call
        except Exception as error:
            self.errors.append(error)
            return None

    async def run(self, jobs: Iterable[Awaitable[None]]) -> None:
        """If an answer cannot be stored, the calls under way may finish, and no more are paid for."""
        waiting, broken = iter(jobs), list[Exception]()

        async def work() -> None:
            while not broken and (job := next(waiting, None)):
                try:
                    await job
                except Exception as error:
                    broken.append(error)

        await asyncio.gather(*(work() for _ in range(self._at_once)))
        if broken:
            raise broken[0]
