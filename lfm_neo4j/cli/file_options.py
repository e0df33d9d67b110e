"""The flags that say how to read a file, where its content leaves doubt."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lfm_neo4j.cli.options import group

if TYPE_CHECKING:
    from lfm_neo4j.files import FileOptions

NodeTable = Annotated[
    Path | None, Option("--nodes", metavar="FILE", help="A table of nodes, whose columns become properties.")
]


def _text_options(
    header: Annotated[
        bool | None, Option("--header/--no-header", help="Whether the first row names the columns.")
    ] = None,
    delimiter: Annotated[str | None, Option(metavar="CHAR", help="A character, tab or space.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1251 or shift_jis.")] = None,
    comments: Annotated[
        bool | None,
        Option("--comments/--no-comments", help="Whether lines that start with #, % or // are comments."),
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    network: Annotated[
        str | None, Option(metavar="NAME", help="Which of a file's networks: a name, or a number from 1.")
    ] = None,
    verbatim: Annotated[
        bool | None,
        Option(
            "--verbatim/--tidy", help="Whether NA, Total and 3.0 stand as written, or NA is always a gap."
        ),
    ] = None,
) -> "FileOptions":
    from lfm_neo4j.files import FileOptions

    return FileOptions(
        header=header,
        delimiter=delimiter,
        encoding=encoding,
        comments=comments,
        sheet=sheet,
        network=network,
        verbatim=verbatim,
    )


TEXT_OPTIONS = group(_text_options)


def _file_options(
    source_column: Annotated[
        str | None, Option(metavar="COLUMN", help="A name in the header, or a number from 1.")
    ] = None,
    target_column: Annotated[str | None, Option(metavar="COLUMN", help="Likewise.")] = None,
    weight_column: Annotated[
        str | None, Option(metavar="COLUMN", help="Likewise, or a link attribute, or none.")
    ] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="The weights' decimal mark: . or ,")] = None,
    format_: Annotated[
        str | None,
        Option(
            "--format", metavar="edges|matrix|sif|adjacency", help="What the lines are, if it is not plain."
        ),
    ] = None,
    two_sided: Annotated[
        bool | None,
        Option("--two-sided/--one-sided", help="Whether sources and targets are two kinds of node."),
    ] = None,
    text: "FileOptions" = TEXT_OPTIONS,
) -> "FileOptions":
    from dataclasses import replace

    return replace(
        text,
        source=source_column,
        target=target_column,
        weight=weight_column,
        decimal=decimal,
        format=format_,
        two_sided=two_sided,
    )


FILE_OPTIONS = group(_file_options)


def _group_file_options(
    format_: Annotated[
        str | None,
        Option(
            "--format", metavar="lines|memberships", help="Whether a line is a group, or a node's groups."
        ),
    ] = None,
    text: "FileOptions" = TEXT_OPTIONS,
) -> "FileOptions":
    from dataclasses import replace

    return replace(text, format=format_)


GROUP_FILE_OPTIONS = group(_group_file_options)
