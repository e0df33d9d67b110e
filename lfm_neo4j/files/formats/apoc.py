"""The table in which APOC exports a whole graph: rows of nodes, and then rows of relationships."""

from lfm_neo4j.files.formats.draft import Draft
from lfm_neo4j.files.model import BrokenFile, FileOptions
from lfm_neo4j.files.tables.cells import Table, filled


def is_apoc_export(table: Table, options: FileOptions) -> bool:
    names = table.sample[0].cells if table.sample else []
    flagged = options.source or options.target or options.format or options.header is False
    return not flagged and names[:2] == ["_id", "_labels"] and {"_start", "_end"} <= set(names)


def read_apoc(table: Table, options: FileOptions) -> Draft:
    """The columns up to `_start` are the nodes', and the others the relationships'."""
    rows = table.rows()
    names = [str(name) for name in next(rows).cells]
    start, end = names.index("_start"), names.index("_end")
    first_of_links = min(i for i, name in enumerate(names) if name in ("_start", "_end", "_type"))
    node_names = ["labels", *names[2:first_of_links]]
    draft = Draft(options)
    draft.origin, draft.named_by, draft.untyped = "'_id'", (), set(node_names)
    draft.understood = ["APOC's export", *table.understood]
    for line, cells, _ in rows:
        if filled(cells) > len(names):
            raise BrokenFile(f"{filled(cells)} columns, where the header has {len(names)}.", line)
        cells += [""] * (len(names) - len(cells))
        if cells[start] and cells[end]:
            values = {names[i]: cells[i] for i in range(first_of_links, len(names)) if i not in (start, end)}
            draft.link(draft.node(str(cells[start])), draft.node(str(cells[end])), True, values)
        elif cells[0]:
            draft.describe(draft.node(str(cells[0])), dict(zip(node_names, cells[1:], strict=False)))
        else:
            raise BrokenFile("this row has neither an _id nor a _start and an _end. Mend it.", line)
    return draft
