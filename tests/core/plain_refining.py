"""The rules of refining, written plainly and slowly."""

import math


def cores_of(graph, raw, min_size):
    linked = [{v for v in members if graph.link_into(v, members) > 0} for members in raw]
    kept, covered = [], set()
    for index in sorted(range(len(linked)), key=lambda index: -len(linked[index])):
        core = linked[index]
        if len(core) >= min_size and len(core & covered) < 0.6 * len(core):
            kept.append(index)
            covered |= core
    return [linked[index] for index in sorted(kept)]


def strongest(graph, node, communities, among):
    return max(among, key=lambda index: (graph.link_into(node, communities[index]), -index))


def refined(graph, raw, min_size):
    """The core and the members of each community."""
    cores = cores_of(graph, raw, min_size)
    members = [set(core) for core in cores]
    homes = {
        v: strongest(graph, v, cores, [index for index, core in enumerate(cores) if v in core])
        for v in set().union(*cores)
    }
    while waiting := graph.border(set(homes)):
        choices = {v: strongest(graph, v, members, range(len(members))) for v in waiting}
        for v, index in choices.items():
            homes[v] = index
            members[index].add(v)
    for v in range(graph.n):
        if v not in homes and graph.link[v]:
            component = {v}
            while further := graph.border(component):
                component |= further
            homes |= dict.fromkeys(component, len(cores))
            cores.append(component)
            members.append(component)
    return [
        (core, group | {v for v in homes.keys() - group if is_guest(graph, v, group, members, homes)})
        for core, group in zip(cores, members, strict=True)
    ]


def without_nested(communities):
    """Of equal communities the first stays."""
    return [
        (core, members)
        for at, (core, members) in enumerate(communities)
        if not any(
            members < other or (members == other and index < at)
            for index, (_, other) in enumerate(communities)
        )
    ]


def is_guest(graph, node, group, communities, homes):
    def strength(nodes):
        return math.fsum(w for v in nodes for w in graph.link[v].values())

    pull = graph.link_into(node, group)
    own = max(graph.link_into(node, other) for other in communities if node in other)
    if len(graph.link[node].keys() & group) < 2 or 3 * pull < own:
        return False
    mates = [v for v in homes if homes[v] == homes[node] and v != node]
    custom = sum(graph.link_into(v, group) for v in mates) / strength(mates) if mates else 0.0
    share, chance = pull / strength([node]), max(custom, strength(group) / strength(homes))
    return len(graph.link[node]) * divergence(share, chance) > math.log(len(homes) / len(group))


def divergence(share, chance):
    if share <= chance:
        return 0.0
    return sum(q * math.log(q / p) for q, p in ((share, chance), (1 - share, 1 - chance)) if q > 0)
