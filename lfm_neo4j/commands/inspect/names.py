"""What the names of labels and properties suggest. They only order choices that the data leaves open."""

import re

_PEOPLE = (
    *("account", "actor", "applicant", "author", "client", "customer", "employee", "holder", "member"),
    *("patient", "people", "person", "player", "reader", "reviewer", "student", "subscriber", "user"),
)
_IDS = ("id", "uuid", "guid", "key", "code", "uri", "url", "sku", "isbn", "doi", "number", "email", "login")
_NAMES = ("name", "title", "username")
_VALUES = ("value", "address")
_STRENGTHS = frozenset({"weight", "strength", "count", "frequency", "similarity"})
_DISTANCES = frozenset({"dist", "distance", "cost", "length", "km", "miles"})
_TIMES = frozenset({"at", "created", "date", "since", "time", "timestamp", "ts", "until", "updated", "year"})


def words(name: str) -> list[str]:
    """`productID` and `product_id` are both `product`, `id`."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W_]+", name)] or [name]


def is_people(label: str) -> bool:
    return words(label)[-1].removesuffix("s") in _PEOPLE


def key_rank(label: str, name: str) -> int | None:
    """Lower for a likelier key: an id of this label's own, a name, another id. None for the rest."""
    own = [word for word in words(name) if word not in words(label)] or ["value"]
    kinds = (*_IDS, *_NAMES, *_VALUES)
    if own[-1] not in kinds:
        return None
    return kinds.index(own[-1]) + len(kinds) * (len(own) > 1)


def is_strength(name: str) -> bool:
    """Whether its owner made the property to say how strong a link is."""
    return words(name)[-1] in _STRENGTHS


def is_distance(name: str) -> bool:
    return not _DISTANCES.isdisjoint(words(name))


def is_id_or_time(name: str) -> bool:
    return words(name)[-1] in (*_IDS, *_TIMES)


def listed(names: list[str], most: int = 8) -> str:
    """As in `A, B and C`, or `A, B and 12 more`."""
    shown = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
