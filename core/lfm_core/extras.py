"""Libraries that come with an extra, and are imported only where they are used."""

from importlib import import_module
from typing import Any


def optional(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs the extra `{extra}`, which is not installed ({error}): install again with it, "
            f'as with pip install ".[{extra}]" in a clone, or pip install "lfm-neo4j[{extra}] @ git+URL"'
        ) from error
