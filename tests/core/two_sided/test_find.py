from benchmarks import two_sided_graphs as graphs
from lfm_core.two_sided import find_two_sided, typical_vias


def as_lists(cover):
    return sorted(community.members.tolist() for community in cover)


def test_rings_come_out_whole_beside_an_identifier_that_most_share():
    sides = graphs.rings(users=500, each=1, shared=2)
    found = find_two_sided(sides.graph(), workers=1)
    assert as_lists(found.primary) == sorted(sides.groups)
    assert found.primary.significant.all()
    typical = typical_vias(sides.graph(), found.primary)
    assert typical.counts.tolist() == found.primary.sizes.repeat(2).tolist()
