"""What the names of properties suggest, where their values leave it open."""

from lfm_neo4j.reading.likely_keys import IDS, words

_STRENGTHS = frozenset({"weight", "strength", "count", "frequency", "similarity"})
_DISTANCES = frozenset({"dist", "distance", "cost", "length", "km", "miles"})
_TIMES = frozenset({"at", "created", "date", "since", "time", "timestamp", "ts", "until", "updated", "year"})


def is_strength(name: str) -> bool:
    """Whether its owner made the property to say how strong a link is."""
    return words(name)[-1] in _STRENGTHS


def is_distance(name: str) -> bool:
    return not _DISTANCES.isdisjoint(words(name))


def is_id_or_time(name: str) -> bool:
    return words(name)[-1] in (*IDS, *_TIMES)


def is_time(name: str) -> bool:
    return not _TIMES.union(("datetime", "epoch", "ms", "on", "t", "unix", "when")).isdisjoint(words(name))


def listed(names: list[str], most: int = 8) -> str:
    """As in `A, B and C`, or `A, B and 12 more`."""
    shown = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
