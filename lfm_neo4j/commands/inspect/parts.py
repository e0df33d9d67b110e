"""The parts of a graph in which communities can be sought.

- A label whose nodes link to each other gives a one-sided run, with all the types between them. Chains and
  trees alone do not count.
- In a two-sided part the via side must be one that can be shared. If both can, nodes that always have two
  links, such as calls, are the via side. Failing that, the members are the label with 30 nodes or more; else
  the one with many links where the other has few, as products have against orders; else the one at which the
  links start. The best part is also offered the other way round.
- Identifiers go together. Via labels with at most five links a node on both sides, such as phones and e-mail
  addresses, make one command.
- Categories are left out. Where each member has one and many have the same, as with states, the label only
  sorts the members.
- A mixed selection takes a label's own links together with its via nodes. It is left out if it tells a fifth
  less than one kind does alone.
- The whole graph is judged without the links that only sort nodes, such as the one from each address to its
  postcode.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from lfm_neo4j.commands.inspect.counters import OTHER_COMMUNITIES
from lfm_neo4j.commands.inspect.results import Pattern, TwoSidedPart

FEW_NODES = 30  # a label this small is a list of categories
FEW_LINKS, MANY_LINKS = 5, 10  # on average, at one node
ONE_EACH = 1.2  # links at one node, on average


@dataclass(frozen=True)
class Choice:
    """Something to run on. With no `labels` it is the whole graph, of whose types it lists those that tie."""

    labels: tuple[str, ...]
    via: tuple[str, ...]
    types: tuple[str, ...]
    links: int
    direct: tuple[str, ...] = ()  # those of `types` that join two members
    overlaps: bool = True  # False where each member has one via node, so that those are the communities
    links_per_member: float = 0.0
    tells: float = 0.0  # as `look` measures it

    @property
    def is_two_sided(self) -> bool:
        return bool(self.via) and not self.direct


def without_other_communities(patterns: Iterable[Pattern]) -> list[Pattern]:
    return [each for each in patterns if OTHER_COMMUNITIES not in (each.source, each.target)]


def two_sided_parts(patterns: Sequence[Pattern], counts: Mapping[str, int]) -> list[TwoSidedPart]:
    """One for each two labels that are linked so that nodes are shared, largest first."""
    by_pair = defaultdict(list)
    for each in patterns:
        if each.source in counts and each.target in counts and each.source != each.target:
            by_pair[frozenset((each.source, each.target))].append(each)
    parts = [part for between in by_pair.values() if (part := _part(between, counts))]
    return sorted(parts, key=lambda part: (-part.links, part.label, part.via))


def _part(between: list[Pattern], counts: Mapping[str, int]) -> TwoSidedPart | None:
    links, main = sum(each.count for each in between), max(between, key=lambda each: each.count)
    source, target = str(main.source), str(main.target)

    def most(label: str) -> int:
        return max(each.most_at_source if each.source == label else each.most_at_target for each in between)

    def is_shared(label: str) -> bool:
        return links > counts[label] or most(label) > 1

    def fitness_as_members(sides: tuple[str, str]) -> tuple[bool, ...]:
        """The first of these that tells the two labels apart decides; else the links start at the members."""
        label, via = sides
        are_links = links == 2 * counts[via] and most(via) <= 2  # as calls are between phones
        shares_records = links / counts[via] < MANY_LINKS <= links / counts[label]  # as products share orders
        return is_shared(via), are_links, counts[label] >= FEW_NODES, shares_records

    label, via = max((source, target), (target, source), key=fitness_as_members)
    if not is_shared(via) or counts[label] < 2:
        return None
    types = tuple(sorted({each.type for each in between}))
    return TwoSidedPart(label, via, types, links, links / counts[label], links / counts[via])


def is_category(part: TwoSidedPart) -> bool:
    """Each member has one, and many have the same: a country, say. It sorts the members, and ties none."""
    return part.links_per_member <= ONE_EACH and part.members_per_via > FEW_LINKS


def _is_identifier(part: TwoSidedPart) -> bool:
    return max(part.links_per_member, part.members_per_via) <= FEW_LINKS


def two_sided_choices(parts: Sequence[TwoSidedPart]) -> list[Choice]:
    """Largest first. A label's identifiers go together, and categories are left out."""
    groups = defaultdict(list)
    for part in parts:
        if not is_category(part):
            groups[part.label, None if _is_identifier(part) else part.via].append(part)
    choices = [
        Choice(
            labels=(label,),
            via=tuple(sorted(part.via for part in group)),
            types=tuple(sorted({name for part in group for name in part.types})),
            links=sum(part.links for part in group),
            overlaps=len(group) > 1 or group[0].links_per_member > ONE_EACH,
            links_per_member=sum(part.links_per_member for part in group),
        )
        for (label, _), group in groups.items()
    ]
    return sorted(choices, key=lambda choice: -choice.links)


def mirror(choice: Choice, parts: Sequence[TwoSidedPart], counts: Mapping[str, int]) -> Choice | None:
    """A two-sided choice the other way round, where that makes sense."""
    part = next(part for part in parts if (part.label, part.via) == (*choice.labels, choice.via[0]))
    if (
        len(choice.via) > 1
        or not choice.overlaps
        or counts[part.via] < FEW_NODES
        or part.members_per_via == 2
    ):
        return None
    return replace(choice, labels=choice.via, via=choice.labels)


def networks(patterns: Sequence[Pattern], counts: Mapping[str, int]) -> list[Choice]:
    """The labels that are linked within, by more than chains and trees. Each comes with all its types."""
    own = defaultdict(list)
    for each in patterns:
        if each.source and each.source == each.target:
            own[each.source].append(each)
    choices = []
    for label, within in own.items():
        links, types = sum(each.count for each in within), tuple(sorted(each.type for each in within))
        if links > counts[label] or any(min(each.most_at_source, each.most_at_target) > 1 for each in within):
            choices.append(
                Choice((label,), (), types, links, types, links_per_member=2 * links / counts[label])
            )
    return sorted(choices, key=lambda choice: -choice.links)


def mixed(network: Choice, two_sided: Choice) -> Choice:
    types = tuple(sorted({*network.types, *two_sided.types}))
    return Choice(network.labels, two_sided.via, types, network.links + two_sided.links, network.types)


def whole_graph(
    patterns: Sequence[Pattern], counts: Mapping[str, int], networks: Sequence[Choice]
) -> list[Choice]:
    """The whole graph, unless it is empty or one of the networks."""
    if sum(each.count for each in patterns) in (0, *(each.links for each in networks)):
        return []
    tying = [each for each in patterns if not _only_sorts(each, counts)]
    types = tuple(sorted({each.type for each in tying}))
    return [Choice((), (), types, sum(each.count for each in tying), direct=types)]


def _only_sorts(pattern: Pattern, counts: Mapping[str, int]) -> bool:
    """Most nodes at one end have exactly one, as an address has its postcode. Such groups are no news."""
    ends = (pattern.source, pattern.most_at_source), (pattern.target, pattern.most_at_target)
    return any(
        most == 1 and 2 * pattern.count > counts[label] for label, most in ends if label and label in counts
    )
