"""A pandas frame or a Parquet file as a table. Its header and its types are known, so neither is guessed."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np

from lfm_neo4j.errors import InputError
from lfm_neo4j.extras import needs_extra
from lfm_neo4j.files.model import BrokenFile
from lfm_neo4j.files.source import Source
from lfm_neo4j.files.tables.cells import Kind, Row, Table
from lfm_neo4j.files.tables.layout import NO_LINKS, Layout
from lfm_neo4j.files.values import Exact


class FrameTable(Table):
    """The header is on line 0, and row n of the frame, counted from 1, on line n.

    The named levels of the index come first, as columns. With `row_names`, so does an index without a name.
    """

    def __init__(self, frame: Any, row_names: bool = False, understood: str = "a frame") -> None:
        if frame.columns.nlevels > 1:
            raise BrokenFile("its columns have several levels. Give each column one name.")
        levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
        columns = [
            ("" if level.name is None else str(level.name), level)
            for level in levels
            if (row_names if level.name is None else level.name not in frame.columns)
        ]
        columns += [(str(name), column) for name, column in frame.items()]
        self.header = Row(0, [name for name, _ in columns], Kind.DATA)
        self._columns = [column for _, column in columns]
        texts = zip(*(map(_text, self.values(at)) for at in range(len(columns))), strict=True)
        rows = (Row(line, list(cells), Kind.DATA) for line, cells in enumerate(texts, 1) if any(cells))
        super().__init__(chain([self.header], rows), [understood])

    def values(self, position: int) -> list[Any]:
        """A column as booleans, numbers and text, with None for a gap."""
        column = self._columns[position]
        return [
            None if gap else _plain(value) for value, gap in zip(column.tolist(), column.isna(), strict=True)
        ]

    def layout(self) -> Layout:
        if len(self.header.cells) < 2 or len(self.sample) < 2:
            raise BrokenFile(NO_LINKS.replace("line", "row"))
        return Layout([], self.header, None, self.sample[1:], len(self.header.cells))


def is_frame(value: Any) -> bool:
    return any(
        base.__name__ == "DataFrame" and base.__module__.startswith("pandas") for base in type(value).__mro__
    )


@contextmanager
def reading_frame(of_what: str) -> Iterator[None]:
    """Whatever is wrong inside the block becomes an error that names the frame."""
    try:
        yield
    except BrokenFile as error:
        place = f", row {error.line} counted from 1" if error.line else ""
        flags = (
            " In Python the flags are fields of options=FileOptions(...): source, target and weight name the "
            "columns, and verbatim=False is --tidy."
        )
        raise InputError(f"The frame of {of_what}{place}: {error}{flags * (' --' in str(error))}") from None


def read_parquet(source: Source) -> Any:
    with needs_extra("frames", "Parquet"):
        import pandas
        import pyarrow
    try:
        return pandas.read_parquet(source.path, dtype_backend="numpy_nullable")  # large ids keep their digits
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise BrokenFile(f"it cannot be read as Parquet ({error}). Copy or save it again.") from None


def _plain(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, str | int | float):
        return value
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)


def _text(value: Any) -> str:
    """A column of integers with a gap is one of floats in pandas, so 3.0 is 3."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).lower()
    return Exact(
        int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value
    )
