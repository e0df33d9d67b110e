"""What a run says of its selection: what it takes, and what `inspect` would rank above it."""

from lfm_neo4j.commands.inspect.counters import OTHER_COMMUNITIES, Counters, read_counters
from lfm_neo4j.commands.inspect.facts import type_facts
from lfm_neo4j.commands.inspect.names import listed
from lfm_neo4j.commands.inspect.parts import without_other_communities
from lfm_neo4j.commands.inspect.ranking import ranked_choices
from lfm_neo4j.commands.inspect.results import Pattern
from lfm_neo4j.commands.inspect.samples import sample_types
from lfm_neo4j.commands.inspect.suggestions import command, flags, purpose, sides
from lfm_neo4j.database.connection import Database
from lfm_neo4j.reading.likely_keys import SAMPLE
from lfm_neo4j.selection import Selection

TWO_SIDED = 0.5  # the share of the links that must join the two sides of the best two-sided choice


def hints(db: Database, selection: Selection) -> list[str]:
    """Sentences on what the selection takes where it names none, and on what its owner may not have meant."""
    if selection.query is not None:
        return []
    counters = read_counters(db)
    patterns = _selected_patterns(counters, selection)
    if not patterns:
        return []
    ends = {end for each in patterns for end in (each.source, each.target)}
    labels = counters.linked(patterns) if selection.types else list(counters.labels)
    found = _taken(selection, labels, list(dict.fromkeys(each.type for each in patterns)))
    if OTHER_COMMUNITIES in ends and not selection.labels:
        found.append(
            f"That includes {counters.labels[OTHER_COMMUNITIES]:,} {OTHER_COMMUNITIES} nodes, which are "
            "another tool's communities and will shape these. To leave them out, name your labels by --label."
        )
    if not selection.via and len(ends - {None, OTHER_COMMUNITIES}) > 1:
        found += _better(db, counters, patterns, selection)
    return found


def _selected_patterns(counters: Counters, selection: Selection) -> list[Pattern]:
    types = [name for name in counters.types if name in selection.types or not selection.types]
    if not selection.labels:
        return [each for name in types for each in counters.patterns(name)]
    patterns = [each for name in types for each in counters.patterns(name, selection.all_labels)]
    if selection.via and not selection.types:  # then no link within a side is taken
        return [each for each in patterns if (each.source in selection.via) != (each.target in selection.via)]
    return patterns


def _taken(selection: Selection, labels: list[str], types: list[str]) -> list[str]:
    taken = []
    if not selection.labels:
        taken.append(f"every label ({listed(labels)})" if labels else "every node")
    if not selection.types:
        taken.append(f"every type{' between those labels' * bool(selection.labels)} ({listed(types)})")
    missing = " or ".join(["--label"] * (not selection.labels) + ["--type"] * (not selection.types))
    return [f"With no {missing}, this takes {' and '.join(taken)}."] if taken else []


def _better(db: Database, counters: Counters, counted: list[Pattern], selection: Selection) -> list[str]:
    """The best choice inside a selection that takes several labels as members, unless that is all of it."""
    samples = sample_types(db, counters, dict.fromkeys(each.type for each in counted), SAMPLE)
    patterns = []
    for name, sample in samples.items():  # a sample knows the degrees, but not every label of a node
        seen = type_facts(name, counters, sample).patterns
        selected = [p for p in seen if not selection.labels or {p.source, p.target} <= set(selection.labels)]
        patterns += without_other_communities(selected or (each for each in counted if each.type == name))
    for best in ranked_choices(db, counters, patterns, samples)[:1]:
        if best.is_two_sided and best.links >= TWO_SIDED * sum(each.count for each in patterns):
            cause = "The graph is two-sided, and this run mixes both sides in its communities."
        elif best.labels and best.tells:
            cause = "This run mixes several labels in its communities, and a sample shows more in one part."
        else:
            break
        arguments = [
            "run",
            *sides(best),
            *flags("--type", best.types if selection.types or best.direct else ()),
        ]
        cure = f"To group {purpose(best)}, use `{command(arguments)}`."
        return [f"{cause} {cure} `lfm-neo4j inspect` suggests more."]
    return []
