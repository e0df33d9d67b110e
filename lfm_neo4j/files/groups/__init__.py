"""Reading known groups: from lines, a table of memberships, a graph's node attribute or our own exports."""

import logging
import re
from dataclasses import replace
from pathlib import Path

from lfm_neo4j.files import headers
from lfm_neo4j.files.formats import declared_format, read_format
from lfm_neo4j.files.groups.declared import from_attributes, from_json, from_partition, is_json, is_partition
from lfm_neo4j.files.groups.model import GroupFile, GroupLevel
from lfm_neo4j.files.groups.tables import from_table
from lfm_neo4j.files.model import GROUP_FORMATS, BrokenFile, FileOptions, check_format
from lfm_neo4j.files.source import Source, opened
from lfm_neo4j.files.tables.delimiters import list_delimiter, text_table
from lfm_neo4j.files.tables.frames import FrameTable, read_parquet
from lfm_neo4j.files.tables.workbook import Workbook
from lfm_neo4j.files.text import Text

__all__ = ["GroupFile", "GroupLevel", "read_group_file", "read_groups"]

log = logging.getLogger(__name__)

MAX_GROUP_LINE = 100_000_000

_OUR_HEADER = re.compile("key,(?:caption,)?community,level,")


def read_groups(
    path: str | Path, options: FileOptions | None = None, *, column: str | None = None
) -> list[list[str]]:
    """Each group's members, as the file spells them. Of a file with several levels, the groups of all.

    `column` names the column or node attribute that holds the groups, where the file leaves a choice.
    """
    found = read_group_file(path, options, column=column)
    return [list(members) for level in found.levels.values() for members in level.groups.values()]


def read_group_file(
    path: str | Path, options: FileOptions | None = None, *, column: str | None = None, key: str | None = None
) -> GroupFile:
    """The groups with their names, by level. In a graph format, an attribute called `key` names the nodes."""
    options = options or FileOptions()
    with opened(path) as source:
        check_format(options, GROUP_FORMATS)
        found = _read(source, options, column, key)
        if not found.levels:
            raise BrokenFile(
                "it holds no groups. Write one group a line, its members parted by spaces or tabs."
            )
    for note in found.notes:
        log.warning("%s: %s", path, note)
    return found


def _read(source: Source, options: FileOptions, column: str | None, key: str | None) -> GroupFile:
    if source.parquet:
        table = FrameTable(read_parquet(source), understood="Parquet")
        return from_table(table, replace(options, header=True, verbatim=True), column, source.name)
    if source.workbook:
        book = Workbook(source, options)
        return from_table(
            book.table(book.main_sheet({"groups", "communities"})), options, column, source.name
        )
    text = Text.of(source.path, options.encoding)
    text.any_character = bool(_OUR_HEADER.match(text.head()))  # captions are the users' own text
    if options.format is None:
        if is_json(text):
            return from_json(text)
        if is_partition(text):
            return from_partition(text)
        if name := declared_format(source, text, options):
            unweighted = replace(options, weight=headers.NO_WEIGHT, two_sided=False)
            return from_attributes(read_format(name, source, text, unweighted, "id"), column, key)
    return from_table(text_table(text, options, list_delimiter, MAX_GROUP_LINE), options, column, source.name)
