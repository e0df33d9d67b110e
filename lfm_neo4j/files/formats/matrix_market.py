"""Matrix Market, which SciPy parses. It gets a copy whose banner, counts and entries have been checked."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from lfm_neo4j.files.formats.draft import Draft, check_node_count
from lfm_neo4j.files.model import BrokenFile, FileOptions, shown
from lfm_neo4j.files.source import Source
from lfm_neo4j.files.text import Text

_VALUE = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]{1,4})?"
_ENTRY = re.compile(rf"[0-9]{{1,10}} [0-9]{{1,10}}(?: {_VALUE})?")
_ARRAY_ENTRY = re.compile(_VALUE)
_SIZE = re.compile(r"%* ?([0-9]{1,12}) ([0-9]{1,12})(?: ([0-9]{1,12}))?")
_SYMMETRIES = ("symmetric", "skew-symmetric", "hermitian")


def read_matrix_market(source: Source, text: Text, options: FileOptions) -> list[Draft]:
    banner = next(_lines(text))[1].lower().split()
    if "complex" in banner or "vector" in banner:
        raise BrokenFile("Matrix Market's vectors and complex numbers are no links. Save a real matrix.", 1)
    dense = "array" in banner
    symmetry = next((word for word in banner if word in _SYMMETRIES), "general")
    size_line, size = _size(text, dense, symmetry)
    rows, columns = size[:2]
    check_node_count(rows if rows == columns else rows + columns, source, size_line)
    if symmetry != "general" and rows != columns:
        raise BrokenFile(f"a {symmetry} matrix is square, and this is {rows} by {columns}.", size_line)

    entries = (line for line in _entries(text) if line[0] > size_line)
    weighted = _copy(entries, source.scratch / "matrix.mtx", size, symmetry if dense else None)
    matrix = _parsed(source.scratch / "matrix.mtx", size_line)
    draft = Draft(options)
    draft.keeps_order = True
    offset = _add_nodes(draft, rows, columns, options.two_sided)
    kept = matrix.row >= matrix.col if dense and symmetry != "general" else slice(None)
    weights = {"weight": matrix.data[kept].tolist()} if weighted else {}
    draft.link_all(matrix.row[kept], matrix.col[kept] + offset, symmetry == "general" and not offset, weights)
    draft.understood.append(f"{symmetry}, {rows:,} rows and {columns:,} columns")
    return [draft]


def _lines(text: Text) -> Iterator[tuple[int, str]]:
    for number, line in text.lines():
        if words := line.split():
            yield number, " ".join(words)


def _entries(text: Text) -> Iterator[tuple[int, str]]:
    return (line for line in _lines(text) if not line[1].startswith("%"))


def _size(text: Text, dense: bool, symmetry: str) -> tuple[int, list[int]]:
    """The line whose counts fit the entries. Some collections put a comment mark before it."""
    count = sum(1 for _ in _entries(text))
    mismatch = None
    for number, line in _lines(text):
        is_comment = line.startswith("%")
        if (match := _SIZE.fullmatch(line)) and dense == (match[3] is None):
            size = [int(word) for word in match.groups() if word]
            declared, held = _entry_count(size, symmetry), count - (not is_comment)
            if declared == held:
                return number, size
            if mismatch is None or not is_comment:
                cause = f"it declares {declared:,} entries, and holds {held:,}"
                mismatch = BrokenFile(
                    f"{cause}. Copy it again if it is cut short, or mend the count.", number
                )
        if not is_comment:
            break
    raise mismatch or BrokenFile(
        "this Matrix Market file has no size line. Put the numbers of rows, columns and entries above the "
        "entries, or pass --format edges."
    )


def _entry_count(size: list[int], symmetry: str) -> int:
    if len(size) == 3:
        return size[2]
    if symmetry == "general":
        return size[0] * size[1]
    return size[0] * (size[0] + (-1 if symmetry == "skew-symmetric" else 1)) // 2


def _copy(
    entries: Iterator[tuple[int, str]], path: Path, size: list[int], dense_symmetry: str | None
) -> bool:
    """Returns whether there are values. Coordinates are called general, or SciPy would mirror them."""
    if (first := next(entries, None)) is None:
        raise BrokenFile("it holds no links.")
    gaps = first[1].count(" ")
    banner = f"coordinate {'real' if gaps == 2 else 'pattern'} general"
    pattern = _ARRAY_ENTRY if dense_symmetry else _ENTRY
    with path.open("w", encoding="ascii") as copy:
        copy.write(f"%%MatrixMarket matrix {f'array real {dense_symmetry}' if dense_symmetry else banner}\n")
        copy.write(" ".join(map(str, size)) + "\n")
        for number, line in chain([first], entries):
            if not pattern.fullmatch(line) or line.count(" ") != gaps:
                raise BrokenFile(f"{shown(line)} is no Matrix Market entry like the others. Mend it.", number)
            copy.write(line.replace(" +", " ").removeprefix("+") + "\n")
    return gaps != 1


def _parsed(path: Path, size_line: int) -> Any:
    from scipy.io import mmread
    from scipy.sparse import coo_array

    try:
        return coo_array(mmread(path))
    except (ValueError, OverflowError) as error:
        cause = re.fullmatch(r"(?:Line (\d+): )?(.*?)\.?", str(error), re.S)
        assert cause
        raise BrokenFile(
            f"it is not valid Matrix Market: {cause[2]}. "
            "Rows and columns count from 1, up to the declared size.",
            size_line + int(cause[1]) - 2 if cause[1] else None,
        ) from None


def _add_nodes(draft: Draft, rows: int, columns: int, two_sided: bool | None) -> int:
    """Returns the position of the first column's node."""
    if not (rows != columns if two_sided is None else two_sided):
        draft.number_nodes(max(rows, columns))
        return 0
    draft.number_nodes(rows + columns)
    draft.second_side = np.arange(rows + columns) >= rows
    draft.own_ids = [str(i + 1) for count in (rows, columns) for i in range(count)]
    return rows
