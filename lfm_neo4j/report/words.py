"""The user's labels as English nouns, and their nodes by name."""

import re
from collections.abc import Iterable

from lfm_neo4j.model.keys import shown_name
from lfm_neo4j.reading.named_nodes import Nodes

_LONGEST_NAME = 200
_IRREGULAR = {"person": "people", "child": "children", "man": "men", "woman": "women"}
_ENDINGS = (
    (r"(?<=[^aeiou])y$", "ies"),
    (r"sis$", "ses"),
    (r"(ss|us|as|x|z|ch|sh)$", r"\1es"),
    (r"(?<!s)$", "s"),  # any other that ends in s is a plural already
)
_WORD = re.compile(r"[A-Z]{2,}(?![a-z])|[A-Z]?[a-z]+")


def noun(label: str) -> tuple[str, str]:
    """For one and for several: `IpAddress` gives "ip address" and "ip addresses".

    An initial, or a label that is not made of English letters, stays as it is, as in "Straße nodes".
    """
    words = _WORD.findall(label)
    if len(label) < 3 or not words or "".join(words) != re.sub(r"[ _-]", "", label):
        return f"{label} node".strip(), f"{label} nodes".strip()
    *first, last = (word if word.isupper() and len(word) < 4 else word.lower() for word in words)
    plurals = (re.sub(ending, plural, last) for ending, plural in _ENDINGS if re.search(ending, last))
    return " ".join([*first, last]), " ".join([*first, _IRREGULAR.get(last) or next(plurals, last)])


def common_noun(labels: Iterable[str], most: int = 1, otherwise: str = "node") -> tuple[str, str]:
    """For nodes of these labels together, as in "emails or phones" for up to `most` labels."""
    nouns = [noun(label) for label in sorted(set(labels))]
    if not 1 <= len(nouns) <= most:
        return otherwise, f"{otherwise}s"
    one, many = (
        " or ".join(filter(None, [", ".join(each[:-1]), each[-1]])) for each in zip(*nouns, strict=True)
    )
    return one, many


def shortened(text: str, longest: int = _LONGEST_NAME) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def name_of(nodes: Nodes, node: int, evident_label: str | None) -> str:
    """A bare number gets its label in front, unless that is the one which goes without saying."""
    label = nodes.labels[node]
    name = shown_name(label, nodes.keys[node], nodes.captions[node], nodes.element_ids[node])
    return shortened(f"{label} {name}".lstrip() if name.isdigit() and label != evident_label else name)
