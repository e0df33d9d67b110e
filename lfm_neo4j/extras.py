"""Libraries that come with an extra, and are imported only where they are used."""

from collections.abc import Iterator
from contextlib import contextmanager

from lfm_neo4j.errors import MissingExtraError


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Around the imports of an extra. `purpose` is the subject of the error, as in "A private Neo4j"."""
    try:
        yield
    except MissingExtraError:
        raise
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the extra `{extra}`, which is not installed ({error}). "
            f'Install again with it: pip install ".[{extra}]" in a clone, pip install "WHEEL[{extra}]", '
            f'or pip install "lfm-neo4j[{extra}] @ git+URL".'
        ) from error
