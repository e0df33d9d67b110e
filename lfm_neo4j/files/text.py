"""From bytes to lines of text: the one place that knows about encodings and line ends."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from lfm_neo4j.files.model import BrokenFile
from lfm_neo4j.files.source import CHUNK

MAX_LINE = 1_000_000

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF8: "UTF-8",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{5}")  # no western language has five such letters in a row
_UNREADABLE = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f\ud800-\udfff]")
_NO_TEXT = re.compile("[\x00\ud800-\udfff]")
_NAME_IT = "Save it as UTF-8, or name its encoding, as in --encoding cp1251."


@dataclass
class Text:
    path: Path
    encoding: str
    any_character: bool = False  # else control characters show that it is no text

    @classmethod
    def of(cls, path: Path, encoding: str | None = None) -> "Text":
        encoding = encoding or _detect(path)
        try:
            b"text".decode(encoding, "replace")
        except (LookupError, ValueError):
            raise BrokenFile(f"the encoding {encoding!r} is unknown. {_NAME_IT}") from None
        return cls(path, encoding)

    def head(self) -> str:
        """The start of the text, however long its lines are."""
        with self.path.open("rb") as stream:
            return stream.read(2**16).decode(self.encoding, "replace").lstrip("\ufeff").replace("\r", "\n")

    def lines(self, limit: int = MAX_LINE) -> Iterator[tuple[int, str]]:
        """Each line's number and its text. CR, LF and CRLF all end a line."""
        rest = ""
        for number, chunk in self.chunks():
            *lines, rest = (rest + chunk).split("\n")
            if max(map(len, [*lines, rest])) > limit:
                raise BrokenFile(
                    f"the line is longer than the limit of {limit:,} characters. Check the file's line ends.",
                    number + next(i for i, line in enumerate([*lines, rest]) if len(line) > limit),
                )
            yield from enumerate(lines, number)
        if rest:
            yield number + len(lines), rest

    def chunks(self) -> Iterator[tuple[int, str]]:
        """The text in pieces, each with the number of the line that it starts in."""
        number = 1
        for chunk in self._decoded():
            if bad := (_NO_TEXT if self.any_character else _UNREADABLE).search(chunk):
                raise BrokenFile(self._fault(bad[0]), number + chunk.count("\n", 0, bad.start()))
            yield number, chunk
            number += chunk.count("\n")

    def _fault(self, character: str) -> str:
        if character.isascii():
            return (
                f"it holds the control character {character!r}. Remove that, if this is a text file at all."
            )
        return f"this is not {self.encoding} text. If it is a text file at all: {_NAME_IT}"

    def _decoded(self) -> Iterator[str]:
        try:
            with self.path.open(encoding=self.encoding, errors="surrogateescape") as stream:
                for chunk in iter(partial(stream.read, CHUNK), ""):
                    # Files that were joined hold their byte-order marks and DOS end marks anywhere.
                    yield chunk.replace("\ufeff", "").replace("\x1a", "")
        except UnicodeError:
            raise BrokenFile(f"it is not {self.encoding} text, or is cut short. {_NAME_IT}") from None


def _detect(path: Path) -> str:
    with path.open("rb") as stream:
        head = stream.read(4096)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 16, 4 * min(even, odd)):
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    declared = _DECLARED.match(head)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return "Windows-1252" if not _is_utf8(path) and _is_western(path) else "UTF-8"


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        yield from iter(partial(stream.read, CHUNK), b"")


def _is_utf8(path: Path) -> bool:
    try:
        for _ in codecs.iterdecode(_blocks(path), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _is_western(path: Path) -> bool:
    """False for other scripts and for damaged UTF-8, which Windows-1252 would turn into nonsense."""
    return not any(_UTF8_LETTER.search(block) or _FOREIGN_WORD.search(block) for block in _blocks(path))
