"""From the stored result and the new one to the least that has to be written."""

from dataclasses import replace

import numpy as np

from lfm_neo4j.matching.ageing import carry_on
from lfm_neo4j.matching.ids import Communities, assign_ids
from lfm_neo4j.matching.lag import let_communities_lag, let_fitness_lag, let_shares_lag, near_fitness
from lfm_neo4j.model.arrays import Indices
from lfm_neo4j.model.digests import digests
from lfm_neo4j.model.edits import ROUNDING, Edits, Pairing, difference
from lfm_neo4j.model.member_lists import MemberLists
from lfm_neo4j.model.results import Detected, Plan, Previous
from lfm_neo4j.model.tables import Table, Tables, having, linked_ids
from lfm_neo4j.settings import ALL, DEFAULT_TOLERANCE, NONE, Settings

# What a refit writes.
FIGURES = (
    "fitness",
    "evidence",
    "significant",
    "caption",
    "digest",
    "sketches",
    "churn",
    "inner",
    "inner_digest",
)


def match(found: Detected, previous: Previous, settings: Settings, now: int = 0) -> Plan:
    """Give the detected communities their ids, and find what differs from the stored result.

    `now` is the time of the run, in milliseconds.
    """
    stored, analysis = previous.stored, previous.analysis
    old = Communities(stored.communities, previous.members)
    result, ids, changes = assign_ids(old, found.tables, _levels_continued(found, previous), previous.next_id)
    born = np.array(changes.born, np.int64)
    kept = np.setdiff1d(result.communities["id"], born, assume_unique=True)
    linked = linked_ids(result.communities, settings.memberships)
    result = replace(result, vias=having(result.vias, linked))

    members = Pairing(previous.members, result.memberships, ("id", "node"))
    joins, leaves = carry_on(result, members, previous, found, kept, now)
    links, memberships, spared = _membership_edits(members, previous, result, linked, settings)
    memberships = memberships.where(lambda rows: np.isin(rows["id"], kept))
    refreshed, memberships = memberships.split(memberships.only_in("fitness") & (settings.tolerance > 0))

    result.communities["digest"] = digests(
        result, found.words, linked
    )  # of the numbers as they will be stored
    pairing = Pairing(stored.communities, result.communities)
    let_communities_lag(pairing, settings.tolerance)
    communities = pairing.edits()
    was_linked = linked_ids(stored.communities, analysis.settings.memberships if analysis else ALL)
    relisted = [
        communities.updated["id"][~communities.only_in(*FIGURES)],
        result.memberships["id"][members.differing("home")[1]],
        np.setdiff1d(kept, previous.intact),
        np.intersect1d(np.setxor1d(linked, was_linked), kept),
    ]
    if analysis and analysis.history_from is None:  # earlier formats list guests only at the finest level
        above = np.intersect1d(result.communities["id"][result.communities["level"] > 0], kept)
        relisted.append(np.intersect1d(result.memberships["id"][result.memberships["home"] == 0], above))
    described = np.unique(np.concatenate(relisted))

    lists = MemberLists.of(result.primary_memberships)
    return Plan(
        graph=found.graph,
        previous=previous,
        result=result,
        links=links,
        changes=changes,
        joins=int(joins.sum()),
        leaves=int(leaves.sum()),
        unsplit=sorted(ids[found.unsplit].tolist()),
        next_id=previous.next_id + len(born),
        born=born,
        ended=communities.removed["id"],
        described=described,
        refitted=np.setdiff1d(communities.updated["id"], described),
        memberships=memberships,
        refreshed=refreshed,
        vias=difference(having(stored.vias, kept), having(result.vias, kept), ("id", "node")),
        spared=spared,
        lists=lists,
        stale=lists.unlike(previous.lists),
        strays=previous.carriers[~np.isin(previous.carriers, lists.nodes)],
    )


def _levels_continued(found: Detected, previous: Previous) -> list[int]:
    """For each level, the stored one that it continues, or −1 where only its communities can tell."""
    analysis = previous.analysis
    if found.continues or analysis is None:
        return found.continues
    told_by_alpha = len(set(found.alphas)) == len(found.alphas) and analysis.settings.alphas == found.alphas
    return list(range(len(found.levels))) if told_by_alpha else []


def _membership_edits(
    members: Pairing, previous: Previous, result: Tables, linked: Indices, settings: Settings
) -> tuple[Table, Edits, int]:
    """The memberships that are to be relationships, their edits, and how many a tolerance would spare.

    The numbers that may lag are put back into `result`.
    """
    all_linked = len(linked) == len(result.communities)
    rows = slice(None) if all_linked else np.isin(result.memberships["id"], linked)
    pairing = members
    if not (all_linked and previous.members is previous.stored.memberships):
        pairing = Pairing(previous.stored.memberships, result.memberships[rows], ("id", "node"))
    spared = 0
    if settings.tolerance:
        let_fitness_lag(pairing, settings.tolerance)
        let_shares_lag(pairing, result, settings.tolerance)
    edits = pairing.edits()
    if not settings.tolerance and len(edits.updated):
        spared = len(near_fitness(pairing, DEFAULT_TOLERANCE)[0])
    if not all_linked:
        result.memberships[rows] = pairing.new
    if settings.memberships == NONE:
        _let_listed_fitness_lag(previous.lists, result, settings.tolerance)
    return pairing.new, edits, spared


def _let_listed_fitness_lag(lists: MemberLists, result: Tables, tolerance: float) -> None:
    """With no relationships, the members' own lists are all that holds a fitness."""
    rows = np.isin(result.memberships["id"], result.communities["id"][result.communities["primary"]])
    pairing = Pairing(lists.as_table(), result.memberships[rows], ("id", "node"))
    let_fitness_lag(pairing, max(tolerance, ROUNDING))
    result.memberships[rows] = pairing.new
