"""Pajek's networks (.net), projects (.paj) and partitions (.clu): sections that each start with a star."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from lfm_neo4j.files.formats.draft import Draft, check_node_count
from lfm_neo4j.files.model import BrokenFile, FileOptions, listed, shown
from lfm_neo4j.files.source import Source
from lfm_neo4j.files.text import Text
from lfm_neo4j.files.values import is_count, parsed_number, unescaped

VERTICES = re.compile(r"^[ \t]*+\*vertices[ \t]*+(?:\d|$)", re.M | re.I)

_WORD = re.compile(r'"[^"]*+"?|\[[^\]\[]*+\]|\S++')
_LINKS = ("arcs", "edges", "links", "arcslist", "edgeslist", "matrix", "bipartite")
_COLUMNS = ("partition", "vector")  # a value for each vertex
_SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman", "circle"}
_TEXT_PARAMETERS = {"ic": "color", "bc": "framecolor", "lc": "labelcolor"}
_NUMBER_PARAMETERS = {
    "x_fact": "xfact",
    "y_fact": "yfact",
    "lr": "labeldist",
    "la": "labeldegree",
    "lphi": "labeldegree2",
    "bw": "framewidth",
    "fos": "fontsize",
    "phi": "rotation",
    "r": "radius",
    "q": "diamondratio",
}
_NO_CLASS = (9_999_998, 999_999_998)
_TIMES = "Time stamps, which are left out so that all periods make one network"

Line = tuple[int, list[str]]


@dataclass
class Section:
    kind: str
    words: list[str]  # the rest of its heading
    line: int
    lines: Iterator[Line]

    def counts(self) -> list[int]:
        if not self.words and self.kind == "vertices" and (lines := list(self.lines)):  # as Infomap allows
            self.words, self.lines = [str(len(lines))], iter(lines)
        if not self.words or not is_count(self.words[0]):
            raise _fault(f"*{self.kind.title()} needs a number", self.line)
        return [int(word) for word in self.words[:2] if is_count(word)]


def sections(text: Text) -> Iterator[Section]:
    heading: Line = (0, ["*"])

    def heading_of(line: Line) -> Line:
        nonlocal heading
        heading = line if line[1][0].startswith("*") else heading
        return heading

    lines = (
        (number, _WORD.findall(line) if '"' in line or "[" in line else line.split())
        for number, line in text.lines()
        if line.strip() and not line.lstrip().startswith(("%", "#", "/*"))
    )
    for (number, words), group in groupby(lines, heading_of):
        if number:  # what stands above the first section is a title
            next(group)
            yield Section(words[0][1:].lower(), words[1:], number, group)  # noqa: B031


def read_pajek(source: Source, text: Text, options: FileOptions) -> list[Draft]:
    networks: list[_Network] = []
    columns: list[tuple[str, list[Any]]] = []
    skipped: list[str] = []
    owner, declared = Section("network", [], 0, iter(())), 0
    for section in sections(text):
        if section.kind == "vertices" and owner.kind == "network":
            declared += section.counts()[0]
            check_node_count(declared, source, section.line)
            networks.append(_Network(Draft(options, " ".join(owner.words).strip('"')), section))
        elif section.kind == "vertices" and owner.kind in _COLUMNS:
            name = " ".join(owner.words).strip('"') or owner.kind
            columns.append((name, vertex_values(section)))
        elif section.kind in _LINKS:
            if not networks:
                raise _fault(f"*{section.kind} comes before *Vertices", section.line)
            networks[-1].add_links(section)
        elif section.kind == "events":
            raise BrokenFile(
                "it holds time events, which are not read. Save it as a .net file.", section.line
            )
        elif section.kind != "vertices":
            owner = section
            skipped += [f"*{section.kind}"] * (section.kind not in ("network", *_COLUMNS))
    drafts = [network.finished(columns, skipped) for network in networks]
    if skipped and not any(draft.link_count for draft in drafts):
        raise BrokenFile(f"its section {listed(skipped)} is not read. Put the links under *Edges or *Arcs.")
    return drafts


def vertex_values(section: Section) -> list[Any]:
    """A partition's or a vector's."""
    count = section.counts()[0]
    values = [_number(word, number) for number, words in section.lines for word in words]
    if len(values) != count:
        raise _fault(f"it declares {count:,} vertices, and has {len(values):,} values", section.line)
    return [None if value in _NO_CLASS else value for value in values]


class _Network:
    def __init__(self, draft: Draft, vertices: Section) -> None:
        self._draft = draft
        self._count, *first_mode = vertices.counts()
        self._first_mode = first_mode[0] if first_mode and 0 < first_mode[0] < self._count else 0
        self._relations: dict[str, str] = {}
        self._first = 1
        for i, (number, words) in enumerate(vertices.lines):
            self._first = 0 if i == 0 and words[0] == "0" else self._first  # some programs count from 0
            draft.describe(self._vertex(words[0], number), self._vertex_attributes(words[1:]))

    def add_links(self, section: Section) -> None:
        if section.words and section.words[0].startswith(":"):
            words = " ".join(section.words)[1:].split(maxsplit=1) or [""]
            self._relations[words[0]] = words[-1].strip('"')
        if section.kind == "matrix":
            self._add_matrix(section)
            return
        if section.kind == "bipartite":  # Infomap's, which names the first vertex of the second mode
            self._first_mode = self._vertex(str(section.counts()[0]), section.line)
        directed = section.kind.startswith("arcs")
        for number, words in section.lines:
            if words[0].endswith(":"):
                self._relations.setdefault(words[0][:-1], words.pop(0)[:-1])
            words = self._without_times(words)
            if not section.kind.endswith("list"):
                self._add_link(words, directed, number)
            elif words:
                source, *targets = (self._vertex(word.removeprefix("-"), number) for word in words)
                for target in targets:
                    self._draft.link(source, target, directed, {})

    def finished(self, columns: list[tuple[str, list[Any]]], skipped: list[str]) -> Draft:
        draft = self._draft
        draft.number_nodes(self._count, self._first)
        draft.named_by = ("name",)
        draft.fill_link_values("weight", 1)
        if self._first_mode:
            draft.second_side = np.arange(self._count) >= self._first_mode
            draft.attributes["type"] = draft.second_side.tolist()
        for name, values in columns:
            if len(values) == self._count and name not in draft.attributes:
                draft.attributes[name] = values
            else:
                draft.not_loaded[name] = None
        draft.not_loaded |= dict.fromkeys(skipped)
        if len(self._relations) > 1:
            relations = listed(list(self._relations.values()))
            draft.notes.append(f"Its {len(self._relations)} relations are loaded as one type: {relations}.")
        return draft

    def _vertex(self, word: str, line: int) -> int:
        if not (is_count(word) and 0 <= int(word) - self._first < self._count):
            last = self._count + self._first - 1
            raise _fault(f"{shown(word)} is no vertex's number from {self._first} to {last}", line)
        return int(word) - self._first

    def _without_times(self, words: list[str]) -> list[str]:
        kept = [word for word in words if word[0] != "["]
        if len(kept) < len(words):
            self._draft.counts[_TIMES] += 1
        return kept

    def _vertex_attributes(self, words: list[str]) -> dict[str, Any]:
        """A label, up to three coordinates, a shape, and parameters with their values."""
        values: dict[str, Any] = {"name": unescaped(words[0].strip('"'))} if words else {}
        rest = self._without_times(words[1:])
        for axis in "xyz":
            if rest and (coordinate := parsed_number(rest[0])) is not None:
                values[axis] = coordinate
                del rest[0]
        if rest and (rest[0].lower() in _SHAPES or len(rest) % 2):
            if rest[0].lower() not in _SHAPES and not words[0].startswith('"') and len(values) == 1:
                self._draft.counts["Labels that are cut at a space, because they have no quotes"] += 1
            values["shape"] = rest.pop(0).strip('"')
        for name, value in zip(rest[0::2], rest[1::2], strict=False):
            if name in _NUMBER_PARAMETERS:
                values[_NUMBER_PARAMETERS[name]] = parsed_number(value)
            else:
                values.setdefault(_TEXT_PARAMETERS.get(name, name.strip('"')), value.strip('"'))
        return values

    def _add_link(self, words: list[str], directed: bool, line: int) -> None:
        if len(words) < 2:
            raise _fault("a link needs two vertices", line)
        values = {}
        if len(words) > 2 and (not words[2][0].isalpha() or parsed_number(words[2]) is not None):
            values["weight"] = _number(words.pop(2), line)
        if len(words) > 2:
            self._draft.not_loaded["the links' labels and looks"] = None
        self._draft.link(self._vertex(words[0], line), self._vertex(words[1], line), directed, values)

    def _add_matrix(self, section: Section) -> None:
        """A two-mode matrix has a row for each vertex of the first mode, and a column for each other."""
        rows, width = self._first_mode or self._count, self._count - self._first_mode
        cell = 0
        for number, words in section.lines:
            for word in words:
                if word != "0" and (weight := _number(word, number)) and cell < rows * width:
                    target = self._first_mode + cell % width
                    self._draft.link(cell // width, target, not self._first_mode, {"weight": weight})
                cell += 1
        if cell != rows * width:
            raise _fault(
                f"the matrix needs {rows:,} rows of {width:,} cells, and has {cell:,} cells", section.line
            )


def _number(word: str, line: int) -> int | float:
    if (value := parsed_number(word.replace(",", "."))) is None:
        raise _fault(f"{shown(word)} is no number", line)
    return value


def _fault(cause: str, line: int) -> BrokenFile:
    return BrokenFile(f"it is not valid Pajek: {cause}. Mend that, or export it again.", line)
