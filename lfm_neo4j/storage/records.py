"""The `:LFMAnalysis` node and the `:LFMRun` nodes, to and from the records that stand for them."""

import json
from collections import defaultdict
from dataclasses import MISSING, asdict, fields, replace
from datetime import datetime
from typing import Any, get_args

from lfm_neo4j.database.connection import Database, Transaction
from lfm_neo4j.errors import LFMError, NotFoundError
from lfm_neo4j.model.records import (
    Analysis,
    Changes,
    CurvePoint,
    HistogramPeak,
    LevelSummary,
    ListedCommunity,
    RunRecord,
    Seal,
    Sweep,
)
from lfm_neo4j.selection import ANY_LABEL
from lfm_neo4j.settings import Settings, check_name
from lfm_neo4j.storage.names import ANY_COMMUNITY

FORMAT_VERSION = 3  # earlier ones lack some properties, and are read as they are: the next run adds them
_MOST_RUNS = 2**31 - 1  # the highest that Cypher takes as a position in a list

_ANALYSIS = "MATCH (a:LFMAnalysis {name: $analysis}) RETURN properties(a)"
_NAMES = "MATCH (a:LFMAnalysis) RETURN a.name ORDER BY a.name LIMIT 12"
_SAVE_ANALYSIS = """
MERGE (a:LFMAnalysis {name: $analysis})
SET a += $properties, a.revision = coalesce(a.revision, 1),
    a.lfmHistoryFrom = coalesce(a.lfmHistoryFrom, $run)
RETURN a.revision, a.lfmHistoryFrom
"""
_HIGHEST_ID = f"""
MATCH (c:{ANY_COMMUNITY}) WHERE c.analysis = $analysis AND c.id IS :: INTEGER NOT NULL
RETURN coalesce(max(c.id), -1)
"""

_NEAREST = """
MATCH (c:LFMCommunity {analysis: $analysis}) WHERE c.id IS :: INTEGER NOT NULL
RETURN c.id ORDER BY abs(toFloat(c.id) - $id) LIMIT 1
"""

_COUNTS = f"""
MATCH (n:{ANY_COMMUNITY}|LFMRun|LFMEvents|LFMStagedEvents) WHERE n.analysis = $analysis
RETURN count(n), count(CASE WHEN n:LFMCommunity THEN 1 END), count(CASE WHEN n:LFMRetired THEN 1 END),
       count(CASE WHEN n:LFMRun THEN 1 END)
"""

_LARGEST = """
MATCH (c:LFMCommunity {analysis: $analysis}) WHERE CASE WHEN $ids IS NULL THEN c.primary ELSE c.id IN $ids END
  AND c.id IS :: INTEGER NOT NULL AND c.size IS :: INTEGER NOT NULL
RETURN c.id, c.size, toStringOrNull(c.lfmCaption), c.lfmSignificant
ORDER BY c.size DESC, c.id LIMIT $limit
"""

_RUNS = """
MATCH (r:LFMRun {analysis: $analysis}) WHERE r.status <> $excluded
WITH r ORDER BY r.number DESC LIMIT $limit
RETURN properties(r)
"""
# Users may have deleted the records, and history still goes by their numbers.
_CLOCK = """
OPTIONAL MATCH (r:LFMRun|LFMEvents) WHERE r.analysis = $analysis
WITH max(CASE WHEN r:LFMRun THEN r.number ELSE r.run END) AS last
OPTIONAL MATCH (a:LFMAnalysis {name: $analysis})
RETURN datetime.realtime(), 1 + CASE WHEN last >= coalesce(a.lfmHistoryFrom, 0) THEN last
  ELSE coalesce(a.lfmHistoryFrom, 0) END
"""
_NOTE_ERROR = "MATCH (r:LFMRun {analysis: $analysis, number: $number}) SET r.error = $error RETURN r.number"
_SAVE_RUN = """
MERGE (r:LFMRun {analysis: $analysis, number: $number})
SET r += $properties, r.finishedAt = datetime.realtime()
RETURN r.finishedAt
"""

_NUMBERS = """
MATCH (r:LFMRun {analysis: $analysis})
RETURN r.number, r.status <> 'failed', CASE WHEN r.lfmLive THEN r.finishedAt.epochSeconds / 86400 END
ORDER BY r.number DESC
"""
# A record that users have linked, labelled or written on stays.
_PRUNE = """
MATCH (r:LFMRun {analysis: $analysis})
WHERE r.number IN $numbers AND size(labels(r)) = 1 AND NOT EXISTS { (r)--() }
  AND all(name IN keys(r) WHERE name IN $ours)
DELETE r
"""

_EVENTS = ("born", "ended", "grew", "shrank")
_PARTS = {"split": ("splitFrom", "splitInto"), "merged": ("mergedInto", "mergedFrom")}


def _properties(db: Database, name: str) -> dict[str, Any] | None:
    check_name(name, "--name")
    found = db.read(_ANALYSIS, analysis=name)
    version = found[0][0].get("formatVersion") if found else None
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise LFMError(
            f"The analysis {name!r} is stored with formatVersion {version}, and this lfm-neo4j knows only "
            f"{FORMAT_VERSION}. Nothing was changed. Upgrade lfm-neo4j, or use another --name."
        )
    return found[0][0] if found else None


def is_stored(db: Database, name: str) -> bool:
    """This and the next two refuse an analysis that a newer version of this program has stored."""
    return _properties(db, name) is not None


def read_analysis(db: Database, name: str) -> Analysis | None:
    stored = _properties(db, name)
    if stored is None:
        return None
    try:
        return _analysis(stored)
    except (KeyError, TypeError, ValueError) as error:
        raise LFMError(
            f"The :LFMAnalysis node of {name!r} has been altered, and cannot be read ({error!r}). "
            "Delete that node and run again with all options: the communities keep their ids."
        ) from error


def require_analysis(db: Database, name: str) -> Analysis:
    analysis = read_analysis(db, name)
    if analysis is None:
        raise not_found(db, name)
    return analysis


def not_found(db: Database, name: str) -> NotFoundError:
    others = ", ".join(repr(row[0]) for row in db.read(_NAMES))
    cure = f"Give the --name of one that is: {others}." if others else "Make one with `lfm-neo4j run`."
    return NotFoundError(f"No analysis named {name!r} is stored in this database. {cure}")


def highest_id(db: Database, name: str) -> int:
    """Of all the communities that are still there, retired ones included."""
    return db.read(_HIGHEST_ID, analysis=name)[0][0]


def nearest_id(db: Database, name: str, number: int) -> int | None:
    """Of a community that lives."""
    return next((row[0] for row in db.read(_NEAREST, analysis=name, id=float(number))), None)


def count_nodes(db: Database, analysis: str) -> dict[str, int]:
    names = ("all", "communities", "retired", "runs")
    return dict(zip(names, db.read(_COUNTS, analysis=analysis)[0], strict=True))


def read_largest(db: Database, name: str, limit: int, ids: list[int] | None = None) -> list[ListedCommunity]:
    """Of the primary level, or of those `ids`."""
    return [ListedCommunity(*row) for row in db.read(_LARGEST, analysis=name, ids=ids, limit=limit)]


def _column(prefix: str, field: str) -> str:
    return prefix + field.title().replace("_", "")


def _as_columns(prefix: str, kind: type, rows: list[Any] | None) -> dict[str, Any]:
    """Records as aligned lists, which Cypher can read: `curveAlpha`, `curveScore` and so on."""
    columns = {}
    for each in fields(kind):
        cast: Any = (get_args(each.type) or [each.type])[0]
        values = [getattr(row, each.name) for row in rows or ()]
        columns[_column(prefix, each.name)] = (
            None if rows is None or None in values else list(map(cast, values))
        )
    return columns


def _from_columns(prefix: str, kind: type, stored: dict[str, Any]) -> list[Any]:
    names = [
        each.name for each in fields(kind) if each.default is MISSING or _column(prefix, each.name) in stored
    ]
    rows = zip(*(stored[_column(prefix, name)] for name in names), strict=True)
    return [kind(**dict(zip(names, row, strict=True))) for row in rows]


def _analysis(stored: dict[str, Any]) -> Analysis:
    levels = _from_columns("levels", LevelSummary, stored)
    sweep = None
    if "significant" in stored:
        curve = _from_columns("curve", CurvePoint, stored)
        histogram = _from_columns("histogram", HistogramPeak, stored)
        verdict = stored["significant"], stored["primaryLevel"]
        sweep = Sweep(*verdict, curve, histogram, stored["linkSample"], stored.get("lfmMemo", ""))
    settings = Settings.from_json(stored["settings"])
    keys = {label: [stored["key"]] for label in settings.selection.labels or [ANY_LABEL] if "key" in stored}
    return Analysis(
        name=stored["name"],
        revision=stored["revision"],
        settings=settings,
        key=stored.get("key"),
        nodes=stored["nodes"],
        links=stored["links"],
        levels=levels,
        sweep=sweep,
        next_id=stored["nextId"],
        settled=stored["settled"],
        keys=json.loads(stored["lfmKeys"]) if "lfmKeys" in stored else keys,
        captions=json.loads(stored.get("lfmCaptions", "{}")),
        weighted=stored.get("lfmWeighted", bool(settings.selection.weight)),
        unsplit=stored.get("lfmUnsplit", []),
        history_from=stored.get("lfmHistoryFrom"),
        seal=_seal(stored.get("lfmSeal")),
    )


def _seal(text: Any) -> Seal | None:
    try:
        return Seal(**json.loads(text))
    except (TypeError, ValueError):
        return None


def save_analysis(tx: Transaction, analysis: Analysis, run: int) -> Analysis:
    """Store all but the revision, which only a swap raises. History begins with `run` at the latest."""
    sweep = analysis.sweep
    properties = {
        "formatVersion": FORMAT_VERSION,
        "settings": analysis.settings.to_json(),
        "key": analysis.key,
        "nodes": analysis.nodes,
        "links": analysis.links,
        "primaryLevel": analysis.primary.level,
        "significant": analysis.significant,
        "linkSample": sweep.link_sample if sweep else None,
        "lfmMemo": sweep.memo if sweep and sweep.memo else None,
        "lfmKeys": json.dumps(analysis.keys),
        "lfmCaptions": json.dumps(analysis.captions),
        "lfmWeighted": analysis.weighted,
        "lfmUnsplit": analysis.unsplit or None,
        "lfmSeal": analysis.seal and json.dumps(asdict(analysis.seal)),
        "nextId": analysis.next_id,
        "settled": analysis.settled,
        **_as_columns("levels", LevelSummary, analysis.levels),
        **_as_columns("curve", CurvePoint, sweep.curve if sweep else None),
        **_as_columns("histogram", HistogramPeak, sweep.histogram if sweep else None),
    }
    revision, begins = tx.run(_SAVE_ANALYSIS, analysis=analysis.name, properties=properties, run=run).single(
        strict=True
    )
    return replace(analysis, revision=revision, history_from=begins)


def clock(db: Database, name: str) -> tuple[datetime, int]:
    """The server's time, and the number of the next run."""
    now, number = db.read(_CLOCK, analysis=name)[0]
    return now.to_native(), number


def read_runs(db: Database, name: str, limit: int | None = None, excluded: str = "") -> list[RunRecord]:
    """Newest first, but for those whose status is `excluded`."""
    rows = db.read(_RUNS, analysis=name, limit=min(limit or _MOST_RUNS, _MOST_RUNS), excluded=excluded)
    return [_run(row[0]) for row in rows]


def last_good_run(db: Database, name: str) -> RunRecord | None:
    return next(iter(read_runs(db, name, 1, "failed")), None)


def _run(stored: dict[str, Any]) -> RunRecord:
    events: dict[str, Any] = {event: stored[event] for event in _EVENTS}
    for event, (whole, part) in _PARTS.items():
        parts = defaultdict(list)
        for one, other in zip(stored[whole], stored[part], strict=True):
            parts[one].append(other)
        events[event] = dict(parts)
    return RunRecord(
        number=stored["number"],
        status=stored["status"],
        started_at=stored["startedAt"].to_native(),
        finished_at=stored["finishedAt"].to_native(),
        revision=stored["revision"],
        settings=Settings.from_json(stored["settings"]),
        counts=json.loads(stored["counts"]),
        timings=json.loads(stored["timings"]),
        changes=Changes(**events, kept=stored["kept"]),
        error=stored.get("error"),
        live=stored.get("lfmLive", False),
        afresh=stored.get("lfmAfresh"),
    )


def save_run(tx: Transaction, name: str, run: RunRecord) -> datetime:
    """Store the record as finishing now, and prune the old ones. Returns the time."""
    properties = {
        "status": run.status,
        "startedAt": run.started_at,
        "revision": run.revision,
        "settings": run.settings.to_json(),
        "counts": json.dumps(run.counts),
        "timings": json.dumps(run.timings),
        "error": run.error,
        "lfmAfresh": run.afresh,
        "lfmLive": run.live or None,
        "kept": run.changes.kept,
        **{event: list(getattr(run.changes, event)) for event in (*_EVENTS, *_PARTS)},
    }
    for event, (whole, part) in _PARTS.items():
        parts = getattr(run.changes, event)
        properties[whole] = [one for one, others in parts.items() for _ in others]
        properties[part] = [other for others in parts.values() for other in others]
    finished = tx.run(_SAVE_RUN, analysis=name, number=run.number, properties=properties).single(strict=True)[
        0
    ]
    ours = [*properties, "analysis", "number", "finishedAt"]
    runs, keep = tx.run(_NUMBERS, analysis=name).values(), run.settings.keep_runs
    if old := list({row[0] for row in runs[keep:]}.difference(_counted(runs)[:keep])):
        tx.run(_PRUNE, analysis=name, numbers=old, ours=ours).consume()
    return finished.to_native()


def _counted(runs: list[Any]) -> list[int]:
    """The good runs that count for --keep-runs, newest first. Of a live watch, each day's last does."""
    counted: dict[Any, int] = {}
    for number, good, day in runs:
        if good:
            counted.setdefault(("run", number) if day is None else day, number)
    return list(counted.values())


def oldest_run(db: Database, name: str, keep: int) -> int:
    """The first whose events are to be kept."""
    counted = _counted(db.read(_NUMBERS, analysis=name))
    return counted[keep - 1] if len(counted) >= keep else 0


def save_failure(tx: Transaction, name: str, run: RunRecord) -> None:
    """A run that has published keeps its record, and only gains the error."""
    if not list(tx.run(_NOTE_ERROR, analysis=name, number=run.number, error=run.error)):
        save_run(tx, name, run)
