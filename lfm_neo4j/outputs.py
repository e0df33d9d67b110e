"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lfm_neo4j.errors import InputError, LFMError


def check_target(path: Path) -> None:
    """Refuse a place that cannot take a file, before any costly work is done for it."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Name a file in it.")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path} is not a regular file. Name a file to write.")
    if not os.path.isdir(path.parent):
        raise InputError(f"The folder {path.parent} does not exist. Create it, or choose another place.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"The folder {path.parent} is not writable. Choose another place.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write, which becomes `path` at once if the block succeeds, and vanishes if not."""
    check_target(path)
    target = Path(os.path.realpath(path))  # a symbolic link stays one
    draft = target.with_name(f".lfm-{secrets.token_hex(6)}.part")
    try:
        draft.touch(exist_ok=False)
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise LFMError(
            f"Could not write {path}: {error.strerror or error}. Nothing was changed there. "
            "Check the name, the free space and the permissions."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
