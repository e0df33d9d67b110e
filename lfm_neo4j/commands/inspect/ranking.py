"""The choices in the order of what they would tell. `inspect` and the hints of a run both go by it.

The mean score of `look` counts if it is three standard errors above 0 for either kind of cycle. It is
multiplied by the share of the label's nodes that have a link, and by log₂ of their number. The JSON has the
result as `tells`.

A mixed selection and the whole graph are harder to read, so they must tell a quarter more to go before a
plain one. The whole graph comes first or last. Among selections that tell nothing, the one with more links a
member comes first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lfm_neo4j.commands.inspect import look, parts
from lfm_neo4j.commands.inspect.counters import Counters
from lfm_neo4j.commands.inspect.parts import Choice
from lfm_neo4j.commands.inspect.results import Pattern
from lfm_neo4j.commands.inspect.samples import SampledLink
from lfm_neo4j.database.connection import Database

MOST_LOOKS = 5  # at each of the three kinds: networks, two-sided parts, and the two mixed
PLAINER = 0.8  # a choice that mixes kinds of nodes or ties is harder to read, and counts for this much


def ranked_choices(
    db: Database,
    counters: Counters,
    patterns: Sequence[Pattern],
    samples: Mapping[str, Sequence[SampledLink]],
) -> list[Choice]:
    """Best first. Of those that tell nothing beyond chance, the parts with most links a member come first."""
    counts = counters.labels
    sides = parts.two_sided_parts(patterns, counts)
    networks, shared = parts.networks(patterns, counts)[:MOST_LOOKS], parts.two_sided_choices(sides)
    two_sided = ([each for each in shared if each.overlaps] or shared)[:MOST_LOOKS]
    whole = parts.whole_graph(patterns, counts, networks)
    if len(networks + shared + whole) < 2 and not any(parts.mirror(each, sides, counts) for each in shared):
        return networks + shared + whole

    def judged(choice: Choice) -> Choice:
        members = counts[choice.labels[0]] if choice.labels else counters.nodes
        return replace(choice, tells=look.tells(db, choice, samples, counters.types, members))

    networks, two_sided = (sorted(map(judged, each), key=_order) for each in (networks, two_sided))
    ranked = networks + two_sided
    ranked += [mirror for best in two_sided[:1] if (mirror := parts.mirror(best, sides, counts))]
    for network, other in [(a, b) for a in networks for b in shared if a.labels == b.labels][:MOST_LOOKS]:
        both = judged(parts.mixed(network, other))
        alone = (each for each in two_sided if (each.labels, each.via) == (other.labels, other.via))
        ranked += [both] * all(both.tells >= PLAINER * each.tells for each in (network, *alone))
    ranked.sort(key=_order)
    # The whole graph has the structure of all its parts. Unless it has more, it is only a last resort.
    known = [(each.types, each.links) for each in ranked]
    whole = [each if (each.types, each.links) in known else judged(each) for each in whole]
    return whole + ranked if whole and ranked and _order(whole[0]) < _order(ranked[0]) else ranked + whole


def _order(choice: Choice) -> tuple[float, bool, float]:
    is_plain = bool(choice.labels) and not (choice.via and choice.direct)
    return -choice.tells * (1 if is_plain else PLAINER), not is_plain, -choice.links_per_member
