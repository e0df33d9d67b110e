"""The facts of one label or type, from its counters and its sample."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from lfm_neo4j.commands.inspect import names
from lfm_neo4j.commands.inspect.counters import Counters
from lfm_neo4j.commands.inspect.results import LabelFacts, Pattern, TypeFacts, Weight
from lfm_neo4j.commands.inspect.samples import SampledLink
from lfm_neo4j.reading.likely_keys import NodeSample, columns, key_candidates
from lfm_neo4j.selection.times import FIRST_SECONDS, LAST_MILLISECONDS, iso_time


def label_facts(
    name: str, count: int, sample: NodeSample, constrained: Sequence[str], caption: Sequence[str]
) -> LabelFacts:
    key, basis = tuple(constrained), "constraint" if constrained else None
    if not key and (candidates := key_candidates(name, sample)):
        key, basis = (candidates[0],), "checked" if sample.whole else "sample"
    count = len(sample.nodes) if sample.whole else count
    return LabelFacts(
        name, count, len(sample.nodes), tuple(columns(sample.nodes)), key, basis, tuple(caption)
    )


def type_facts(name: str, counters: Counters, sample: Sequence[SampledLink]) -> TypeFacts:
    properties = columns([link.properties for link in sample])
    times = [
        each
        for each, values in properties.items()
        if 2 * sum(_is_time(each, v) for v in values) > len(values)
    ]
    weights = [
        Weight(each, min(values), max(values), len(values) / len(sample), names.is_distance(each))
        for each, values in properties.items()
        if not (names.is_id_or_time(each) or each in times)
        and all(type(value) in (int, float) and 0 <= value < math.inf for value in values)
        and max(values) > 0
    ]
    patterns = sorted(_patterns(name, counters, sample), key=lambda each: -each.count)
    return TypeFacts(name, counters.types[name], len(sample), tuple(patterns), tuple(weights), tuple(times))


def _is_time(name: str, value: Any) -> bool:
    """A date travels as its text. A number could be an amount or an id, so its name must say so too."""
    if isinstance(value, str):
        return not math.isnan(iso_time(value))
    return (
        isinstance(value, int | float) and FIRST_SECONDS <= value < LAST_MILLISECONDS and names.is_time(name)
    )


def _patterns(name: str, counters: Counters, sample: Sequence[SampledLink]) -> list[Pattern]:
    """The counters' patterns; or the sample's, where the counters leave doubt and it saw all that they do."""
    counted, total = counters.patterns(name), counters.types[name]
    known = {end for each in counted for end in (each.source, each.target)}

    def label_of(labels: list[str]) -> str | None:
        return next(iter(counters.by_priority([label for label in labels if label in known] or labels)), None)

    seen = defaultdict(list)
    for link in sample:
        seen[label_of(link.source_labels), label_of(link.target_labels)].append(link)
    counts = {(each.source, each.target): each.count for each in counted}
    exact, whole = all(each.exact for each in counted), len(sample) >= total
    saw_all = all({ends[end] for ends in counts} <= {ends[end] for ends in seen} for end in (0, 1))
    if whole or (seen and not exact and (saw_all or counters.shared_with_us(name))):
        counts, exact = {ends: round(total * len(links) / len(sample)) for ends, links in seen.items()}, whole

    def most(label: str | None, count: int, sampled: list[int], end: int) -> int:
        """A sampled degree counts the type's links to all labels, so it is shared out among them."""
        patterns = sum(ends[end] == label for ends in counts)
        mean = count / counters.labels.get(label or "", count)
        return math.ceil(max(max(sampled, default=0) / patterns, mean))

    return [
        Pattern(
            *(source, name, target, count, exact),
            most(source, count, [link.at_source for link in seen[source, target]], 0),
            most(target, count, [link.at_target for link in seen[source, target]], 1),
        )
        for (source, target), count in counts.items()
    ]
