"""From the graph as it was read to the tables that are stored, without a database."""

import numpy as np
import pytest

from lfm_core import Network, find_two_sided
from lfm_neo4j.detection.core_graph import to_core
from lfm_neo4j.detection.levels import levels_of
from lfm_neo4j.detection.tables import as_tables
from lfm_neo4j.model.graph import Graph, Links, NodeIndex
from lfm_neo4j.model.keys import Identities, KeyRules
from lfm_neo4j.settings import Selection


def graph_of(links, weights=None):
    """A name that starts with # is a via node's."""
    names = sorted({end for link in links for end in link})
    ends = np.array([sorted(map(names.index, link)) for link in links]).T
    is_via, keys = np.array([name[0] == "#" for name in names]), np.array(names, object)
    identities = Identities(KeyRules({"N": ["id"], "V": ["id"]}), is_via.astype(int), keys, keys)
    selection, index = Selection(labels=["N"], via=["V"]), NodeIndex()
    links = Links(*ends, None if weights is None else np.array(weights, float), {})
    return Graph(selection, names, identities, index.numbers(names), index, links, {}, is_via, keys, {})


def captions(links):
    core = to_core(graph := graph_of(links))
    found = find_two_sided(core.prepared)
    communities = as_tables(levels_of(found, core, True, np.zeros(len(core.members))), 0, graph).communities
    return set(communities["caption"][communities["level"] == found.primary_level])


def lab(name):
    """A professor on every paper, a postdoc on three, a student on two, and four who are on one together."""
    papers = [["prof", "postdoc", "student"]] * 2 + [["prof", "postdoc", *"abcd"], ["prof"]]
    return [(f"{name} {who}", f"#{name} {paper}") for paper, authors in enumerate(papers) for who in authors]


def test_direct_links_are_split_from_those_to_via_nodes():
    core = to_core(graph_of([("#p", "a"), ("#p", "b"), ("b", "c"), ("c", "d")], [3, 3, 1, 1]))
    sides = core.prepared
    assert (core.members.tolist(), core.vias.tolist(), sides.link_count) == ([1, 2, 3, 4], [0], 4)
    assert sides.degrees[sides.rows].tolist() == [1, 1, 0, 0]
    assert np.argwhere(np.triu(sides.direct.toarray()[np.ix_(sides.rows, sides.rows)])).tolist() == [
        [1, 2],
        [2, 3],
    ]
    assert sides.direct_unit == pytest.approx(1 / 3)


def test_without_any_via_node_the_direct_links_are_a_plain_network():
    prepared = to_core(graph_of([("a", "b"), ("b", "c")])).prepared
    assert (type(prepared), prepared.link_count) == (Network, 2)


def test_captions_name_the_best_known_members_and_stay():
    links = [link for name in "wxyz" for link in lab(name)]
    expected = {f"{name} prof, {name} postdoc, {name} student" for name in "wxyz"}
    assert captions(links) == expected
    assert captions([*links, ("w e", "#w 2")]) == expected


def test_direct_links_make_a_member_known_only_inside_its_home():
    links = [link for name in "wxyz" for link in lab(name)]
    within = [("w a", f"w {other}") for other in ("b", "c", "d", "student", "postdoc", "prof")]
    abroad = [("x a", f"{name} b") for name in "wyz"]
    assert {"w a, w prof, w postdoc", "x prof, x postdoc, x student"} <= captions(links + within + abroad)


def test_a_hit_that_everybody_has_names_no_community():
    albums = [
        (f"{style} {album}", f"#{style} {fan}") for style in "wxyz" for album in "abcd" for fan in range(6)
    ]
    hit = [("hit", f"#{style} {fan}") for style in "wxyz" for fan in range(6)]
    assert captions(albums + hit) == {f"{style} a, {style} b, {style} c" for style in "wxyz"}
