"""GML: keys, each with a number, a text in quotes or a list in brackets."""

import re
from collections.abc import Iterator
from typing import Any

from lfm_neo4j.files.formats.draft import Draft
from lfm_neo4j.files.model import BrokenFile, FileOptions, shown
from lfm_neo4j.files.source import Source
from lfm_neo4j.files.text import MAX_LINE, Text
from lfm_neo4j.files.values import is_count, parsed_number, unescaped

_ENTRY = re.compile(
    r'(?:\s++|#[^\n]*+\n)*+(?:\]|([^\W\d][\w.:-]*+)\s*+(?:(\[)|"([^"]*+)"|([^\s\[\]"]++)(?=[\s\]])))'
)
_FLAT_EDGE = re.compile(  # most of a large file, taken in one step
    r"\s*+edge\s*+\[\s*+source\s++(0|[1-9][0-9]*+)\s++target\s++(0|[1-9][0-9]*+)"
    r"(?:\s++(weight|value)\s++([0-9]{1,15}+(?:\.[0-9]++)?))?\s*+\]"
)
_BLANK = re.compile(r"(?:\s++|#[^\n]*+)*+")

_OPEN = object()


def read_gml(source: Source, text: Text, options: FileOptions) -> list[Draft]:
    entries = _Entries(text)
    stream = iter(entries)
    drafts = []
    for key, value in stream:
        if key is None:
            raise entries.fault("a bracket is closed that is not open")
        if value is _OPEN and key.lower() == "graph":
            drafts.append(_Graph(entries, stream, options).read())
        elif value is _OPEN:
            _skip_list(entries, stream)
    return drafts


class _Entries:
    """Each key with its value, _OPEN or a whole edge, and (None, None) where a list ends.

    It reads by chunks, because a file may be one long line.
    """

    def __init__(self, text: Text) -> None:
        self._text = text
        self._block, self._line, self._position = "", 1, 0

    def __iter__(self) -> Iterator[tuple[str | None, Any]]:
        for _, chunk in self._text.chunks():
            yield from self._scan(chunk)
            if len(self._block) - self._position > MAX_LINE:
                break
        else:
            yield from self._scan("\n")
        self._position = _BLANK.match(self._block, self._position).end()  # type: ignore[union-attr]
        if rest := self._block[self._position :][:40].partition("\n")[0]:
            raise self.fault(f"{shown(rest)} is not a key and its value")

    def _scan(self, chunk: str) -> Iterator[tuple[str | None, Any]]:
        self._line += self._block.count("\n", 0, self._position)
        self._block = block = self._block[self._position :] + chunk
        self._position = 0
        while True:
            while edge := _FLAT_EDGE.match(block, self._position):
                self._position = edge.end()
                yield "edge", edge.groups()
            if not (entry := _ENTRY.match(block, self._position)):
                return
            self._position = entry.end()
            key, bracket, text, word = entry.groups()
            if word is not None:
                yield key, word if (number := parsed_number(word)) is None else number
            elif text is not None:
                yield key, unescaped(text)
            else:
                yield key, bracket and _OPEN

    def fault(self, cause: str) -> BrokenFile:
        line = self._line + self._block.count("\n", 0, self._position)
        return BrokenFile(f"it is not valid GML: {cause}. Mend that, or export it again.", line)


class _Graph:
    def __init__(
        self, entries: _Entries, stream: Iterator[tuple[str | None, Any]], options: FileOptions
    ) -> None:
        self._entries, self._stream = entries, stream
        self._draft = Draft(options)
        self._described: set[int] = set()
        self._without_id: list[dict[str, Any]] = []

    def read(self) -> Draft:
        draft, directed = self._draft, False
        for key, value in self._stream:
            if key is None:
                return self._finished(directed)
            if isinstance(value, tuple):
                source, target, name, weight = value
                draft.link(
                    draft.node(source), draft.node(target), False, {name: float(weight)} if name else {}
                )
            elif value is not _OPEN:
                directed = value in (1, "true", "1") if key == "directed" else directed
                draft.name = str(value) if key in ("name", "label") else draft.name
            elif key == "edge":
                values = self._values()
                ends = [draft.node(self._required(values, end, key)) for end in ("source", "target")]
                draft.link(ends[0], ends[1], False, values)
            elif key == "node":
                values = self._values()
                (self._add_node if "id" in values else self._without_id.append)(values)
            else:
                _skip_list(self._entries, self._stream)
        raise self._entries.fault("it ends before its graph does")

    def _add_node(self, values: dict[str, Any]) -> None:
        own_id = self._required(values.copy(), "id", "node")
        node = self._draft.node(own_id)
        if node in self._described:
            raise self._entries.fault(f"two nodes have the id {shown(own_id)}")
        self._described.add(node)
        self._draft.describe(node, values)

    def _values(self) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key, value in self._stream:
            if key is None:
                break
            if isinstance(value, tuple):
                raise self._entries.fault("an edge starts before the node or edge above it is closed")
            if value is _OPEN:
                self._draft.not_loaded[key] = None
                _skip_list(self._entries, self._stream)
                continue
            if key in values:
                self._draft.counts[
                    f"Repeats of {shown(key)} in one node or link, where the last is kept"
                ] += 1
            values[key] = value
        return values

    def _required(self, values: dict[str, Any], key: str, owner: str) -> str:
        value = values.pop(key, "")
        if value == "":
            raise self._entries.fault(f"this {owner} has no {key}")
        return str(int(value) if isinstance(value, float) and value.is_integer() else value)

    def _finished(self, directed: bool) -> Draft:
        draft = self._draft
        if unknown := [name for name, node in draft.positions.items() if node not in self._described]:
            raise BrokenFile(
                f"it is not valid GML: an edge names {shown(unknown[0])}, which is no node's id."
            )
        highest = max(map(int, filter(is_count, draft.positions)), default=0)
        for number, values in enumerate(self._without_id, highest + 1):
            self._add_node(values | {"id": number})
        draft.counts[f"Nodes without an id, which are numbered from {highest + 1}"] = len(self._without_id)
        if directed:  # it may say so after its edges
            draft.direct_all()
        return draft


def _skip_list(entries: _Entries, stream: Iterator[tuple[str | None, Any]]) -> None:
    depth = 1
    for key, value in stream:
        depth += (value is _OPEN) - (key is None)
        if not depth:
            return
    raise entries.fault("a bracket is never closed")
