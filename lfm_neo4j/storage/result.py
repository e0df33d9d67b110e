"""A stored analysis, read whole and consistently."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import neo4j
import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.database.connection import Database
from lfm_neo4j.database.pages import node_values
from lfm_neo4j.errors import InputError
from lfm_neo4j.model.arrays import Indices, distinct, stretches
from lfm_neo4j.model.graph import NodeIndex
from lfm_neo4j.model.keys import unnamed
from lfm_neo4j.model.records import Analysis, Key, LevelSummary, RunRecord
from lfm_neo4j.model.tables import ABSENT, Table, Tables, as_booleans, having
from lfm_neo4j.settings import ALL, DEFAULT_NAME, NONE, TREE
from lfm_neo4j.storage import frames
from lfm_neo4j.storage.additions import read_properties
from lfm_neo4j.storage.communities import read_stored
from lfm_neo4j.storage.history import read_events
from lfm_neo4j.storage.lease import consistently
from lfm_neo4j.storage.naming import Naming, read_naming
from lfm_neo4j.storage.past import Past, When, find_run
from lfm_neo4j.storage.records import last_good_run, require_analysis

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TypicalVia:
    """A via node that the members of a community share far more than others do."""

    label: str
    key: Key  # or its element id
    caption: str | None
    members: int  # how many of them are linked to it
    score: float
    element_id: str = field(repr=False)

    @property
    def name(self) -> str:
        keyless = self.key == self.element_id
        return self.caption or (
            unnamed(self.label, self.element_id) if keyless else f"{self.label} {self.key}"
        )


@dataclass(frozen=True, repr=False)
class StoredLevel:
    """The communities of one level, by ascending id, less any whose members have all been deleted.

    Community `i` has the members `members[offsets[i]:offsets[i + 1]]`, firmest first.
    """

    level: int
    alpha: float
    primary: bool
    ids: NDArray[np.int64]
    fitness: NDArray[np.float64]
    offsets: NDArray[np.int64]
    members: NDArray[np.int64]  # positions in `StoredResult.keys`
    node_fitness: NDArray[np.float64]  # this and the next three are aligned with `members`
    share: NDArray[np.float64]
    core: NDArray[np.bool_]
    # True for one membership of each node: the tree's choice, else the one with the largest share.
    home: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    captions: list[str | None] = field(default_factory=list)  # this and the next two are aligned with `ids`
    significant: list[bool | None] = field(default_factory=list)  # None where it was not tested
    changed: list[int | None] = field(default_factory=list)  # the revision of the last change of members
    evidence: list[float | None] = field(default_factory=list)  # likewise; None outside a tree
    churn: list[float | None] = field(default_factory=list)  # likewise

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    def __repr__(self) -> str:
        counts = f"{len(self.ids):,} communities, {len(self.members):,} memberships"
        return f"<StoredLevel {self.level}{' (primary)' * self.primary}: {counts}>"


@dataclass(frozen=True, repr=False)
class StoredResult:
    """What `read_result` and `stream` give. Its three frames need the extra `frames`."""

    analysis: Analysis
    last_run: RunRecord | None  # the latest that did not fail
    levels: list[StoredLevel]  # finest first
    parents: list[tuple[int, int, float]]  # a child's id, its parent's id, the containment
    keys: list[Key]  # ascending, one for each member: its key, or its element id where there is none
    element_ids: list[str]
    properties: dict[str, list[Any]]  # the member properties that were asked for, aligned with `keys`
    labels: list[str] = field(default_factory=list)  # likewise: with its key, a member's identity
    captions: list[str | None] = field(default_factory=list)  # likewise
    vias: dict[int, list[TypicalVia]] = field(default_factory=dict)  # by community id, the best first
    # The run, for a past result. Then only members, homes, parents and significance are known.
    at: int | None = None
    # The properties of communities that were asked for: by name, and then by the community's id.
    community_properties: dict[str, dict[int, Any]] = field(default_factory=dict)

    @property
    def primary(self) -> StoredLevel:
        return next(level for level in self.levels if level.primary)

    @property
    def is_stored(self) -> bool:
        """False for a result of `stream`."""
        return self.analysis.revision > 0

    def memberships(self, level: int | str | None = None) -> Any:
        """A frame with a row for each membership: key, level, community, home, core, share and fitness.

        `level` is a number or "primary". By default the rows are those of all levels that have members.
        """
        return frames.memberships_frame(self, self._levels(level))

    def communities(self, level: int | str | None = None) -> Any:
        """A frame with a row for each community: its level, parent, size, caption, figures and properties."""
        return frames.communities_frame(self, self._levels(level))

    def nodes(self, level: int | str = "primary") -> Any:
        """A frame with a row for each member, with its `home_0`, `home_1` and so on, and its properties.

        At `level`, `community` is its home, `communities` how many it is in, and `evenness` is 1 − Σ share²
        over those: 0 where its links go to one of them, and 1 − 1/k where they divide evenly among k.
        """
        if str(level).lower() == ALL:
            raise InputError(
                'nodes() describes one level, and has the homes of all. Give a number or "primary".'
            )
        return frames.nodes_frame(self, self._levels(level)[0])

    def _levels(self, wanted: int | str | None) -> list[StoredLevel]:
        return self.levels if wanted is None else choose_levels(self, wanted, "The level")

    def __repr__(self) -> str:
        counts = ", ".join(str(level.communities) for level in self.analysis.levels[:10])
        counts += ", …" * (len(self.levels) > 10)
        return f"<StoredResult {frames.title_of(self)}, levels of {counts} communities>"

    def _repr_html_(self) -> str:
        return frames.levels_table(self)


def read_result(
    driver: neo4j.Driver,
    name: str = DEFAULT_NAME,
    *,
    database: str | None = None,
    properties: Sequence[str] = (),
    at: When | None = None,
    community_properties: Sequence[str] | bool = (),
) -> StoredResult:
    """Read one revision of an analysis, with the given `properties` of its members.

    `community_properties` names properties of the communities, and True stands for all that users have set.

    Under `--memberships primary` the other levels come without communities. Under `none` this is refused.

    `at` is a run's number, a date or a time, and gives the members, homes and parents as they were then. What
    was not kept is NaN, None or empty: fitness, shares, captions and element ids. `core` is false throughout.
    """
    db, names = Database(driver, database), property_names(properties, "properties")
    if at is not None:
        if names or community_properties:
            whose = "members'" if names else "communities'"
            raise InputError(f"The {whose} properties are today's, so they cannot go with a past result.")
        return consistently(db, name, lambda: _read_past(db, require_analysis(db, name), at))
    return consistently(db, name, lambda: with_properties(db, _read(db, name), names, community_properties))


def given_or_read(
    driver: neo4j.Driver, name: str | StoredResult, database: str | None, at: When | None = None
) -> StoredResult:
    """For the calls that take the name of an analysis, or a result that the caller has already."""
    if isinstance(name, str):
        return read_result(driver, name, database=database, at=at)
    if not isinstance(name, StoredResult):
        raise InputError(
            f"name is a {type(name).__name__}. Give an analysis's name, or a result such as `stream` gives."
        )
    if at is not None:
        raise InputError("`at` chooses among the runs of a stored analysis. Give its name, and not a result.")
    return name


def property_names(given: Any, argument: str) -> list[str]:
    """A single name will do."""
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{argument} is {given!r:.60}. Give a list of the names of properties.")
    return names


def with_properties(
    db: Database, result: StoredResult, of_members: list[str], of_communities: Sequence[str] | bool
) -> StoredResult:
    if of_members:
        columns = db.reading(lambda tx: node_values(tx, result.element_ids, of_members))
        result = replace(result, properties=dict(zip(of_members, columns, strict=True)))
    if of_communities:
        names = None if of_communities is True else property_names(of_communities, "community_properties")
        result = replace(result, community_properties=read_properties(db, result.analysis.name, names))
    return result


def _read(db: Database, name: str) -> StoredResult:
    analysis = require_analysis(db, name)
    if analysis.settings.memberships == NONE:
        raise left_out(analysis, "its memberships")
    index = NodeIndex()

    def naming_of(nodes: Indices) -> Naming:
        return read_naming(db, index.element_ids(nodes), analysis.keys, analysis.captions)

    return as_result(analysis, last_good_run(db, name), read_stored(db, name, index), index, naming_of)


def as_result(
    analysis: Analysis,
    last_run: RunRecord | None,
    stored: Tables,
    index: NodeIndex,
    naming_of: Callable[[Indices], Naming],
) -> StoredResult:
    """From tables that were read or just found. The memberships in them are renumbered."""
    members = distinct(stored.memberships["node"])
    element_ids, naming = index.element_ids(members), naming_of(members)
    keys = _or_element_ids(naming.keys, element_ids)

    numbers = [i for i, key in enumerate(keys) if type(key) is int]
    texts = [i for i, key in enumerate(keys) if type(key) is str]
    numbers, texts = (sorted(each, key=naming.labels.__getitem__) for each in (numbers, texts))
    order = sorted(numbers, key=keys.__getitem__) + sorted(texts, key=keys.__getitem__)
    position = np.zeros(len(index), np.int64)
    position[members[order]] = np.arange(len(order))
    stored.memberships["node"] = position[stored.memberships["node"]]
    columns: list[list[Any]] = [keys, element_ids, naming.labels, naming.captions]
    keys, element_ids, labels, captions = ([column[i] for i in order] for column in columns)
    levels = [_level(stored, summary) for summary in analysis.levels]
    vias = _vias(stored.vias, index, naming_of)
    return StoredResult(
        analysis, last_run, levels, _parents(stored), keys, element_ids, {}, labels, captions, vias
    )


def _read_past(db: Database, analysis: Analysis, at: When) -> StoredResult:
    run, past = find_run(db, analysis, at), Past.today(db, analysis)
    if not all(each.complete for each in past.communities.values()):
        raise InputError(
            f"--at needs a key on every member, and some of {analysis.name!r} have none. Run it with --key: "
            "history follows the members from then on."
        )
    past.undo(read_events(db, analysis.name, run.number))
    members = {member for community in past.communities.values() for member in community.members}
    ordered = sorted(members, key=lambda member: (type(member[1]) is str, member[1], member[0]))
    stored = past.as_tables(
        {member: place for place, member in enumerate(ordered)}, run.settings.hierarchy == TREE
    )
    if (missing := run.counts["memberships"] - len(stored.memberships)) > 0:
        log.warning(
            "%d memberships of run %d are missing: a node's past was erased, or a community was deleted.",
            missing,
            run.number,
        )
    pairs = enumerate(zip(run.settings.alphas, run.settings.seeds, strict=True))
    summaries = [
        _summary(stored, level, alpha, seed, past.primary, run.counts["nodes"])
        for level, (alpha, seed) in pairs
    ]
    then = {name: run.counts[name] for name in ("nodes", "links")} | {"revision": run.revision}
    settings = replace(run.settings, memberships=ALL)
    analysis = replace(analysis, settings=settings, levels=summaries, sweep=None, unsplit=[], **then)  # type: ignore[arg-type]
    levels = [_level(stored, summary, homes_known=settings.hierarchy == TREE) for summary in summaries]
    labels, keys = [label for label, _ in ordered], [key for _, key in ordered]
    unknown: list[Any] = [None] * len(keys)
    return StoredResult(
        analysis, run, levels, _parents(stored), keys, [""] * len(keys), {}, labels, unknown, at=run.number
    )


def _summary(stored: Tables, level: int, alpha: float, seed: int, primary: int, nodes: int) -> LevelSummary:
    communities = stored.communities[stored.communities["level"] == level]
    held, flags = (
        np.bincount(having(stored.memberships, communities["id"])["node"]),
        communities["significant"],
    )
    sizes = communities["size"] if len(communities) else np.zeros(1, np.int64)
    spread = int(sizes.min()), float(np.median(sizes)), int(sizes.max())
    assigned, passed = int((held > 0).sum()), None if ABSENT in flags else int(flags.sum())
    shared = int((held > 1).sum()) / max(assigned, 1), nodes - assigned
    return LevelSummary(
        level,
        alpha,
        seed,
        level == primary,
        len(communities),
        int(held.sum()),
        *spread,
        *shared,
        np.nan,
        passed,
    )


def left_out(analysis: Analysis, what: str) -> InputError:
    return InputError(
        f"This needs {what}, and the analysis {analysis.name!r} is stored with --memberships "
        f"{analysis.settings.memberships}, which leaves them out. Run it with --memberships all first."
    )


def _or_element_ids(keys: list[Key | None], element_ids: list[str]) -> list[Any]:
    """A node may have lost its key since the run."""
    return [own if key is None else key for key, own in zip(keys, element_ids, strict=True)]


def _vias(
    found: Table, index: NodeIndex, naming_of: Callable[[Indices], Naming]
) -> dict[int, list[TypicalVia]]:
    found = found[np.lexsort((found["rank"], found["id"]))]
    element_ids, links = index.element_ids(found["node"]), found[["id", "members", "score"]].tolist()
    labels, keys, captions = naming_of(found["node"])
    vias = defaultdict(list)
    rows = zip(labels, _or_element_ids(keys, element_ids), captions, links, element_ids, strict=True)
    for label, key, caption, (community, members, score), element_id in rows:
        vias[community].append(TypicalVia(label, key, caption, members, score, element_id))
    return dict(vias)


def _has_members(stored: Tables) -> NDArray[np.bool_]:
    """Users may have deleted all the members of a community since the run."""
    return np.isin(stored.communities["id"], stored.memberships["id"])


def _level(stored: Tables, summary: LevelSummary, homes_known: bool = True) -> StoredLevel:
    communities = stored.communities[(stored.communities["level"] == summary.level) & _has_members(stored)]
    ids = communities["id"].copy()
    rows = having(stored.memberships, ids)
    rows = rows[np.lexsort((rows["node"], -rows["fitness"], rows["id"]))]
    offsets = np.append(np.searchsorted(rows["id"], ids), len(rows))
    return StoredLevel(
        level=summary.level,
        alpha=summary.alpha,
        primary=summary.primary,
        ids=ids,
        fitness=communities["fitness"].copy(),
        offsets=offsets,
        members=rows["node"].copy(),
        node_fitness=rows["fitness"].copy(),
        share=rows["share"].copy(),
        core=rows["core"].copy(),
        home=_homes(rows) & homes_known,
        captions=communities["caption"].tolist(),
        significant=as_booleans(communities["significant"]),
        changed=[None if each == ABSENT else each for each in communities["changed"].tolist()],
        churn=[None if np.isnan(each) else each for each in communities["churn"].tolist()],
        evidence=[None if np.isnan(each) else each for each in communities["evidence"].tolist()],
    )


def _homes(rows: Table) -> NDArray[np.bool_]:
    order = np.lexsort((-rows["fitness"], -rows["share"], -rows["home"], rows["node"]))
    home = np.zeros(len(rows), bool)
    home[order[stretches(rows["node"][order])[0]]] = True
    return home


def _parents(stored: Tables) -> list[tuple[int, int, float]]:
    ids = stored.communities["id"][_has_members(stored)]
    links = having(stored.parents[np.isin(stored.parents["parent"], ids)], ids)
    return links[np.lexsort((links["parent"], -links["containment"], links["id"]))].tolist()


def choose_levels(result: StoredResult, wanted: int | str, flag: str) -> list[StoredLevel]:
    """The levels meant by a number, "primary" or "all"."""
    choices = {str(level.level): [level] for level in result.levels}
    choices |= {"primary": [result.primary], "all": result.levels}
    if str(wanted).lower() not in choices:
        raise InputError(
            f"{flag} {wanted!r} is no level of the analysis {result.analysis.name!r}. "
            f"Give one of {', '.join(choices)}."
        )
    chosen = choices[str(wanted).lower()]
    if result.analysis.settings.memberships != ALL and not all(level.primary for level in chosen):
        raise left_out(result.analysis, "the memberships of other levels than the primary one")
    return chosen
