"""What a run settles before it reads the graph or writes anything."""

import logging
import time
from dataclasses import dataclass

from lfm_neo4j.commands.run.memory import MemoryEstimate, estimate_memory
from lfm_neo4j.database.connection import Database
from lfm_neo4j.inheritance import inherit
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.reading import GraphReader
from lfm_neo4j.reading.selection import check_selection, find_key
from lfm_neo4j.settings import RunOptions, Settings
from lfm_neo4j.storage.records import read_analysis

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Preparation:
    options: RunOptions
    last: Analysis | None  # as the last run left it
    settings: Settings  # the options, and for the rest what that run used
    reader: GraphReader
    memory: MemoryEstimate
    began: float  # on the monotonic clock


def prepare(db: Database, options: RunOptions) -> Preparation:
    """Refuses a selection that names what the database lacks, or that cannot fit in memory."""
    began = time.monotonic()
    last = read_analysis(db, options.name)
    settings = inherit(options, last.settings if last else None)
    check_selection(db, settings.selection)
    reader = GraphReader(db, settings.selection, find_key(db, settings.selection))
    memory = estimate_memory(reader.most_nodes, reader.most_relationships, settings)
    if not options.force:
        memory.check()
    if options.dry_run:
        log.info("The run needs %s.", memory)
    return Preparation(options, last, settings, reader, memory, began)
