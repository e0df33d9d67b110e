"""What the readers take and what they give."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_ID_LENGTH = 2_000  # in four-byte characters this still fits one entry of a Neo4j index

SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")

# What a file can be read as, where it does not say so itself.
NETWORK_FORMATS = ("edges", "matrix", "sif", "adjacency")
GROUP_FORMATS = ("lines", "memberships")

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


class BrokenFile(Exception):
    """The cause and the cure. `source.opened` makes it an InputError that names the file."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class TwoReadings(BrokenFile):
    """A doubt that only the file's owner can settle. `readings` describes each under its flag."""

    def __init__(self, doubt: str, readings: dict[str, str], line: int | None = None) -> None:
        choices = " ".join(f"For {reading}, pass {flag}." for flag, reading in readings.items())
        super().__init__(f"{doubt}. {choices}", line)


@dataclass(frozen=True)
class FileOptions:
    """What to assume where a file is ambiguous. `None` leaves it to the file's content."""

    source: str | None = None  # a column's name, or its number from 1
    target: str | None = None
    weight: str | None = None  # also a link attribute's name, or "none"
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    comments: bool | None = None  # whether all lines that start with #, % or // are comments, or none
    sheet: str | None = None
    format: str | None = None  # one of NETWORK_FORMATS or GROUP_FORMATS
    network: str | None = None  # which of a file's networks: its name, or its number from 1
    two_sided: bool | None = None  # whether sources and targets are two kinds of node, each with its own ids
    verbatim: bool | None = None  # whether NA, 3.0 and Total are ids like any other


class Sides(NamedTuple):
    """Two kinds of node, such as users and items. One id may name a node of each."""

    names: tuple[str | None, str | None]  # None where the file has no name for a side
    second: NDArray[np.bool_]  # aligned with the ids


@dataclass
class NetworkFile:
    """A file's nodes and links. The ends of a link are positions in `ids`."""

    ids: list[str]
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    weights: NDArray[np.float64] | None = None  # NaN where a link has none
    attributes: dict[str, list[Any]] = field(default_factory=dict)  # aligned with ids, None where absent
    directed: bool | None = None  # None where the file does not say
    understood: list[str] = field(default_factory=list)  # how it was read, in phrases
    notes: list[str] = field(default_factory=list)  # what its owner should check, in sentences
    sides: Sides | None = None


def plain_integer(text: str) -> bool:
    """Whether Neo4j can hold this as an integer that is spelled the same: `7` is one, `007` is not."""
    return bool(_PLAIN_INTEGER.fullmatch(text)) and -(2**63) <= int(text) < 2**63


def typed_keys(ids: Sequence[str]) -> list[int] | list[str]:
    """Integers if every id is a plain integer, else the text as it is."""
    return [int(text) for text in ids] if all(map(plain_integer, ids)) else list(ids)


def check_id(text: str, line: int | None = None) -> None:
    if text in SPREADSHEET_ERRORS:
        raise BrokenFile(f"{shown(text)} is a spreadsheet's error, and no id. Mend its formula.", line)
    if len(text) > MAX_ID_LENGTH:
        raise BrokenFile(
            f"the id {shown(text)} has {len(text):,} characters, and the limit is {MAX_ID_LENGTH:,}. "
            "Look for a missing quote or delimiter.",
            line,
        )


def shown(text: str) -> str:
    """A file's text for a message: quoted, short, and with control characters spelled out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Sequence[str]) -> str:
    return ", ".join(map(shown, texts[:12])) + (", ..." if len(texts) > 12 else "")


def check_format(options: FileOptions, formats: Sequence[str]) -> None:
    if options.format not in (None, *formats):
        raise BrokenFile(
            f"--format {options.format!r} cannot be used. Give one of {', '.join(formats)}, or leave it out."
        )
