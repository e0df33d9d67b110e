"""The figures that the page states, against plain counts."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from lfm_neo4j.report.charts import fit_power_law
from lfm_neo4j.report.ties import adjacency, ties_of

from .results import findings_of


@pytest.mark.parametrize("weighted", [False, True])
def test_links_inside_and_between_communities_are_counted_once(weighted):
    random = np.random.default_rng(0)
    links = [pair for pair in itertools.combinations(range(30), 2) if random.random() < 0.2]
    weights = random.random(len(links)) if weighted else np.ones(len(links))
    groups, homes = [range(12), range(9, 22), range(20, 30)], [range(12), range(12, 22), range(22, 30)]
    findings = findings_of([groups], links=links)
    nodes = replace(findings.nodes, links=replace(findings.nodes.links, weights=weights))
    ties = ties_of(findings.result.primary, adjacency(replace(findings, nodes=nodes)), {})

    for i, (members, residents) in enumerate(zip(groups, homes, strict=True)):
        own = [a in residents or b in residents for a, b in links]
        inside = np.array([a in members and b in members for a, b in links]) & own
        assert ties.inside[i] / ties.total[i] == pytest.approx(weights[inside].sum() / weights[own].sum())
    between = sum(a in homes[0] and b in homes[1] for a, b in links)
    far = sum(a in homes[0] and b in homes[2] for a, b in links)
    assert between + 3 > far > 0
    assert next(ties.neighbours(np.arange(3), 2)) == (2, [[1, 3, between, 0], [2, 0, far, 0]])
    assert next(ties.neighbours(np.arange(3), 1)) == (2, [[1, 3, between, 0]])
    assert next(ties.neighbours(np.array([0, 2]), 2)) == (2, [[2, 0, far, 0]])


def test_the_share_by_chance_is_that_of_shuffled_links():
    random = np.random.default_rng(0)
    links = np.unique(np.sort(random.integers(0, 300, (2_000, 2))), axis=0)
    findings = findings_of([[range(200, 300), range(240)]], links=links[links[:, 0] < links[:, 1]].tolist())
    shuffled = np.concatenate([random.permutation(links.ravel()).reshape(-1, 2) for _ in range(20)])
    own = shuffled[shuffled.min(axis=1) < 200]
    expected = ties_of(findings.result.primary, adjacency(findings), {}).expected[1]
    assert expected == pytest.approx(np.mean(own.max(axis=1) < 240), abs=0.01)


def test_the_power_law_is_fitted_only_to_enough_communities():
    sizes = np.random.default_rng(1).zipf(2.2, 5_000)
    assert fit_power_law(sizes).exponent == pytest.approx(2.2, abs=0.1)
    assert fit_power_law(sizes[:20]) is None
    assert fit_power_law(np.full(500, 4)) is None
