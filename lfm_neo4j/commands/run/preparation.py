"""What a run settles before it reads the graph or writes anything."""

import logging
import time
from dataclasses import dataclass, replace

from lfm_neo4j.commands.inspect import hints
from lfm_neo4j.commands.run.background import in_background
from lfm_neo4j.commands.run.memory import MemoryEstimate, estimate_memory
from lfm_neo4j.commands.run.selection_notes import notes_on_selection
from lfm_neo4j.database.connection import Database
from lfm_neo4j.detection import choose_fitness, load_core
from lfm_neo4j.inheritance import inherit
from lfm_neo4j.model.graph import Graph, NodeIndex
from lfm_neo4j.model.records import Analysis, Seal
from lfm_neo4j.progress import Progress
from lfm_neo4j.reading import GraphReader
from lfm_neo4j.reading.captions import find_captions
from lfm_neo4j.reading.keys import find_key_rules
from lfm_neo4j.reading.selection import check_selection, settle, with_whole_key_names
from lfm_neo4j.settings import Method, RunOptions, Settings
from lfm_neo4j.storage.records import read_analysis

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Preparation:
    options: RunOptions
    last: Analysis | None  # as the last run left it
    settings: Settings  # the options, and for the rest what that run used
    method: Method
    reader: GraphReader
    hints: list[str]  # what the selection takes and leaves out, and what might serve better
    began: float  # on the monotonic clock

    @property
    def repeats_selection(self) -> bool:
        return self.last is not None and self.last.settings.selection.base == self.settings.selection.base

    @property
    def seal(self) -> Seal | None:
        """That of the stored result, if this run has the same settings."""
        seal = self.last.seal if self.last and self.last.settled else None
        return seal if seal and seal.settings == self.settings.digest else None

    @property
    def size(self) -> list[int]:
        return [self.reader.most_nodes, self.reader.most_relationships]

    @property
    def may_be_unchanged(self) -> bool:
        """The server's counters can show that the graph has changed, but never that it has not."""
        return self.seal is not None and self.seal.size == self.size

    @property
    def memory(self) -> MemoryEstimate:
        """For a query, a condition or a window, from the relationships that have been read so far."""
        reader = self.reader
        nodes, relationships = reader.most_nodes, reader.most_relationships
        if reader.is_filtered:
            nodes, relationships = min(nodes, 2 * reader.relationships_read), reader.relationships_read
        return estimate_memory(nodes, relationships, self.settings)

    def check_memory(self) -> None:
        if not self.options.force:
            self.memory.check()

    def read_graph(self, index: NodeIndex, progress: Progress) -> Graph:
        def checking(phase: str, done: int, total: int | None) -> None:
            if self.reader.is_filtered:  # its size shows only as it is read
                self.check_memory()
            progress(phase, done, total)

        if self.may_be_unchanged:
            return self.reader.read(index, checking)
        with in_background(lambda _: load_core(), finish=True):
            return self.reader.read(index, checking)

    def after(self, analysis: Analysis) -> "Preparation":
        """For the next run, once this one has stored `analysis`."""
        settings = analysis.settings
        method = settings.method(self.method.fitness)
        return replace(
            self, last=analysis, settings=settings, method=method, hints=[], began=time.monotonic()
        )


def prepare(db: Database, options: RunOptions) -> Preparation:
    """Refuses a selection that names what the database lacks, or that cannot fit in memory.

    The names of the last run's selection may be gone: its graph has been emptied then.
    """
    began, last = time.monotonic(), read_analysis(db, options.name)
    stored = last.settings if last else None
    if options.selection:
        options = replace(options, selection=with_whole_key_names(db, options.selection))
    fitness = choose_fitness(options.fitness, stored)
    settings = inherit(options, stored, fitness.name, fitness.digest)
    selection = settings.selection
    repeated = stored is not None and stored.selection == selection
    if not repeated:
        check_selection(db, selection)
    same_base = stored is not None and stored.selection.base == selection.base
    rules = find_key_rules(db, selection, last.keys if last and same_base else None, settings.infer_keys)
    captions = find_captions(
        db, selection.all_labels, settings.captions, not stored or stored.captions != settings.captions, rules
    )
    reader = GraphReader(
        db, settle(db, selection), rules, captions, keep_unlinked=settings.singletons, may_be_empty=repeated
    )
    settings = replace(settings, selection=reader.selection)
    advice = [] if same_base else hints(db, selection)
    replaces = options.selection is not None and not options.selection.only_amends
    advice += notes_on_selection(db, reader.selection, stored.selection if stored else None, replaces)
    prepared = Preparation(options, last, settings, settings.method(fitness.function), reader, advice, began)
    prepared.check_memory()
    if options.dry_run and not reader.is_filtered:
        log.info("The run needs %s.", prepared.memory)
    return prepared
