"""XML as a stream of elements, for GraphML and GEXF. No tree is built, and no entity is expanded."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NoReturn
from xml.parsers import expat

from lfm_neo4j.files.model import BrokenFile, shown
from lfm_neo4j.files.text import Text
from lfm_neo4j.files.values import parsed_number

MAX_DEPTH = 1_000

_NUMBER_TYPES = {"int", "integer", "long", "short", "byte", "float", "double", "biginteger", "bigdecimal"}
_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


@dataclass(slots=True)
class Element:
    tag: str  # without its namespace
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    text: str = ""  # known when it ends
    data: Any = None  # for its reader

    def required(self, name: str) -> str:
        if not (value := self.attributes.get(name)):
            raise BrokenFile(f"this <{self.tag}> has no {name}. Give it one.", self.line)
        return value

    def within(self, *tags: str) -> "Element | None":
        element = self.parent
        while element is not None and element.tag not in tags:
            element = element.parent
        return element


def elements(text: Text, name: str) -> Iterator[tuple[bool, Element]]:
    """Each element twice: with True where it starts, and with False where it ends."""
    stream = _Stream()
    try:
        for _, chunk in text.chunks():
            yield from stream.feed(chunk)
        yield from stream.feed("", last=True)
    except expat.ExpatError as error:
        raise BrokenFile(
            f"it is not valid {name}: {expat.ErrorString(error.code)}. Mend that, or export it again.",
            error.lineno + stream.blank_lines,
        ) from None


class _Stream:
    def __init__(self) -> None:
        self.blank_lines = 0  # before the declaration, where XML allows none
        self._started = False
        self._events: list[tuple[bool, Element]] = []
        self._open: list[tuple[Element, list[str]]] = []
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._refuse_entity

    def feed(self, chunk: str, last: bool = False) -> list[tuple[bool, Element]]:
        if not self._started:
            self.blank_lines += chunk.count("\n", 0, len(chunk) - len(chunk.lstrip()))
            chunk = chunk.lstrip()
            self._started = bool(chunk)
        self._events = []
        self._parser.Parse(chunk, last)
        return self._events

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self._parser.CurrentLineNumber + self.blank_lines
        if len(self._open) >= MAX_DEPTH:
            raise BrokenFile(f"its elements are nested deeper than the limit of {MAX_DEPTH:,}.", line)
        element = Element(tag.rpartition(":")[2], attributes, line, self._open[-1][0] if self._open else None)
        self._open.append((element, []))
        self._events.append((True, element))

    def _characters(self, text: str) -> None:
        if len(self._open) > 2:  # the root and the graph hold only the white space between their children
            self._open[-1][1].append(text)

    def _end(self, tag: str) -> None:
        element, texts = self._open.pop()
        element.text = "".join(texts)
        self._events.append((False, element))

    def _refuse_entity(self, *declaration: Any) -> NoReturn:
        line = self._parser.CurrentLineNumber + self.blank_lines
        raise BrokenFile("it defines XML entities, which are not read. Write their text in place.", line)


def typed(text: str, kind: str | None, line: int) -> Any:
    """A value of the declared type. Lists and unknown types stay text."""
    if kind not in _NUMBER_TYPES and kind != "boolean":
        return text
    if not (text := text.strip()):
        return None
    value = _TRUTH.get(text.lower()) if kind == "boolean" else parsed_number(text)
    if value is None:
        raise BrokenFile(f"{shown(text)} is declared as {kind}, and is none. Mend it or its type.", line)
    return value
