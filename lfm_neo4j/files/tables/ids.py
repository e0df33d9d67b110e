"""Undoing what tables do to ids: totals and gaps that look like nodes, and one id spelled in two ways."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.files.edits import drop_nodes, keep_links, rename_nodes, unlinked
from lfm_neo4j.files.model import BrokenFile, NetworkFile, TwoReadings, shown
from lfm_neo4j.files.values import MISSING, are_codes, are_numbers, given, is_number, is_total

GAP = "\0"  # starts an id that stood without quotes where all others have them

_INTEGER = re.compile(r"-?[0-9]+")
_RESPELLED = re.compile(
    r"-?[0-9]{1,19}(?:\.0+|(?:\.[0-9]{1,30})?[eE]\+[0-9]{2})|[1-9][0-9]{0,2}(?:,[0-9]{3})+"
)


def tidy_ids(network: NetworkFile, lines: NDArray[np.int32], verbatim: bool | None, quoted: bool) -> None:
    """`lines` has each link's line. `quoted` says that the file marks its gaps, so NA in quotes is a name."""
    if all(map(str.isdigit, network.ids)):
        return
    if not verbatim:
        lines = _drop_totals(network, lines)
    _drop_gaps(network, lines, verbatim, quoted)
    if not verbatim:
        ids, notes = one_spelling(network.ids)
        if notes:
            rename_nodes(network, ids)
        network.notes += notes + lookalikes(network.ids, "nodes")


def one_spelling(ids: Sequence[str]) -> tuple[list[str], list[str]]:
    """The ids with 3.0 and 1e+05 as integers, and one Unicode form for each name; and notes on that."""
    changes = _integers(ids) or _unicode_forms(ids)
    if not changes:
        return list(ids), []
    before, after = next(iter(changes.items()))
    if before.isascii():
        note = f"Ids such as {shown(before)} are read as whole numbers ({after}): {len(changes):,}."
    else:
        note = f"Ids such as {shown(after)} that come in two Unicode forms are one node: {len(changes):,}."
    return [changes.get(name, name) for name in ids], [f"{note} --verbatim keeps them as written."]


def _integers(ids: Sequence[str]) -> dict[str, str]:
    """Only where all ids are whole numbers: 1.0 beside 1.1 is a version."""
    odd = [name for name in ids if not _INTEGER.fullmatch(name)]
    if not all(map(_RESPELLED.fullmatch, odd)):
        return {}
    values = {name: Decimal(name.replace(",", "")) for name in odd}
    if any(value != value.to_integral_value() for value in values.values()):
        return {}
    for name, value in values.items():
        if abs(value) >= (10**11 if "E" in name else 2**53) and "," not in name:
            raise BrokenFile(
                f"the id {shown(name)} has lost its last digits, so that several nodes may look alike. "
                "Export the ids again as text, or pass --verbatim to load them as they are."
            )
    return {name: str(int(value)) for name, value in values.items()}


def _unicode_forms(ids: Sequence[str]) -> dict[str, str]:
    forms: dict[str, set[str]] = {}
    for name in ids:
        if not name.isascii():
            forms.setdefault(unicodedata.normalize("NFC", name), set()).add(name)
    return {name: form for form, names in forms.items() if len(names) > 1 for name in sorted(names - {form})}


def lookalikes(names: Iterable[str], things: str) -> list[str]:
    seen: dict[str, str] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).replace("\u200b", "").casefold().split())
        if _RESPELLED.fullmatch(name):
            plain = f"{Decimal(name.replace(',', '')).normalize():f}"
        other = seen.setdefault(plain, name)
        if other != name and max(len(name), len(other)) > 2:
            return [f"{shown(other)} and {shown(name)} look alike, and are two {things}."]
    return []


def _total_rows(network: NetworkFile) -> NDArray[np.bool_]:
    """A total has a word like Total at one end and no node at the other, or no ends at all."""
    ids, sources, targets = network.ids, network.sources, network.targets
    total = np.array([is_total(name) for name in ids])
    blank = np.array([not name for name in ids])
    empty = blank | np.array([name.removeprefix(GAP) in MISSING for name in ids])
    found = (total[sources] & (empty | total)[targets]) | (total[targets] & empty[sources])
    is_word = np.array(
        [name.islower() for name in ids]
    )  # in a network of words, `total` may be linked to `-`
    found[:-1] &= (blank[sources] | blank[targets] | ~(is_word[sources] | is_word[targets]))[:-1]
    if len(sources) > 2 and total[sources[-1]] and not is_word[sources[-1]]:  # `Total,All,12` as the last row
        is_alone = targets[-1] not in sources and targets[-1] not in targets[:-1]
        weights = network.weights
        is_sum = weights is not None and np.isclose(weights[-1], np.nansum(weights[:-1]))
        found[-1] |= is_sum or (is_alone and is_number(ids[targets[-1]]))
    return found | (blank[sources] & blank[targets])


def _drop_totals(network: NetworkFile, lines: NDArray[np.int32]) -> NDArray[np.int32]:
    sources, targets, dropped = network.sources, network.targets, _total_rows(network)
    if not dropped.any():
        return lines
    others = np.concatenate([sources[~dropped], targets[~dropped]])
    linked = np.intersect1d(others, np.concatenate([sources[dropped], targets[dropped]]))
    if any(is_total(network.ids[node]) for node in linked):
        return lines  # it has links like any node
    network.notes.append(
        f"Rows that are totals, the first on line {lines[dropped][0]}, are not loaded: {dropped.sum():,}. "
        "--verbatim takes them for links."
    )
    keep_links(network, ~dropped)
    drop_nodes(network, unlinked(network))
    return lines[~dropped]


def _drop_gaps(network: NetworkFile, lines: NDArray[np.int32], verbatim: bool | None, quoted: bool) -> None:
    """A row with a gap for one end gives the other node and no link."""
    marks = [node for node, name in enumerate(network.ids) if not name or name.removeprefix(GAP) in MISSING]
    if not marks:
        return
    ids = [name for name in network.ids if not name.startswith(GAP)]
    numbers, codes, words = are_numbers(ids), are_codes(ids), all(map(str.islower, given(ids)))
    gaps = np.zeros(len(network.ids), dtype=bool)
    for node in marks:
        name = network.ids[node]
        rows = (network.sources == node) | (network.targets == node)
        line, is_source = int(lines[rows][0]), node in network.sources
        if not name and verbatim is not False:
            role = "source" if network.sources[rows][0] == node else "target"
            raise BrokenFile(f"the {role} is empty. Fill it in, or pass --tidy to skip such links.", line)
        if verbatim is False or name.startswith(GAP) or (numbers and not verbatim):
            gaps[node] = True
            network.notes.append(
                f"{shown(name.removeprefix(GAP))} is read as no node, so rows such as line {line} give no "
                f"link: {rows.sum():,}. --verbatim makes it a node."
            )
        elif verbatim or quoted:
            continue
        elif is_source or (codes and name == "NA") or (words and not name.isupper()) or name in ".?":
            network.notes.append(f"{shown(name)} on line {line} is a node. If it marks a gap, pass --tidy.")
        else:
            readings = {"--tidy": "a gap, and so no link", "--verbatim": "a node of that name"}
            raise TwoReadings(f"the target {shown(name)} may be a name or mark a gap", readings, line)
    drop_nodes(network, gaps)
