"""One graph, written in every format and dialect.

A writer takes the nodes' names and the links, as (source, target, weight) with positions for ends, and
gives the file's text.
"""

import csv
import io
from xml.sax.saxutils import quoteattr

from tests.files.samples import workbook


def _csv(rows, **dialect):
    stream = io.StringIO()
    csv.writer(stream, **dialect).writerows(rows)
    return stream.getvalue()


def _named(names, links):
    return [[names[source], names[target], weight] for source, target, weight in links]


def _indexed(rows, first):
    return [[str(i), *row] for i, row in enumerate(rows, first)]


def _square(names, links):
    cells = [[0] * len(names) for _ in names]
    for source, target, weight in links:
        cells[source][target] = weight
    return cells


def _numbered(links, start=""):
    return "".join(f"{start}{source + 1} {target + 1} {weight}\n" for source, target, weight in links)


def plain_csv(names, links):
    return _csv([["source", "target", "weight"], *_named(names, links)])


def headless_csv(names, links):
    return _csv(_named(names, links))


def german_excel(names, links):
    rows = [[a, b, str(weight).replace(".", ",")] for a, b, weight in _named(names, links)]
    return _csv([["Von", "Nach", "Gewicht"], *rows, ["Summe", "", "99"]], delimiter=";")


def sheet(names, links):
    return workbook(Edges=[["Source", "Target", "Weight"], *_named(names, links)])


def pandas_defaults(names, links):
    return _csv([["", 0, 1, 2], *_indexed(_named(names, links), 0)])


def r_write_csv(names, links):
    return _csv([["", "V1", "V2", "V3"], *_indexed(_named(names, links), 1)], quoting=csv.QUOTE_NONNUMERIC)


def r_write_table(names, links):
    rows = [["u", "v", "weight"], *_indexed(_named(names, links), 1)]
    return _csv(rows, quoting=csv.QUOTE_NONNUMERIC, delimiter=" ", doublequote=False, escapechar="\\")


def networkx_list(names, links):
    return "".join(f"{a}\t{b}\t{{'weight': {weight}}}\n" for a, b, weight in _named(names, links))


def neo4j_admin(names, links):
    rows = [["KNOWS", weight, b, a] for a, b, weight in _named(names, links)]
    return _csv([[":TYPE", "weight:float", ":END_ID(P)", ":START_ID(P)"], *rows])


def cypher_shell(names, links):
    quoted = ['"' + name.replace('"', '\\"') + '"' for name in names]
    return "a.name, b.name, r.weight\n" + "".join(f"{a}, {b}, {w}\n" for a, b, w in _named(quoted, links))


def apoc(names, links):
    nodes = [[i, ":P", name, "", "", "", ""] for i, name in enumerate(names)]
    rows = [["", "", "", source, target, "KNOWS", weight] for source, target, weight in links]
    header = ["_id", "_labels", "name", "_start", "_end", "_type", "weight"]
    return _csv([header, *nodes, *rows], quoting=csv.QUOTE_ALL)


def labelled_matrix(names, links):
    return _csv(
        [["", *names], *([name, *row] for name, row in zip(names, _square(names, links), strict=True))]
    )


def graphml(names, links):
    nodes = "".join(f"<node id={quoteattr(name)}/>\n" for name in names)
    edges = "".join(
        f'<edge source={quoteattr(a)} target={quoteattr(b)}><data key="w">{weight}</data></edge>\n'
        for a, b, weight in _named(names, links)
    )
    key = '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'
    return f'<graphml>{key}<graph edgedefault="directed">{nodes}{edges}</graph></graphml>'


def gexf(names, links):
    nodes = "".join(f"<node id={quoteattr(name)}/>\n" for name in names)
    edges = "".join(
        f'<edge source={quoteattr(a)} target={quoteattr(b)} weight="{w}"/>\n'
        for a, b, w in _named(names, links)
    )
    return (
        f'<gexf><graph defaultedgetype="directed"><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>'
    )


def gml(names, links):
    escaped = [name.replace("&", "&amp;").replace('"', "&quot;") for name in names]
    nodes = "".join(f'node [\nid {i}\nname "{name}"\n]\n' for i, name in enumerate(escaped))
    edges = "".join(f"edge [ source {a} target {b} value {weight} ] " for a, b, weight in links)
    return f"graph\n[\ndirected 1\n{nodes}{edges}]"


def _vertices(names):
    return f"*Vertices {len(names)}\n" + "".join(f'{i} "{name}"\n' for i, name in enumerate(names, 1))


def pajek(names, links):
    return f"*Network n\n{_vertices(names)}*Arcs\n{_numbered(links)}*Edges\n"


def pajek_matrix(names, links):
    return _vertices(names) + "*Matrix\n" + _csv(_square(names, links), delimiter=" ")


def konect(names, links):
    return f"% asym posweighted\n% {len(links)} {len(names)} {len(names)}\n{_numbered(links)}"


def counted_list(names, links):
    return f"{len(names)} {len(links)}\n{_numbered(links)}"


def matrix_market(names, links):
    size = f"{len(names)} {len(names)} {len(links)}"
    return f"%%MatrixMarket matrix coordinate real general\n{size}\n{_numbered(links)}"


def dimacs(names, links):
    return f"c by us\np sp {len(names)} {len(links)}\n{_numbered(links, 'a ')}"


def sif(names, links):
    return "".join(f"{a}\tbinds\t{b}\n" for a, b, _ in _named(names, links))


WITH_NUMBERS = [konect, counted_list, matrix_market, dimacs]  # nodes count from 1, whatever their names
WITHOUT_QUOTES = [pajek, pajek_matrix]  # a name cannot hold one
WRITERS = [
    *(plain_csv, headless_csv, german_excel, sheet, pandas_defaults, r_write_csv, r_write_table),
    *(networkx_list, neo4j_admin, cypher_shell, apoc, labelled_matrix, graphml, gexf, gml, sif),
    *WITH_NUMBERS,
    *WITHOUT_QUOTES,
]
