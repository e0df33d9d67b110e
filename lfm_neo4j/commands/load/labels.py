"""Which label each node of a file gets."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lfm_neo4j.errors import InputError
from lfm_neo4j.files import NetworkFile
from lfm_neo4j.settings import check_name
from lfm_neo4j.storage.names import OUR_LABELS

DEFAULT_LABEL = "Node"
DEFAULT_VIA = "Item"


@dataclass(frozen=True)
class Labels:
    members: str
    via: str | None
    is_via: NDArray[np.bool_]  # for each node
    notes: list[str] = field(default_factory=list)

    @property
    def nodes(self) -> dict[str, NDArray[np.intp]]:
        members = {self.members: np.flatnonzero(~self.is_via)}
        return members | ({self.via: np.flatnonzero(self.is_via)} if self.via else {})

    def of(self, node: int) -> str:
        return self.via if self.via and self.is_via[node] else self.members


def check_label(label: str, flag: str) -> None:
    check_name(label, flag)
    if label in OUR_LABELS:
        raise InputError(f"{flag} {label!r} marks results, which are never input. Choose another label.")


def labels_for(network: NetworkFile, label: str, via: str | None, asked: bool) -> Labels:
    """Two kinds of node get the labels that are given, else the file's names for them, else the defaults.

    `asked` says that the caller wants two kinds, whatever the file says.
    """
    nobody = np.zeros(len(network.ids), dtype=bool)
    if network.sides is None:
        if via is not None:
            raise InputError("This network has one kind of node. Read it with FileOptions(two_sided=True).")
        return Labels(label, None, nobody)
    (first, second), is_via = network.sides
    if _is_called(label, second) or _is_called(via, first):  # `--label Movie` for a file of users and movies
        first, second, is_via = second, first, ~is_via
    is_named = label != DEFAULT_LABEL and not _is_called(label, first)
    if is_named and not asked and len(set(network.ids)) == len(network.ids):
        note = f"Its two kinds of node share no id, so both get the label {label}. --via names a second."
        return Labels(label, None, nobody, [note])
    members = first if first and label == DEFAULT_LABEL else label
    via = via or second or DEFAULT_VIA
    check_label(members, "--label")
    check_label(via, "--via")
    if members == via:
        raise InputError(f"Both kinds of node would be {via!r}. Give two labels, with --label and --via.")
    return Labels(members, via, is_via)


def _is_called(label: str | None, side: str | None) -> bool:
    return label is not None and side is not None and label.casefold() == side.casefold()
