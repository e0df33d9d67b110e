import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lfm_core import InputError, find_cover, overlapping_nmi

from .graphs import Case, seeded
from .plain import dense_nmi


@st.composite
def two_covers(draw):
    """Of any sizes: empty groups, whole graphs, repeats, and nodes that neither holds."""
    n, rng = draw(st.integers(1, 60)), np.random.default_rng(draw(st.integers(0, 10**6)))
    shares = st.lists(st.sampled_from([0.0, 0.03, 0.1, 0.3, 0.6, 0.9, 1.0]), max_size=6)
    a, b = ([np.flatnonzero(rng.random(n) < share).tolist() for share in draw(shares)] for _ in range(2))
    return a, b + a[: draw(st.integers(0, 3))], n


@seeded
@given(two_covers())
def test_it_is_the_dense_formula_and_symmetric(covers):
    a, b, n = covers
    assert overlapping_nmi(a, b, n) == pytest.approx(dense_nmi(a, b, n), abs=1e-9)
    assert overlapping_nmi(b, a, n) == pytest.approx(dense_nmi(a, b, n), abs=1e-9)
    assert overlapping_nmi(a, a[::-1], n) == 1.0


def test_communities_that_share_no_node_can_tell_about_each_other():
    giant, small = [range(80)], [[99]]
    assert overlapping_nmi(giant, small, 100) == pytest.approx(dense_nmi(giant, small, 100))
    assert overlapping_nmi(giant, small, 100) > 0.1


def test_a_complement_tells_nothing():
    assert overlapping_nmi([range(5)], [range(5, 10)], 10) == 0.0


def test_it_takes_covers_and_any_iterables():
    cover, other = (find_cover(Case("cliques", 60).network, alpha) for alpha in (0.9, 1.4))
    lists = [list(community) for community in cover]
    expected = dense_nmi(lists, other, 60)
    assert 0 < expected < 1
    for form in (
        cover,
        cover.communities,
        cover.to_igraph(),
        map(set, lists),
        (iter(group * 2) for group in lists),
        [np.array(group, np.uint8) for group in lists],
    ):
        assert overlapping_nmi(form, other, 60) == pytest.approx(expected)


def test_covers_too_large_for_a_dense_table():
    n = 400_000
    pairs, fours = np.arange(n).reshape(-1, 2).tolist(), np.arange(n).reshape(-1, 4).tolist()
    assert overlapping_nmi(pairs, fours, n) == pytest.approx(dense_nmi([[0, 1]], [[0, 1, 2, 3]], n))


@pytest.mark.parametrize(
    ("groups", "message"),
    [([[0, 5]], "vertex 5"), ([["a"]], "vertex indices"), ([0, 0, 1], "each group"), (None, "each group")],
)
def test_what_is_no_cover_is_refused(groups, message):
    with pytest.raises(InputError, match=message):
        overlapping_nmi(groups, [[0]], 5)
