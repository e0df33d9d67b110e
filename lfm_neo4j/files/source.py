"""From a path to plain bytes within the size limits, and what format they are in."""

import gzip
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path

from lfm_neo4j.errors import InputError
from lfm_neo4j.files.model import BrokenFile

MAX_BYTES = 2 * 2**30
MAX_EXPANSION = 200  # real networks pack to between a third and a fiftieth
SMALL_BYTES = 32 * 2**20  # up to here, any expansion is harmless
CHUNK = 2**20

_GZIP = b"\x1f\x8b"
_PARQUET = b"PAR1\x15"  # the magic number, and the byte that starts a record of Thrift
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_ARCHIVES = re.compile(
    rb"BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|\x1f\x8b|.{257}ustar[ \0]", re.S
)


@dataclass
class Source:
    path: Path  # a regular file that is not gzipped
    scratch: Path  # a folder that lasts as long as the source
    workbook: bool
    understood: list[str]
    name: str  # the file's own, in lower case and without .gz
    parquet: bool = False

    @property
    def ending(self) -> str:
        return Path(self.name).suffix


@contextmanager
def opened(path: str | Path) -> Iterator[Source]:
    """Unpack a file if need be. Whatever goes wrong inside the block becomes an error that names it."""
    source = None
    try:
        with tempfile.TemporaryDirectory(prefix="lfm-file-") as scratch:
            source = _prepare(Path(path).expanduser(), Path(scratch))
            yield source
    except BrokenFile as error:
        unit = "row" if source and (source.workbook or source.parquet) else "line"
        raise InputError(f"{path}{f', {unit} {error.line}' if error.line else ''}: {error}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is damaged or cut short ({error}). Copy or download it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the path.") from None


def check_size(size: int, packed: int | None = None) -> None:
    if size > MAX_BYTES:
        raise BrokenFile(
            f"it is larger than the limit of {MAX_BYTES // 2**30} GiB, unpacked. "
            "Split it and load the parts, or use neo4j-admin's import."
        )
    if packed is not None and size > max(SMALL_BYTES, MAX_EXPANSION * packed):
        raise BrokenFile(
            f"it unpacks to over {MAX_EXPANSION} times its size, which is the limit for a compressed file. "
            "If you trust it, unpack it yourself or save it as CSV."
        )


def _prepare(path: Path, scratch: Path) -> Source:
    name = path.name.lower().removesuffix(".gz")
    if not path.is_file():  # a pipe can be read only once; a folder or a missing file fails here
        with path.open("rb") as stream:
            path = _copy(stream, scratch / "piped")
    check_size(path.stat().st_size)
    gzipped = _head(path).startswith(_GZIP)
    if gzipped:
        with path.open("rb") as packed, gzip.GzipFile(fileobj=packed) as stream:
            path = _copy(stream, scratch / "unpacked", packed)
    head = _head(path)
    if _OTHER_ARCHIVES.match(head):
        raise BrokenFile(
            "it is an archive, and only a single gzipped file is read as it is. Unpack it first."
        )
    understood = ["gzipped"] if gzipped else []
    return Source(path, scratch, head.startswith(_WORKBOOKS), understood, name, head.startswith(_PARQUET))


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(512)


def _copy(stream: BufferedReader | gzip.GzipFile, path: Path, packed: BufferedReader | None = None) -> Path:
    """Expansion is judged against what has been read of `packed` so far, so that a bomb is stopped early."""
    with path.open("wb") as copy:
        while chunk := stream.read(CHUNK):
            check_size(copy.tell() + len(chunk), packed.tell() if packed else None)
            copy.write(chunk)
    return path
