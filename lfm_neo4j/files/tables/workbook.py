"""The sheets of an Excel or OpenDocument workbook, as tables."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from functools import partial, reduce
from typing import IO, Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lfm_neo4j.files import headers
from lfm_neo4j.files.model import BrokenFile, FileOptions, listed, shown
from lfm_neo4j.files.source import CHUNK, Source, check_size
from lfm_neo4j.files.tables.cells import Row, Table, kind_of
from lfm_neo4j.files.values import Exact

MAX_CELLS = 50_000_000

LINK_SHEETS = {"edges", "links", "edgelist", "relationships", "connections"}
NODE_SHEETS = {"nodes", "vertices", "nodelist", "elements"}

_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,7})0*([0-9]{1,12})["']""")


class Workbook:
    def __init__(self, source: Source, options: FileOptions) -> None:
        self._options = options
        if zipfile.is_zipfile(source.path):
            _check_archive(source)
        self._sheets = {
            name: rows for name, rows in _read(source, options.sheet) if any(map(_any_text, rows))
        }

    def main_sheet(self, customary: set[str]) -> str:
        """The sheet that `--sheet` names, or else the only one that is likely to be meant."""
        names, wanted = list(self._sheets), self._options.sheet
        if not names:
            raise BrokenFile("every sheet is empty.")
        if wanted is not None:
            if (position := headers.position_of(wanted, names)) is None:
                raise BrokenFile(f"--sheet {shown(wanted)} is absent or empty. Give one of {listed(names)}.")
            return names[position]
        for fitting in (
            [name for name in names if headers.plain(name) in customary],
            [
                name
                for name in names
                if any(headers.customary_ends(_texts(r)) for r in self._sheets[name][:30])
            ],
            [name for name in names if headers.plain(name) not in NODE_SHEETS and self._is_table(name)],
            names,
        ):
            if len(fitting) == 1:
                return fitting[0]
        raise BrokenFile(f"it has the sheets {listed(names)}. Choose one with --sheet.")

    def node_sheet(self) -> str | None:
        return next((name for name in self._sheets if headers.plain(name) in NODE_SHEETS), None)

    def other_sheets(self, *read: str | None) -> list[str]:
        return [name for name in self._sheets if name not in read]

    def table(self, name: str) -> Table:
        return Table(self._rows(name), ["workbook", f"sheet {shown(name)}"])

    def _is_table(self, name: str) -> bool:
        return any(sum(map(bool, _texts(values))) > 1 for values in self._sheets[name][:100])

    def _rows(self, name: str) -> Iterator[Row]:
        for number, values in enumerate(self._sheets[name], 1):
            if any(cells := _texts(values)):
                yield Row(number, cells, kind_of(cells[0], self._options.comments))


def _any_text(values: list[Any]) -> bool:
    return any(_texts(values))


def _read(source: Source, wanted: str | None) -> list[tuple[str, list[list[Any]]]]:
    try:
        with source.path.open("rb") as stream:  # by content: the name may have any ending
            book = CalamineWorkbook.from_filelike(stream)
        return [
            (sheet.name, book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False))
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (sheet.visible == SheetVisibleEnum.Visible or sheet.name == wanted)
        ]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader's Rust code is no Exception
        raise BrokenFile(
            f"it cannot be read as a workbook ({error}). "
            "Unpack it if it is a zip archive; else save it again, without a password, or as CSV."
        ) from None


def _check_archive(source: Source) -> None:
    try:
        with zipfile.ZipFile(source.path) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), source.path.stat().st_size)
            for member in archive.infolist():
                with archive.open(member) as stream:  # reading it fails if it is larger than it says
                    _check_extent(stream)
    except (RuntimeError, ValueError) as error:  # encrypted, or packed in a way that Python does not know
        raise zipfile.BadZipFile(error) from None


def _check_extent(stream: IO[bytes]) -> None:
    """The reader holds a sheet as a full grid, so one far-off cell can ask for more memory than there is."""
    rows, columns, tail = 0, 1, b""
    for chunk in iter(partial(stream.read, CHUNK), b""):
        if cells := _CELL.findall(tail + chunk):
            rows = max(rows, *(int(row) for _, row in cells))
            columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
        tail = chunk[-64:]
    if rows * columns > MAX_CELLS:
        raise BrokenFile(
            f"a sheet spans {rows:,} rows and {columns:,} columns, and the limit is {MAX_CELLS:,} cells. "
            "Delete the stray cells, or save it as CSV."
        )


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("@"), letters.upper(), 0)


def _texts(values: list[Any]) -> list[str]:
    return [_text(value) for value in values]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Exact(int(value) if float(value).is_integer() and abs(value) < 1e19 else value)
    return value.isoformat() if isinstance(value, datetime.date) else str(value).strip()
