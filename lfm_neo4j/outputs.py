"""Writing a file whole or not at all, or into one that the caller has opened."""

import codecs
import io
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from lfm_neo4j.errors import InputError, LFMError

Target = Path | IO[Any]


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


def check_open_file(file: Any, as_text: bool) -> None:
    if not hasattr(file, "write"):
        raise InputError(f"A {type(file).__name__} is no place to write to. Give a path or an open file.")
    if getattr(file, "closed", False) or not getattr(file, "writable", lambda: True)():
        raise InputError("The file is closed, or open only for reading. Open it for writing.")
    if not as_text and _takes_text(file):
        raise InputError('This format is not text. Open the file with the mode "wb", or give an io.BytesIO.')
    if not as_text and getattr(file, "isatty", bool)():
        raise InputError("This format is not text, and cannot be shown on a terminal. Name a file.")


@contextmanager
def writing(target: Target, as_text: bool) -> Iterator[Any]:
    """A file that takes text or else bytes. A path is replaced, and an open file is left open."""
    if isinstance(target, Path):
        with (
            replacing(target) as draft,
            draft.open("w", encoding="utf-8", newline="") if as_text else draft.open("wb") as file,
        ):
            yield file
        return
    try:
        yield codecs.getwriter("utf-8")(target) if as_text and not _takes_text(target) else target
        getattr(target, "flush", bool)()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise LFMError(
            f"Could not write to the file: {error.strerror or error}. It is incomplete."
        ) from error
    except UnicodeEncodeError as error:
        raise LFMError(
            f"The file is incomplete, as its encoding lacks {error.object[error.start]!r}. Open it as UTF-8."
        ) from error


def _takes_text(file: Any) -> bool:
    """Wrappers such as tempfile's are of no class of `io`, so an empty write has to tell."""
    try:
        file.write(b"")
    except TypeError:
        return True
    return isinstance(file, io.TextIOBase)
