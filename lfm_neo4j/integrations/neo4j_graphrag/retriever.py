"""Finding communities by their summaries."""

import logging
import math
from typing import Any

import neo4j
from neo4j_graphrag.retrievers.base import Retriever
from neo4j_graphrag.types import RawSearchResult, RetrieverResultItem

from lfm_neo4j.database.connection import Database
from lfm_neo4j.errors import InputError, NotFoundError
from lfm_neo4j.settings import DEFAULT_NAME
from lfm_neo4j.storage import summaries

log = logging.getLogger(__name__)


class CommunityRetriever(Retriever):
    """Finds the live communities of the analysis `name` by the summaries of a `CommunitySummarizer`.

    With the `embedder` that the summarizer had, it goes by meaning. Without one, it goes by the words.
    """

    VERIFY_NEO4J_VERSION = False  # `Database` asks for a later one

    def __init__(
        self,
        driver: neo4j.Driver,
        embedder: Any = None,
        *,
        name: str = DEFAULT_NAME,
        neo4j_database: str | None = None,
    ) -> None:
        super().__init__(driver, neo4j_database)
        self.embedder, self.name, self._db = embedder, name, Database(driver, neo4j_database)

    def get_search_results(
        self, query_text: str, top_k: int = 5, level: int | None = None
    ) -> RawSearchResult:
        """The `top_k` best, each once, from all levels or from one `level`, of which 0 is the finest."""
        if not isinstance(query_text, str):
            raise InputError(f"query_text is a {type(query_text).__name__}. Give the question as text.")
        if not (isinstance(top_k, int) and top_k >= 1):
            raise InputError(f"top_k is {top_k!r}. Give a whole number from 1 up.")
        if not (level is None or (isinstance(level, int) and level >= 0)):
            raise InputError(f"level is {level!r}. Give a level's number, of which 0 is the finest, or None.")
        if not (sizes := summaries.embedding_sizes(self._db, self.name)):
            raise NotFoundError(
                f"The analysis {self.name!r} has no summaries. Run a CommunitySummarizer first."
            )
        query = query_text if self.embedder is None else vector_of(self.embedder, query_text)
        if self.embedder is not None and sizes != {len(query)}:
            cure = "Run the CommunitySummarizer with this embedder, or search without one."
            if len(query) not in sizes:
                raise InputError(f"No summary has an embedding of {len(query)} numbers. {cure}")
            log.warning(
                "Some summaries have no embedding of %d numbers, and cannot be found. %s", len(query), cure
            )
        return RawSearchResult(records=summaries.search(self._db, self.name, query, top_k, level))

    def default_record_formatter(self, record: neo4j.Record) -> RetrieverResultItem:
        metadata = dict(record)
        return RetrieverResultItem(content=metadata.pop("summary"), metadata=metadata)


def vector_of(embedder: Any, text: str) -> list[float]:
    """The server refuses a whole search over one vector that has no direction."""
    vector = [float(each) for each in embedder.embed_query(text)]
    if not 0 < math.hypot(*vector) < math.inf:
        raise InputError("The embedder gave a vector that is empty, zero or not finite. Check its model.")
    return vector
