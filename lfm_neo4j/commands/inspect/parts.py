"""The parts of a graph in which communities can be sought, and which of them its owner most likely means."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from lfm_neo4j.commands.inspect import names
from lfm_neo4j.commands.inspect.counters import OTHER_COMMUNITIES
from lfm_neo4j.commands.inspect.results import Pattern, TwoSidedPart

FEW_NODES = 30  # a label this small is a list of categories
FEW_LINKS, MANY_LINKS = 5, 10  # on average, at one node
ONE_EACH = 1.2  # links at one node, on average
WHOLE_GRAPH = 1 / 3  # a part that has less of the links comes after the graph as a whole


@dataclass(frozen=True)
class Choice:
    """Something to run on. With no `labels` it is the whole graph."""

    labels: tuple[str, ...]
    via: tuple[str, ...]
    types: tuple[str, ...]
    worth: float  # the links that it takes, or stands for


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

    def is_shared(label: str) -> bool:
        most = (each.most_at_source if each.source == label else each.most_at_target for each in between)
        return links > counts[label] or max(most) > 1

    def fitness_as_members(sides: tuple[str, str]) -> tuple[bool, ...]:
        """The first of these that tells the two labels apart decides; else the links start at the members."""
        label, via = sides
        shares_records = links / counts[via] < MANY_LINKS <= links / counts[label]  # as products share orders
        return is_shared(via), names.is_people(label), counts[label] >= FEW_NODES, shares_records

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
    """A label's identifiers go together. A via label of which each member has one is a last resort."""
    groups = defaultdict(list)
    for part in parts:
        groups[part.label, None if _is_identifier(part) else part.via].append(part)
    choices, last_resorts = [], []
    for (label, _), group in groups.items():
        types = tuple(sorted({name for part in group for name in part.types}))
        choice = Choice((label,), tuple(sorted(p.via for p in group)), types, sum(p.links for p in group))
        if len(group) > 1 or group[0].links_per_member > ONE_EACH:
            choices.append(choice)
        elif not is_category(group[0]):
            last_resorts.append(choice)
    return sorted(choices or last_resorts, key=lambda choice: -choice.worth)


def _networks(
    patterns: Sequence[Pattern], counts: Mapping[str, int], parts: Sequence[TwoSidedPart]
) -> list[Choice]:
    """The labels whose nodes are linked with each other, by more than chains and trees.

    Direct links tell more than shared nodes do, so such a label stands for its two-sided parts as well.
    """
    own = defaultdict(list)
    for each in patterns:
        if each.source and each.source == each.target and min(each.most_at_source, each.most_at_target) > 1:
            own[each.source].append(each)
    choices = []
    for label, within in own.items():
        worth = sum(each.count for each in within)
        if 2 * worth >= counts[label]:
            worth += sum(part.links for part in parts if label in (part.label, part.via))
        choices.append(Choice((label,), (), tuple(sorted(each.type for each in within)), worth))
    return choices


def ranked_choices(patterns: Sequence[Pattern], counts: Mapping[str, int]) -> list[Choice]:
    """Best first. The best two-sided choice is followed by its mirror image, where that makes sense."""
    parts = two_sided_parts(patterns, counts)
    choices = _networks(patterns, counts, parts) + (two_sided := two_sided_choices(parts))
    for best in two_sided[:1]:
        part = next(part for part in parts if (part.label, part.via) == (*best.labels, best.via[0]))
        if len(best.via) == 1 and part.links_per_member > ONE_EACH and counts[part.via] >= FEW_NODES:
            choices.append(Choice(best.via, best.labels, best.types, best.worth))
    links = sum(each.count for each in patterns)
    if links and not any(choice.worth == links and not choice.via for choice in choices):
        choices.append(Choice((), (), (), WHOLE_GRAPH * links))
    return sorted(choices, key=lambda choice: -choice.worth)
