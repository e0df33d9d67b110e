"""The memberships that the last run left, kept on this machine so that the next need not read them.

A file is for its user alone, holds no key, name or link, and may be deleted at any time. It counts only while
the analysis has the revision and the seal that it was written with.
"""

import hashlib
import logging
import os
import tempfile
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import platformdirs

from lfm_neo4j.database.connection import Database
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.digests import Words
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.records import Analysis
from lfm_neo4j.model.tables import MEMBERSHIP, Table

log = logging.getLogger(__name__)

_LIFETIME = 45 * 86_400  # seconds after its last use that a file is deleted
_NODE = "MATCH (a:LFMAnalysis {name: $analysis}) RETURN elementId(a)"


@dataclass(frozen=True)
class Remembered:
    stamp: str
    index: NodeIndex
    words: Words  # of the nodes as they were then
    ids: Indices  # of the communities
    memberships: Table  # all of them, also where they are not stored as relationships

    def within(self, index: NodeIndex) -> "Remembered":
        """With the nodes' numbers in that index."""
        if index is self.index:
            return self
        return _numbered(self.stamp, self.index.element_ids(np.flatnonzero(self.words)), self, index)


def stamp_of(analysis: Analysis | None) -> str:
    """Empty where nothing that is remembered can be trusted."""
    if not (analysis and analysis.settled and analysis.seal):
        return ""
    return f"{analysis.revision} {analysis.seal.outline} {analysis.settings.memberships} {MEMBERSHIP}"


def _numbered(stamp: str, element_ids: list[str], known: Remembered, index: NodeIndex) -> Remembered:
    """`element_ids` are those of the nodes that have words."""
    old = np.flatnonzero(known.words)
    numbers = np.zeros(len(known.words), np.int64)
    numbers[old] = index.numbers(element_ids)
    words = np.zeros(int(numbers.max(initial=0)) + 1, np.uint64)
    words[numbers[old]] = known.words[old]
    rows = known.memberships.copy()
    rows["node"] = numbers[rows["node"]]
    return Remembered(stamp, index, words, known.ids, rows)


def _path(db: Database, name: str) -> Path | None:
    folder = os.environ.get("LFM_CACHE_DIR", platformdirs.user_cache_path("lfm-neo4j") / "results")
    found = db.read(_NODE, analysis=name) if folder not in ("", "none") else None
    return (
        Path(folder, hashlib.sha256(repr((name, found[0][0])).encode()).hexdigest()[:32] + ".lfm")
        if found
        else None
    )


def recall(db: Database, analysis: Analysis | None, index: NodeIndex) -> Remembered | None:
    stamp = stamp_of(analysis)
    path = _path(db, analysis.name) if analysis and stamp else None
    if path is None:
        return None
    try:
        with path.open("rb") as file, np.load(file) as saved:
            theirs = hasattr(os, "getuid") and os.fstat(file.fileno()).st_uid != os.getuid()
            if theirs or str(saved["stamp"]) != stamp:
                return None
            os.utime(path)
            known = Remembered(stamp, index, saved["words"], saved["ids"], saved["memberships"])
            return _numbered(stamp, saved["element_ids"].tobytes().decode().split(), known, index)
    except (OSError, ValueError, KeyError, IndexError, EOFError, TypeError, zipfile.BadZipFile) as error:
        log.debug("The cache was not read: %s", error)
        return None


def remember(db: Database, name: str, known: Remembered) -> None:
    """A cache that cannot be written costs the next run some time, and nothing else."""
    path = _path(db, name)
    if path is None:
        return
    element_ids = np.frombuffer(
        " ".join(known.index.element_ids(np.flatnonzero(known.words))).encode(), np.uint8
    )
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        for old in path.parent.glob("*.lfm"):
            if old.stat().st_mtime < time.time() - _LIFETIME:
                old.unlink()
        with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".lfm", delete=False) as file:
            arrays = {"words": known.words, "ids": known.ids, "memberships": known.memberships}
            np.savez(file, allow_pickle=False, stamp=known.stamp, element_ids=element_ids, **arrays)
        os.replace(file.name, path)
    except OSError as error:
        log.debug("The cache was not written: %s", error)


def forget(db: Database, name: str) -> None:
    if path := _path(db, name):
        with suppress(OSError):
            path.unlink()
