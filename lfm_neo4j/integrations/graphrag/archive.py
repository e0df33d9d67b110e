"""Every report that was paid for, in GraphRAG's output storage.

That storage cannot replace a file at one stroke. So no file is ever written twice: each new report gets a
file at once, and at the end one more file takes in all the others, which are then deleted.
"""

import base64
import json
import logging
import re
from dataclasses import dataclass, field
from typing import Any, Self

from graphrag_storage import Storage

from lfm_neo4j.integrations.graphrag.citations import Numbering
from lfm_neo4j.integrations.staleness import Content

log = logging.getLogger(__name__)

_FILE = "lfm_reports_{}.json"
_FILES = re.compile(r"lfm_reports_(\d+)\.json$")


@dataclass
class Report:
    community: int | None  # the id that it stands under now, if any
    recipe: int  # a hash of the model's name and the prompt
    content: Content  # what it was written from
    columns: dict[str, Any]  # the model's share of the table's row
    cites: Numbering


@dataclass
class Archive:
    storage: Storage
    reports: list[Report] = field(default_factory=list)  # oldest first
    _read: list[str] = field(default_factory=list)  # the files that they are in
    _next_file: int = 0

    @classmethod
    async def open(cls, storage: Storage) -> Self:
        archive, found = cls(storage), {}
        numbers = sorted(int(match[1]) for key in storage.find(_FILES) if (match := _FILES.fullmatch(key)))
        for number in numbers:
            name, archive._next_file = _FILE.format(number), number + 1
            try:
                for row in json.loads(await storage.get(name))["reports"]:
                    content = Content.unpacked(base64.b64decode(row["content"]))
                    found[row["recipe"], row["content"]] = Report(**row | {"content": content})
                archive._read.append(name)
            except (ValueError, TypeError, KeyError):
                log.warning("%s cannot be read, so any report in it is written again. Delete it.", name)
        archive.reports = list(found.values())
        return archive

    async def add(self, report: Report) -> None:
        self.reports.append(report)
        await self._write([report])

    async def close(self) -> None:
        old, self._read = self._read, []
        await self._write(self.reports)
        for name in old:
            await self.storage.delete(name)

    async def _write(self, reports: list[Report]) -> None:
        name, self._next_file = _FILE.format(self._next_file), self._next_file + 1
        rows = [
            vars(each) | {"content": base64.b64encode(each.content.packed()).decode()} for each in reports
        ]
        await self.storage.set(name, json.dumps({"reports": rows}))
        self._read.append(name)
