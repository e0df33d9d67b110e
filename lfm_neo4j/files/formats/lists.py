"""Formats with a link or a node's links on each line: DIMACS, Cytoscape's SIF and adjacency lists."""

from collections.abc import Iterator, Sequence
from itertools import islice

from lfm_neo4j.files.formats.draft import Draft, check_node_count
from lfm_neo4j.files.model import BrokenFile, FileOptions, listed, shown
from lfm_neo4j.files.source import Source
from lfm_neo4j.files.tables.cells import Kind, Row
from lfm_neo4j.files.tables.delimiters import list_delimiter, text_table
from lfm_neo4j.files.text import Text
from lfm_neo4j.files.values import is_count, parsed_number


def read_dimacs(source: Source, text: Text, options: FileOptions) -> list[Draft]:
    """`p edge N M` declares the counts, `e` starts an edge and `a` an arc."""
    lines = (
        (number, words) for number, line in text.lines() if (words := line.split()) and words[0][0] != "c"
    )
    first, problem = next(lines)
    if len(problem) < 4 or not all(map(is_count, problem[2:4])):
        raise BrokenFile("DIMACS needs the numbers of nodes and links here, as in 'p edge 3 2'.", first)
    count, declared = int(problem[2]), int(problem[3])
    check_node_count(count, source, first)
    draft = _draft(options)
    draft.number_nodes(count)
    draft.says_direction = True
    for number, (kind, *words) in lines:
        if kind in ("n", "v", "d", "x"):
            draft.not_loaded[f"lines that start with {kind}"] = None
            continue
        ends = [draft.positions.get(word) for word in words[:2]]
        values = [parsed_number(word) for word in words[2:]]
        if kind not in ("e", "a") or len(ends) < 2 or ends[0] is None or ends[1] is None or None in values:
            raise BrokenFile(
                f"{shown(' '.join([kind, *words]))} is no DIMACS link: e or a, two nodes from 1 to {count}, "
                "and perhaps a weight. Mend it.",
                number,
            )
        names = ("low", "capacity", "cost") if len(values) == 3 else ("weight", "second value")
        draft.link(ends[0], ends[1], kind == "a", dict(zip(names, values, strict=False)))
    if declared != draft.link_count:
        counts = f"declares {declared:,} links, and holds {draft.link_count:,}"
        if declared * 2 != draft.link_count and declared != 2 * draft.link_count:
            raise BrokenFile(f"it {counts}. Copy it again if it is cut short, or mend the count.", first)
        draft.notes.append(f"It {counts}. Some DIMACS files count or list each edge twice.")
    return [draft]


def read_sif(source: Source, text: Text, options: FileOptions) -> list[Draft]:
    """A source, a kind of interaction and any number of targets; or a node alone."""
    draft = _draft(options)
    kinds: dict[str, None] = {}
    for line, (name, *rest), _ in _rows(text, options, draft):
        if len(rest) == 1:
            raise BrokenFile("SIF needs a source, an interaction and a target. Or pass --format edges.", line)
        kinds |= dict.fromkeys(rest[:1])
        _link_to_each(draft, name, rest[1:])
    draft.not_loaded = kinds
    if len(kinds) > 1:
        draft.notes.append(
            f"Its {len(kinds):,} kinds of interaction are loaded as one type: {listed([*kinds])}."
        )
    return [draft]


def read_adjacency(source: Source, text: Text, options: FileOptions) -> list[Draft]:
    """A node and its neighbours."""
    draft = _draft(options)
    for _, (name, *neighbours), _ in _rows(text, options, draft):
        _link_to_each(draft, name.removesuffix(":"), neighbours)
    return [draft]


def _draft(options: FileOptions) -> Draft:
    draft = Draft(options)
    draft.origin, draft.says_direction, draft.keeps_order = "as written", False, True
    return draft


def _rows(text: Text, options: FileOptions, draft: Draft) -> Iterator[Row]:
    """In a file with tabs, names may hold spaces."""

    def choose(lines: Sequence[str], quote: str) -> str:
        return "\t" if any("\t" in line.strip() for line in lines) else list_delimiter(lines, quote)

    table = text_table(text, options, choose)
    draft.understood.append(table.understood[1])
    rows = (row for row in table.rows() if row.kind is not Kind.COMMENT)
    for row in islice(rows, 1 if options.header else 0, None):
        if row.kind is Kind.DATA:
            yield row._replace(cells=[str(cell) for cell in row.cells if cell])
        else:
            draft.counts["Lines that are taken for comments, unless you pass --no-comments"] += 1


def _link_to_each(draft: Draft, name: str, targets: list[str]) -> None:
    source = draft.node(name)
    for target in targets:
        draft.link(source, draft.node(target), False, {})
